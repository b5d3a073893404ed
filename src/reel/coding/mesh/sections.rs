//! Decodes a mesh from its sections.

use super::checks::MemoryBudget;
use super::topology::{self, Topology};
use super::{attributes, images, order};
use crate::animation::Mesh;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::parallel;
use crate::reel::coding::entropy::Reader;

/// The sections of a reel that hold its mesh.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct MeshSections {
    /// The vertex count, the surfaces and the triangles.
    pub topology: Vec<u8>,
    /// The source's numbering of the vertices.
    pub order: Option<Vec<u8>>,
    /// Part names, materials, UVs, colours, welds and hard edges.
    pub attributes: Vec<u8>,
    /// The image files. Empty if there are none.
    pub images: Vec<u8>,
}

/// Returns a valid mesh and its vertex at each id. Without an order, vertices are numbered by id.
#[cfg(any(test, feature = "encode"))]
pub(crate) fn decode(sections: &MeshSections, limits: &Limits) -> Result<(Mesh, Vec<u32>)> {
    decode_beside(sections, limits, |_, _| Ok(())).map(|(mesh, traversal, ())| (mesh, traversal))
}

/// Returns a valid mesh, its vertex at each id, and the result of `beside`. That gets the number of vertices and the
/// triangles by id as soon as they are known, and runs while the rest is decoded.
pub(crate) fn decode_beside<T: Send>(
    sections: &MeshSections,
    limits: &Limits,
    beside: impl Fn(usize, &[[u32; 3]]) -> Result<T> + Sync,
) -> Result<(Mesh, Vec<u32>, T)> {
    let mut budget = MemoryBudget { spent: 0, limit: limits.decoded_bytes };
    let topology = topology::read(&sections.topology, limits, &mut budget)?;
    let (decoded, other) = parallel::join(
        limits.threads,
        8 * topology.triangles.len(),
        || decode_attributes(&topology, sections, budget),
        || beside(topology.vertex_count, &topology.triangles),
    );
    let (mesh, traversal) = decoded?;
    Ok((mesh, traversal, other?))
}

/// Gives a topology its attributes and the source's numbering.
fn decode_attributes(
    topology: &Topology,
    sections: &MeshSections,
    mut budget: MemoryBudget,
) -> Result<(Mesh, Vec<u32>)> {
    let mut mesh = Mesh::new(topology.vertex_count, Vec::new());
    mesh.parts.clear();
    attributes::code(&mut Reader::new(&sections.attributes), topology, &mut mesh, &mut budget)?;
    mesh.images = images::read(&sections.images, &mut budget)?;
    let traversal = match &sections.order {
        Some(order) => {
            budget.spend(topology.vertex_count, order::BYTES_PER_VERTEX)?;
            budget.spend(topology.triangles.len(), order::BYTES_PER_TRIANGLE)?;
            order::code(&mut Reader::new(order), topology, &[])?
        }
        None => (0..topology.vertex_count as u32).collect(),
    };

    mesh.uvs = topology.by_surface(mesh.uvs);
    mesh.colors = topology.by_surface(mesh.colors);
    mesh.triangles = topology.by_surface(topology.triangles.clone());
    mesh.surfaces.clone_from(&topology.surfaces);
    for vertices in
        [mesh.triangles.as_flattened_mut(), mesh.hard_edges.as_flattened_mut(), mesh.welds.as_flattened_mut()]
    {
        vertices.iter_mut().for_each(|vertex| *vertex = traversal[*vertex as usize]);
    }
    mesh.validate().map_err(|error| Error::invalid(format!("the reel is damaged: {error}")))?;
    Ok((mesh, traversal))
}
