//! A segment's integers in 16-byte texels, laid out for `shaders/model.wgsl`. Nothing is rounded.
//!
//! A cluster's components become *terms*, and terms go in blocks that the shader reads whole:
//!
//! | Block  | Terms | A vertex's texel                    | A row's texels                 | Scales   |
//! |--------|-------|-------------------------------------|--------------------------------|----------|
//! | wide   | 3     | 16-bit weight, two tangent bytes    | 2: the mean, and 16-bit basis  | 1 texel  |
//! | narrow | 5     | 8-bit weight, two tangent bytes     | 1: 8-bit basis                 | 2 texels |
//!
//! Components shrink from first to last, so a few wide blocks come first and narrow ones follow. Only the
//! first block has a mean. A component beyond 16 bits becomes four terms, the products of the
//! high and low halves of its weights and its basis.
//!
//! A segment is each vertex's first texel, each cluster's shape, and then for each cluster its
//! scales, its rows, and the other texels of its vertices. Addresses count from the segment's start.

use std::array::from_fn;

use super::tangents::{Frames, Tangents};
use crate::error::{Count, Error, Result};
use crate::gpu::geometry::Geometry;
use crate::gpu::store::Texel;
use crate::reel::{Cluster, Component, Reel, Segment};

pub(super) const WIDE_TERMS: usize = 3;
const NARROW_TERMS: usize = 5;
const HALF_BITS: u32 = 12;
/// The bits that a vertex's first texel has for its cluster.
const CLUSTER_BITS: u32 = 20;

/// How many blocks a cluster takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::gpu) struct Shape {
    /// The leading components that take four terms each.
    split: usize,
    pub wide: usize,
    pub narrow: usize,
}

impl Shape {
    pub fn of(cluster: &Cluster) -> Self {
        let (mut split, mut wide) = (0, 0);
        for (index, component) in cluster.components.iter().enumerate() {
            // The bits that any value needs, besides its sign.
            let bits = |values: &[i32]| values.iter().fold(0, |bits, &value| bits | (value ^ (value >> 31)));
            let bits = bits(&component.weights) | bits(component.basis.as_flattened());
            if bits > i32::from(i16::MAX) {
                split = index + 1;
            }
            if bits > i32::from(i8::MAX) {
                wide = index + 1;
            }
        }
        let wide = (wide + 3 * split).div_ceil(WIDE_TERMS).max(1);
        let rest = (cluster.components.len() + 3 * split).saturating_sub(wide * WIDE_TERMS);
        Self { split, wide, narrow: rest.div_ceil(NARROW_TERMS) }
    }

    fn scale_texels(&self) -> usize {
        self.wide + 2 * self.narrow
    }

    fn row_texels(&self) -> usize {
        2 * self.wide + self.narrow
    }

    fn texels(&self, vertices: usize, rows: usize) -> u64 {
        let per_vertex = (self.wide + self.narrow) as u64;
        1 + self.scale_texels() as u64 + rows as u64 * self.row_texels() as u64 + vertices as u64 * per_vertex
    }
}

/// The length of a packed segment, given the number of the GPU's vertices in each cluster.
pub(super) fn texels(segment: &Segment, vertices: impl Fn(usize) -> usize) -> u64 {
    let clusters = segment.clusters().iter().enumerate();
    clusters.map(|(index, cluster)| Shape::of(cluster).texels(vertices(index), segment.rows())).sum()
}

#[derive(Clone, Copy, PartialEq)]
enum Half {
    Whole,
    High,
    Low,
}

impl Half {
    fn of(self, value: i32) -> i32 {
        // Rounding to the nearest keeps the high half of a small value zero, so nothing cancels in f32.
        let high = (value + (1 << (HALF_BITS - 1))) >> HALF_BITS;
        match self {
            Self::Whole => value,
            Self::High => high,
            Self::Low => value - (high << HALF_BITS),
        }
    }

    fn scale(self) -> f32 {
        if self == Self::High { (1 << HALF_BITS) as f32 } else { 1.0 }
    }
}

/// One product of a weight, a scale and a basis entry.
struct Term<'a> {
    component: &'a Component,
    index: usize,
    weight: Half,
    basis: Half,
}

impl Term<'_> {
    fn scale(&self) -> u32 {
        (self.component.scale * self.weight.scale() * self.basis.scale()).to_bits()
    }

    fn basis(&self, row: usize) -> [i32; 3] {
        self.component.basis[row].map(|value| self.basis.of(value))
    }

    /// The weights of the position and of both tangents.
    fn weights(&self, member: usize, tangents: &[[i8; 2]]) -> [i32; 3] {
        let [across, along] = if self.weight == Half::High { [0; 2] } else { tangents[self.index] };
        [self.weight.of(self.component.weights[member]), across.into(), along.into()]
    }
}

fn terms<'a>(components: impl Iterator<Item = &'a Component>, split: usize) -> Vec<Term<'a>> {
    use Half::{High, Low, Whole};
    let of = |(index, component)| {
        let halves: &[_] =
            if index < split { &[(High, High), (High, Low), (Low, High), (Low, Low)] } else { &[(Whole, Whole)] };
        halves.iter().map(move |&(weight, basis)| Term { component, index, weight, basis })
    };
    components.enumerate().flat_map(of).collect()
}

/// One value for each term of a block, and zeros where the terms have run out.
fn block<const N: usize, T: Default>(terms: &[Term], first: usize, value: impl Fn(&Term) -> T) -> [T; N] {
    from_fn(|term| terms.get(first + term).map(&value).unwrap_or_default())
}

fn shorts(low: i32, high: i32) -> u32 {
    (low as u32 & 0xffff) | (high as u32) << 16
}

