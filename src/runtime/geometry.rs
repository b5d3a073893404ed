//! The mesh as the GPU draws it: split at seams, sorted by cluster, and ordered for the vertex cache.

use std::ops::Range;

use super::split::{ChannelValues, Split, Vertex};
use super::vertex_cache;
use crate::animation::{Channel, Mesh, Smoothing};
use crate::lists::Lists;
use crate::reel::{Partition, Reel};

/// The vertices and triangles that the GPU draws, for index and vertex buffers of your own.
///
/// A source vertex becomes several where its corners differ in UV, colour, channel, part or smoothing. Each
/// [surface](crate::animation::Surface) keeps its range of triangles, in another order. The slots of
/// [remeshed](Reel::is_remeshed) parts come last, as they are in the mesh.
#[derive(Clone, Debug)]
pub struct Geometry {
    triangles: Vec<[u32; 3]>,
    /// For each of `triangles`, which of the mesh's it is. Slots are left out.
    order: Vec<u32>,
    pub(crate) vertices: Vec<Vertex>,
    /// Where each cluster's vertices start, and then their count.
    cluster_starts: Vec<u32>,
    /// The corners of `triangles` in each fan.
    pub(crate) fans: Lists,
    /// The fans of `triangles`.
    smoothing: Smoothing,
    channel_values: ChannelValues,
}

impl Geometry {
    pub(super) fn of(reel: &Reel) -> Self {
        Self::new(reel.mesh(), reel.channels(), reel.partition())
    }

    /// A reel's vertices without its triangles.
    pub(super) fn of_points(reel: &Reel) -> Self {
        Self::new(&Mesh::new(reel.mesh().vertex_count, Vec::new()), &[], reel.partition())
    }

    fn new(mesh: &Mesh, channels: &[Channel], partition: &Partition) -> Self {
        let split = Split::of(mesh, channels);
        let cluster_of = |vertex: u32| partition.cluster_of()[split.vertices[vertex as usize].source as usize];
        let order = triangle_order(mesh, &split, cluster_of);

        // By cluster, and within each by first use, so that neighbouring threads read neighbouring weights.
        let by_use = vertices_by_first_use(&split, &order);
        let clusters: Vec<u32> = by_use.iter().map(|&vertex| cluster_of(vertex)).collect();
        let cluster_count = partition.cluster_count();
        let clusters = Lists::inverting(&clusters, cluster_count);
        let mut new_index = vec![0; by_use.len()];
        let mut vertices = Vec::with_capacity(by_use.len());
        for &rank in clusters.items() {
            let old = by_use[rank as usize] as usize;
            new_index[old] = vertices.len() as u32;
            vertices.push(split.vertices[old]);
        }

        let renumbered = |&triangle: &u32| split.triangles[triangle as usize].map(|vertex| new_index[vertex as usize]);
        let corner_fans: Vec<_> =
            order.iter().map(|&triangle| split.smoothing.corner_fans[triangle as usize]).collect();
        let starts = (0..cluster_count as u32).map(|cluster| clusters.range(cluster).start as u32);
        Self {
            triangles: order.iter().map(renumbered).collect(),
            cluster_starts: starts.chain([vertices.len() as u32]).collect(),
            fans: Lists::inverting(corner_fans.as_flattened(), split.smoothing.fan_vertices.len()),
            smoothing: Smoothing { corner_fans, fan_vertices: split.smoothing.fan_vertices },
            channel_values: split.channel_values,
            vertices,
            order,
        }
    }

    /// The steady parts' geometry, followed by the slots of `outline`. `first_source` is the steady mesh's vertex count.
    pub(super) fn with_slots(&self, outline: &Mesh, first_source: usize) -> Self {
        let mut geometry = self.clone();
        let shift = (self.vertex_count() - first_source) as u32;
        geometry.vertices.extend((first_source as u32..outline.vertex_count as u32).map(Vertex::unused));
        let slots = &outline.triangles[self.triangles.len()..];
        geometry.triangles.extend(slots.iter().map(|slot| slot.map(|source| source + shift)));
        geometry
    }

    /// The triangles in the order of the mesh's.
    pub(super) fn in_mesh_order(&self) -> Vec<[u32; 3]> {
        let mut triangles = vec![[0; 3]; self.order.len()];
        self.order.iter().zip(&self.triangles).for_each(|(&own, &triangle)| triangles[own as usize] = triangle);
        triangles
    }

