//! The encoder's choice of a lattice, and of each point's cell.

use std::array::from_fn;

use super::lattice::{Lattice, MAX_CELL};
use crate::vector::{Vec3, distance};

/// How much more an error across the surface counts than one along it, which hardly tilts a normal.
const HEIGHT_WEIGHT: f64 = 3.0;

/// Points on a lattice.
pub(super) struct Snapped {
    pub lattice: Lattice,
    pub cells: Vec<[i32; 3]>,
}

/// Moves each point, given with its normal, by at most `bound`. `None` if cells would not fit their bits, or floats are too coarse there.
pub(super) fn snap(points: &[(Vec3, Vec3)], bound: f32, body_centred: bool) -> Option<Snapped> {
    // The rounding of floats moves the lattice's points, the more so far from the origin. A finer one makes up for it.
    [0.9995, 0.99, 0.9, 0.7, 0.4, 0.1].into_iter().find_map(|share| {
        let lattice = covering(points, share * bound, body_centred)?;
        let cells = points.iter().map(|&(point, normal)| choose(&lattice, point, normal, bound));
        Some(Snapped { lattice, cells: cells.collect::<Option<_>>()? })
    })
}

/// The coarsest lattice that has a point within `radius` of anywhere. It passes through the origin of space, so what
/// stands still keeps its place from frame to frame.
fn covering(points: &[(Vec3, Vec3)], radius: f32, body_centred: bool) -> Option<Lattice> {
    let step = 2.0 * radius / if body_centred { 5f32.sqrt() } else { 3f32.sqrt() };
    let period = 2.0 * f64::from(step);
    let lowest = |axis: usize| points.iter().map(|(point, _)| point[axis]).fold(f32::INFINITY, f32::min);
    let origin: Vec3 = from_fn(|axis| ((f64::from(lowest(axis)) / period).floor() * period) as f32);
    let is_sound = step > 0.0 && step.is_finite() && origin.iter().all(|value| value.is_finite());
    is_sound.then_some(Lattice { origin, step, body_centred })
}

/// The best of the lattice's cells within `bound` of a point.
fn choose(lattice: &Lattice, point: Vec3, normal: Vec3, bound: f32) -> Option<[i32; 3]> {
    let exact: [f64; 3] =
        from_fn(|axis| (f64::from(point[axis]) - f64::from(lattice.origin[axis])) / f64::from(lattice.step));
    if !exact.iter().all(|&value| value < f64::from(MAX_CELL - 1)) {
        return None;
    }
    let corners = (0..8).map(|corner| from_fn(|axis| exact[axis].max(0.0) as i32 + (corner >> axis & 1)));
    let is_on_lattice = |&[x, y, z]: &[i32; 3]| !lattice.body_centred || ((x ^ y) | (x ^ z)) & 1 == 0;
    let cost = |cell: [i32; 3]| {
        let offset: [f64; 3] = from_fn(|axis| f64::from(cell[axis]) - exact[axis]);
        let height: f64 = (0..3).map(|axis| offset[axis] * f64::from(normal[axis])).sum();
        offset.iter().map(|value| value * value).sum::<f64>() + HEIGHT_WEIGHT * height * height
    };
    corners
        .filter(is_on_lattice)
        .filter(|&cell| distance(lattice.position(cell), point) <= f64::from(bound))
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
}
