//! The cell of each point.
//!
//! A point misses its prediction mostly along the surface. So the two axes that lie most nearly in the surface come
//! first, and the third is predicted to lie on the surface above them.

use std::array::from_fn;

use super::lattice::MAX_CELL;
use super::stencil::Stencil;
use crate::error::Result;
use crate::reel::coding::entropy::Coder;
use crate::reel::coding::fixed::FRACTION;
use crate::reel::coding::values::{MissEstimator, Values, level, miss};

/// How the points of a frame are predicted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Predictor {
    pub reach: u32,
}

#[derive(Clone, Copy, Default)]
struct Known {
    cell: [i32; 3],
    misses: [u32; 3],
}

pub(super) fn code(
    coder: &mut impl Coder,
    stencils: &[Stencil],
    body_centred: bool,
    predictor: Predictor,
    given: &[[i32; 3]],
) -> Result<Vec<[i32; 3]>> {
    let mut known = vec![Known::default(); stencils.len()];
    let mut values = Values::default();
    let mut estimators: [[_; 3]; 2] = from_fn(|_| from_fn(|_| MissEstimator::new([0, 2, 2, 0, 2, 2, 0, 0])));
    for (point, stencil) in stencils.iter().enumerate() {
        let ways = stencil.ways();
        let (mut sum, mut normal, mut near, mut far) = ([0i64; 3], [0i64; 3], [0u32; 3], [0u32; 3]);
        let (mut low, mut high, mut size) = ([i32::MAX; 3], [i32::MIN; 3], 0);
        for way in ways {
            let [a, b, o] = [way.a, way.b, way.opposite].map(|point| known[point as usize]);
            let u: [i64; 3] = from_fn(|axis| (a.cell[axis] - o.cell[axis]).into());
            let v: [i64; 3] = from_fn(|axis| (b.cell[axis] - o.cell[axis]).into());
            for axis in 0..3 {
                let tip = a.cell[axis] + b.cell[axis] - o.cell[axis];
                sum[axis] +=
                    i64::from(a.cell[axis] + b.cell[axis]) * 16 + (u[axis] + v[axis]) * i64::from(predictor.reach);
                low[axis] = low[axis].min(tip);
                high[axis] = high[axis].max(tip);
                normal[axis] += u[(axis + 1) % 3] * v[(axis + 2) % 3] - u[(axis + 2) % 3] * v[(axis + 1) % 3];
                near[axis] += a.misses[axis] + b.misses[axis];
                far[axis] += o.misses[axis];
                size += (u[axis].abs() + v[axis].abs()) as u32;
            }
        }
        let n = ways.len() as u32;
        let predicted = sum.map(|sum| sum * 8 / i64::from(n));
        let steep = normal.map(i64::abs);
        let up = if steep[2] >= steep[0].max(steep[1]) { 2 } else { usize::from(steep[1] >= steep[0]) };
        let mut this = Known::default();
        let wanted = given.get(point).copied().unwrap_or_default();
        let (mut rise, mut parity, mut before) = (0i64, 0, 0u32);
        let all = level((near[0] + near[1] + near[2]) / (6 * n));
        for (rank, estimator) in estimators[usize::from(n > 1)].iter_mut().enumerate() {
            let axis = (up + 1 + rank) % 3;
            let mut prediction = predicted[axis];
            if rank == 2 && normal[up] != 0 {
                prediction -= (rise << 4) / normal[up];
            }
            let base = if stencil.parallelograms == 0 { 13 * 256 } else { level(near[axis] / (2 * n)) };
            let hints = [
                256,
                level(far[axis] / n) - base,
                all - base,
                level((size / n).min(1 << 20) << 4) - base,
                if n > 1 { level(((high[axis] - low[axis]) as u32).min(1 << 20) << 7) - base } else { 0 },
                if rank > 0 { level(before / rank as u32) - base } else { 0 },
                if rank > 0 { level(before / rank as u32) - all } else { 0 },
                9 * 256 - base,
            ];
            let estimate = estimator.estimate(base, hints);
            let cell = if body_centred && rank > 0 {
                let halved = (prediction - (i64::from(parity) << FRACTION)) >> 1;
                2 * values.code(coder, wanted[axis] >> 1, halved, (estimate - 256).max(1024)) + parity
            } else {
                values.code(coder, wanted[axis], prediction, estimate)
            };
            let cell = cell.clamp(0, MAX_CELL);
            parity = cell & 1;
            this.cell[axis] = cell;
            this.misses[axis] = miss(cell, prediction);
            estimator.learn(this.misses[axis]);
            before += this.misses[axis];
            rise = rise.wrapping_add(normal[axis].wrapping_mul(((i64::from(cell) << FRACTION) - prediction) >> 4));
        }
        if stencil.parallelograms == 0 {
            this.misses = this.misses.map(|miss| miss.min(512));
        }
        known[point] = this;
    }
    coder.check()?;
    Ok(known.into_iter().map(|point| point.cell).collect())
}
