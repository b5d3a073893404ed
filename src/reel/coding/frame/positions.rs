//! The cell of each point.
//!
//! A point misses its prediction mostly along the surface. So the two axes that lie most nearly in the surface come
//! first, and the third is predicted to lie on the surface above them.

use std::array::from_fn;

use super::lattice::MAX_CELL;
use super::stencil::{Stencil, Way};
use crate::reel::coding::entropy::Coder;
use crate::reel::coding::fixed::{FRACTION, UNIT};
use crate::reel::coding::values::{Values, level, miss};

/// Misses count up to this, in fixed point, so that their sums fit 32 bits.
const MAX_MISS: u32 = 1 << 22;

/// The shape of the parallelograms that predict a frame's points.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Predictor {
    /// How far a prediction goes from the middle of an edge to the parallelogram's tip, in sixteenths. Under 32.
    pub reach: i32,
    /// How far it moves along the edge, towards the end with the lower valence, where the angles are wider. In
    /// sixteenths of the edge for each triangle of difference. Under 4.
    pub skew: i32,
}

/// What the points of a frame are predicted from.
pub(super) struct Neighbourhoods<'a> {
    pub stencils: &'a [Stencil],
    pub valences: &'a [u8],
    /// For each point, itself or an earlier one whose cell it has.
    pub twins: &'a [u32],
}

/// A point that has been coded. Vectors have a fourth lane of 0, so that a step is one SIMD instruction.
#[derive(Clone, Copy, Default)]
struct Known {
    cell: [i32; 4],
    /// How far each axis was from its prediction, in fixed point.
    misses: [u32; 4],
}

/// What a stencil says about a point.
struct Forecast {
    /// In fixed point.
    cell: [i32; 4],
    /// 32 times the miss to expect.
    misses: [u32; 4],
    /// Of any length.
    normal: [i64; 3],
}

impl Predictor {
    pub fn code(self, coder: &mut impl Coder) -> Self {
        Self { reach: coder.raw(5, self.reach as u32) as i32, skew: coder.raw(2, self.skew as u32) as i32 }
    }

    #[inline(always)]
    fn forecast(self, Stencil(ways): &Stencil, known: &[Known], valences: &[u8]) -> Forecast {
        let (mut cell, mut misses, mut along, mut across, mut gap) = ([0; 4], [0; 4], [0; 4], [0; 4], [0; 4]);
        for &Way { a, b, opposite } in ways {
            let valence = |point: u32| i32::from(valences[point as usize].clamp(3, 9));
            let skew = self.skew * (valence(a) - valence(b));
            let (a, b, opposite) = (&known[a as usize], &known[b as usize], &known[opposite as usize]);
            for axis in 0..4 {
                let (ends, edge) = (a.cell[axis] + b.cell[axis], b.cell[axis] - a.cell[axis]);
                let diagonal = ends - 2 * opposite.cell[axis];
                cell[axis] += (16 * ends + self.reach * diagonal + 2 * skew * edge) * (UNIT / 64);
                misses[axis] += 4 * (a.misses[axis] + b.misses[axis]) + opposite.misses[axis];
                along[axis] += edge;
                across[axis] += diagonal;
                // After both ways, the difference between their tips.
                gap[axis] = ends - opposite.cell[axis] - gap[axis];
            }
        }
        let misses = from_fn(|axis| misses[axis] + 640 * gap[axis].unsigned_abs().min(1 << 12));
        let product = |i: usize, j: usize| i64::from(across[i]) * i64::from(along[j]);
        let normal = [product(1, 2) - product(2, 1), product(2, 0) - product(0, 2), product(0, 1) - product(1, 0)];
        Forecast { cell, misses, normal }
    }
}

/// The axes in the order of coding, and how much the last rises along each of the others, in fixed point.
#[inline(always)]
fn axes_and_slopes(normal: [i64; 3]) -> ([usize; 3], [i64; 2]) {
    let [x, y, z] = [normal[0].abs(), normal[1].abs(), normal[2].abs()];
    let up = if z >= x.max(y) { 2 } else { usize::from(y >= x) };
    let axes = [[1, 2, 0], [2, 0, 1], [0, 1, 2]][up];
    let slope = |axis: usize| (-normal[axis] << FRACTION).checked_div(normal[up]).unwrap_or(0);
    (axes, [slope(axes[0]), slope(axes[1])])
}

/// Codes a coordinate. With a `parity`, it is known to be even if that is, and odd otherwise.
#[inline(always)]
fn code_coordinate(
    coder: &mut impl Coder,
    values: &mut Values,
    wanted: i32,
    parity: Option<i32>,
    prediction: i64,
    expected_miss: u32,
) -> i32 {
    let (shift, low_bit) = parity.map_or((0, 0), |parity| (1, parity & 1));
    let prediction = (prediction - i64::from(low_bit * UNIT)) >> shift;
    let high_bits = values.code(coder, wanted >> shift, prediction, level(expected_miss >> shift));
    (high_bits << shift | low_bit).clamp(0, MAX_CELL)
}

/// Codes the cell of each point.
pub(super) fn code(
    coder: &mut impl Coder,
    points: &Neighbourhoods,
    predictor: Predictor,
    body_centred: bool,
    given: &[[i32; 3]],
) -> Vec<[i32; 3]> {
    let mut known = vec![Known::default(); points.stencils.len()];
    let mut values = Values::default();
    // 32 times the miss to expect of a point with no parallelogram: the first of a piece, and the next two.
    let mut jumps = [512 * UNIT as u32; 2];
    for (point, (stencil, &twin)) in points.stencils.iter().zip(points.twins).enumerate() {
        if twin as usize != point {
            known[point] = known[twin as usize];
            continue;
        }
        let forecast = predictor.forecast(stencil, &known, points.valences);
        let jump = stencil.is_copy().then(|| usize::from(point > 0 && points.stencils[point - 1].is_copy()));
        let expected = if let Some(jump) = jump { [jumps[jump]; 4] } else { forecast.misses };
        let ([first, second, up], slopes) = axes_and_slopes(forecast.normal);
        let wanted = given.get(point).copied().unwrap_or_default();
        let this = &mut known[point];

        let (mut parity, mut missed, mut rise) = (None, 0, 0);
        for (axis, slope) in [(first, slopes[0]), (second, slopes[1]), (up, 0)] {
            let prediction = i64::from(forecast.cell[axis]) + if axis == up { rise >> FRACTION } else { 0 };
            let expected_miss = (expected[axis] + 2 * missed) / 32;
            let cell = code_coordinate(coder, &mut values, wanted[axis], parity, prediction, expected_miss);
            this.cell[axis] = cell;
            this.misses[axis] = miss(cell, prediction).min(MAX_MISS);
            parity = body_centred.then_some(cell);
            missed += this.misses[axis];
            rise += slope * ((i64::from(cell) << FRACTION) - prediction);
        }
        if let Some(jump) = jump {
            jumps[jump] = jumps[jump] / 2 + 5 * missed;
            // The points that follow miss by about a quarter of an edge.
            this.misses = [(jumps[1] / 128).min(MAX_MISS); 4];
        }
    }
    known.iter().map(|&Known { cell: [x, y, z, _], .. }| [x, y, z]).collect()
}
