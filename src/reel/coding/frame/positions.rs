//! The cell of each point.
//!
//! A point misses its forecast mostly along the surface. So the two axes that lie most nearly in the surface come
//! first, and the third is predicted to lie on the surface above them.

use super::forecast::{Forecast, Known, MAX_MISS, Predictor};
use super::lattice::{MAX_CELL, Pattern};
use super::stencil::Stencil;
use super::voxels::PlaneFlags;
use crate::reel::coding::entropy::Coder;
use crate::reel::coding::fixed::{FRACTION, UNIT};
use crate::reel::coding::values::{Values, level, miss};

/// What the points of a frame are predicted from.
pub(super) struct Neighbourhoods<'a> {
    pub stencils: &'a [Stencil],
    pub valences: &'a [u8],
    /// For each point, itself or an earlier one whose cell it has.
    pub first_copies: &'a [u32],
}

/// Codes the cell of each point.
pub(super) fn code(
    coder: &mut impl Coder,
    points: &Neighbourhoods,
    predictor: Predictor,
    pattern: Pattern,
    given: &[[i32; 3]],
) -> Vec<[i32; 3]> {
    let mut known = vec![Known::default(); points.stencils.len()];
    let mut cells = CellCoder { pattern, values: Values::default() };
    let mut plane_flags = PlaneFlags::new(known.len());
    // 32 times the miss to expect of a point with no parallelogram: the first of a piece, and the next two.
    let mut jumps = [512 * UNIT as u32; 2];
    for (point, (stencil, &first_copy)) in points.stencils.iter().zip(points.first_copies).enumerate() {
        if first_copy as usize != point {
            known[point] = known[first_copy as usize];
            continue;
        }
        let wanted = given.get(point).copied().unwrap_or_default();
        let mut forecast = predictor.forecast(stencil, &known, points.valences);
        let jump = stencil.is_copy().then(|| usize::from(point > 0 && points.stencils[point - 1].is_copy()));
        if let Some(jump) = jump {
            forecast.misses = [jumps[jump]; 4];
        }
        let on_planes = match &pattern {
            Pattern::Voxels(planes) => {
                plane_flags.code(coder, planes, point, stencil, steepest(forecast.normal, 0), wanted)
            }
            _ => 0,
        };
        let this = &mut known[point];
        cells.code(coder, &forecast, on_planes, wanted, this);
        if let Some(jump) = jump {
            jumps[jump] = jumps[jump] / 2 + 5 * this.misses.iter().sum::<u32>();
            // The points that follow miss by about a quarter of an edge.
            this.misses[..3].fill((jumps[1] / 128).min(MAX_MISS));
        }
    }
    known.iter().map(|&Known { cell: [x, y, z, _], .. }| [x, y, z]).collect()
}

/// The axis nearest to a normal, among those whose bits are not in `excluded`.
#[inline(always)]
fn steepest(normal: [i64; 3], excluded: u8) -> usize {
    let length = |axis: usize| if excluded >> axis & 1 == 1 { -1 } else { normal[axis].abs() };
    if length(2) >= length(0).max(length(1)) { 2 } else { usize::from(length(1) >= length(0)) }
}

struct CellCoder {
    pattern: Pattern,
    values: Values,
}

impl CellCoder {
    /// Codes a point into `known`. `on_planes` has a bit for each axis on which it lies on a plane of the voxels.
    #[inline(always)]
    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        forecast: &Forecast,
        on_planes: u8,
        wanted: [i32; 3],
        known: &mut Known,
    ) {
        let up = steepest(forecast.normal, on_planes);
        let [first, second] = [[1, 2], [2, 0], [0, 1]][up];
        let slope = |axis: usize| {
            let slope = (-forecast.normal[axis] << FRACTION).checked_div(forecast.normal[up]).unwrap_or(0);
            slope.clamp((-UNIT).into(), UNIT.into())
        };
        let (mut missed, mut rise) = (0, 0);
        for (axis, slope) in [(first, slope(first)), (second, slope(second)), (up, 0)] {
            let prediction = i64::from(forecast.cell[axis]) + if axis == up { rise >> FRACTION } else { 0 };
            let expected_miss = (forecast.misses[axis] + 2 * missed) / 32;
            let mut code = |value, prediction, miss| self.values.code(coder, value, prediction, level(miss));
            let cell = match &self.pattern {
                Pattern::BodyCentred if axis != first => {
                    let parity = known.cell[first] & 1;
                    let halved = (prediction - i64::from(parity * UNIT)) >> 1;
                    i64::from(2 * code(wanted[axis] >> 1, halved, expected_miss / 2) + parity)
                }
                Pattern::Voxels(planes) if on_planes >> axis & 1 == 1 => {
                    let planes = planes[axis];
                    let wanted = if C::READS { 0 } else { planes.at(wanted[axis]).unwrap_or(0) };
                    planes.cell(code(wanted, planes.coordinate(prediction), planes.distance(expected_miss)))
                }
                _ => code(wanted[axis], prediction, expected_miss).into(),
            };
            let cell = cell.clamp(0, MAX_CELL.into());
            known.cell[axis] = cell as i32;
            known.misses[axis] = miss(cell as i32, prediction).min(MAX_MISS);
            missed += known.misses[axis];
            rise += slope * ((cell << FRACTION) - prediction);
        }
    }
}
