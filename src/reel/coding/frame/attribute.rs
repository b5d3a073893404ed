//! Values at the corners of triangles: velocities, UVs, colours and channels.

use std::array::from_fn;

use super::checks::{Budget, damaged};
use super::corner_table::CornerTable;
use super::stencil::Stencil;
use super::wedges::Wedges;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag};
use crate::reel::coding::fixed::UNIT;
use crate::reel::coding::values::{MissEstimator, Values, level, miss};

/// The scale of values that are kept as the bits of their floats.
const EXACT: f32 = 0.0;

/// One quantised value for each wedge.
#[derive(Clone, Debug, Default)]
pub(super) struct Attribute {
    /// Lanes: 1 to 4. The others are 0.
    pub width: usize,
    /// Steps in one unit, or [`EXACT`]. Values are divided by it, so whole numbers can stay whole.
    scale: f32,
    /// How far a prediction goes from the middle of an edge to the parallelogram's tip, in quarters.
    reach: u32,
    pub wedges: Wedges,
    /// `None` where a channel does not apply.
    pub values: Vec<Option<[i32; 4]>>,
}

impl Attribute {
    /// The value of a wedge, or zeros if it has none.
    pub fn value(&self, wedge: u32) -> [f32; 4] {
        self.values[wedge as usize].unwrap_or_default().map(|lane| dequantize(lane, self.scale))
    }

    /// `stencils` are those of the points.
    pub fn code(
        &self,
        coder: &mut impl Coder,
        table: &CornerTable,
        stencils: &[Stencil],
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut coded = Self {
            width: coder.raw(2, self.width.saturating_sub(1) as u32) as usize + 1,
            scale: f32::from_bits(coder.raw(32, self.scale.to_bits())),
            reach: coder.raw(3, self.reach),
            wedges: self.wedges.code(coder, table, stencils, budget)?,
            values: Vec::new(),
        };
        if coded.scale < 0.0 || !coded.scale.is_finite() {
            return Err(damaged("has values with an impossible step"));
        }
        let count = coded.wedges.points.len();
        let present = self.code_presence(coder, count);
        coded.values = if coded.scale == EXACT {
            coded.code_exact(coder, &present, &self.values)
        } else if count == table.point_count {
            coded.code_predicted(coder, stencils, &present, &self.values)
        } else {
            coded.code_predicted(coder, &Stencil::all(table, &coded.wedges.triangles, count), &present, &self.values)
        };
        coder.check()?;
        Ok(coded)
    }

    /// Codes whether each wedge has a value.
    fn code_presence(&self, coder: &mut impl Coder, count: usize) -> Vec<bool> {
        let mut present = vec![true; count];
        if coder.raw(1, self.values.contains(&None).into()) == 1 {
            let (mut models, mut last) = ([Flag::default(); 2], true);
            for (wedge, present) in present.iter_mut().enumerate() {
                last = coder.flag(&mut models[usize::from(last)], self.values.get(wedge).is_some_and(Option::is_some));
                *present = last;
            }
        }
        present
    }

    /// Codes each lane as a repeat of the value before, or as it is.
    fn code_exact(
        &self,
        coder: &mut impl Coder,
        present: &[bool],
        given: &[Option<[i32; 4]>],
    ) -> Vec<Option<[i32; 4]>> {
        let (mut changes, mut value) = ([Flag::default(); 4], [0; 4]);
        let mut code_value = |wedge: usize| {
            let wanted = given.get(wedge).copied().flatten().unwrap_or_default();
            for lane in 0..self.width {
                if coder.flag(&mut changes[lane], wanted[lane] != value[lane]) {
                    value[lane] = coder.raw(32, wanted[lane] as u32) as i32;
                }
            }
            value
        };
        present.iter().enumerate().map(|(wedge, present)| present.then(|| code_value(wedge))).collect()
    }

