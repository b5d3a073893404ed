//! A residual that costs no offsets: the decoder smooths the pieces' motion over rings and frames.
//!
//! Each node moves by the mean of how far the nodes around it stray from its own piece's transform. That
//! rounds the steps and kinks between pieces, and leaves their insides alone. It then takes the mean
//! over nearby rows. A limit for each cluster keeps both within the bound.
//!
//! The floats here are only added, multiplied and divided in a fixed order, so they are exact everywhere.

use std::array::from_fn;

use super::entropy::{Coder, Number};
use super::graph::Rings;
use super::layout::Layout;
use crate::error::Result;
use crate::reel::segment::{Cluster, MAX_INTEGER};

#[derive(Clone, Debug, Default)]
pub(crate) struct MotionSmoothing {
    /// The paper's σ.
    pub rings: u32,
    /// The paper's τ: the rows to each side.
    pub frames: u32,
    /// For each cluster, the longest offset, in the residual's steps.
    pub limits: Vec<u32>,
}

/// A segment's clusters, all of rank 3 with shared weights, and the pivot of each.
#[derive(Clone, Copy)]
pub(crate) struct Pieces<'a> {
    pub clusters: &'a [Cluster],
    pub pivots: &'a [Vec<i32>],
}

impl Pieces<'_> {
    /// Where a cluster's transform takes a rest position.
    fn transformed(&self, cluster: usize, row: usize, rest: [f64; 3]) -> [f64; 3] {
        let Cluster { mean, components, .. } = &self.clusters[cluster];
        let mut position = mean[row].map(f64::from);
        for ((component, &pivot), rest) in components.iter().zip(&self.pivots[cluster]).zip(rest) {
            let amount = (rest - f64::from(pivot)) * f64::from(component.scale);
            position = from_fn(|axis| position[axis] + amount * f64::from(component.basis[row][axis]));
        }
        position
    }
}

/// `offset`, shortened to at most `limit`.
pub(crate) fn limited(offset: [i32; 3], limit: u32) -> [i32; 3] {
    let length = offset.iter().map(|&value| i64::from(value).pow(2)).sum::<i64>().isqrt() + 1;
    offset.map(|value| (i64::from(value) * length.min(limit.into()) / length) as i32)
}

impl MotionSmoothing {
    #[cfg(feature = "encode")]
    pub const MAX_RINGS: u32 = 3;
    #[cfg(feature = "encode")]
    pub const MAX_FRAMES: u32 = 15;

    /// A reader starts from the default.
    pub fn code(&mut self, coder: &mut impl Coder, clusters: usize) -> Result<()> {
        (self.rings, self.frames) = (coder.raw(2, self.rings), coder.raw(4, self.frames));
        self.limits.resize(clusters, 0);
        let mut model = Number::default();
        self.limits.iter_mut().for_each(|limit| *limit = coder.number(&mut model, *limit));
        coder.check()
    }

    /// Fills `offsets`, which are at `row * nodes + node`, in units of `scale`.
    pub fn apply(&self, pieces: Pieces<'_>, layout: &Layout, scale: f32, offsets: &mut [[i32; 3]]) {
        let (graph, nodes) = (&*layout.graph, layout.labels.len());
        let (rows, most) = (offsets.len() / nodes, f64::from(MAX_INTEGER));
        let (mut rings, mut around, mut blended) = (Rings::new(graph), Vec::new(), Vec::new());
        let sum = |a: [f64; 3], b: [f64; 3]| from_fn(|axis| a[axis] + b[axis]);
        let label = |node: &u32| layout.labels[*node as usize] as usize;
        let rest = |node: &u32| {
            let member = layout.partition.member_index()[graph.vertices[*node as usize] as usize] as usize;
            let (components, pivot) = (&pieces.clusters[label(node)].components, &pieces.pivots[label(node)]);
            from_fn(|axis| f64::from(components[axis].weights[member] + pivot[axis]))
        };
        for node in 0..nodes as u32 {
            let (own, at_rest) = (label(&node), rest(&node));
            blended.clear();
            blended.extend((0..rows).map(|row| pieces.transformed(own, row, at_rest)));
            rings.around(node, self.rings).clone_into(&mut around);
            around.sort_by_key(label);
            // Transforms are affine, so the nodes of one piece stray as their centre does.
            for others in around.chunk_by(|a, b| label(a) == label(b)).filter(|others| label(&others[0]) != own) {
                let centre = others.iter().map(rest).fold([0.0; 3], sum).map(|total| total / others.len() as f64);
                let share = others.len() as f64 / around.len() as f64;
                for (row, position) in blended.iter_mut().enumerate() {
                    let [theirs, ours] =
                        [label(&others[0]), own].map(|cluster| pieces.transformed(cluster, row, centre));
                    *position = from_fn(|axis| position[axis] + share * (theirs[axis] - ours[axis]));
                }
            }
            for row in 0..rows {
                let reach = (self.frames as usize).min(row).min(rows - 1 - row);
                let total = blended[row - reach..=row + reach].iter().copied().fold([0.0; 3], sum);
                let (count, unsmoothed) = ((2 * reach + 1) as f64, pieces.transformed(own, row, at_rest));
                let steps = |axis: usize| (total[axis] / count - unsmoothed[axis]) / f64::from(scale);
                let offset = from_fn(|axis| steps(axis).round().clamp(-most, most) as i32);
                offsets[row * nodes + node as usize] = limited(offset, self.limits[own]);
            }
        }
    }
}
