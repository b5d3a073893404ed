//! The voxel grid that a mesh was extracted from.
//!
//! Marching cubes puts each vertex on an edge of its grid, so two of the three coordinates lie on the grid's planes.
//! Such a coordinate is coded as the number of its plane, which saves about a third of a fluid's bits.

use std::array::from_fn;

use super::checks::damaged;
use super::stencil::Stencil;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag};
use crate::reel::coding::fixed::FRACTION;

/// Planes are placed with this many fractional bits of a cell.
const PRECISION: u32 = 16;

/// Evenly spaced planes across one axis, in fractions of a cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Planes {
    /// Where plane 0 is.
    offset: u32,
    /// At least one cell.
    spacing: u32,
}

impl Planes {
    /// The cell nearest to a plane.
    #[inline]
    pub fn cell(self, plane: i32) -> i64 {
        (i64::from(self.offset) + i64::from(plane) * i64::from(self.spacing) + (1 << PRECISION >> 1)) >> PRECISION
    }

    /// A coordinate, counted in planes. Both are in fixed point.
    #[inline]
    pub fn coordinate(self, cells: i64) -> i64 {
        ((cells << PRECISION) - (i64::from(self.offset) << FRACTION)) / i64::from(self.spacing)
    }

    /// A distance, counted in planes. Both are in fixed point.
    #[inline]
    pub fn distance(self, cells: u32) -> u32 {
        ((u64::from(cells) << PRECISION) / u64::from(self.spacing)) as u32
    }

    /// The plane that a cell lies on, if any.
    pub fn at(self, cell: i32) -> Option<i32> {
        let plane = ((self.coordinate(i64::from(cell) << FRACTION) + (1 << FRACTION >> 1)) >> FRACTION) as i32;
        (self.cell(plane) == i64::from(cell)).then_some(plane)
    }

    pub fn code_all(coder: &mut impl Coder, given: [Self; 3]) -> Result<[Self; 3]> {
        let mut code =
            |Self { offset, spacing }| Self { offset: coder.raw(32, offset), spacing: coder.raw(32, spacing) };
        let coded = from_fn(|axis| code(given[axis]));
        if coded.iter().any(|planes| planes.spacing < 1 << PRECISION) {
            return Err(damaged("has voxels that are smaller than its cells"));
        }
        Ok(coded)
    }
}

/// Codes which coordinates of each point lie on planes.
pub(super) struct PlaneFlags {
    /// By the axis's turn, the axes before it that were free, and the neighbours that lie on its planes.
    models: [[[Flag; 5]; 3]; 3],
    /// For each point, a bit for each axis.
    masks: Vec<u8>,
}

impl PlaneFlags {
    pub fn new(point_count: usize) -> Self {
        Self { models: Default::default(), masks: vec![0; point_count] }
    }

    /// Returns a bit for each axis. It starts with `up`, the axis nearest to the normal, which is mostly the free one.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        planes: &[Planes; 3],
        point: usize,
        Stencil([first, last]): &Stencil,
        up: usize,
        wanted: [i32; 3],
    ) -> u8 {
        let mask = |point: u32| self.masks[point as usize];
        let neighbours = [mask(first.a), mask(first.b), mask(last.a), mask(last.b)];
        let (mut mask, mut free) = (0, 0);
        for (turn, models) in self.models.iter_mut().enumerate() {
            let axis = (up + turn) % 3;
            let alike: u8 = neighbours.iter().map(|mask| mask >> axis & 1).sum();
            let is_on_plane = !C::READS && planes[axis].at(wanted[axis]).is_some();
            let is_on_plane = coder.flag(&mut models[free][usize::from(alike)], is_on_plane);
            mask |= u8::from(is_on_plane) << axis;
            free += usize::from(!is_on_plane);
        }
        self.masks[point] = mask;
        mask
    }
}

#[cfg(any(test, feature = "encode"))]
impl Planes {
    /// The planes that most of these coordinates lie on, if many are equal. They are counted in cells.
    pub fn fit(mut coordinates: Vec<f64>) -> Option<Self> {
        const MAX_SPACING: f64 = (1 << 15) as f64;
        coordinates.sort_unstable_by(f64::total_cmp);
        let runs = coordinates.chunk_by(|a, b| b - a < 1e-3);
        let mut common: Vec<_> = runs.filter(|run| run.len() > 2).map(|run| (run[0], run.len())).collect();
        common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        common.truncate(256);

        // Any two of the commonest values may be neighbouring planes. The pair that explains the most values wins.
        let on_planes = |(anchor, spacing): (f64, f64)| {
            common.iter().filter(move |(at, _)| ((at - anchor) / spacing + 0.01).rem_euclid(1.0) < 0.02)
        };
        let commonest = || common.iter().take(24).map(|&(at, _)| at);
        let pairs = commonest().flat_map(|anchor| commonest().map(move |other| (anchor, other - anchor)));
        let plausible = pairs.filter(|(_, spacing)| (2.0..MAX_SPACING).contains(spacing));
        let best =
            plausible.max_by_key(|&pair| (on_planes(pair).map(|(_, count)| count).sum::<usize>(), pair.1 as u32))?;

        // The outermost planes give the spacing more exactly.
        let low = on_planes(best).map(|&(at, _)| at).reduce(f64::min)?;
        let high = on_planes(best).map(|&(at, _)| at).reduce(f64::max)?;
        let spacing = (high - low) / ((high - low) / best.1).round();
        let fixed = |cells: f64| (cells * f64::from(1 << PRECISION)).round() as u32;
        (2.0..MAX_SPACING)
            .contains(&spacing)
            .then(|| Self { offset: fixed(low.rem_euclid(spacing)), spacing: fixed(spacing) })
    }
}
