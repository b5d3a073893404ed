//! Codes the coefficients of a run of curves, each predicted from earlier curves and from its own past.

use crate::error::{Error, Result};
use crate::reel::coding::entropy::{Coder, Number, Symbols};
use crate::reel::coding::fixed::{FRACTION, Scale, UNIT, round_shift};
use crate::reel::coding::values::{MissEstimator, Values, level, miss};

/// A mean trajectory or an eigentrajectory as the file holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Curve {
    /// The step of the coefficients.
    pub scale: Scale,
    pub coefficients: Vec<[i32; 3]>,
    /// Neither this nor the predictor changes the coefficients, only their cost.
    pub references: Vec<Reference>,
    pub predictor: Predictor,
}

/// Adds `gain / 2^shift` times an earlier curve to a curve's prediction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Reference {
    /// How many curves lie between the two in coding order.
    pub gap: u32,
    pub gain: i32,
    pub shift: u32,
}

impl Reference {
    pub const MAX_COUNT: usize = 32;
    pub const MAX_GAIN: i32 = 1 << 20;
    pub const MAX_SHIFT: u32 = 31;
}

/// Predicts what the references leave over from the four values before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Predictor {
    /// COBRA's: none, or constant position, velocity, acceleration or jerk.
    Order(usize),
    /// Linear predictive coding, in units of `2^-TAP_BITS`, the latest value first.
    Taps([i32; 4]),
}

impl Default for Predictor {
    fn default() -> Self {
        Self::Order(0)
    }
}

impl Predictor {
    pub const TAP_BITS: u32 = 6;
    const COBRA: [[i32; 4]; 5] = [[0; 4], [1, 0, 0, 0], [2, -1, 0, 0], [3, -3, 1, 0], [4, -6, 4, -1]];

    /// The taps at `index`. Near the start, where there is less of a past, the order is lower.
    pub fn taps(self, index: usize) -> [i32; 4] {
        let cobra = |order: usize| Self::COBRA[order].map(|tap| tap << Self::TAP_BITS);
        match self {
            Self::Order(order) => cobra(order.min(index)),
            Self::Taps(_) if index < 4 => cobra(index.min(2)),
            Self::Taps(taps) => taps,
        }
    }
}

impl Curve {
    /// The number of coefficients before the zeros at the end.
    pub fn used(&self) -> usize {
        self.coefficients.iter().rposition(|&triple| triple != [0; 3]).map_or(0, |last| last + 1)
    }
}

/// What one coded curve tells about the misses of later ones, at each index: their level, and how far that
/// was from the level just before.
type Trace = Vec<[i32; 2]>;

#[derive(Default)]
struct Headers {
    used: Number,
    predictor: Symbols<6>,
    taps: [Number; 4],
    references: Number,
    gap: Number,
    shift: Number,
    gain: Number,
}

/// The adaptive state of one run of curves.
pub(super) struct CurveCoder {
    /// For each coefficient, an earlier one whose miss tells of its own, or itself.
    parents: Vec<usize>,
    headers: Box<Headers>,
    values: Values,
    spreads: [MissEstimator<10>; 3],
    /// The running mean of all traces.
    profile: Trace,
    /// The trace of each family's latest curve. A family is a cluster's curves.
    siblings: Vec<Trace>,
    /// The bit length of the sum of magnitudes of each coded curve.
    sizes: Vec<i32>,
    last_used: u32,
    last_precision: i32,
    first_miss: u32,
}

fn damaged() -> Error {
    Error::invalid("the reel is damaged: a curve of its basis is impossible")
}

impl CurveCoder {
    pub fn new(parents: Vec<usize>, families: usize) -> Self {
        Self {
            headers: Box::default(),
            values: Values::default(),
            spreads: [0, 4, 5].map(|axes| MissEstimator::new([axes, 5, 4, 7, 10, 4, 1, 9, 7, -7])),
            profile: Vec::new(),
            siblings: vec![Vec::new(); families],
            sizes: Vec::new(),
            last_used: parents.len() as u32,
            last_precision: 0,
            first_miss: 1 << 16,
            parents,
        }
    }

    /// Codes all of `curve` but its scale. `earlier` are the curves that were coded before it.
    pub fn code(&mut self, coder: &mut impl Coder, curve: &mut Curve, earlier: &[Curve], family: usize) -> Result<()> {
        let change = coder.signed(&mut self.headers.used, curve.used() as i32 - self.last_used as i32);
        self.last_used = self.last_used.wrapping_add_signed(change);
        let used = self.last_used as usize;
        if used > self.parents.len() {
            return Err(damaged());
        }
        curve.coefficients.resize(self.parents.len(), [0; 3]);
        if used > 0 {
            self.predictor(coder, &mut curve.predictor)?;
            self.references(coder, &mut curve.references)?;
            let mut mix = vec![[0i64; 3]; used];
            for reference in &curve.references {
                let source = earlier[earlier.len() - 1 - reference.gap as usize].coefficients.as_flattened();
                let gain = i64::from(reference.gain) << FRACTION;
                for (sum, &value) in mix.as_flattened_mut().iter_mut().zip(source) {
                    *sum += (gain * i64::from(value)) >> reference.shift;
                }
            }
            self.coefficients(coder, &mut curve.coefficients[..used], curve.predictor, &mix, family);
        }
        let sum: u64 =
            curve.coefficients[..used].as_flattened().iter().map(|value| u64::from(value.unsigned_abs())).sum();
        self.sizes.push((sum + 1).ilog2() as i32);
        coder.check()
    }

