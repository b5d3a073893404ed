//! Alembic. The hierarchy and the faces are read at once, and positions, transforms and parameters frame by frame.

mod archive;
mod ogawa;
mod param;
mod points;
mod property;
mod scene;
mod shape;
mod xform;

use std::path::Path;
use std::sync::Arc;

use super::channels::normals;
use super::context::Context;
use super::file;
use super::geometry::{MeshBuilder, motion};
use super::source::Source;
use super::timeline::{self, SLACK};
use crate::animation::{ChannelKind, Clip};
use crate::error::Result;
use crate::limits::within;
use archive::Archive;
use ogawa::Ogawa;
use scene::Scene;

pub(super) fn read(path: &Path, context: &mut Context) -> Result<Source> {
    let ogawa = Ogawa::open(path, &context.limits)?;
    let archive = Archive::open(&ogawa)?;
    let (scene, shapes) = Scene::read(&archive, context)?;
    let (mut clip, times) = clip(&scene, file::stem(path), context)?;
    let own_rate = archive.top.metadata.get("FramesPerTimeUnit").parse().unwrap_or(0.0);
    timeline::number_frames(&mut clip, &times, own_rate);

    let (mut builder, mut kept) = (MeshBuilder::default(), Vec::new());
    for shape in shapes {
        let invisible = timeline::runs(scene.hidden_frames(&ogawa, shape.node, &times, context)?);
        let Some(invisible) = context.keeps(&shape.name, &[(invisible, times.len())]) else { continue };
        let mut hidden = scene.empty_frames(&shape, &times, context)?;
        for run in &invisible[0] {
            hidden.resize(times.len(), false);
            hidden[run.start as usize..run.end as usize].fill(true);
        }
        if shape.points.count == 0 {
            continue;
        }
        let in_object = |error: crate::Error| error.in_object(&shape.name);
        if !context.is_base_mesh {
            shape.check_topology(&archive, context.options.mesh.is_none()).map_err(in_object)?;
        }
        let (polygons, offered) = shape.polygons(&archive, &mut builder, context).map_err(in_object)?;
        builder.add(polygons, context).map_err(in_object)?;
        timeline::hide(&mut clip, kept.len(), timeline::runs(hidden));
        kept.push((shape.node, shape.points, shape.params, offered));
    }
    builder.orient([times.len()], |_, frame| {
        let matrices = scene.matrices(&ogawa, times[frame])?;
        Ok(kept.iter().map(|(node, ..)| matrices[*node].matrix3).collect())
    });
    if let Some(root) = scene.root {
        builder.follow_root(&times, |time| Ok(scene.matrices(&ogawa, time)?[root]), context)?;
    }

    let rig = Arc::new((ogawa, scene, kept));
    let (shared, frame_times) = (rig.clone(), times.clone());
    builder.read_channels_with(move |_, frame, slots| {
        let ((ogawa, scene, kept), time) = (&*shared, frame_times[frame]);
        let has_normals = slots.iter().any(|slot| slot.kind == ChannelKind::Normal);
        let matrices = has_normals.then(|| scene.matrices(ogawa, time)).transpose()?;
        for slot in slots {
            let (node, points, params, offered) = &kept[slot.object];
            scene.read_param(ogawa, points, &params[offered[slot.channel]], time, slot)?;
            if let Some(matrices) = &matrices {
                normals::transform(&matrices[*node].matrix3, slot.values);
            }
        }
        Ok(())
    });
    let pose = move |_, time: f64, mut out: &mut [[f32; 3]]| {
        let (ogawa, scene, kept) = &*rig;
        let matrices = scene.matrices(ogawa, time)?;
        for (node, points, ..) in kept {
            let positions = out.split_off_mut(..points.count).unwrap_or_default();
            scene.pose(ogawa, points, time, positions)?;
            motion::transform(&matrices[*node], positions);
        }
        Ok(())
    };
    builder.finish_rig(vec![clip], vec![times], pose, context)
}

/// The clip, and the file's time for each frame. By default every sample of every object is a
/// frame, so objects that were sampled at different rates all stay exact.
fn clip(scene: &Scene, name: String, context: &Context) -> Result<(Clip, Vec<f64>)> {
    let mut times: Vec<f64> = scene.times.iter().filter(|times| times.len() > 1).flatten().copied().collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < SLACK);
    let [start, .., end] = times[..] else { return Ok((Clip::new(name, vec![0.0]), vec![0.0])) };
    if let Some(fps) = context.options.fps {
        let clip = Clip::new(name, timeline::grid(end - start, fps, &context.limits)?);
        let times = clip.times.iter().map(|time| start + time).collect();
        return Ok((clip, times));
    }
    within(times.len() as u64, context.limits.frames, "frames")?;
    Ok((timeline::clip_at(name, &times), times))
}
