//! What the points that are known say about the next one.

use std::array::from_fn;

use super::stencil::{Stencil, Way};
use crate::reel::coding::entropy::Coder;
use crate::reel::coding::fixed::UNIT;

/// Misses count up to this, in fixed point, so that their sums fit 32 bits.
pub(super) const MAX_MISS: u32 = 1 << 22;

/// A point that has been coded. Vectors have a fourth lane of 0, so that a step is one SIMD instruction.
#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    pub cell: [i32; 4],
    /// How far each axis was from its prediction, in fixed point.
    pub misses: [u32; 4],
}

/// Where a point is likely to be.
pub(super) struct Forecast {
    /// In fixed point.
    pub cell: [i32; 4],
    /// 32 times the miss to expect, in fixed point.
    pub misses: [u32; 4],
    /// The surface's normal there, of any length.
    pub normal: [i64; 3],
}

/// The shape of the parallelograms that predict a frame's points.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Predictor {
    /// How far a prediction goes from the middle of an edge to the parallelogram's tip, in sixteenths. Under 32.
    pub reach: i32,
    /// How far it moves along the edge, towards the end with the lower valence, where the angles are wider. In
    /// sixteenths of the edge for each triangle of difference. Under 4.
    pub skew: i32,
}

impl Predictor {
    pub fn code(self, coder: &mut impl Coder) -> Self {
        Self { reach: coder.raw(5, self.reach as u32) as i32, skew: coder.raw(2, self.skew as u32) as i32 }
    }

    /// The mean of both ways. It is trusted less where they disagree, and where their points were missed.
    #[inline(always)]
    pub fn forecast(self, Stencil(ways): &Stencil, known: &[Known], valences: &[u8]) -> Forecast {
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
        let misses = from_fn(|axis| misses[axis] + 512 * gap[axis].unsigned_abs().min(1 << 14));
        let product = |i: usize, j: usize| i64::from(across[i]) * i64::from(along[j]);
        let normal = [product(1, 2) - product(2, 1), product(2, 0) - product(0, 2), product(0, 1) - product(1, 0)];
        Forecast { cell, misses, normal }
    }
}
