//! The encoder's choice of a lattice, and of each point's cell.

use std::array::from_fn;

use super::lattice::{Lattice, MAX_CELL, Pattern};
use super::voxels::Planes;
use crate::vector::{Vec3, distance};

/// How much more an error across the surface counts than one along it, which hardly tilts a normal.
const HEIGHT_WEIGHT: f64 = 3.0;
/// How much a coordinate on a plane of the voxels is preferred, in squared cells. It outweighs any other cost.
const PLANE_BONUS: f64 = 100.0;

/// A position and its unit normal.
pub(super) type Point = (Vec3, Vec3);

/// Points on a lattice.
pub(super) struct Snapped {
    pub lattice: Lattice,
    pub cells: Vec<[i32; 3]>,
}

/// The points on each kind of lattice, moved by at most `bound`. A kind is left out if cells would not fit their bits.
pub(super) fn snappings(points: &[Point], bound: f32) -> impl Iterator<Item = Snapped> {
    // The steps at which no place is farther than the bound from the lattice.
    let cubic = snap(points, bound, 2.0 * bound / 3f32.sqrt(), Pattern::Cubic);
    let body_centred = snap(points, bound, 2.0 * bound / 5f32.sqrt(), Pattern::BodyCentred);
    let voxels = cubic.as_ref().and_then(|Snapped { lattice, .. }| {
        let fit = |axis: usize| Planes::fit(points.iter().map(|point| in_cells(lattice, point.0)[axis]).collect());
        snap_to(points, bound, Lattice { pattern: Pattern::Voxels([fit(0)?, fit(1)?, fit(2)?]), ..*lattice })
    });
    [cubic, body_centred, voxels].into_iter().flatten()
}

fn snap(points: &[Point], bound: f32, widest_step: f32, pattern: Pattern) -> Option<Snapped> {
    let lowest: Vec3 = from_fn(|axis| points.iter().map(|point| point.0[axis]).fold(f32::INFINITY, f32::min));
    // The rounding of floats moves the lattice's points, the more so far from the origin. A finer one makes up for it.
    let steps = [0.9995, 0.99, 0.9, 0.7, 0.4, 0.1].map(|share| share * widest_step);
    steps.into_iter().filter(|&step| step > 0.0 && step.is_finite()).find_map(|step| {
        // The lattice passes through the origin of space, so it is the same in every frame.
        let period = 2.0 * f64::from(step);
        let origin = lowest.map(|value| ((f64::from(value) / period).floor() * period) as f32);
        snap_to(points, bound, Lattice { origin, step, pattern })
    })
}

fn snap_to(points: &[Point], bound: f32, lattice: Lattice) -> Option<Snapped> {
    let cells = points.iter().map(|&point| best_cell(&lattice, point, bound)).collect::<Option<_>>()?;
    Some(Snapped { lattice, cells })
}

fn in_cells(lattice: &Lattice, position: Vec3) -> [f64; 3] {
    from_fn(|axis| (f64::from(position[axis]) - f64::from(lattice.origin[axis])) / f64::from(lattice.step))
}

/// The best of the lattice's cells within `bound` of a point.
fn best_cell(lattice: &Lattice, (position, normal): Point, bound: f32) -> Option<[i32; 3]> {
    let exact = in_cells(lattice, position);
    if !exact.iter().all(|&value| value < f64::from(MAX_CELL - 1)) {
        return None;
    }
    let is_allowed = |&[x, y, z]: &[i32; 3]| {
        let is_on_lattice = !matches!(lattice.pattern, Pattern::BodyCentred) || ((x ^ y) | (x ^ z)) & 1 == 0;
        is_on_lattice && distance(lattice.position([x, y, z]), position) <= f64::from(bound)
    };
    let cost = |cell: [i32; 3]| {
        let offset: [f64; 3] = from_fn(|axis| f64::from(cell[axis]) - exact[axis]);
        let height: f64 = (0..3).map(|axis| offset[axis] * f64::from(normal[axis])).sum();
        let is_on_plane = |&axis: &usize| match lattice.pattern {
            Pattern::Voxels(planes) => offset[axis].abs() < 0.55 && planes[axis].at(cell[axis]).is_some(),
            _ => false,
        };
        let bonus = PLANE_BONUS * (0..3).filter(is_on_plane).count() as f64;
        offset.iter().map(|value| value * value).sum::<f64>() + HEIGHT_WEIGHT * height * height - bonus
    };
    let corners = (0..8).map(|corner| from_fn(|axis| exact[axis].max(0.0) as i32 + (corner >> axis & 1)));
    corners.filter(is_allowed).min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
}
