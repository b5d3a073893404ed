//! The places that a point can take.

use std::array::from_fn;

use super::checks::damaged;
use super::voxels::Planes;
use crate::error::Result;
use crate::reel::coding::entropy::Coder;

/// The highest coordinate of a cell.
pub(super) const MAX_CELL: i32 = (1 << 20) - 1;

/// Which cells points take.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Pattern {
    /// Any.
    #[default]
    Cubic,
    /// Those whose coordinates are all even or all odd. At one max error, this lattice has 0.54 times as many points.
    BodyCentred,
    /// Any, but mostly those on these planes.
    Voxels([Planes; 3]),
}

/// A cubic grid of cells.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lattice {
    pub origin: [f32; 3],
    pub step: f32,
    pub pattern: Pattern,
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
        let (kind, planes) = match self.pattern {
            Pattern::Cubic => (0, Default::default()),
            Pattern::BodyCentred => (1, Default::default()),
            Pattern::Voxels(planes) => (2, planes),
        };
        let pattern = match coder.raw(2, kind) {
            0 => Pattern::Cubic,
            1 => Pattern::BodyCentred,
            2 => Pattern::Voxels(Planes::code_all(coder, planes)?),
            _ => return Err(damaged("has an unknown kind of grid")),
        };
        Ok(Self { origin, step, pattern })
    }
}
