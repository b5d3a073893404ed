//! A segment's [terms](super::terms) in 16-byte texels, laid out for `shaders/model.wgsl`.
//!
//! Each cluster has a head and any number of blocks. One fetch gets all of their terms at once:
//!
//! |       | Terms | For each vertex                                   | For each row                   |
//! |-------|-------|---------------------------------------------------|--------------------------------|
//! | head  | 3     | 16-bit weights, tangent bytes, and a label        | 2 texels: mean, 16-bit basis   |
//! | block | 5     | a byte for each weight of position and tangents   | 1 texel: 8-bit basis           |
//!
//! In a block, word `i` holds term `i`, and the top bytes of the last three words hold the fifth term.
//! So a last block of one or two terms needs only as many words, and 4 or 2 of its entries share a texel.
//! Where all weights fit 4 bits, two vertices share each byte too. Their tangent weights are then
//! divided by a gain, which is the first word's top nibble plus one.
//!
//! A segment is a descriptor for each cluster's head, last cluster first, then all vertices' heads, and then
//! each cluster's rows, block descriptors and blocks. A descriptor is three scales, two more with flags, the
//! address of the rows, and that of the weights or, for a head, of the blocks' descriptors. Addresses count
//! from the first vertex's head, so the shader needs neither count to find both arrays.

use std::array::from_fn;
use std::ops::Range;

use super::Source;
use super::tables::Labels;
use super::tangents::{Frames, Rows, Tangents};
use super::terms::{self, HEAD_TERMS, SCALE_MASK, Term};
use crate::error::{Count, Error, Result};
use crate::gpu::store::Texel;
use crate::parallel;
use crate::reel::{Cluster, Component, Segment};

const BLOCK_TERMS: usize = 5;

/// A descriptor's flags. Twins of the constants in `shaders/model.wgsl`.
const STARTS: usize = 20;
const SHARING: u32 = 25;
const NIBBLES: u32 = 27;
const MORE: u32 = 1 << 28;

/// Up to five terms.
struct Block<'a> {
    terms: &'a [Term<'a>],
    /// The logarithm of the entries in a texel.
    sharing: u32,
    /// The logarithm of the vertices in an entry.
    nibbles: u32,
}

fn blocks<'a>(terms: &'a [Term<'a>]) -> impl ExactSizeIterator<Item = Block<'a>> {
    terms.chunks(BLOCK_TERMS).map(|terms| Block {
        terms,
        sharing: 3u32.saturating_sub(terms.len() as u32),
        nibbles: terms.iter().all(|term| term.is_small).into(),
    })
}

fn scales(scales: [f32; 3]) -> u32 {
    let [a, b, c] = scales.map(|scale| (scale.to_bits() & SCALE_MASK) >> 21);
    a | b << 10 | c << 20
}

fn shorts(low: i32, high: i32) -> u32 {
    (low as u32 & 0xffff) | (high as u32) << 16
}

impl Block<'_> {
    fn row_texels(&self, rows: usize) -> usize {
        rows.div_ceil(1 << self.sharing)
    }

    /// The texels that hold `vertices`, counted from where vertex 0 would be.
    fn weight_texels(&self, vertices: &Range<usize>) -> Range<usize> {
        let shift = self.sharing + self.nibbles;
        vertices.start >> shift..vertices.end.div_ceil(1 << shift)
    }

    /// One value for each term, and zeros where the terms have run out.
    fn each<T: Default>(&self, value: impl Fn(&Term) -> T) -> [T; BLOCK_TERMS] {
        from_fn(|term| self.terms.get(term).map(&value).unwrap_or_default())
    }

    /// Adds entry `index` to the array that starts at `texels`.
    fn put(&self, texels: &mut [Texel], index: usize, [a, b, c, d, e]: [[u8; 3]; BLOCK_TERMS], spare: u8) {
        let entry =
            [(a, spare), (b, e[0]), (c, e[1]), (d, e[2])].map(|([x, y, z], top)| u32::from_le_bytes([x, y, z, top]));
        let length = 4 >> self.sharing;
        let words = &mut texels.as_flattened_mut()[index * length..][..length];
        words.iter_mut().zip(entry).for_each(|(word, entry)| *word |= entry);
    }

    /// Appends the rows and the weights to `out`, whose address is `start`, and returns the descriptor.
    fn pack(&self, out: &mut Vec<Texel>, start: u32, rows: usize, vertices: &Vertices<'_>) -> Texel {
        let (rows_at, held) = (out.len(), self.weight_texels(&vertices.range));
        let weights_at = rows_at + self.row_texels(rows);
        out.resize(weights_at + held.len(), [0; 4]);
        for row in 0..rows {
            self.put(&mut out[rows_at..], row, self.each(|term| term.basis(row).map(i8::cast_unsigned)), 0);
        }
        for (vertex, member, tangents) in vertices.iter() {
            let weights = self.each(|term| term.weights(member, tangents));
            let (bytes, spare) = if self.nibbles == 1 {
                as_nibbles(weights, vertex)
            } else {
                (weights.map(|term| term.map(i8::cast_unsigned)), 0)
            };
            self.put(&mut out[weights_at..], (vertex >> self.nibbles) - (held.start << self.sharing), bytes, spare);
        }
        // The shader reads a nibble as the top half of a byte.
        let [a, b, c, d, e] = self.each(|term| term.scale() / if self.nibbles == 1 { 16.0 } else { 1.0 });
        let starts = (STARTS..).zip(self.terms).fold(0, |bits, (bit, term)| bits | u32::from(term.starts()) << bit);
        let flags = starts | self.sharing << SHARING | self.nibbles << NIBBLES;
        [
            scales([a, b, c]),
            scales([d, e, 0.0]) | flags,
            start + rows_at as u32,
            start + weights_at as u32 - held.start as u32,
        ]
    }
}

