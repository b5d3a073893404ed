//! One cluster's trajectories over one span, with their principal components.
//!
//! A trajectory is a column: every row's x, then every y, then every z, so that distances vectorise.

use faer::Mat;

use crate::encode::chunk::Span;
use crate::encode::linear::Spectrum;
use crate::limits::Limits;

/// A player stores and fetches components in blocks: this many with the mean,
const FIRST_BLOCK: usize = 3;
/// and then this many at a time.
const BLOCK: usize = 5;
/// What a block costs to play, as a number of components' cost in the file.
const BLOCK_PRICE: f64 = 2.5;

/// The blocks that a cluster of this rank takes: what it costs to play, in time and in memory.
pub(super) fn blocks(rank: usize) -> usize {
    1 + rank.saturating_sub(FIRST_BLOCK).div_ceil(BLOCK)
}

pub(super) struct ClusterPca {
    pub nodes: Vec<u32>,
    /// The mean trajectory, measured from the segment's origin.
    pub centre: Vec<f64>,
    /// Each node's trajectory less the mean.
    pub offsets: Mat<f32>,
    pub spectrum: Spectrum,
}

impl ClusterPca {
    /// A component is kept while its energy is above this, times the squared step and the values that it adds.
    const KEEP: f64 = 0.12;

    /// `vertices` gives the vertex of each node.
    pub fn new(span: &Span<'_>, origin: [f32; 3], nodes: Vec<u32>, vertices: &[u32]) -> Self {
        let rows = span.rows.len();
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
        let spectrum = Spectrum::of(offsets.as_ref(), Limits::default().rank, 0.0);
        Self { nodes, centre, offsets, spectrum }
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
        let full = FIRST_BLOCK + BLOCK * blocks(rank).saturating_sub(2);
        let surplus: f64 = energies[full.min(rank)..rank].iter().map(|energy| energy / least - 1.0).sum();
        if rank > full && surplus < BLOCK_PRICE { full } else { rank }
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
