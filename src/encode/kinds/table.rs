//! Rounds the rest shapes to their lattices, so that corners that touch get the same point.

use std::collections::HashMap;

use super::shape::widened;
use crate::reel::coding::pieces::table::PieceTable;
use crate::reel::piece_format::{MAX_REST, PieceFormat};
use crate::union_find::UnionFind;
use crate::vector::distance;

/// A vertex of a piece, in its rest pose.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub position: [f32; 3],
    pub piece: u32,
    /// How far from `position` it may be put.
    pub rest_error: f64,
}

/// For each corner, the first one that it touches, even if only by way of others. Corners of different pieces touch
/// if they are within `touch`, and those of one piece if they are equal.
fn first_touching(corners: &[Corner], touch: f64) -> Vec<u32> {
    let cell_of = |point: glam::DVec3| (point / (8.0 * touch)).floor().as_i64vec3().to_array();
    let mut cells = HashMap::<[i64; 3], Vec<u32>>::new();
    let mut sets = UnionFind::new(corners.len());
    for (index, corner) in (0..).zip(corners) {
        let point = widened(corner.position);
        let (low, high) = (cell_of(point - touch), cell_of(point + touch));
        let around = (low[0]..=high[0])
            .flat_map(|x| (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z])));
        let mut nearest = f64::INFINITY;
        for &other in around.filter_map(|cell| cells.get(&cell)).flatten() {
            let Corner { position, piece, .. } = corners[other as usize];
            let gap = distance(corner.position, position);
            if gap == 0.0 || (gap <= touch && piece != corner.piece) {
                sets.join(index, other);
            }
            nearest = nearest.min(gap);
        }
        // One corner stands for all that are next to it, so that a heap of them takes linear time.
        if nearest > touch / 4.0 {
            cells.entry(cell_of(point)).or_default().push(index);
        }
    }
    sets.into_roots()
}

/// `corners` has an entry for each id that is in a piece.
pub(super) fn table(corners: &[Option<Corner>], formats: Vec<PieceFormat>, touch: f64) -> PieceTable {
    let piece_of = corners.iter().map(|corner| corner.map(|corner| corner.piece)).collect();
    let corners: Vec<Corner> = corners.iter().flatten().copied().collect();
    let mut originals = first_touching(&corners, touch);
    let lattice_of = |corner: &Corner| formats[corner.piece as usize].lattice;
    let mut rest: Vec<[i32; 3]> = Vec::with_capacity(corners.len());
    for (index, (corner, original)) in corners.iter().zip(&mut originals).enumerate() {
        let (lattice, position) = (lattice_of(corner), widened(corner.position));
        let first = *original as usize;
        let shared = rest.get(first).map(|&steps| lattice.nearest(lattice_of(&corners[first]).point(steps)));
        let is_near = |steps: &[i32; 3]| {
            position.distance(lattice.point(*steps).into()) <= corner.rest_error
                && steps.iter().all(|steps| (-MAX_REST..=MAX_REST).contains(steps))
        };
        rest.push(shared.filter(is_near).unwrap_or_else(|| {
            *original = index as u32;
            lattice.nearest(position.to_array())
        }));
    }
    PieceTable { piece_of, formats, rest, originals }
}