/// A vertex's halves of a block's bytes and of the spare one: the high halves for an even vertex.
fn as_nibbles(weights: [[i8; 3]; BLOCK_TERMS], vertex: usize) -> ([[u8; 3]; BLOCK_TERMS], u8) {
    let largest = weights.iter().fold(1, |most, [_, a, b]| a.unsigned_abs().max(b.unsigned_abs()).max(most));
    let (gain, shift) = (largest.div_ceil(7).min(16), 4 - 4 * (vertex & 1));
    let nibble = |value: i8| (value.cast_unsigned() & 15) << shift;
    let step = f32::from(gain).recip();
    let tangent = |value: i8| nibble(((f32::from(value) * step + 0.5f32.copysign(value.into())) as i8).clamp(-7, 7));
    (weights.map(|[weight, a, b]| [nibble(weight), tangent(a), tangent(b)]), (gain - 1) << shift)
}

/// One cluster's vertices on the GPU.
struct Vertices<'a> {
    source: &'a Source,
    range: Range<usize>,
    frames: &'a Frames,
}

impl Vertices<'_> {
    /// Each vertex, its index among the cluster's members, and its tangent weights.
    fn iter(&self) -> impl Iterator<Item = (usize, usize, &[[i8; 2]])> {
        let (rank, members) =
            (self.frames.weights.len() / self.range.len(), self.source.reel.partition().member_index());
        self.range.clone().enumerate().map(move |(place, vertex)| {
            let member = members[self.source.geometry.vertices[vertex].source as usize];
            (vertex, member as usize, &self.frames.weights[place * rank..][..rank])
        })
    }
}

