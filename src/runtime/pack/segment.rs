//! A segment in texels, laid out for `shaders/runtime/deforming.wgsl`.
//!
//! A cluster's [terms](super::terms) are a head of three, and any number of blocks of four. One fetch gets a vertex's
//! weights for a whole block, and one more a row of its basis. Addresses count from the segment's start.
//!
//! | Array | Texels | Words of a texel |
//! |---|---|---|
//! | heads | 1 for each vertex that deforms | three weight words, and the [packed ids](super::packed_ids) |
//! | descriptors | 2 for each cluster | the head's three scales, and the unit that all scales are in |
//! | | | the number of blocks, and the addresses of the cluster's scales, weights and rows |
//! | a cluster's scales | 1 for each block | a scale for each term |
//! | | 1 for each block | the least rank that includes each term |
//! | its weights | 1 for each vertex and block | a weight word for each term |
//! | its rows | 2 for each row | the mean, and z of the third term |
//! | | | x and y of each of the head's terms, and z of the first two |
//! | | and 1 for each block | x, y and z of each term, as bytes |
//!
//! [Rigid pieces](super::rigid) have their descriptors after those of the clusters, and their keys at the end.
//!
//! | Bits of a weight word | 0 to 7 | 8 to 15 | 16 up |
//! |---|---|---|---|
//! | The weight of | the first tangent | the second tangent | the position |

use std::array::from_fn;
use std::ops::Range;

use super::halo::{Halo, PointIndices};
use super::packed_ids::PackedIds;
use super::page::Work;
use super::projection::{Trajectories, rms_length};
use super::tangents::{TangentFitter, Tangents};
use super::terms::{self, Term};
use super::{rigid, tangent_only};
use crate::error::Result;
use crate::parallel;
use crate::reel::playback_cost::{BLOCK_TERMS, HEAD_TERMS};
use crate::reel::{Component, Reel, Segment};
use crate::runtime::geometry::Geometry;
use crate::runtime::layout::{DESCRIPTOR_TEXELS, HEAD_ROW_TEXELS};
use crate::runtime::texel::{MAX_TEXELS, Texel, check_size, halves, index, int, vector};

pub(super) fn pack(reel: &Reel, geometry: &Geometry, ids: PackedIds, segment: &Segment) -> Result<(Vec<Texel>, Work)> {
    let cluster_count = reel.deforming_clusters();
    check_size(least_length(geometry, segment, cluster_count), MAX_TEXELS, "a segment")?;
    let trajectories = Trajectories::sampled(segment, reel.partition());
    let fitter = TangentFitter::new(reel, geometry, &trajectories);
    let pack_cluster = |point_indices: &mut PointIndices, cluster: usize| {
        let halo = Halo::of(reel.partition(), geometry, cluster, point_indices);
        let own = tangent_only::without_idle(&segment.clusters[cluster].components);
        let tangent_only = tangent_only::components(segment, own, &halo);
        let components: Vec<&Component> = own.iter().chain(&tangent_only).collect();
        let packer = ClusterPacker::new(reel, geometry, cluster, &components, fitter.fit(cluster, &components, &halo));
        packer.pack(ids, &segment.clusters[cluster].mean)
    };
    let values = 8 * (geometry.vertex_count() + cluster_count * segment.rows());
    let clusters = parallel::map_with(reel.threads(), cluster_count, values, || PointIndices::new(reel), pack_cluster);

    let pieces = || segment.clusters.iter().filter_map(|cluster| cluster.rigid.as_ref());
    let first_body = geometry.first_of_cluster(cluster_count) + DESCRIPTOR_TEXELS * segment.clusters.len();
    let body_lengths = clusters.iter().map(|cluster| cluster.body.len()).chain(pieces().map(|piece| piece.keys.len()));
    let length = first_body + body_lengths.sum::<usize>();
    check_size(length as u64, MAX_TEXELS, "a segment")?;
    let mut texels = Vec::with_capacity(length);
    clusters.iter().for_each(|cluster| texels.extend(&cluster.heads));
    let mut body = first_body;
    for cluster in &clusters {
        texels.extend(cluster.descriptor(body)?);
        body += cluster.body.len();
    }
    for piece in pieces() {
        texels.extend(rigid::descriptor(piece, body)?);
        body += piece.keys.len();
    }
    let mut work = Work::default();
    for cluster in clusters {
        texels.extend(cluster.body);
        work.terms_after_head = work.terms_after_head.max(cluster.terms_after_head);
        work.blocks.extend(cluster.block_starts.iter().map(|&component| (component, cluster.vertices.len())));
    }
    texels.extend(pieces().flat_map(rigid::keys));
    Ok((texels, work))
}

/// A lower bound on the packed length, so that a segment which is far too large is refused before it takes memory.
fn least_length(geometry: &Geometry, segment: &Segment, deforming_clusters: usize) -> u64 {
    let mut length = 0;
    for (index, cluster) in segment.clusters[..deforming_clusters].iter().enumerate() {
        let blocks = cluster.components.len().saturating_sub(HEAD_TERMS).div_ceil(BLOCK_TERMS);
        length += (1 + blocks) as u64 * (geometry.cluster(index).len() + segment.rows()) as u64;
    }
    length
}

