//! FBX, through ufbx. The scene is kept in memory, and each frame is posed when it is asked for.

mod cache;
mod channels;
mod deform;
mod load;
mod mesh;
mod motion;
mod takes;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ufbx::{ElementType, Mesh, Node, Scene};

use super::context::Context;
use super::geometry::MeshBuilder;
use super::source::Source;
use super::{faults, timeline};
use crate::error::Result;
use cache::CacheFiles;
use load::load;
use takes::Take;

pub(super) fn holds_only_motion(path: &Path, context: &mut Context) -> bool {
    load(path, &CacheFiles::new(path, context), context).is_ok_and(|scene| is_only_motion(&scene))
}

fn is_only_motion(scene: &Scene) -> bool {
    scene.meshes.is_empty() && !scene.anim_curves.is_empty()
}

/// `motions` are files with further takes for this one's nodes.
pub(super) fn read(path: &Path, motions: &[PathBuf], context: &mut Context) -> Result<Source> {
    let caches = CacheFiles::new(path, context);
    let scene = load(path, &caches, context)?;
    if is_only_motion(&scene) {
        return Err(faults::only_motion());
    }
    for texture in &scene.textures {
        context.note_link(path, mesh::file_name(texture));
    }
    let nodes = mesh_nodes(&scene, context)?;
    let (mut clips, takes) = takes::read(&scene, path, motions, context)?;

    let (mut builder, mut materials, mut kept) = (MeshBuilder::default(), mesh::Materials::default(), Vec::new());
    let mut origins = Vec::new();
    for (node, mesh) in nodes {
        let name = &*node.element.name;
        let mut hidden = Vec::new();
        for take in &takes {
            hidden.push((take.hidden_frames(&scene, node, context)?, take.times.len()));
        }
        let Some(hidden) = context.keeps(name, &hidden) else { continue };
        if !context.is_base_mesh {
            caches.check(mesh).map_err(|error| error.in_object(name))?;
        }
        warn_of_ignored_transform(node, mesh, &takes, context);
        let mut polygons = mesh::polygons(node, mesh, path, &mut materials, &mut builder, context);
        origins.push(channels::offer(node, mesh, &mut polygons, context));
        builder.add(polygons, context).map_err(|error| error.in_object(name))?;
        for (clip, runs) in clips.iter_mut().zip(hidden) {
            timeline::hide(clip, kept.len(), runs);
        }
        kept.push(node.element.typed_id as usize);
    }

    let frame_counts = takes.iter().map(|take| if take.animates_scale() { take.times.len() } else { 1 });
    builder.orient(frame_counts, |clip, frame| {
        let posed = takes[clip].pose(&scene, takes[clip].times[frame])?;
        Ok(kept.iter().map(|&node| deform::leading_transform(&posed.nodes[node])).collect())
    });
    if let Some(root) = context.root_among(scene.nodes.iter().map(|node| &*node.element.name)) {
        for take in &takes {
            let transform = |time| Ok(deform::to_affine(take.pose(&scene, time)?.nodes[root].node_to_world));
            builder.follow_root(&take.times, transform, context)?;
        }
    }
    let caches = (!context.is_base_mesh).then_some(caches);
    let times = takes.iter().map(|take| take.times.clone()).collect();
    let rig = Arc::new((scene, takes, kept));
    let shared = rig.clone();
    builder.read_channels_with(move |clip, frame, slots| {
        let (scene, takes, kept) = &*shared;
        let posed = takes[clip].pose(scene, takes[clip].times[frame])?;
        for slot in slots {
            let node = &posed.nodes[kept[slot.object]];
            let Some(mesh) = &node.mesh else { continue };
            channels::read(node, mesh, origins[slot.object][slot.channel], slot.values);
        }
        Ok(())
    });
    let pose = move |clip: usize, time: f64, mut out: &mut [[f32; 3]]| {
        let (scene, takes, kept) = &*rig;
        let posed = takes[clip].pose(scene, time)?;
        for node in kept.iter().map(|&node| &posed.nodes[node]) {
            let Some(mesh) = &node.mesh else { continue };
            let cached = caches.as_ref().map_or(Ok(None), |caches| caches.sample(mesh, time))?;
            deform::deform(node, mesh, cached, out.split_off_mut(..mesh.num_vertices).unwrap_or_default());
        }
        Ok(())
    };
    builder.finish_rig(clips, times, pose, context)
}

/// The wanted nodes that have a mesh.
fn mesh_nodes<'a>(scene: &'a Scene, context: &mut Context) -> Result<Vec<(&'a Node, &'a Mesh)>> {
    let mut nodes = Vec::new();
    for node in &scene.nodes {
        let name = &*node.element.name;
        match (&node.mesh, node.attrib_type) {
            (Some(mesh), _) if mesh.num_vertices > 0 && context.wants(name) => nodes.push((node, &**mesh)),
            (None, ElementType::NurbsSurface | ElementType::NurbsTrimSurface) => context.leave_out(name, "NURBS"),
            (None, ElementType::NurbsCurve | ElementType::LineCurve) => context.leave_out(name, "curve"),
            _ => {}
        }
    }
    context.admit(nodes.iter().map(|(_, mesh)| [mesh.num_vertices, mesh.num_indices]))?;
    Ok(nodes)
}

/// A skinned mesh follows its joints alone. That loses something if its node has keys or a parent with keys that the
/// joints do not share, or if it is one of several instances.
fn warn_of_ignored_transform(node: &Node, mesh: &Mesh, takes: &[Take], context: &mut Context) {
    let Some(skin) = mesh.skin_deformers.first().filter(|_| mesh.cache_deformers.is_empty()) else { return };
    let Some(joint) = skin.clusters.iter().find_map(|cluster| cluster.bone_node.as_deref()) else { return };
    let above_joint: Vec<u32> = takes::lineage(joint).map(|node| node.element.element_id).collect();
    let mut own_lineage = takes::lineage(node).take_while(|node| !above_joint.contains(&node.element.element_id));
    let is_moved = own_lineage.any(|node| takes.iter().any(|take| take.moves(node)));
    if is_moved || mesh.element.instances.len() > 1 {
        context.warn_of_lost_motion(format!(
            "the node transform of {:?} was left out: a skinned mesh follows only its joints. Move the skeleton instead.",
            &*node.element.name
        ));
    }
}
