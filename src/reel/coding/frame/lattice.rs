//! The places that a point can take.

use std::array::from_fn;

use super::checks::damaged;
use crate::error::Result;
use crate::reel::coding::entropy::Coder;

/// The highest coordinate of a cell.
pub(super) const MAX_CELL: i32 = (1 << 20) - 1;

/// A cubic grid of cells, or the body-centred cubic lattice within it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lattice {
    pub origin: [f32; 3],
    pub step: f32,
    /// Whether a cell's coordinates are all even or all odd. At one max error, that takes 0.54 times as many points.
    pub body_centred: bool,
}

impl Lattice {
    #[inline]
    pub fn position(&self, cell: [i32; 3]) -> [f32; 3] {
        from_fn(|axis| self.origin[axis] + self.step * cell[axis] as f32)
    }

    pub fn code(&self, coder: &mut impl Coder) -> Result<Self> {
        let mut float = |value: f32| f32::from_bits(coder.raw(32, value.to_bits()));
        let (origin, step) = (self.origin.map(&mut float), float(self.step));
        if step <= 0.0 || !step.is_finite() || !origin.iter().all(|value| value.is_finite()) {
            return Err(damaged("has an impossible grid"));
        }
        Ok(Self { origin, step, body_centred: coder.raw(1, self.body_centred.into()) == 1 })
    }
}
