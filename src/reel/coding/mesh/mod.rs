//! The coded form of a [`Mesh`], as `docs/file-format.md` specifies it.
//!
//! The topology is coded by a traversal that grows regions triangle by triangle. It numbers the
//! vertices as it meets them: a vertex's number is its *place*. The other sections speak of places
//! and follow the traversal, so they do not depend on whether the source's numbering is kept.

mod corners;
mod creases;
mod front;
mod images;
mod looks;
mod order;
mod recency;
#[cfg(any(test, feature = "encode"))]
mod source;
#[cfg(test)]
mod tests;
mod topology;

use super::entropy::Reader;
use crate::animation::Mesh;
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::parallel;
#[cfg(any(test, feature = "encode"))]
pub(crate) use source::encode;
use topology::Topology;

/// Stands for no vertex and no side.
const NONE: u32 = u32::MAX;
/// A vector that grows takes up to this many times the memory of its contents.
const GROWTH: usize = 2;

/// The sections of a reel that hold its mesh.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct MeshSections {
    /// The vertex count, the surfaces and the triangles.
    pub topology: Vec<u8>,
    /// The source's numbering of the vertices.
    pub order: Option<Vec<u8>>,
    /// Part names, materials, UVs, colours, welds and hard edges.
    pub looks: Vec<u8>,
    /// The image files. Empty if there are none.
    pub images: Vec<u8>,
}

/// Returns a valid mesh and its vertex at each place. Without an order, vertices are numbered by place.
#[cfg(any(test, feature = "encode"))]
pub(crate) fn decode(sections: &MeshSections, limits: &Limits) -> Result<(Mesh, Vec<u32>)> {
    decode_beside(sections, limits, |_, _| Ok(())).map(|(mesh, traversal, ())| (mesh, traversal))
}

/// Returns a valid mesh, its vertex at each place, and the result of `beside`. That gets the number of places and the
/// triangles by place as soon as they are known, and runs while the rest is decoded.
pub(crate) fn decode_beside<T: Send>(
    sections: &MeshSections,
    limits: &Limits,
    beside: impl Fn(usize, &[[u32; 3]]) -> Result<T> + Sync,
) -> Result<(Mesh, Vec<u32>, T)> {
    let mut budget = Budget { spent: 0, limit: limits.decoded_bytes };
    let topology = topology::read(&sections.topology, limits, &mut budget)?;
    let (dressed, other) = parallel::join(
        limits.threads,
        8 * topology.triangles.len(),
        || dress(&topology, sections, budget),
        || beside(topology.vertex_count, &topology.triangles),
    );
    let (mesh, traversal) = dressed?;
    Ok((mesh, traversal, other?))
}

/// Gives a topology its looks and the source's numbering.
fn dress(topology: &Topology, sections: &MeshSections, mut budget: Budget) -> Result<(Mesh, Vec<u32>)> {
    let mut mesh = Mesh::new(topology.vertex_count, Vec::new());
    mesh.parts.clear();
    looks::code(&mut Reader::new(&sections.looks), topology, &mut mesh, &mut budget)?;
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

/// Counts the memory that decoding takes against [`Limits::decoded_bytes`].
struct Budget {
    spent: u64,
    limit: usize,
}

impl Budget {
    /// Call it before making room for `count` things of `size` bytes.
    fn spend(&mut self, count: usize, size: usize) -> Result<()> {
        self.spent = self.spent.saturating_add((count as u64).saturating_mul(size as u64));
        within(self.spent, self.limit, "bytes of decoded mesh").map(drop)
    }
}

/// `fault` completes "its mesh".
fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: its mesh {fault}"))
}
