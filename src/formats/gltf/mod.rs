//! glTF 2.0. The rig is kept in memory, and each frame is posed when it is asked for.

mod container;
mod curve;
mod data;
mod draco;
mod export;
mod material;
mod mesh;
mod meshopt;
mod rig;
mod schema;

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DVec3};

pub(super) use export::write;

use super::ReadOptions;
use super::context::Context;
use super::geometry::{MeshBuilder, motion};
use super::rig_times::{self, Curves};
use super::source::Source;
use super::timeline::{self, DEFAULT_FPS};
use crate::animation::Clip;
use crate::error::{Error, Result};
use crate::limits::within;
use curve::{Curve, Property};
use data::Data;
use rig::{Hierarchy, Object};
use schema::{Node, item};

/// The file and the buffers beside it.
pub(super) fn files(path: &Path) -> Vec<PathBuf> {
    let options = ReadOptions::default();
    let mut context = Context::new(&options);
    let buffers = container::open(path, &mut context).map(|(document, _)| document.buffers).unwrap_or_default();
    let uris = buffers.into_iter().filter_map(|buffer| buffer.uri).filter(|uri| !uri.starts_with("data:"));
    [path.to_owned()].into_iter().chain(uris.filter_map(|uri| container::linked(path, &uri, &context).ok())).collect()
}

/// An animation's curves, and the file's time for each of its clip's frames.
struct Take {
    curves: Vec<Curve>,
    times: Vec<f64>,
}

pub(super) fn read(path: &Path, context: &mut Context) -> Result<Source> {
    let (document, binary) = container::open(path, context)?;
    let hierarchy = Hierarchy::read(&document, context.limits.nesting)?;
    let mut data = Data::new(&document, binary, path, context);
    let nodes = mesh_nodes(&hierarchy, &mut data)?;
    let (mut clips, takes) = takes(&mut data)?;
    let mut poses = vec![hierarchy.pose(&[], 0.0)];
    poses.splice(
        ..0,
        timeline::probes(takes[0].times.len()).map(|frame| hierarchy.pose(&takes[0].curves, takes[0].times[frame])),
    );
    let switches: Vec<Vec<&Curve>> = takes
        .iter()
        .map(|take| take.curves.iter().filter(|curve| curve.property == Property::Visible).collect())
        .collect();

    let (mut builder, mut materials) = (MeshBuilder::default(), material::Materials::default());
    let (mut shapes, mut skins, mut objects) = (HashMap::new(), HashMap::new(), Vec::new());
    for (index, mesh_index, name) in nodes {
        data.context.spend(takes.len(), 256)?;
        let hidden = takes.iter().zip(&switches).map(|(take, switches)| {
            Ok((hierarchy.hidden_frames(index, switches, &take.times, &mut data)?, take.times.len()))
        });
        let hidden = hidden.collect::<Result<Vec<_>>>()?;
        let Some(hidden) = data.context.keeps(&name, &hidden) else { continue };
        let (node, mesh) = (&document.nodes[index], &document.meshes[mesh_index]);
        if let Entry::Vacant(slot) = shapes.entry(mesh_index) {
            let (polygons, shape) = mesh::read(mesh, &name, &mut data, &mut materials, &mut builder)
                .map_err(|error| error.in_object(&name))?;
            slot.insert((polygons, Arc::new(shape), Arc::<[f64]>::from(mesh.weights.as_slice())));
        }
        let (polygons, shape, mesh_weights) = &shapes[&mesh_index];
        if let Some(skin) = node.skin.filter(|skin| !skins.contains_key(skin)) {
            skins.insert(skin, Arc::new(rig::read_skin(skin, &mut data)?));
        }
        let skin = node.skin.map(|skin| skins[&skin].clone());
        let needed = shape.pieces.iter().filter_map(|piece| Some(piece.influences.as_ref()?.joints_needed())).max();
        if skin.as_ref().zip(needed).is_some_and(|(skin, needed)| needed > skin.len()) {
            return Err(Error::invalid("a vertex uses a joint that its skin does not have").in_object(&name));
        }
        let rest_weights = if node.weights.is_empty() { mesh_weights.clone() } else { node.weights.as_slice().into() };
        for offset in instances(node, &mut data)?.into_iter().filter(|_| !shape.rest.is_empty()) {
            let object = Object {
                node: index,
                offset,
                shape: shape.clone(),
                skin: skin.clone(),
                rest_weights: rest_weights.clone(),
            };
            let mut polygons = polygons.clone();
            polygons.parts = vec![(name.clone(), 0..shape.rest.len())];
            polygons.clockwise = motion::is_mirrored(poses.iter().map(|pose| object.determinant(pose)));
            builder.add(polygons, data.context)?;
            data.context.spend(name.len() + 256 + 32 * hidden.iter().map(|runs| 1 + runs.len()).sum::<usize>(), 1)?;
            clips.iter_mut().zip(&hidden).for_each(|(clip, runs)| timeline::hide(clip, objects.len(), runs.clone()));
            objects.push(object);
        }
    }

    let frames = move |clip: usize, frame: usize, mut out: &mut [[f32; 3]]| {
        let pose = hierarchy.pose(&takes[clip].curves, takes[clip].times[frame]);
        for object in &objects {
            object.place(&pose, out.split_off_mut(..object.shape.rest.len()).unwrap_or_default());
        }
        Ok(())
    };
    builder.finish(clips, frames, context)
}