struct PackedCluster {
    vertices: Range<usize>,
    heads: Vec<Texel>,
    head_scales: Texel,
    /// The scales, the weights and the rows.
    body: Vec<Texel>,
    /// For each block, the component that it starts with.
    block_starts: Vec<usize>,
    terms_after_head: usize,
}

impl PackedCluster {
    fn descriptor(&self, body: usize) -> Result<[Texel; DESCRIPTOR_TEXELS]> {
        let blocks = self.block_starts.len();
        let weights = body + 2 * blocks;
        let rows = weights + self.vertices.len() * blocks;
        // The shader indexes the weights by vertex, so their address is where those of vertex 0 would be.
        let skipped = self.vertices.start as u64 * blocks as u64;
        check_size(skipped, 4 * MAX_TEXELS, "the weights of all vertices at the highest rank")?;
        let weights_of_vertex_0 = weights as i32 - skipped as i32;
        Ok([self.head_scales, [index(blocks), index(body), int(weights_of_vertex_0), index(rows)]])
    }
}

struct ClusterPacker<'a> {
    reel: &'a Reel,
    geometry: &'a Geometry,
    cluster: usize,
    head: &'a [&'a Component],
    terms: Vec<Term<'a>>,
    tangents: Tangents,
    /// A power of two near the longest step of any component. In it, the tangents' cross product can neither overflow
    /// nor vanish, whatever the mesh's units.
    unit: f64,
}

impl<'a> ClusterPacker<'a> {
    fn new(
        reel: &'a Reel,
        geometry: &'a Geometry,
        cluster: usize,
        components: &'a [&'a Component],
        tangents: Tangents,
    ) -> Self {
        let longest = components.iter().map(|component| rms_length(component)).fold(0.0, f64::max);
        let unit = if longest > 0.0 { longest.log2().round().clamp(-120.0, 120.0).exp2() } else { 1.0 };
        let head = &components[..terms::head_length(components)];
        Self { reel, geometry, cluster, head, terms: terms::after_head(components), tangents, unit }
    }

    fn pack(&self, ids: PackedIds, mean: &[[f32; 3]]) -> PackedCluster {
        let vertices = self.geometry.cluster(self.cluster);
        let blocks = self.terms.len().div_ceil(BLOCK_TERMS);
        let mut heads = Vec::with_capacity(vertices.len());
        let mut body = Vec::with_capacity((2 + vertices.len()) * blocks + (HEAD_ROW_TEXELS + blocks) * mean.len());
        body.extend(self.block_texels(0.0, |term| self.scale(term.component, term.place_value())));
        body.extend(self.block_texels(0.0, |term| (term.index + 1) as f32));

        for (local, vertex) in self.geometry.vertices[vertices.clone()].iter().enumerate() {
            let member = self.reel.partition().member_index()[vertex.source as usize] as usize;
            let tangents = self.tangents.weights_of(local);
            let [a, b, c] =
                self.head_values(int(0), |term, component| weight_word(component.weights[member], tangents[term]));
            heads.push([a, b, c, ids.word(self.reel.partition(), vertex, self.tangents.angles[local])]);
            body.extend(self.block_texels(int(0), |term| {
                weight_word(term.weight(member), if term.has_tangent_weights() { tangents[term.index] } else { [0; 2] })
            }));
        }

        for (row, &[x, y, z]) in mean.iter().enumerate() {
            let [a, b, c] = self.head_values([0; 3], |_, component| component.basis[row]);
            body.push([x, y, z, halves(c[2], 0)]);
            body.push([halves(a[0], a[1]), halves(b[0], b[1]), halves(c[0], c[1]), halves(a[2], b[2])]);
            body.extend(self.block_texels(int(0), |term| vector(term.basis(row), 8)));
        }

        let [a, b, c] = self.head_values(0.0, |_, component| self.scale(component, 1.0));
        PackedCluster {
            vertices,
            heads,
            head_scales: [a, b, c, self.unit as f32],
            body,
            block_starts: self.terms.iter().step_by(BLOCK_TERMS).map(|term| term.index).collect(),
            terms_after_head: self.terms.len(),
        }
    }

    /// A term's scale in the cluster's unit. Only a basis of zeros can make that overflow.
    fn scale(&self, component: &Component, place_value: f64) -> f32 {
        (f64::from(component.scale) * place_value / self.unit).clamp(-1e30, 1e30) as f32
    }

    /// A value for each term of the head, and `padding` where it has fewer than three.
    fn head_values<T: Copy>(&self, padding: T, value: impl Fn(usize, &Component) -> T) -> [T; HEAD_TERMS] {
        from_fn(|term| self.head.get(term).map_or(padding, |component| value(term, component)))
    }

    /// A texel for each block, with a word for each term and `padding` where the terms have run out.
    fn block_texels(&self, padding: f32, word: impl Fn(&Term<'_>) -> f32) -> impl Iterator<Item = Texel> {
        self.terms.chunks(BLOCK_TERMS).map(move |block| from_fn(|lane| block.get(lane).map_or(padding, &word)))
    }
}

fn weight_word(position: i32, [across, along]: [i8; 2]) -> f32 {
    let tangents = u16::from_le_bytes([across.cast_unsigned(), along.cast_unsigned()]);
    halves(tangents.into(), position)
}
