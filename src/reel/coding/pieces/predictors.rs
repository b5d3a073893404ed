//! Codes each integer of a series by whichever of three predictors has lately missed the least.

use crate::reel::coding::entropy::Coder;
use crate::reel::coding::fixed::UNIT;
use crate::reel::coding::values::{MissEstimator, Values, level, miss};

/// How the predictors have done on one series. Misses are in fixed point.
#[derive(Clone, Copy)]
pub(super) struct History {
    mean_misses: [u32; 3],
    last_miss: u32,
}

impl Default for History {
    fn default() -> Self {
        let first = 4 * UNIT as u32;
        Self { mean_misses: [first; 3], last_miss: first }
    }
}

/// What all series of a section share.
pub(super) struct Predictors {
    values: Values,
    estimator: MissEstimator<4>,
    /// The level of a miss less that of its mean, in any series: the last one, and a running mean.
    ratios: [i32; 2],
}

impl Default for Predictors {
    fn default() -> Self {
        Self { values: Values::default(), estimator: MissEstimator::new([2, 2, 8, 2]), ratios: [0; 2] }
    }
}

impl Predictors {
    /// `predictions` are in fixed point.
    pub fn code(&mut self, coder: &mut impl Coder, history: &mut History, value: i32, predictions: [i64; 3]) -> i32 {
        let best = (0..3).min_by_key(|&index| history.mean_misses[index]).unwrap_or(0);
        let base = level(history.mean_misses[best]);
        let hints = [level(history.last_miss) - base, self.ratios[0], self.ratios[1], UNIT];
        let estimate = self.estimator.estimate(base, hints);
        let value = self.values.code(coder, value, predictions[best], estimate);

        let misses = predictions.map(|prediction| miss(value, prediction));
        self.estimator.learn(misses[best]);
        let ratio = level(misses[best]) - base;
        self.ratios = [ratio, (3 * self.ratios[1] + ratio) >> 2];
        history.last_miss = misses[best];
        for (mean, miss) in history.mean_misses.iter_mut().zip(misses) {
            *mean = (3 * *mean + miss) / 4;
        }
        value
    }
}
