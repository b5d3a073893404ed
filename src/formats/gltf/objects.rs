//! The meshes of the scene: one object for each node that has one, and for each of its instances.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::data::Data;
use super::material::Materials;
use super::rig::{self, Hierarchy, Object};
use super::schema::{Node, item};
use super::takes::Take;
use super::{curve, mesh};
use crate::animation::Clip;
use crate::error::{Count, Error, Result};
use crate::formats::geometry::MeshBuilder;
use crate::formats::timeline;

pub(super) struct MeshNode {
    node: usize,
    mesh: usize,
    /// Of its part.
    name: String,
}

/// The wanted nodes of the file's scene that have a mesh.
pub(super) fn mesh_nodes(hierarchy: &Hierarchy, data: &mut Data) -> Result<Vec<MeshNode>> {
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
            nodes.push(MeshNode { node: index, mesh, name });
        }
    }
    data.context.admit(sizes.into_iter()).map(|()| nodes)
}

/// Adds the nodes' meshes to `builder`, and the frames in which they are hidden to `clips`.
pub(super) fn read(
    nodes: Vec<MeshNode>,
    hierarchy: &Hierarchy,
    takes: &[Take],
    clips: &mut [Clip],
    builder: &mut MeshBuilder,
    data: &mut Data,
) -> Result<Vec<Object>> {
    data.context.spend(takes.len().saturating_mul(nodes.len()), 256).map_err(|error| {
        let (clips, objects) = (Count(takes.len()), Count(nodes.len()));
        Error::limit(format!(
            "it has {clips} clips of {objects} objects. If they belong together, pass --merge-clips. {error}"
        ))
    })?;
    let mut materials = Materials::default();
    let (mut shapes, mut skins, mut objects) = (HashMap::new(), HashMap::new(), Vec::new());
    for MeshNode { node: index, mesh: mesh_index, name } in nodes {
        let mut hidden = Vec::new();
        for take in takes {
            hidden.push((hidden_frames(index, hierarchy, take, data)?, take.times.len()));
        }
        let Some(hidden) = data.context.keeps(&name, &hidden) else { continue };
        let hidden_bytes = 32 * hidden.iter().map(Vec::len).sum::<usize>();

        let (node, mesh) = (&data.document.nodes[index], &data.document.meshes[mesh_index]);
        if let Entry::Vacant(slot) = shapes.entry(mesh_index) {
            let read = mesh::read(mesh, &name, data, &mut materials, builder);
            let (polygons, shape) = read.map_err(|error| error.in_object(&name))?;
            slot.insert((polygons, Arc::new(shape), Arc::<[f64]>::from(mesh.weights.as_slice())));
        }
        let (polygons, shape, mesh_weights) = &shapes[&mesh_index];
        if let Some(skin) = node.skin.filter(|skin| !skins.contains_key(skin)) {
            skins.insert(skin, Arc::new(rig::read_skin(skin, data)?));
        }
        let skin = node.skin.map(|skin| skins[&skin].clone());
        if skin.as_ref().is_some_and(|skin| shape.joints_needed > skin.len()) {
            return Err(Error::invalid("a vertex uses a joint that its skin does not have").in_object(&name));
        }
        if shape.rest.is_empty() {
            continue;
        }

        let rest_weights = if node.weights.is_empty() { mesh_weights.clone() } else { node.weights.as_slice().into() };
        for offset in instances(node, data)? {
            let mut polygons = polygons.clone();
            polygons.parts = vec![(name.clone(), 0..shape.rest.len())];
            builder.add(polygons, data.context)?;
            data.context.spend(name.len() + 256 + hidden_bytes + 32 * clips.len(), 1)?;
            for (clip, runs) in clips.iter_mut().zip(&hidden) {
                timeline::hide(clip, objects.len(), runs.clone());
            }
            let (shape, skin, rest_weights) = (shape.clone(), skin.clone(), rest_weights.clone());
            objects.push(Object { node: index, offset, shape, skin, rest_weights });
        }
    }
    Ok(objects)
}

/// The runs of a take's frames in which a node or an ancestor is invisible.
fn hidden_frames(node: usize, hierarchy: &Hierarchy, take: &Take, data: &mut Data) -> Result<Vec<Range<u32>>> {
    let mut hidden = Vec::new();
    for node in hierarchy.lineage(node) {
        let curve = take.visibility(node);
        if curve.is_none() && hierarchy.is_visible[node] {
            continue;
        }
        data.context.spend(take.times.len(), 64)?;
        hidden.resize(take.times.len(), false);
        for (hidden, &time) in hidden.iter_mut().zip(&take.times) {
            *hidden |= curve.is_none_or(|curve| curve.at(time)[0] == 0.0);
        }
    }
    Ok(timeline::runs(hidden))
}

fn instance_count(node: &Node, data: &Data) -> Result<Option<usize>> {
    let Some(&accessor) = node.extensions.instancing.attributes.values().next() else { return Ok(None) };
    Ok(Some(data.accessor(accessor)?.count))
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
