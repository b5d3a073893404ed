//! Codes an integer given a prediction of it, and hints at how far such predictions miss.
//!
//! A small online regression turns the hints into an expected miss. That, and the prediction's
//! fraction, choose one of a set of adaptive distributions. Basis, weights and residual all use it.

use std::array::from_fn;

use super::entropy::{Coder, Flag, Number, Symbols};
use super::fixed::{FRACTION, UNIT, exp2, log2};
use crate::reel::segment::MAX_INTEGER;

/// Added to every miss, so that a run of exact predictions has a logarithm.
const MISS_FLOOR: u32 = 24;
const MAX_MISS: i64 = 1 << 27;
/// The least estimate.
const LOWEST: i32 = 4 * UNIT;
/// From this level on, which is a miss of 3, low bits are sent as they are.
const COARSE: i32 = 9 * UNIT + UNIT / 2;
/// The width of a context in levels: a quarter of an octave.
const BUCKET: i32 = UNIT / 4;
const FINE_BUCKETS: i32 = (COARSE - LOWEST) / BUCKET;
/// Where each class of magnitudes starts. The last start is that of the escape.
const CLASSES: [u32; 8] = [1, 2, 3, 4, 5, 7, 11, 19];
const ESCAPE: u32 = 15;

/// The logarithm of a miss in fixed point.
#[inline]
pub(crate) fn level(miss: u32) -> i32 {
    log2(u64::from(miss) + u64::from(MISS_FLOOR))
}

/// The distance between a value and its prediction, in fixed point. Sixteen of them fit in a `u32`.
#[inline]
pub(crate) fn miss(value: i32, prediction: i64) -> u32 {
    ((i64::from(value) << FRACTION) - prediction).abs().min(MAX_MISS) as u32
}

/// Estimates the [`level`] of the next miss as a base plus a learned sum of `N` hints.
#[derive(Clone, Debug)]
pub(crate) struct MissEstimator<const N: usize> {
    /// With 13 fractional bits. Sixteen bits each, so that a step is a few vector instructions.
    weights: [i16; N],
    hints: [i16; N],
    estimate: i32,
}

impl<const N: usize> MissEstimator<N> {
    /// Starts from weights in sixteenths.
    pub fn new(sixteenths: [i16; N]) -> Self {
        Self { weights: sixteenths.map(|weight| weight << 9), hints: [0; N], estimate: 0 }
    }

    /// Hints are differences of levels, and count up to four octaves.
    #[inline(always)]
    pub fn estimate(&mut self, base: i32, hints: [i32; N]) -> i32 {
        let mut sum = 0;
        for (index, hint) in hints.into_iter().enumerate() {
            self.hints[index] = (hint as i16).clamp(-1024, 1024);
            sum += i32::from(self.weights[index]) * i32::from(self.hints[index]);
        }
        self.estimate = (base + (sum >> 13)).clamp(LOWEST, 28 * UNIT);
        self.estimate
    }

    /// One step down the gradient of a Laplace distribution's code length.
    #[inline(always)]
    pub fn learn(&mut self, miss: u32) {
        let ratio = exp2((level(miss) - self.estimate + 8 * UNIT).clamp(0, 10 * UNIT)) as i32;
        let slope = ((ratio - UNIT) << 5) as i16;
        for (weight, &hint) in self.weights.iter_mut().zip(&self.hints) {
            let change = ((i32::from(slope) * i32::from(hint)) >> 16) as i16;
            *weight = (*weight + ((change + 1) >> 1)).clamp(-1 << 14, 1 << 14);
        }
    }
}

/// The adaptive distributions of the difference between a value and its rounded prediction.
pub(crate) struct Values {
    /// Four for each fine bucket, by the prediction's fraction, then four for the coarse octave.
    contexts: Vec<Symbols<16>>,
    escape_sign: Flag,
    escape: Number,
}

/// A logistic distribution about `centre` with a mean miss of `spread`, over the 16 symbols.
fn prior(spread: i64, centre: i64) -> Symbols<16> {
    // The share beyond `edge - 1/2`, on the side of `sign`, in 24 bits.
    let beyond = |edge: u32, sign: i64| {
        let distance = i64::from(edge) * i64::from(UNIT) - i64::from(UNIT / 2) - sign * centre;
        let odds = exp2((8 * i64::from(UNIT) + distance * 2 * i64::from(UNIT) / spread).min(40 << FRACTION) as i32);
        ((1 << 32) / (odds + 256)) as u32
    };
    let weights: [u32; 16] = from_fn(|symbol| match symbol {
        0 => (1 << 24) - beyond(1, 1) - beyond(1, -1),
        15 => beyond(CLASSES[7], 1) + beyond(CLASSES[7], -1),
        _ => {
            let (class, sign) = ((symbol - 1) / 2, if symbol % 2 == 1 { 1 } else { -1 });
            beyond(CLASSES[class], sign) - beyond(CLASSES[class + 1], sign)
        }
    });
    Symbols::with_prior(from_fn(|symbol| weights[symbol] + ((1 << 17) >> symbol.div_ceil(2))), 254)
}