    fn code_predicted(
        &self,
        coder: &mut impl Coder,
        stencils: &[Stencil],
        present: &[bool],
        given: &[Option<[i32; 4]>],
    ) -> Vec<Option<[i32; 4]>> {
        let mut models = Values::default();
        // Wedges with no parallelogram miss by far more, so they have estimators of their own.
        let mut estimators: [[_; 4]; 2] = from_fn(|_| from_fn(|_| MissEstimator::new([0, 4, 4, 0])));
        let mut latest_misses = [[UNIT as u32; 4]; 2];
        let mut values = vec![[0; 4]; stencils.len()];
        let mut misses = vec![[0; 4]; stencils.len()];
        for (wedge, stencil) in stencils.iter().enumerate().filter(|&(wedge, _)| present[wedge]) {
            let wanted = given.get(wedge).copied().flatten().unwrap_or_default();
            let is_inner = !stencil.is_copy();
            let latest = &mut latest_misses[usize::from(is_inner)];
            let way = stencil.0[0];
            for lane in 0..self.width {
                let prediction = predict(stencil, self.reach, |wedge| values[wedge as usize][lane]);
                let beside = u32::midpoint(misses[way.a as usize][lane], misses[way.b as usize][lane]);
                let base = level(if is_inner { beside } else { latest[lane] });
                let lane_before = if lane > 0 { level(latest[lane - 1]) - base } else { 0 };
                let hints = [UNIT, level(latest[lane]) - base, lane_before, 9 * UNIT - base];

                let estimator = &mut estimators[usize::from(is_inner)][lane];
                let value = models.code(coder, wanted[lane], prediction, estimator.estimate(base, hints));
                latest[lane] = miss(value, prediction);
                estimator.learn(latest[lane]);
                values[wedge][lane] = value;
            }
            misses[wedge] = latest_misses[1];
        }
        values.into_iter().zip(present).map(|(value, present)| present.then_some(value)).collect()
    }
}

/// The mean over a stencil's ways, in fixed point.
#[inline]
fn predict(stencil: &Stencil, reach: u32, value: impl Fn(u32) -> i32) -> i64 {
    let eighths = stencil.0.iter().map(|way| {
        let edge = i64::from(value(way.a)) + i64::from(value(way.b));
        4 * edge + i64::from(reach) * (edge - 2 * i64::from(value(way.opposite)))
    });
    eighths.sum::<i64>() * i64::from(UNIT / 16)
}

#[inline]
fn dequantize(lane: i32, scale: f32) -> f32 {
    if scale == EXACT { f32::from_bits(lane as u32) } else { lane as f32 / scale }
}

#[cfg(any(test, feature = "encode"))]
impl Attribute {
    /// Quantises the value of each corner so that no lane is off by more than `bound`. Also returns the max error.
    pub fn quantized(table: &CornerTable, width: usize, corners: &[Option<[f32; 4]>], bound: f32) -> (Self, f32) {
        let lanes = || corners.iter().flatten().flat_map(|value| &value[..width]).copied();
        let largest = lanes().fold(0.0, |largest, lane| lane.abs().max(largest));
        // Leave room for the rounding of the division.
        let half_step = bound - 2.0 * f32::EPSILON * largest;
        let scale = if half_step > 0.5 { 0.5 / half_step } else { (0.5 / half_step).ceil() };
        let fits = scale > 0.0 && largest * scale < crate::reel::segment::MAX_INTEGER as f32;
        let scale = if fits && lanes().all(f32::is_finite) { scale } else { EXACT };
        Self::with_scale(table, width, corners, scale)
    }

    /// Keeps whole numbers as they are.
    pub fn bytes(table: &CornerTable, width: usize, corners: &[Option<[f32; 4]>]) -> Self {
        Self::with_scale(table, width, corners, 1.0).0
    }

    fn with_scale(table: &CornerTable, width: usize, corners: &[Option<[f32; 4]>], scale: f32) -> (Self, f32) {
        let lanes = corners.iter().flatten().flat_map(|value| &value[..width]).copied();
        let quantize = |lane: f32| match scale {
            EXACT => lane.to_bits() as i32,
            _ => (f64::from(lane) * f64::from(scale)).round() as i32,
        };
        let error = lanes.fold(0.0, |error, lane| (dequantize(quantize(lane), scale) - lane).abs().max(error));
        let key = |corner: usize| {
            corners[corner].map(|value| from_fn(|lane| if lane < width { quantize(value[lane]) } else { 0 }))
        };
        let (wedges, first_corners) = Wedges::by_key(table, key);
        let values = first_corners.into_iter().map(key).collect();
        let mut attribute = Self { width, scale, reach: 0, wedges, values };
        attribute.reach = attribute.best_reach(table);
        (attribute, error)
    }

    /// Smooth values want whole parallelograms, which would double the noise in others.
    fn best_reach(&self, table: &CornerTable) -> u32 {
        let stencils = Stencil::all(table, &self.wedges.triangles, self.values.len());
        let cost = |&reach: &u32| {
            let mut levels = 0;
            for (stencil, value) in stencils.iter().zip(&self.values) {
                for (lane, &value) in value.iter().flatten().enumerate().take(self.width) {
                    let known = |wedge: u32| self.values[wedge as usize].unwrap_or_default()[lane];
                    levels += i64::from(level(miss(value, predict(stencil, reach, known)) + UNIT as u32 / 2));
                }
            }
            levels
        };
        (0..=4).min_by_key(cost).unwrap_or(0)
    }
}
