//! The basis of rigid pieces: a translation and three angles for each piece and row.
//!
//! They are stored as the curves of an ordinary basis of rank 1. Integer arithmetic turns the angles
//! into the columns of a rotation matrix, which are the model's three components.

use std::array::from_fn;

use super::basis::{Basis, Sampled, Samples};
use super::entropy::{Coder, Reader};
use super::fixed::{Scale, round_shift, shifted};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::reel::index::SegmentInfo;
use crate::reel::segment::{Cluster, MAX_INTEGER};

/// The kind of basis section.
const KIND: u32 = 3;
/// The fractional bits of sines and their products.
const BITS: u32 = 30;
/// The Taylor series of sin(πx/2) / x in x², the highest power first.
const SERIES: [i64; 7] = [61, -3864, 172_272, -5_026_995, 85_569_306, -693_598_668, 1_686_629_713];

/// The sine of an angle of which 2³² are a turn.
fn sine(angle: u32) -> i64 {
    let within = i64::from(angle & ((1 << BITS) - 1));
    let x = if angle >> BITS & 1 == 1 { (1 << BITS) - within } else { within };
    let square = round_shift(x * x, BITS);
    let magnitude = round_shift(x * SERIES.iter().fold(0, |sum, term| term + round_shift(sum * square, BITS)), BITS);
    if angle >> 31 == 1 { -magnitude } else { magnitude }
}

/// The columns of the rotation about z, then x, then y, with `precision` fractional bits.
/// `angles` are those about x, y and z, and `scale` is their unit in turns.
pub(crate) fn rotation(angles: [i32; 3], scale: Scale, precision: u32) -> [[i32; 3]; 3] {
    let angles =
        angles.map(|angle| shifted(i64::from(angle) * scale.mantissa(), scale.exponent() + 32, 1 << 62) as u32);
    let ([sx, sy, sz], [cx, cy, cz]) = (angles.map(sine), angles.map(|angle| sine(angle.wrapping_add(1 << BITS))));
    let mul = |a: i64, b: i64| round_shift(a * b, BITS);
    let (sy_sx, cy_sx) = (mul(sy, sx), mul(cy, sx));
    let columns = [
        [mul(cy, cz) + mul(sy_sx, sz), mul(cx, sz), mul(cy_sx, sz) - mul(sy, cz)],
        [mul(sy_sx, cz) - mul(cy, sz), mul(cx, cz), mul(sy, sz) + mul(cy_sx, cz)],
        [mul(sy, cx), -sx, mul(cy, cx)],
    ];
    columns.map(|column| column.map(|entry| round_shift(entry, BITS - precision) as i32))
}

/// A basis section of rigid transforms as the file holds it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Transforms {
    /// The unit of the rest positions.
    pub rest_step: Scale,
    /// The fractional bits of a matrix entry.
    pub precision: u32,
    /// For each piece, its translation and then its angles in turns.
    pub curves: Basis,
}

impl Transforms {
    pub const MAX_PRECISION: u32 = 23;

    /// Whether a basis section is of this kind.
    pub fn are_in(section: &[u8]) -> bool {
        Reader::new(section).raw(8, 0) == KIND
    }

    /// A reader starts from the default.
    pub fn code(&mut self, coder: &mut impl Coder, info: &SegmentInfo, limits: &Limits) -> Result<()> {
        coder.raw(8, KIND);
        let least = *Scale::RANGE.start();
        self.rest_step = Scale(coder.raw(10, self.rest_step.0.abs_diff(least)) as i32 + least);
        self.precision = coder.raw(5, self.precision);
        let scales = [self.rest_step, self.rest_step.finer(self.precision as i32)];
        if self.precision > Self::MAX_PRECISION
            || !scales.iter().all(|scale| Scale::RANGE.contains(&scale.0))
            || info.ranks.iter().any(|&rank| rank != 3)
        {
            return Err(Error::invalid("the reel is damaged: its rigid pieces have an impossible step or rank"));
        }
        self.curves.code(coder, &SegmentInfo { ranks: vec![1; info.ranks.len()], ..info.clone() }, limits)
    }

    pub fn sampled(&self, rows: usize, threads: usize) -> Sampled {
        let mut sampled = self.curves.sampled(rows, threads);
        let scale = self.rest_step.finer(self.precision as i32);
        for curves in &mut sampled.clusters {
            let angles = curves.remove(1);
            let matrices: Vec<_> =
                angles.values.iter().map(|&triple| rotation(triple, angles.scale, self.precision)).collect();
            let column = |axis| Samples { scale, values: matrices.iter().map(|matrix| matrix[axis]).collect() };
            curves.extend(from_fn::<_, 3, _>(column));
        }
        sampled
    }
}

/// The mean of a cluster's shared weights in one component, over its vertices, rounded down.
pub(crate) fn pivot(weights: impl ExactSizeIterator<Item = i32>) -> i32 {
    let count = weights.len() as i64;
    weights.map(i64::from).sum::<i64>().div_euclid(count) as i32
}

/// Makes shared weights relative to their cluster's pivot, so that its mean is a point of the piece
/// itself and a rotation does not move it. Returns the pivot.
pub(super) fn centre(cluster: &mut Cluster) -> Vec<i32> {
    let centre = |weights: &mut Vec<i32>| {
        let pivot = pivot(weights.iter().copied());
        weights.iter_mut().for_each(|weight| *weight = (*weight - pivot).clamp(-MAX_INTEGER, MAX_INTEGER));
        pivot
    };
    cluster.components.iter_mut().map(|component| centre(&mut component.weights)).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn integer_sines_are_good_to_28_bits() {
        for angle in (0..=u32::MAX).step_by(1 << 20).chain([1, u32::MAX]) {
            let exact = (f64::from(angle) / 2f64.powi(32) * TAU).sin() * f64::from(1 << BITS);
            assert!((sine(angle) as f64 - exact).abs() < 4.0, "{angle}");
        }
    }

    #[test]
    fn quarter_turns_are_exact_and_whole_turns_vanish() {
        let quarter = Scale::near(0.25);
        assert_eq!(rotation([4, -8, 400], quarter, 2), [[4, 0, 0], [0, 4, 0], [0, 0, 4]]);
        assert_eq!(rotation([0, 0, 1], quarter, 0), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]);
        assert_eq!(rotation([1, 1, 1], quarter, 0), [[1, 0, 0], [0, 0, 1], [0, -1, 0]]);
    }
}