fn bytes(values: [i32; 4]) -> u32 {
    u32::from_le_bytes(values.map(|value| value as u8))
}

/// A word for each axis of the first four terms, and a word for the fifth.
fn narrow([a, b, c, d, e]: [[i32; 3]; NARROW_TERMS]) -> Texel {
    let axis = |axis: usize| bytes([a[axis], b[axis], c[axis], d[axis]]);
    [axis(0), axis(1), axis(2), bytes([e[0], e[1], e[2], 0])]
}

pub(super) fn pack(reel: &Reel, geometry: &Geometry, segment: &Segment, max_texels: u64) -> Result<Vec<Texel>> {
    let (vertex_count, cluster_count) = (geometry.vertex_count(), segment.clusters().len());
    if cluster_count > 1 << CLUSTER_BITS || reel.max_rank() > usize::from(u16::MAX) / 2 {
        return Err(Error::limit(format!(
            "{} clusters of rank up to {} cannot be played: the limits are 1,048,576 and 32,767",
            Count(cluster_count),
            Count(reel.max_rank())
        )));
    }
    let length = texels(segment, |cluster| geometry.cluster(cluster).len());
    super::check_size(length, max_texels, "a segment")?;
    let mut out = Vec::with_capacity(length as usize);
    out.resize(vertex_count + cluster_count, [0; 4]);

    let mut tangents = Tangents::new(reel, geometry, segment);
    for (index, cluster) in segment.clusters().iter().enumerate() {
        let shape = Shape::of(cluster);
        let Frames { guides, weights, angles } = tangents.of_cluster(index);
        let rank = cluster.components.len() + guides.len();
        let terms = terms(cluster.components.iter().chain(&guides), shape.split);
        let wide_blocks = (0..shape.wide).map(|block| block * WIDE_TERMS);
        let narrow_blocks = (0..shape.narrow).map(|block| shape.wide * WIDE_TERMS + block * NARROW_TERMS);

        let scales_at = out.len() as u32;
        for first in wide_blocks.clone() {
            let [a, b, c] = block(&terms, first, |term| term.scale());
            out.push([a, b, c, 0]);
        }
        for first in narrow_blocks.clone() {
            let [a, b, c, d, e] = block(&terms, first, |term| term.scale());
            out.extend([[a, b, c, d], [e, 0, 0, 0]]);
        }

        for (row, mean) in cluster.mean.iter().enumerate() {
            for first in wide_blocks.clone() {
                let [a, b, c] = block(&terms, first, |term| term.basis(row));
                let [x, y, z] = if first == 0 { mean.map(f32::to_bits) } else { [0; 3] };
                out.push([x, y, z, shorts(c[2], 0)]);
                out.push([shorts(a[0], a[1]), shorts(a[2], b[0]), shorts(b[1], b[2]), shorts(c[0], c[1])]);
            }
            out.extend(narrow_blocks.clone().map(|first| narrow(block(&terms, first, |term| term.basis(row)))));
        }

        // The shader adds `vertex * stride`, so this is where vertex 0 would be. It may wrap around.
        let (vertices, stride) = (geometry.cluster(index), shape.wide + shape.narrow - 1);
        let weights_at = (out.len() as u32).wrapping_sub((vertices.start as u32).wrapping_mul(stride as u32));
        let blocks = (shape.wide | shape.narrow << 16) as u32;
        out[vertex_count + index] = [scales_at, weights_at, blocks, shape.split as u32];
        for (place, at) in vertices.enumerate() {
            let vertex = &geometry.vertices[at];
            let member = reel.partition().member_index()[vertex.source as usize] as usize;
            let weights = |term: &Term| term.weights(member, &weights[place * rank..][..rank]);
            for first in wide_blocks.clone() {
                let [a, b, c] =
                    block(&terms, first, weights).map(|[w, across, along]| bytes([w, w >> 8, across, along]));
                if first == 0 {
                    let label = index as u32 | u32::from(angles[place]) << CLUSTER_BITS;
                    out[at] = [a, b, c, label | u32::from(vertex.mirrored) << 31];
                } else {
                    out.push([a, b, c, 0]);
                }
            }
            out.extend(narrow_blocks.clone().map(|first| narrow(block(&terms, first, weights))));
        }
    }
    Ok(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cluster(extremes: &[i32]) -> Cluster {
        let component = |&value: &i32| Component { scale: 1.0, basis: vec![[0, 1, 0]], weights: vec![0, value] };
        Cluster { mean: vec![[0.0; 3]], components: extremes.iter().map(component).collect() }
    }

    #[test]
    fn blocks_are_as_narrow_as_the_integers_allow() {
        let shape = |extremes: &[i32]| {
            let Shape { split, wide, narrow } = Shape::of(&cluster(extremes));
            [split, wide, narrow]
        };
        assert_eq!(shape(&[]), [0, 1, 0]);
        assert_eq!(shape(&[32_767, -32_768, 1, 127, -128, 1, 1, 1]), [0, 1, 1]);
        assert_eq!(shape(&[1, 1, 1, 128, 1, 1, 1]), [0, 2, 1]);
        assert_eq!(shape(&[32_768, 1, 1]), [1, 2, 0]);
    }

    #[test]
    fn halves_fit_16_bits_and_add_up_exactly() {
        for value in [0, -1, 2047, 2048, -2049, 40_000, 1 << 24, -(1 << 24)] {
            let [high, low] = [Half::High, Half::Low].map(|half| i16::try_from(half.of(value)).unwrap());
            assert_eq!(f32::from(high) * Half::High.scale() + f32::from(low), value as f32);
        }
    }
}