impl Default for Values {
    fn default() -> Self {
        let spread = |bucket: i32| exp2(LOWEST + bucket * BUCKET + BUCKET / 2) as i64;
        let fine = (0..4 * FINE_BUCKETS).map(|index| prior(spread(index / 4), i64::from(index % 4 * 32 + 16)));
        let coarse = (FINE_BUCKETS - 4..FINE_BUCKETS).map(|bucket| prior(spread(bucket), 0));
        Self { contexts: fine.chain(coarse).collect(), escape_sign: Flag::default(), escape: Number::default() }
    }
}

impl Values {
    /// Codes `value`, which is at most 2²⁴ in magnitude, as is the result.
    /// `prediction` is in fixed point, and `estimate` is the [`level`] of its expected miss.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, value: i32, prediction: i64, estimate: i32) -> i32 {
        let limit = i64::from(MAX_INTEGER) << FRACTION;
        let prediction = prediction.clamp(-limit, limit);
        let nearest = (prediction + i64::from(UNIT / 2)) >> FRACTION;
        let fraction = (prediction - (nearest << FRACTION)) as i32;
        // Mirrored so that the prediction leans towards positive differences.
        let sign = if fraction < 0 { -1 } else { 1 };
        let wanted = sign * (i64::from(value) - nearest);
        let difference = if estimate < COARSE {
            let context = (estimate - LOWEST) / BUCKET * 4 + (fraction.abs() / 32).min(3);
            self.difference(coder, context, wanted)
        } else {
            let bits = ((estimate - COARSE) >> FRACTION) as u32 + 1;
            let context = 4 * FINE_BUCKETS + (estimate - COARSE) % UNIT / BUCKET;
            let half = 1 << (bits - 1);
            let high = self.difference(coder, context, (wanted + half) >> bits);
            (high << bits) + i64::from(coder.raw(bits, (wanted + half) as u32)) - half
        };
        (nearest + sign * difference).clamp((-MAX_INTEGER).into(), MAX_INTEGER.into()) as i32
    }

    #[inline(always)]
    fn difference<C: Coder>(&mut self, coder: &mut C, context: i32, wanted: i64) -> i64 {
        let magnitude = wanted.unsigned_abs() as u32;
        let symbol = match if C::READS { 0 } else { CLASSES.partition_point(|&start| start <= magnitude) as u32 } {
            0 => 0,
            8 => ESCAPE,
            classes => 2 * classes - u32::from(wanted > 0),
        };
        let symbol = coder.symbol(&mut self.contexts[context as usize], symbol);
        let (negative, magnitude) = match symbol {
            0..=8 => (symbol.is_multiple_of(2), i64::from(symbol.div_ceil(2))),
            ESCAPE => (
                coder.flag(&mut self.escape_sign, wanted < 0),
                i64::from(CLASSES[7]) + i64::from(coder.number(&mut self.escape, magnitude.wrapping_sub(CLASSES[7]))),
            ),
            _ => {
                let class = (symbol - 1) / 2;
                let start = CLASSES[class as usize];
                (symbol.is_multiple_of(2), i64::from(start + coder.raw(class - 3, magnitude.wrapping_sub(start))))
            }
        };
        if negative { -magnitude } else { magnitude }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::reel::coding::entropy::{Reader, Writer};

    #[test]
    fn any_value_survives_any_prediction_and_estimate() {
        let mut random = Random(3);
        let mut any = |bits: usize| random.next() as i64 >> (63 - random.below(bits + 1));
        let cases: Vec<_> =
            (0..20_000).map(|_| (any(24) as i32, any(40), (any(13).abs() as i32).clamp(LOWEST, 28 * UNIT))).collect();
        let (mut writer, mut values) = (Writer::default(), Values::default());
        for &(value, prediction, estimate) in &cases {
            assert_eq!(values.code(&mut writer, value, prediction, estimate), value);
        }
        let bytes = writer.finish();
        let (mut reader, mut values) = (Reader::new(&bytes), Values::default());
        for &(value, prediction, estimate) in &cases {
            assert_eq!(values.code(&mut reader, 0, prediction, estimate), value);
        }
    }
}
