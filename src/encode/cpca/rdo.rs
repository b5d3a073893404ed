//! Rate-distortion optimisation (RDO) of the weights.
//!
//! As a weight is coded, it moves a step towards its prediction if the bits saved outweigh the error added.

use super::cluster_pca::ClusterPca;
use super::fit::Fit;
use super::trajectory::peak;
use crate::reel::coding::fixed::{UNIT, exp2};
use crate::reel::coding::weights::Upcoming;
use crate::vector::{add_scaled, dot};

/// How freely weights may move.
#[derive(Clone, Copy, Debug)]
pub(super) struct RdoLimits {
    /// The squared error that a bit is worth, in squared steps.
    pub lambda: f32,
    /// No move takes a vertex further than its share of this from its source.
    pub bound: f32,
}

impl RdoLimits {
    /// No weight moves.
    pub const NONE: Self = Self { lambda: 0.0, bound: f32::INFINITY };
    /// Where the sum of the squared errors counts, a bit is worth about what it buys by a finer step.
    pub const SQUARES: Self = Self { lambda: 0.08, bound: f32::INFINITY };

    /// Where only the max error counts, the room under it is nearly free.
    pub fn within(bound: f32) -> Self {
        Self { lambda: 0.6, bound }
    }
}

pub(super) struct WeightRdo<'a> {
    pcas: &'a [ClusterPca],
    fits: &'a [Fit],
    rdo_limits: RdoLimits,
    /// For each node, its cluster and its index there.
    memberships: Vec<(usize, usize)>,
    /// For each cluster, the squared length of each curve.
    lengths: Vec<Vec<f32>>,
    /// The current node's source trajectory less its decoded one.
    error: Vec<f32>,
    /// The moves that were made: cluster, member, curve and change.
    pub moves: Vec<(u32, u32, u32, f32)>,
}

impl<'a> WeightRdo<'a> {
    pub fn new(pcas: &'a [ClusterPca], fits: &'a [Fit], rdo_limits: RdoLimits) -> Self {
        let mut memberships = vec![(0, 0); pcas.iter().map(|pca| pca.nodes.len()).sum()];
        for (cluster, pca) in pcas.iter().enumerate() {
            pca.nodes.iter().enumerate().for_each(|(member, &node)| memberships[node as usize] = (cluster, member));
        }
        let lengths =
            fits.iter().map(|fit| fit.basis.col_iter().map(|curve| curve.squared_norm_l2()).collect()).collect();
        Self { pcas, fits, rdo_limits, memberships, lengths, error: Vec::new(), moves: Vec::new() }
    }

    pub fn choose(&mut self, Upcoming { node, component, prediction, estimate }: Upcoming) -> i32 {
        let ((cluster, member), curve) = (self.memberships[node], component + 1);
        let (fit, RdoLimits { lambda, bound }) = (&self.fits[cluster], self.rdo_limits);
        let (weights, bound) = (fit.weights.col_as_slice(member), self.pcas[cluster].tightness * bound);
        if component == 0 {
            self.error.clear();
        }
        // A step towards the prediction, and what it saves under a Laplace distribution.
        let gap = prediction as f32 / UNIT as f32 - weights[curve];
        let (change, spread) = (gap.signum(), exp2(estimate) as f32 / UNIT as f32);
        let saved = std::f32::consts::LOG2_E * (gap.abs() - (gap - change).abs()) / spread.max(0.2);
        if lambda == 0.0 || saved < 0.3 {
            return weights[curve] as i32;
        }
        if self.error.is_empty() {
            self.error.extend(self.pcas[cluster].offsets.col_as_slice(member));
            weights
                .iter()
                .enumerate()
                .for_each(|(index, weight)| add_scaled(&mut self.error, -weight, fit.basis.col_as_slice(index)));
        }
        let direction = fit.basis.col_as_slice(curve);
        let added = self.lengths[cluster][curve] - 2.0 * change * dot(&self.error, direction);
        if added > lambda * saved * (fit.step * fit.step) as f32
            || (bound.is_finite() && peak(&self.error, -change, direction) > bound * bound)
        {
            return weights[curve] as i32;
        }
        add_scaled(&mut self.error, -change, direction);
        self.moves.push((cluster as u32, member as u32, curve as u32, change));
        (weights[curve] + change) as i32
    }
}
