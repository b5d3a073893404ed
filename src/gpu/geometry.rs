//! The mesh as the GPU draws it: split at seams, sorted by cluster, and ordered for the vertex cache.

use std::collections::HashMap;
use std::ops::Range;

use super::order::{self, Lists};
use crate::animation::{Mesh, Smoothing};
use crate::reel::Reel;

const NONE: u32 = u32::MAX;

/// One vertex as the GPU sees it: the corners of a source vertex that agree in everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Vertex {
    pub source: u32,
    /// `None` if no triangle uses it.
    pub fan: Option<u32>,
    /// The bits of u and v, the colour, and the part.
    pub looks: [u32; 4],
    /// Whether its triangles show their texture mirrored.
    pub mirrored: bool,
}

/// A mesh's corners merged into vertices, in no useful order yet.
pub(super) struct Split {
    pub vertices: Vec<Vertex>,
    triangles: Vec<[u32; 3]>,
    smoothing: Smoothing,
}

impl Split {
    pub fn of(mesh: &Mesh) -> Self {
        let smoothing = Smoothing::of(mesh);
        let (mut vertices, mut triangles) = (Vec::new(), Vec::with_capacity(mesh.triangles.len()));
        // Most source vertices give one vertex, and so never meet the hash map.
        let (mut first, mut others) = (vec![NONE; mesh.vertex_count], HashMap::new());
        for surface in &mesh.surfaces {
            for triangle in surface.triangles.start as usize..surface.triangles.end as usize {
                let uvs = mesh.uvs.get(triangle).copied().unwrap_or_default();
                let colors = mesh.colors.get(triangle).map_or([u32::MAX; 3], |colors| colors.map(u32::from_le_bytes));
                let [a, b, c] = uvs;
                // v runs down the image, so a triangle that is not mirrored has a negative area.
                let mirrored = (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
                triangles.push(std::array::from_fn(|corner| {
                    let [u, v] = uvs[corner].map(f32::to_bits);
                    let vertex = Vertex {
                        source: mesh.triangles[triangle][corner],
                        fan: Some(smoothing.corner_fans[triangle][corner]),
                        looks: [u, v, colors[corner], surface.part],
                        mirrored,
                    };
                    let (first, new) = (&mut first[vertex.source as usize], vertices.len() as u32);
                    let index = match vertices.get(*first as usize) {
                        Some(known) if *known == vertex => *first,
                        Some(_) => *others.entry(vertex).or_insert(new),
                        None => {
                            *first = new;
                            new
                        }
                    };
                    if index == new {
                        vertices.push(vertex);
                    }
                    index
                }));
            }
        }
        let unused = (0..).zip(first).filter(|&(_, first)| first == NONE);
        vertices.extend(unused.map(|(source, _)| Vertex {
            source,
            fan: None,
            looks: [0, 0, u32::MAX, 0],
            mirrored: false,
        }));
        Self { vertices, triangles, smoothing }
    }
}

/// The vertices and triangles that the GPU draws, for index and vertex buffers of your own.
///
/// A source vertex becomes several where its corners differ in UV, colour, part or smoothing. Each
/// [surface](crate::animation::Surface) keeps its range of triangles, in another order.
#[derive(Debug)]
pub struct Geometry {
    triangles: Vec<[u32; 3]>,
    pub(super) vertices: Vec<Vertex>,
    /// Where each cluster's vertices start, and then their count.
    cluster_starts: Vec<u32>,
    /// The corners of `triangles` in each fan.
    pub(super) fans: Lists,
    /// The fans of `triangles`.
    smoothing: Smoothing,
}

impl Geometry {
    pub(super) fn of(reel: &Reel) -> Self {
        let split = Split::of(reel.mesh());
        let cluster_of = |vertex: u32| reel.partition().cluster_of()[split.vertices[vertex as usize].source as usize];
        let order = triangle_order(reel.mesh(), &split, cluster_of);

        // By cluster, and within each by first use, so that neighbouring threads read neighbouring weights.
        let mut seen = vec![false; split.vertices.len()];
        let used = order.iter().flat_map(|&triangle| split.triangles[triangle as usize]);
        let by_use: Vec<u32> = (used.chain(0..split.vertices.len() as u32))
            .filter(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true))
            .collect();
        let cluster_count = reel.partition().cluster_count();
        let clusters: Vec<u32> = by_use.iter().map(|&vertex| cluster_of(vertex)).collect();
        let clusters = Lists::inverting(&clusters, cluster_count);
        let (mut renamed, mut vertices) = (vec![0; by_use.len()], Vec::with_capacity(by_use.len()));
        for old in clusters.items().iter().map(|&place| by_use[place as usize] as usize) {
            renamed[old] = vertices.len() as u32;
            vertices.push(split.vertices[old]);
        }