/// The wanted nodes of the file's scene that have a mesh, with that mesh and their part's name.
fn mesh_nodes(hierarchy: &Hierarchy, data: &mut Data) -> Result<Vec<(usize, usize, String)>> {
    let document = data.document;
    let roots: Option<HashSet<usize>> =
        document.scenes.get(document.scene).map(|scene| scene.nodes.iter().copied().collect());
    if document.scenes.len() > 1 {
        data.context.warn(format!("only scene {} of {} was read", document.scene, document.scenes.len()));
    }
    let mesh_sizes = document.meshes.iter().map(|mesh| mesh::declared_size(mesh, data)).collect::<Result<Vec<_>>>()?;
    let (mut nodes, mut sizes) = (Vec::new(), Vec::new());
    for &index in &hierarchy.order {
        let node = &document.nodes[index];
        let in_scene =
            |_: &usize| roots.as_ref().is_none_or(|roots| hierarchy.lineage(index).any(|node| roots.contains(&node)));
        let Some(mesh) = node.mesh.filter(in_scene) else { continue };
        // Optimisers move a mesh to a nameless child of the node that the artist named.
        let inherited = hierarchy.lineage(index).nth(1).map_or("", |parent| &document.nodes[parent].name);
        let given = [&node.name, &item(&document.meshes, mesh, "mesh")?.name, inherited]
            .into_iter()
            .find(|name| !name.is_empty());
        let name = given.map_or_else(|| format!("node {index}"), |name| name.chars().take(256).collect());
        if data.context.wants(&name) {
            let copies = instance_count(node, data)?.unwrap_or(1);
            data.context.spend(copies, 4096)?;
            sizes.push(mesh_sizes[mesh].map(|count| count.saturating_mul(copies)));
            nodes.push((index, mesh, name));
        }
    }
    data.context.admit(sizes.into_iter()).map(|()| nodes)
}

fn instance_count(node: &Node, data: &Data) -> Result<Option<usize>> {
    node.extensions
        .instancing
        .attributes
        .values()
        .next()
        .map(|&accessor| Ok(data.accessor(accessor)?.count))
        .transpose()
}

/// Where each copy of a node's mesh stands within the node.
fn instances(node: &Node, data: &mut Data) -> Result<Vec<DAffine3>> {
    let mut matrices = vec![DAffine3::IDENTITY; instance_count(node, data)?.unwrap_or(1)];
    for name in ["TRANSLATION", "ROTATION", "SCALE"] {
        let Some(&accessor) = node.extensions.instancing.attributes.get(name) else { continue };
        let values = data.values(accessor)?;
        for (copy, matrix) in matrices.iter_mut().enumerate() {
            let vector = || Ok::<_, Error>(DVec3::from(item(values.rows::<3>()?, copy, "instance")?.map(f64::from)));
            *matrix *= match name {
                "TRANSLATION" => DAffine3::from_translation(vector()?),
                "ROTATION" => {
                    DAffine3::from_quat(curve::rotation(&item(values.rows::<4>()?, copy, "instance")?.map(f64::from)))
                }
                _ => DAffine3::from_scale(vector()?),
            };
        }
    }
    Ok(matrices)
}

/// A clip for each animation. A file with none, and a base mesh, has one frame: the rest pose.
fn takes(data: &mut Data) -> Result<(Vec<Clip>, Vec<Take>)> {
    let (mut clips, mut takes, mut frames) = (Vec::new(), Vec::new(), 0);
    let fps = data.context.options.fps.unwrap_or(DEFAULT_FPS);
    let animations = if data.context.is_base_mesh { &[][..] } else { &data.document.animations };
    for (index, animation) in animations.iter().enumerate() {
        let name = if animation.name.is_empty() { format!("animation {index}") } else { animation.name.clone() };
        let curves = animation.channels.iter().filter_map(|channel| Curve::read(animation, channel, data).transpose());
        let curves = curves.collect::<Result<Vec<_>>>().map_err(|error| error.in_object(&name))?;
        let mut described = Curves::default();
        curves.iter().for_each(|curve| curve.describe(&mut described));
        let first = curves.iter().map(|curve| f64::from(curve.times[0])).reduce(f64::min).unwrap_or(0.0);
        let end = curves.iter().map(|curve| f64::from(curve.times[curve.times.len() - 1])).fold(0.0, f64::max);
        if first > 1.0 && data.context.options.frames.is_none() {
            let skip = (first * fps).round();
            data.context
                .warn(format!("{name:?} stands still for its first {first:.1} s. Cut that with --frames {skip}-"));
        }
        let (clip, times) = rig_times::sample(&name, [0.0, end], fps, &described, &data.context.limits)?;
        frames = within((frames + times.len()) as u64, data.context.limits.frames, "frames")?;
        clips.push(clip);
        takes.push(Take { curves, times });
    }
    if clips.is_empty() {
        clips.push(Clip::new(super::file::stem(data.path), vec![0.0]));
        takes.push(Take { curves: Vec::new(), times: vec![0.0] });
    }
    Ok((clips, takes))
}
