//! One cluster's trajectories over one span, with their principal components.
//!
//! Each [trajectory](super::trajectory) is a column.

use faer::Mat;

use super::trajectory::peak;
use crate::encode::chunk::Span;
use crate::encode::job::Job;
use crate::encode::linear::{Spectrum, product};
use crate::reel::playback_cost::{BLOCK_TERMS, HEAD_TERMS};
use crate::vector::add_scaled;

/// What a block costs to play, as a number of components' cost in the file.
const BLOCK_PRICE: f64 = 3.0;

pub(super) struct ClusterPca {
    pub nodes: Vec<u32>,
    /// The least [tightness](Job::tightness) of its nodes.
    pub tightness: f32,
    /// The mean trajectory, measured from the segment's origin.
    pub centre: Vec<f64>,
    /// Each node's trajectory less the mean.
    pub offsets: Mat<f32>,
    pub spectrum: Spectrum,
    /// For each component, the largest entry of its direction times its singular value.
    peaks: Vec<f64>,
}

impl ClusterPca {
    /// A component is kept while its energy is above this, times the squared step and the values that it adds.
    const KEEP: f64 = 0.12;

    /// At most `max_rank` components are kept.
    pub fn new(job: &Job<'_>, span: &Span<'_>, origin: [f32; 3], nodes: Vec<u32>, max_rank: usize) -> Self {
        let (rows, vertices) = (span.rows.len(), &job.graph.vertices);
        let (mut offsets, mut centre) = (Mat::zeros(3 * rows, nodes.len()), vec![0.0; 3 * rows]);
        // Positions are first taken from the cluster's first node, which is exact far from the origin too.
        let anchors: Vec<[f32; 3]> = span.rows.iter().map(|row| row[vertices[nodes[0] as usize] as usize]).collect();
        for (column, &node) in nodes.iter().enumerate() {
            let (vertex, column) = (vertices[node as usize] as usize, offsets.col_as_slice_mut(column));
            for (row, (positions, anchor)) in span.rows.iter().zip(&anchors).enumerate() {
                (0..3).for_each(|axis| column[axis * rows + row] = positions[vertex][axis] - anchor[axis]);
            }
            centre.iter_mut().zip(&*column).for_each(|(sum, &value)| *sum += f64::from(value));
        }
        let mean: Vec<f32> = centre.iter().map(|sum| (sum / nodes.len() as f64) as f32).collect();
        for column in 0..nodes.len() {
            offsets.col_as_slice_mut(column).iter_mut().zip(&mean).for_each(|(value, mean)| *value -= mean);
        }
        for (at, centre) in centre.iter_mut().enumerate() {
            *centre = f64::from(mean[at]) + f64::from(anchors[at % rows][at / rows]) - f64::from(origin[at / rows]);
        }
        let spectrum = Spectrum::of(offsets.as_ref(), max_rank, 0.0);
        let peak_of =
            |index: usize| f64::from(spectrum.directions.col(index).norm_max()) * spectrum.energies[index].sqrt();
        let peaks = (0..spectrum.directions.ncols()).map(peak_of).collect();
        let tightness = nodes.iter().map(|&node| job.tightness[node as usize]).fold(1.0, f32::min);
        Self { nodes, tightness, centre, offsets, spectrum, peaks }
    }

    pub fn rows(&self) -> usize {
        self.centre.len() / 3
    }

    /// The integers that one component adds: its weights and its basis.
    pub fn values_per_component(&self) -> f64 {
        (self.nodes.len() + self.centre.len()) as f64
    }

    /// The number of components that earn their bits when weights are quantised by `step`.
    pub fn rank(&self, step: f64) -> usize {
        let least = step * step * (Self::KEEP * self.values_per_component()).max(2.0);
        let energies = &self.spectrum.energies[..self.spectrum.directions.ncols()];
        let rank = energies.partition_point(|&energy| energy > least);
        // The last block must also earn what it costs to play.
        let mut terms = 0;
        let mut last_block = rank;
        for index in HEAD_TERMS..rank {
            let blocks_before = usize::div_ceil(terms, BLOCK_TERMS);
            terms += self.likely_terms(index, step);
            if terms.div_ceil(BLOCK_TERMS) > blocks_before {
                last_block = index;
            }
        }
        let surplus: f64 = energies[last_block..rank].iter().map(|energy| energy / least - 1.0).sum();
        if surplus < BLOCK_PRICE { last_block } else { rank }
    }

    /// The terms that a component after the head will probably take, before its basis is quantised.
    fn likely_terms(&self, index: usize, step: f64) -> usize {
        // In steps of the weights, about the peak at which even a coarsened basis exceeds a byte.
        const WIDE_PEAK: f64 = 110.0;
        if self.peaks[index] / step > WIDE_PEAK { 2 } else { 1 }
    }

    /// The squared error that is left with every component that it has. Only a cap on the rank leaves much.
    pub fn least_squares(&self) -> f64 {
        self.dropped(self.spectrum.directions.ncols())
    }

    /// Whether its first `rank` components, unrounded, bring every node within its share of `bound` in every row.
    pub fn is_within(&self, rank: usize, bound: f32) -> bool {
        let (rank, bound) = (rank.min(self.spectrum.directions.ncols()), self.tightness * bound);
        let (dropped, limit) = (self.dropped(rank), f64::from(bound).powi(2));
        if dropped <= limit || dropped > limit * (self.nodes.len() * self.rows()) as f64 {
            return dropped <= limit;
        }
        let directions = self.spectrum.directions.subcols(0, rank);
        let amounts = product(directions.transpose(), self.offsets.as_ref());
        let mut error = Vec::new();
        (0..self.nodes.len()).all(|member| {
            self.offsets.col_as_slice(member).clone_into(&mut error);
            for (index, amount) in amounts.col_as_slice(member).iter().enumerate() {
                add_scaled(&mut error, -amount, self.spectrum.directions.col_as_slice(index));
            }
            peak(&error, 0.0, &error) <= bound * bound
        })
    }

    /// The squared error that dropping all but `rank` components leaves.
    pub fn dropped(&self, rank: usize) -> f64 {
        self.spectrum.energies.iter().skip(rank).sum()
    }

    /// An estimate of the squared error at `step`: what is dropped, and what rounding adds.
    pub fn squares(&self, step: f64) -> f64 {
        let rank = self.rank(step);
        self.dropped(rank) + step * step / 12.0 * (rank as f64 * self.values_per_component() + self.centre.len() as f64)
    }
}

/// The step at which the estimated squared errors of `pcas` add up to `squares`.
pub(super) fn step_for(pcas: &[ClusterPca], squares: f64) -> f64 {
    // Where a cap on the rank takes most of the error by itself, a finer step would buy next to nothing.
    let least: f64 = pcas.iter().map(ClusterPca::least_squares).sum();
    let squares = squares.max(least + 0.1 * squares);
    let (mut fine, mut coarse) = (1e-20, 1e16);
    for _ in 0..20 {
        let step = f64::sqrt(fine * coarse);
        let estimate: f64 = pcas.iter().map(|pca| pca.squares(step)).sum();
        if estimate > squares {
            coarse = step;
        } else {
            fine = step;
        }
    }
    fine
}
