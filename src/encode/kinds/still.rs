//! Puts still pieces on lattices. Those of about one size and place share one, and so one cluster.

use super::bounds::ErrorBounds;
use super::extents::{Extent, STILL_SHARE};
use super::key_format::{ROUNDING, lattice};
use super::shape::widened;
use crate::animation::Bounds;
use crate::reel::piece_format::{Lattice, MAX_REST};

pub(super) struct StillPiece {
    pub lattice: Lattice,
    pub bound: f32,
}

/// `None` if no lattice holds the piece within its bound. `part_size` is that of the smallest part that it is in.
pub(super) fn quantise(
    vertices: &[u32],
    extent: &Extent,
    part_size: f32,
    positions: &[[f32; 3]],
    bounds: &ErrorBounds,
) -> Option<StillPiece> {
    let mut bound = bounds.tightest(vertices);
    if !bounds.is_explicit(vertices) {
        // The default bound comes from what moves, which may be far smaller than a lattice can resolve.
        bound = bound.max(2.0 * extent.size / MAX_REST as f32 + 2.0 * extent.drift);
    }
    let bound = bound.min(STILL_SHARE * extent.size.min(part_size)).max(1e-25);
    if extent.drift > 0.5 * bound {
        return None;
    }
    let step = f64::from(bound - extent.drift) / ROUNDING;
    let bounds = Bounds::of_some(positions, vertices);
    let own = lattice(widened(bounds.center()), step);
    let cell = own.step() * f64::from(MAX_REST + 1);
    let shared = lattice((widened(own.centre) / cell).round() * cell, step);
    let holds = |lattice: &Lattice| {
        let corners = [bounds.min, bounds.max].map(|corner| lattice.nearest(corner.map(f64::from)));
        corners.as_flattened().iter().all(|steps| (-MAX_REST..=MAX_REST).contains(steps))
    };
    Some(StillPiece { lattice: [shared, own].into_iter().find(holds)?, bound })
}