        let corner_fans: Vec<_> = order.iter().map(|&old| split.smoothing.corner_fans[old as usize]).collect();
        let starts = (0..cluster_count as u32).map(|cluster| clusters.range(cluster).start as u32);
        Self {
            triangles: order.iter().map(|&old| split.triangles[old as usize].map(|v| renamed[v as usize])).collect(),
            cluster_starts: starts.chain([vertices.len() as u32]).collect(),
            fans: Lists::inverting(corner_fans.as_flattened(), split.smoothing.fan_vertices.len()),
            smoothing: Smoothing { corner_fans, fan_vertices: split.smoothing.fan_vertices },
            vertices,
        }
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

    /// Each vertex's exact normal, given the positions of the source's vertices.
    ///
    /// # Panics
    /// If there are fewer positions than the reel's mesh has vertices.
    pub fn normals(&self, positions: &[[f32; 3]]) -> Vec<[f32; 3]> {
        let triangles = self.triangles.iter().map(|triangle| triangle.map(|at| self.vertices[at as usize].source));
        let normals = self.smoothing.normals(&Mesh::new(positions.len(), triangles.collect()), positions);
        self.vertices.iter().map(|vertex| vertex.fan.map_or([0.0, 1.0, 0.0], |fan| normals[fan as usize])).collect()
    }

    pub(super) fn cluster(&self, cluster: usize) -> Range<usize> {
        self.cluster_starts[cluster] as usize..self.cluster_starts[cluster + 1] as usize
    }

    /// The triangle that a corner belongs to, starting at that corner.
    pub(super) fn triangle_at(&self, corner: u32) -> [u32; 3] {
        let [a, b, c] = self.triangles[corner as usize / 3];
        [[a, b, c], [b, c, a], [c, a, b]][corner as usize % 3]
    }

    /// The corners whose triangles give a vertex its normal.
    pub(super) fn fan(&self, vertex: &Vertex) -> &[u32] {
        vertex.fan.map_or(&[], |fan| self.fans.of(fan))
    }
}

/// Within each surface, a cluster's triangles come together: threads that run in step then loop equally long.
fn triangle_order(mesh: &Mesh, split: &Split, cluster_of: impl Fn(u32) -> u32) -> Vec<u32> {
    let mut order = Vec::with_capacity(split.triangles.len());
    let (mut local, mut members) = (vec![NONE; split.vertices.len()], Vec::new());
    for surface in &mesh.surfaces {
        let keyed = surface.triangles.clone().map(|triangle| {
            let [a, b, c] = split.triangles[triangle as usize].map(&cluster_of);
            (if b == c { b } else { a }, triangle)
        });
        let mut keyed: Vec<_> = keyed.collect();
        keyed.sort_by_key(|&(cluster, _)| cluster);
        for group in keyed.chunk_by(|a, b| a.0 == b.0) {
            let mut localise = |vertex: u32| {
                if local[vertex as usize] == NONE {
                    local[vertex as usize] = members.len() as u32;
                    members.push(vertex);
                }
                local[vertex as usize]
            };
            let triangles: Vec<_> =
                group.iter().map(|&(_, triangle)| split.triangles[triangle as usize].map(&mut localise)).collect();
            order.extend(order::for_cache(&triangles, members.len()).iter().map(|&place| group[place as usize].1));
            members.drain(..).for_each(|vertex| local[vertex as usize] = NONE);
        }
    }
    order
}
