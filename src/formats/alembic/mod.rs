//! Alembic. The hierarchy and the faces are read at once, and positions, transforms and parameters frame by frame.

mod archive;
mod objects;
mod ogawa;
mod param;
mod points;
mod property;
mod remeshed;
mod scene;
mod shape;
mod xform;

use std::path::Path;
use std::sync::Arc;

use super::context::Context;
use super::geometry::MeshBuilder;
use super::source::Source;
use super::timeline::{self, SLACK};
use super::topology::{self, Topologies};
use super::{file, spans};
use crate::animation::Clip;
use crate::error::{Error, Result};
use crate::limits::within;
use archive::Archive;
use objects::{Objects, Shot};
use ogawa::Ogawa;
use points::Points;
use remeshed::RemeshedShape;
use scene::Scene;

pub(super) fn read(path: &Path, context: &mut Context) -> Result<Source> {
    let ogawa = Arc::new(Ogawa::open(path, &context.limits)?);
    let archive = Archive::open(&ogawa)?;
    let (scene, shapes) = Scene::read(&archive, context)?;
    let (mut clip, times) = clip(&scene, file::stem(path), context)?;
    let own_rate = archive.top.metadata.get("FramesPerTimeUnit").parse().unwrap_or(0.0);
    timeline::number_frames(&mut clip, &times, own_rate);
    let shot = Arc::new(Shot { ogawa: ogawa.clone(), scene, clip: clip.clone(), times });
    let Shot { scene, times, .. } = &*shot;

    let (mut builder, mut steady) = (MeshBuilder::default(), Objects::new(&shot));
    for shape in shapes.into_iter().map(Arc::new) {
        let invisible = timeline::runs(scene.hidden_frames(&ogawa, shape.node, times, context)?);
        let Some(invisible) = context.keeps(&shape.name, &[(invisible, times.len())]) else { continue };
        if shape.points.count == 0 {
            continue;
        }
        let with_invisible = |mut hidden: Vec<bool>| {
            for run in &invisible[0] {
                hidden.resize(times.len(), false);
                hidden[run.start as usize..run.end as usize].fill(true);
            }
            hidden
        };
        let in_object = |error: Error| error.in_object(&shape.name);
        let topologies = shape.topologies(&archive, context.options.mesh.is_none()).map_err(in_object)?;
        let mut points = shape.points.clone();
        if topologies.len() > 1 {
            let hidden = with_invisible(scene.empty_frames(&points, times, context)?);
            let shown = Topologies::new(times.len(), context, |frame| {
                let (sample, _) = scene.bracket_points(&points, times[frame]);
                let index = topologies.partition_point(|topology| topology.samples.end <= sample);
                (hidden.get(frame) != Some(&true)).then_some(index)
            })?;
            if let Some([(_, before), (frame, after)]) = shown.first_change().filter(|_| !context.is_base_mesh) {
                topology::allow_change(&shape.name, frame, [before, after].map(|at| topologies[at].count), context)?;
                let points = Points { velocities: shape.velocities.clone(), ..points };
                let reader = RemeshedShape { shot: shot.clone(), shape: shape.clone(), points, topologies };
                let part = spans::remeshed_part(&shape.name, shown.spans(), reader, context);
                builder.remeshed.push(part.map_err(in_object)?);
                continue;
            }
            points = points.of(&topologies[shown.first().map_or(0, |(_, index)| index)]);
        }
        let hidden = with_invisible(scene.empty_frames(&points, times, context)?);
        let part = steady.add(&shape, points, &mut builder, context).map_err(in_object)?;
        timeline::hide(&mut clip, part, timeline::runs(hidden));
    }
    if let Some(root) = scene.root {
        builder.follow_root(times, |time| Ok(scene.matrices(&ogawa, time)?[root]), context)?;
    }
    steady.finish(builder, clip, times.clone(), context)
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