    fn predictor(&mut self, coder: &mut impl Coder, predictor: &mut Predictor) -> Result<()> {
        let (symbol, mut taps) = match *predictor {
            Predictor::Order(order) => (order as u32, [0; 4]),
            Predictor::Taps(taps) => (5, taps),
        };
        *predictor = match coder.symbol(&mut self.headers.predictor, symbol) {
            5 => {
                // Smooth curves have taps that add up to about 1, so the last one is coded against that.
                let mut rest = 1 << Predictor::TAP_BITS;
                for (index, (tap, model)) in taps.iter_mut().zip(&mut self.headers.taps).enumerate() {
                    let guess = if index == 3 { rest } else { 0 };
                    *tap = coder.signed(model, *tap - guess).saturating_add(guess);
                    if tap.unsigned_abs() > 8 << Predictor::TAP_BITS {
                        return Err(damaged());
                    }
                    rest -= *tap;
                }
                Predictor::Taps(taps)
            }
            order => Predictor::Order(order as usize),
        };
        Ok(())
    }

    fn references(&mut self, coder: &mut impl Coder, references: &mut Vec<Reference>) -> Result<()> {
        let count = coder.number(&mut self.headers.references, references.len() as u32) as usize;
        if count > Reference::MAX_COUNT {
            return Err(damaged());
        }
        references.resize(count, Reference::default());
        for reference in references {
            reference.gap = coder.number(&mut self.headers.gap, reference.gap);
            let size = *self.sizes.iter().rev().nth(reference.gap as usize).ok_or_else(damaged)?;
            // A larger curve needs a finer gain.
            let guess = size + self.last_precision;
            let shift = coder.signed(&mut self.headers.shift, reference.shift as i32 - guess).saturating_add(guess);
            reference.shift = shift as u32;
            reference.gain = coder.signed(&mut self.headers.gain, reference.gain);
            if reference.shift > Reference::MAX_SHIFT || reference.gain.unsigned_abs() > Reference::MAX_GAIN as u32 {
                return Err(damaged());
            }
            self.last_precision = shift - size;
        }
        Ok(())
    }

    fn coefficients(
        &mut self,
        coder: &mut impl Coder,
        coefficients: &mut [[i32; 3]],
        predictor: Predictor,
        mix: &[[i64; 3]],
        family: usize,
    ) {
        let mut trace = Trace::with_capacity(mix.len());
        // Running means of the misses: of all axes, and of each.
        let (mut recent, mut by_axis) = (self.first_miss, [self.first_miss; 3]);
        let mut past = [[0i64; 4]; 3];
        for (index, (triple, mix)) in coefficients.iter_mut().zip(mix).enumerate() {
            let base = level(recent);
            let relative = |trace: &Trace| {
                trace.get(index).map_or([0; 2], |&[level, log_residual_ratio]| [level - base, log_residual_ratio])
            };
            let ([usual, usual_surprise], [sibling, sibling_surprise]) =
                (relative(&self.profile), relative(&self.siblings[family]));
            let parent = trace.get(self.parents[index]).map_or(0, |parent| parent[0] - base);
            let taps = predictor.taps(index);
            let mut sum = 0;
            for axis in 0..3 {
                let mix = mix[axis].clamp(-1 << 34, 1 << 34);
                let (prediction, motion) = if matches!(predictor, Predictor::Order(0)) {
                    (mix, mix)
                } else {
                    let from_past = taps.iter().zip(&past[axis]).map(|(&tap, value)| i64::from(tap) * value).sum();
                    (mix + round_shift(from_past, Predictor::TAP_BITS), past[axis][0] - past[axis][1])
                };
                let hints = [
                    if axis == 0 { 0 } else { level((sum + recent / 2) >> (axis - 1)) - base },
                    level(by_axis[axis]) - base,
                    parent,
                    usual,
                    usual_surprise,
                    sibling,
                    sibling_surprise,
                    level(miss(0, motion) + recent) - base,
                    (base - 8 * UNIT) / 4,
                    UNIT,
                ];
                let estimate = self.spreads[axis].estimate(base, hints);
                let value = self.values.code(coder, triple[axis], prediction, estimate);
                let missed = miss(value, prediction);
                self.spreads[axis].learn(missed);
                triple[axis] = value;
                past[axis] = [(i64::from(value) << FRACTION) - mix, past[axis][0], past[axis][1], past[axis][2]];
                by_axis[axis] = (by_axis[axis] + missed) / 2;
                sum += missed;
            }
            let mean = sum / 3;
            trace.push([level(mean + recent / 4), level(mean + recent / 4) - base]);
            if index == 0 {
                self.first_miss = (self.first_miss + mean) / 2;
            }
            // The first few misses are far larger than the rest, and must not linger.
            recent = if index < 4 { mean } else { (5 * recent + 3 * mean) / 8 };
        }
        for (index, &[level, log_residual_ratio]) in trace.iter().enumerate() {
            match self.profile.get_mut(index) {
                Some(mean) => {
                    *mean = [mean[0] + ((level - mean[0]) >> 2), mean[1] + ((log_residual_ratio - mean[1]) >> 3)]
                }
                None => self.profile.push([level, log_residual_ratio]),
            }
        }
        self.siblings[family] = trace;
    }
}
