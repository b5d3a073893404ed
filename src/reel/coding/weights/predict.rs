//! Corrects the parallelogram's prediction of a weight, with what has been learned so far.

use crate::reel::coding::fixed::{FRACTION, floor_log2, log2};

/// Learns where one vertex lies relative to its parallelogram, from its earlier weights.
///
/// Weights are smooth over the surface, so a vertex that is off the parallelogram's corner misses in
/// every component by the same offset times that component's slope. This is a Kalman filter on the offset.
pub(super) struct OffsetFilter {
    estimate: [i64; 2],
    /// The covariance: both variances, then the cross term.
    covariance: [i64; 3],
    shift: u32,
    /// The covariance times the slopes.
    cross_covariance: [i64; 2],
    variance: i64,
}

impl OffsetFilter {
    const BITS: u32 = 16;
    const FIRST_VARIANCE: i64 = 1 << (Self::BITS - 4);

    pub fn new() -> Self {
        Self {
            estimate: [0; 2],
            covariance: [Self::FIRST_VARIANCE, Self::FIRST_VARIANCE, 0],
            shift: 0,
            cross_covariance: [0; 2],
            variance: 1,
        }
    }

    /// The correction for a component with these slopes, and the level of its standard deviation.
    #[inline(always)]
    pub fn predict(&mut self, slopes: [i64; 2]) -> (i64, i32) {
        self.shift = floor_log2((slopes[0].unsigned_abs() + slopes[1].unsigned_abs()) >> 11 | 1);
        let [a, b] = slopes.map(|slope| slope >> self.shift);
        let [aa, bb, ab] = self.covariance;
        self.cross_covariance = [aa * a + ab * b, ab * a + bb * b];
        // Rounding, and curvature in proportion to the slope.
        let noise = ((1 << (2 * FRACTION - 1)) >> (2 * self.shift).min(16)) + ((a * a + b * b) >> 8) + 1;
        self.variance = ((self.cross_covariance[0] * a + self.cross_covariance[1] * b) >> Self::BITS).max(0) + noise;
        let correction = (self.estimate[0] * slopes[0] + self.estimate[1] * slopes[1]) >> Self::BITS;
        (correction, log2(self.variance as u64) / 2 + (self.shift << FRACTION) as i32)
    }

    /// Takes what the corrected parallelogram was short of the weight.
    #[inline(always)]
    pub fn learn(&mut self, error: i64) {
        let error = (error >> self.shift).clamp(-1 << 14, 1 << 14);
        let gains = self.cross_covariance.map(|cross_covariance| (cross_covariance << 12) / self.variance);
        for (estimate, gain) in self.estimate.iter_mut().zip(gains) {
            *estimate = (*estimate + ((gain * error) >> 12)).clamp(-2 << Self::BITS, 2 << Self::BITS);
        }
        for (covariance, (row, column, least)) in
            self.covariance.iter_mut().zip([(0, 0, 16), (1, 1, 16), (0, 1, -Self::FIRST_VARIANCE)])
        {
            *covariance = (*covariance - ((gains[row] * self.cross_covariance[column]) >> (Self::BITS + 12)))
                .clamp(least, Self::FIRST_VARIANCE);
        }
    }
}

/// A linear mix of corrections, learned by the sign of its error.
#[derive(Clone)]
pub(super) struct LmsMixer([i64; 4]);

impl LmsMixer {
    const BITS: u32 = 16;

    /// Starts from shares in sixteenths.
    pub fn new(sixteenths: [i64; 4]) -> Self {
        Self(sixteenths.map(|share| share << (Self::BITS - 4)))
    }

    #[inline(always)]
    pub fn predict(&self, inputs: &[i64; 4]) -> i64 {
        self.0.iter().zip(inputs).map(|(share, input)| share * input).sum::<i64>() >> Self::BITS
    }

    #[inline(always)]
    pub fn learn(&mut self, inputs: &[i64; 4], error: i64) {
        let bits = floor_log2(inputs.iter().map(|input| input.unsigned_abs()).sum::<u64>() + 64);
        for (share, input) in self.0.iter_mut().zip(inputs) {
            *share = (*share + (((error.signum() * input) << 8) >> bits)).clamp(-2 << Self::BITS, 2 << Self::BITS);
        }
    }
}
