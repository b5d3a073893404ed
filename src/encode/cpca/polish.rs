//! Picks each weight as it is coded: one nearer its prediction, where the bits saved outweigh the error added.

use super::bound::peak;
use super::bundle::Bundle;
use super::fit::Fit;
use crate::reel::coding::fixed::{UNIT, exp2};
use crate::reel::coding::weights::Upcoming;
use crate::vector::{add_scaled, dot};

/// How freely weights may move.
#[derive(Clone, Copy, Debug)]
pub(super) struct Freedom {
    /// The squared error that a bit is worth, in squared steps.
    pub price: f32,
    /// No move takes a vertex further than this from its source.
    pub bound: f32,
}

impl Freedom {
    /// No weight moves.
    pub const NONE: Self = Self { price: 0.0, bound: f32::INFINITY };
    /// Where the sum of the squared errors counts, a bit is worth about what it buys by a finer step.
    pub const SQUARES: Self = Self { price: 0.08, bound: f32::INFINITY };

    /// Where only the max error counts, the room under it is nearly free.
    pub fn within(bound: f32) -> Self {
        Self { price: 0.6, bound }
    }
}

pub(super) struct Polisher<'a> {
    bundles: &'a [Bundle],
    fits: &'a [Fit],
    freedom: Freedom,
    /// For each node, its cluster and its index there.
    places: Vec<(usize, usize)>,
    /// For each cluster, the squared length of each curve.
    lengths: Vec<Vec<f32>>,
    /// The current node's source trajectory less its decoded one.
    error: Vec<f32>,
    /// The moves that were made: cluster, member, curve and change.
    pub moves: Vec<(u32, u32, u32, f32)>,
}

impl<'a> Polisher<'a> {
    pub fn new(bundles: &'a [Bundle], fits: &'a [Fit], freedom: Freedom) -> Self {
        let mut places = vec![(0, 0); bundles.iter().map(|bundle| bundle.nodes.len()).sum()];
        for (cluster, bundle) in bundles.iter().enumerate() {
            bundle.nodes.iter().enumerate().for_each(|(member, &node)| places[node as usize] = (cluster, member));
        }
        let lengths =
            fits.iter().map(|fit| fit.basis.col_iter().map(|curve| curve.squared_norm_l2()).collect()).collect();
        Self { bundles, fits, freedom, places, lengths, error: Vec::new(), moves: Vec::new() }
    }

    pub fn choose(&mut self, Upcoming { node, component, prediction, estimate }: Upcoming) -> i32 {
        let ((cluster, member), curve) = (self.places[node], component + 1);
        let (fit, Freedom { price, bound }) = (&self.fits[cluster], self.freedom);
        let weights = fit.weights.col_as_slice(member);
        if component == 0 {
            self.error.clear();
        }
        // A step towards the prediction, and what it saves under a Laplace distribution.
        let gap = prediction as f32 / UNIT as f32 - weights[curve];
        let (change, spread) = (gap.signum(), exp2(estimate) as f32 / UNIT as f32);
        let saved = std::f32::consts::LOG2_E * (gap.abs() - (gap - change).abs()) / spread.max(0.2);
        if price == 0.0 || saved < 0.3 {
            return weights[curve] as i32;
        }
        if self.error.is_empty() {
            self.error.extend(self.bundles[cluster].offsets.col_as_slice(member));
            weights
                .iter()
                .enumerate()
                .for_each(|(index, weight)| add_scaled(&mut self.error, -weight, fit.basis.col_as_slice(index)));
        }
        let direction = fit.basis.col_as_slice(curve);
        let added = self.lengths[cluster][curve] - 2.0 * change * dot(&self.error, direction);
        if added > price * saved * (fit.step * fit.step) as f32
            || (bound.is_finite() && peak(&self.error, -change, direction) > bound * bound)
        {
            return weights[curve] as i32;
        }
        add_scaled(&mut self.error, -change, direction);
        self.moves.push((cluster as u32, member as u32, curve as u32, change));
        (weights[curve] + change) as i32
    }
}
