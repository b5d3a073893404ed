//! The vertices around a cluster that its normals depend on.

use crate::reel::{Partition, Reel};
use crate::runtime::geometry::Geometry;
use crate::runtime::split::Vertex;

const NONE: u32 = u32::MAX;

/// For each source vertex, its index among the points of one cluster: the members, and then the halo.
/// It is scratch space that a thread reuses from cluster to cluster.
pub(super) struct PointIndices(Vec<u32>);

impl PointIndices {
    pub fn new(reel: &Reel) -> Self {
        Self(vec![NONE; reel.mesh().vertex_count])
    }
}

/// A source vertex of another cluster that shares a triangle with a member.
#[derive(Clone, Copy)]
pub(super) struct HaloVertex {
    pub source: u32,
    /// Such a member.
    pub beside: u32,
}

/// A cluster's vertices on the GPU, counted from its first, in groups that share a normal.
pub(super) struct Fans(Vec<(Option<u32>, usize)>);

impl Fans {
    fn of(vertices: &[Vertex]) -> Self {
        let mut by_fan: Vec<_> = vertices.iter().map(|vertex| vertex.fan).zip(0..).collect();
        by_fan.sort_unstable();
        Self(by_fan)
    }

    /// Each group's first vertex, and all of its vertices.
    pub fn iter(&self) -> impl Iterator<Item = (usize, impl Iterator<Item = usize>)> {
        self.0.chunk_by(|a, b| a.0 == b.0).map(|fan| (fan[0].1, fan.iter().map(|&(_, vertex)| vertex)))
    }
}

/// A cluster's members and their neighbours in other clusters.
pub(super) struct Halo<'a> {
    pub members: &'a [u32],
    pub vertices: Vec<HaloVertex>,
    pub fans: Fans,
    point_indices: &'a mut [u32],
}

impl<'a> Halo<'a> {
    pub fn of(partition: &'a Partition, geometry: &Geometry, cluster: usize, scratch: &'a mut PointIndices) -> Self {
        let (members, point_indices) = (partition.members(cluster), &mut scratch.0);
        for (index, &member) in (0..).zip(members) {
            point_indices[member as usize] = index;
        }
        let mut vertices = Vec::new();
        let cluster_vertices = &geometry.vertices[geometry.cluster(cluster)];
        let fans = Fans::of(cluster_vertices);
        for (first, _) in fans.iter() {
            let centre = &cluster_vertices[first];
            for neighbour in geometry.fan(centre).iter().flat_map(|&corner| geometry.triangle_at(corner)) {
                let source = geometry.vertices[neighbour as usize].source;
                if point_indices[source as usize] == NONE {
                    point_indices[source as usize] = (members.len() + vertices.len()) as u32;
                    vertices.push(HaloVertex { source, beside: centre.source });
                }
            }
        }
        Self { members, vertices, fans, point_indices }
    }

    /// The index of a member or a halo vertex among both.
    pub fn point_index(&self, source: u32) -> usize {
        self.point_indices[source as usize] as usize
    }
}

impl Drop for Halo<'_> {
    /// Leaves the scratch space blank for the next cluster.
    fn drop(&mut self) {
        let halo = self.vertices.iter().map(|vertex| &vertex.source);
        for &source in self.members.iter().chain(halo) {
            self.point_indices[source as usize] = NONE;
        }
    }
}