    /// The number of vertices: the range of the shader's `vertex_index`.
    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    /// The contents of the index buffer.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// For each vertex, its index in the reel's mesh. Every vertex of the mesh occurs.
    pub fn sources(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.vertices.iter().map(|vertex| vertex.source)
    }

    /// For each vertex, the index of its value in one of the reel's [channels](Reel::channels), if that applies to it.
    pub fn channel_values(&self, channel: usize) -> impl ExactSizeIterator<Item = Option<u32>> + '_ {
        self.vertices.iter().map(move |vertex| self.channel_values.get(vertex.channel_values, channel))
    }

    /// Each vertex's exact normal, given the positions of the source's vertices.
    ///
    /// # Panics
    /// If there are fewer positions than the reel's mesh has vertices.
    pub fn normals(&self, positions: &[[f32; 3]]) -> Vec<[f32; 3]> {
        let triangles = self.triangles.iter().map(|triangle| triangle.map(|at| self.vertices[at as usize].source));
        let normals = self.smoothing.normals(&Mesh::new(positions.len(), triangles.collect()), positions);
        self.vertices.iter().map(|vertex| vertex.fan.map_or([0.0, 1.0, 0.0], |fan| normals[fan as usize])).collect()
    }

    /// The first vertex of a cluster, or after the last cluster the number of vertices.
    pub(super) fn first_of_cluster(&self, cluster: usize) -> usize {
        self.cluster_starts[cluster] as usize
    }

    /// The vertices of one cluster.
    pub(super) fn cluster(&self, cluster: usize) -> Range<usize> {
        self.first_of_cluster(cluster)..self.first_of_cluster(cluster + 1)
    }

    /// The triangle that a corner belongs to, starting at that corner.
    pub(crate) fn triangle_at(&self, corner: u32) -> [u32; 3] {
        let [a, b, c] = self.triangles[corner as usize / 3];
        [[a, b, c], [b, c, a], [c, a, b]][corner as usize % 3]
    }

    /// The corners whose triangles give a vertex its normal.
    pub(super) fn fan(&self, vertex: &Vertex) -> &[u32] {
        vertex.fan.map_or(&[], |fan| self.fans.of(fan))
    }
}

/// Every vertex, in the order in which the triangles first use them. Unused ones come last.
fn vertices_by_first_use(split: &Split, triangle_order: &[u32]) -> Vec<u32> {
    let mut is_listed = vec![false; split.vertices.len()];
    let used = triangle_order.iter().flat_map(|&triangle| split.triangles[triangle as usize]);
    let all = used.chain(0..split.vertices.len() as u32);
    all.filter(|&vertex| !std::mem::replace(&mut is_listed[vertex as usize], true)).collect()
}

/// Within each surface, a cluster's triangles come together: threads that run in step then loop equally long.
fn triangle_order(mesh: &Mesh, split: &Split, cluster_of: impl Fn(u32) -> u32) -> Vec<u32> {
    let mut order = Vec::with_capacity(split.triangles.len());
    // Each group's vertices are numbered from 0 while it is ordered.
    let mut local_index = vec![None; split.vertices.len()];
    let mut members = Vec::new();
    for surface in &mesh.surfaces {
        let with_cluster = |triangle: u32| {
            let [a, b, c] = split.triangles[triangle as usize].map(&cluster_of);
            let majority = if b == c { b } else { a };
            (majority, triangle)
        };
        let mut by_cluster: Vec<_> = surface.triangles.clone().map(with_cluster).collect();
        by_cluster.sort_by_key(|&(cluster, _)| cluster);
        for group in by_cluster.chunk_by(|a, b| a.0 == b.0) {
            let mut localise = |vertex: u32| {
                *local_index[vertex as usize].get_or_insert_with(|| {
                    members.push(vertex);
                    members.len() as u32 - 1
                })
            };
            let triangles: Vec<_> =
                group.iter().map(|&(_, triangle)| split.triangles[triangle as usize].map(&mut localise)).collect();
            let local_order = vertex_cache::triangle_order(&triangles, members.len());
            order.extend(local_order.iter().map(|&index| group[index as usize].1));
            members.drain(..).for_each(|vertex| local_index[vertex as usize] = None);
        }
    }
    order
}
