//! glTF 2.0. The rig is kept in memory, and each frame is posed when it is asked for.

mod attributes;
mod channels;
mod container;
mod curve;
mod data;
mod draco;
mod export;
mod material;
mod mesh;
mod meshopt;
mod objects;
mod rig;
mod schema;
mod takes;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use export::static_mesh::{StaticMesh, StaticVertex};
pub(super) use export::write;

use super::context::Context;
use super::faults;
use super::geometry::MeshBuilder;
use super::options::ReadOptions;
use super::source::Source;
use crate::error::Result;
use data::Data;
use rig::Hierarchy;

/// The file and the buffers beside it.
pub(super) fn files(path: &Path) -> Vec<PathBuf> {
    let options = ReadOptions::default();
    let mut context = Context::new(&options);
    let buffers = container::open(path, &mut context).map(|(document, _)| document.buffers).unwrap_or_default();
    let uris = buffers.into_iter().filter_map(|buffer| buffer.uri).filter(|uri| !uri.starts_with("data:"));
    [path.to_owned()].into_iter().chain(uris.filter_map(|uri| container::linked(path, &uri, &context).ok())).collect()
}

pub(super) fn holds_only_motion(path: &Path, context: &mut Context) -> bool {
    container::open(path, context).is_ok_and(|(document, _)| document.holds_only_motion())
}

/// `motions` are files with further animations for this one's nodes.
pub(super) fn read(path: &Path, motions: &[PathBuf], context: &mut Context) -> Result<Source> {
    let (document, binary) = container::open(path, context)?;
    if document.holds_only_motion() {
        return Err(faults::only_motion());
    }
    for uri in document.images.iter().filter_map(|image| image.uri.as_deref()).filter(|uri| !uri.starts_with("data:")) {
        context.note_link(path, &container::file_name(uri));
    }
    let hierarchy = Hierarchy::read(&document, context.limits.nesting)?;
    let mut data = Data::new(&document, binary, path, context);
    let nodes = objects::mesh_nodes(&hierarchy, &mut data)?;
    let (mut clips, takes) = takes::read(motions, &mut data)?;
    let mut builder = MeshBuilder::default();
    let objects = objects::read(nodes, &hierarchy, &takes, &mut clips, &mut builder, &mut data)?;

    let frame_counts = takes.iter().map(|take| if take.animates_scale() { take.times.len() } else { 1 });
    builder.orient(frame_counts, |clip, frame| {
        let pose = hierarchy.pose(&takes[clip].curves, takes[clip].times[frame]);
        Ok(objects.iter().map(|object| object.leading_transform(&pose)).collect())
    });
    if let Some(root) = context.root_among(document.nodes.iter().map(|node| node.name.as_str())) {
        for take in &takes {
            builder.follow_root(&take.times, |time| Ok(hierarchy.pose(&take.curves, time).world[root]), context)?;
        }
    }
    let times = takes.iter().map(|take| take.times.clone()).collect();
    let rig = Arc::new((hierarchy, takes, objects));
    let shared = rig.clone();
    builder.read_channels_with(move |clip, frame, slots| {
        let (hierarchy, takes, objects) = &*shared;
        let pose = hierarchy.pose(&takes[clip].curves, takes[clip].times[frame]);
        slots.iter_mut().for_each(|slot| objects[slot.object].read_channel(&pose, slot.channel, slot.values));
        Ok(())
    });
    let pose = move |clip: usize, time: f64, mut out: &mut [[f32; 3]]| {
        let (hierarchy, takes, objects) = &*rig;
        let pose = hierarchy.pose(&takes[clip].curves, time);
        for object in objects {
            object.deform(&pose, out.split_off_mut(..object.shape.rest.len()).unwrap_or_default());
        }
        Ok(())
    };
    builder.finish_rig(clips, times, pose, context)
}
