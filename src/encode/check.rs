//! Measures a decoded segment against its source. This is what makes the bound a guarantee.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::chunk::Span;
use super::survey::Timeline;
use crate::error::Result;
use crate::reel::segment::Offsets;
use crate::reel::{Cursor, Segment};
use crate::vector::distance;

/// The errors of some segments.
#[derive(Clone, Debug, Default)]
pub(super) struct Errors {
    pub max: f64,
    /// The sum of the squared distances.
    pub squares: f64,
    /// The max error at each level of detail below the full one.
    pub by_rank: Vec<f32>,
    /// The max error of each vertex, rounded up.
    pub by_vertex: Vec<f32>,
}

impl Errors {
    /// Measures every vertex of every frame that `span` holds, with the decoder that players use.
    pub fn of(segment: &Segment, span: &Span<'_>, timeline: &Timeline, slack: f32) -> Result<Self> {
        // The bits of positive floats sort as the floats do.
        let by_vertex: Vec<AtomicU32> = segment.partition.cluster_of().iter().map(|_| AtomicU32::new(0)).collect();
        let measure = |decoded: &mut Vec<[f32; 3]>, (index, &row): (usize, &usize)| {
            let frame = span.frames.start + index;
            let reread =
                if span.is_exact(index) && timeline.is_whole() { None } else { Some(timeline.read_whole(frame)?) };
            segment.positions(&Cursor::on_row(row), usize::MAX, decoded);
            let distances =
                reread.as_deref().unwrap_or(span.rows[row]).iter().zip(&*decoded).map(|(&a, &b)| distance(a, b));
            let (mut max, mut squares) = (0.0, 0.0);
            for (error, worst) in distances.zip(&by_vertex) {
                (max, squares) = (error.max(max), squares + error * error);
                if error > f64::from(f32::from_bits(worst.load(Relaxed))) {
                    worst.fetch_max(rounded_up(error).to_bits(), Relaxed);
                }
            }
            // `max` passes over NaN, and the sum does not.
            let max = if squares.is_finite() { max } else { f64::INFINITY };
            Ok((max, if span.frames.contains(&frame) { squares } else { 0.0 }))
        };
        let buffer = || vec![[0.0; 3]; by_vertex.len()];
        let frames: Vec<(f64, f64)> =
            span.row_of.par_iter().enumerate().map_init(buffer, measure).collect::<Result<_>>()?;
        let max = frames.iter().map(|frame| frame.0).fold(0.0, f64::max);
        let by_rank =
            rank_errors(segment, span, timeline).into_iter().map(|error| (1.0001 * error + slack).max(rounded_up(max)));
        let by_vertex = by_vertex.into_iter().map(|bits| f32::from_bits(bits.into_inner())).collect();
        Ok(Self { max, squares: frames.iter().map(|frame| frame.1).sum(), by_rank: by_rank.collect(), by_vertex })
    }

    /// Adds the errors of other segments.
    pub fn join(&mut self, other: &Self) {
        let at = |errors: &Self, rank: usize| errors.by_rank.get(rank).copied().unwrap_or(rounded_up(errors.max));
        let ranks = 0..self.by_rank.len().max(other.by_rank.len());
        self.by_rank = ranks.map(|rank| at(self, rank).max(at(other, rank))).collect();
        self.by_vertex.resize(other.by_vertex.len(), 0.0);
        self.by_vertex.iter_mut().zip(&other.by_vertex).for_each(|(own, other)| *own = own.max(*other));
        (self.max, self.squares) = (self.max.max(other.max), self.squares + other.squares);
    }
}

pub(super) fn rounded_up(value: f64) -> f32 {
    if f64::from(value as f32) < value { (value as f32).next_up() } else { value as f32 }
}

/// The largest distance from the rows when clusters keep 0, 1, 2, … components.
fn rank_errors(segment: &Segment, span: &Span<'_>, timeline: &Timeline) -> Vec<f32> {
    let max_rank = segment.clusters.iter().map(|cluster| cluster.components.len()).max().unwrap_or(0);
    let of_row = |(row, source): (usize, &&[[f32; 3]])| {
        let (cursor, mut offsets, mut worst) = (Cursor::on_row(row), Offsets::default(), vec![0; max_rank]);
        let source = timeline.scattered(source);
        for (index, cluster) in segment.clusters.iter().enumerate().filter(|(_, cluster)| cluster.rigid.is_none()) {
            let (members, [mx, my, mz]) = (segment.partition.members(index), cluster.mean[row]);
            let [sx, sy, sz]: [Vec<f32>; 3] =
                std::array::from_fn(|axis| members.iter().map(|&vertex| source[vertex as usize][axis]).collect());
            offsets.start(segment, &cursor, members);
            for (worst, component) in worst.iter_mut().zip(&cluster.components) {
                let ([x, y, z], count) = (&offsets.0, members.len());
                let [x, y, z, sx, sy, sz] = [x, y, z, &sx, &sy, &sz].map(|values| &values[..count]);
                // The bits of positive floats sort as the floats do, and their maximum vectorises.
                let squared = |i: usize| {
                    ((x[i] + mx - sx[i]).powi(2) + (y[i] + my - sy[i]).powi(2) + (z[i] + mz - sz[i]).powi(2)).to_bits()
                        as i32
                };
                *worst = (0..count).map(squared).fold(*worst, i32::max);
                offsets.add(component, &cursor);
            }
        }
        worst
    };
    let larger = |a: Vec<i32>, b: Vec<i32>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
    let worst = span.rows.par_iter().enumerate().map(of_row).reduce(|| vec![0; max_rank], larger);
    worst.into_iter().map(|bits| f32::from_bits(bits as u32).sqrt()).collect()
}