/// The length of a cluster's rows, block descriptors and blocks.
fn body_texels(terms: &[Term<'_>], rows: usize, vertices: &Range<usize>) -> u64 {
    let block = |block: Block| (1 + block.row_texels(rows) + block.weight_texels(vertices).len()) as u64;
    2 * rows as u64 + blocks(terms).map(block).sum::<u64>()
}

/// The length of a packed segment, given the range of the GPU's vertices in each cluster.
pub(super) fn texels(segment: &Segment, vertices: impl Fn(usize) -> Range<usize>) -> u64 {
    let of = |(index, cluster): (usize, &Cluster)| {
        let (vertices, (_, terms)) = (vertices(index), terms::split(&cluster.components));
        1 + vertices.len() as u64 + body_texels(&terms, segment.rows(), &vertices)
    };
    segment.clusters().iter().enumerate().map(of).sum()
}

/// The mean bytes that the shader fetches for one vertex at one cursor.
#[cfg(feature = "render")]
pub(crate) fn fetched_bytes(geometry: &crate::gpu::Geometry, segment: &Segment, max_rank: usize) -> f64 {
    // The vertex's head, its descriptor and two rows of two texels. A residual reads as much again.
    let head = if segment.residual().is_some() { 12 } else { 6 };
    let of = |(index, cluster): (usize, &Cluster)| {
        let (own, terms) = terms::split(&cluster.components);
        // The loop ends with the block that holds the first term too many.
        let wanted = terms.iter().filter(|term| term.index < max_rank).count();
        let read = if max_rank > own.len() { (wanted / BLOCK_TERMS + 1).min(blocks(&terms).len()) } else { 0 };
        (geometry.cluster(index).len() * (head + 4 * read) * size_of::<Texel>()) as f64
    };
    segment.clusters().iter().enumerate().map(of).sum::<f64>() / geometry.vertex_count() as f64
}

pub(super) fn pack(source: &Source, segment: &Segment, max_texels: u64) -> Result<Vec<Texel>> {
    let Source { reel, geometry, tables } = source;
    let (vertex_count, cluster_count) = (geometry.vertex_count(), segment.clusters().len());
    if tables.labels.cluster_bits > Labels::TURN_SHIFT || reel.max_rank() > usize::from(u16::MAX) {
        let (clusters, rank) = (Count(cluster_count), Count(reel.max_rank()));
        let message =
            format!("{clusters} clusters of rank up to {rank} cannot be played: the limits are 4,194,304 and 65,535");
        return Err(Error::limit(message));
    }
    let (rows, values) = (segment.rows(), 8 * vertex_count + 8 * cluster_count * segment.rows());
    let splits = parallel::map(reel.threads(), cluster_count, values, |index| {
        terms::split(&segment.clusters()[index].components)
    });
    let mut starts = vec![vertex_count as u64];
    for (index, (_, terms)) in splits.iter().enumerate() {
        starts.push(starts[index] + body_texels(terms, rows, &geometry.cluster(index)));
    }
    let length = cluster_count as u64 + starts[cluster_count];
    super::check_size(length, max_texels, "a segment")?;

    let tangents = Tangents::new(reel, geometry, segment);
    let pack = |scratch: &mut Rows, index: usize| {
        let vertices =
            Vertices { source, range: geometry.cluster(index), frames: &tangents.of_cluster(index, scratch) };
        PackedCluster::new(index, &segment.clusters()[index], &splits[index], &vertices, starts[index] as u32)
    };
    let clusters = parallel::map_with(reel.threads(), cluster_count, values, || Rows::new(reel), pack);
    let mut out = Vec::with_capacity(length as usize);
    out.extend(clusters.iter().rev().map(|cluster| cluster.descriptor));
    clusters.iter().for_each(|cluster| out.extend(&cluster.heads));
    clusters.into_iter().for_each(|cluster| out.extend(cluster.body));
    Ok(out)
}

struct PackedCluster {
    descriptor: Texel,
    heads: Vec<Texel>,
    body: Vec<Texel>,
}

impl PackedCluster {
    /// `start` is the address that its body will have.
    fn new(
        index: usize,
        cluster: &Cluster,
        (own, terms): &(&[Component], Vec<Term<'_>>),
        vertices: &Vertices<'_>,
        start: u32,
    ) -> Self {
        let (Vertices { source, frames, range }, rows) = (vertices, cluster.mean.len());
        let head: [Option<&Component>; HEAD_TERMS] = from_fn(|term| own.iter().chain(&frames.guides).nth(term));
        let heads = vertices.iter().zip(&frames.angles).map(|((vertex, member, tangents), &angle)| {
            let word = |term: usize, component: &Component| {
                let [across, along] = tangents[term].map(i8::cast_unsigned);
                shorts(component.weights[member], u16::from_le_bytes([across, along]).into())
            };
            let [a, b, c] = from_fn(|term| head[term].map_or(0, |component| word(term, component)));
            [a, b, c, source.tables.labels.of(index, &source.geometry.vertices[vertex], angle)]
        });

        let mut body = Vec::with_capacity(body_texels(terms, rows, range) as usize);
        for (row, mean) in cluster.mean.iter().enumerate() {
            let [a, b, c] = head.map(|component| component.map_or([0; 3], |component| component.basis[row]));
            let [x, y, z] = mean.map(f32::to_bits);
            body.push([x, y, z, shorts(c[2], 0)]);
            body.push([shorts(a[0], a[1]), shorts(a[2], b[0]), shorts(b[1], b[2]), shorts(c[0], c[1])]);
        }
        let (blocks_at, count) = (body.len(), blocks(terms).len());
        let more = |after: usize| if after < count { MORE } else { 0 };
        body.resize(blocks_at + count, [0; 4]);
        for (number, block) in blocks(terms).enumerate() {
            body[blocks_at + number] = block.pack(&mut body, start, rows, vertices);
            body[blocks_at + number][1] |= more(number + 1);
        }
        let head_scales = scales(head.map(|component| component.map_or(0.0, |component| component.scale)));
        let descriptor = [head_scales, own.len() as u32 | more(0), start, start + blocks_at as u32];
        Self { descriptor, heads: heads.collect(), body }
    }
}
