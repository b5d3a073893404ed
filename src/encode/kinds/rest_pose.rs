//! Chooses the frame whose positions are the rest shapes.
//!
//! Only in that pose are the pieces exact, so it is the one in which the most corners touch: usually the first
//! frame of a wall that breaks, and the last of one that builds itself.

use std::collections::{BTreeMap, HashSet};

use super::extents::Extent;
use super::source::Source;
use crate::animation::Bounds;
use crate::error::Result;

/// A piece that is smaller than this share of its own size has too few digits to give its shape.
const COLLAPSED_SHARE: f32 = 0.25;

fn is_collapsed((vertices, extent): &(&[u32], Extent), positions: &[[f32; 3]]) -> bool {
    Bounds::of_some(positions, vertices).diagonal() < COLLAPSED_SHARE * extent.size
}

/// About how many vertices are at the same point as another.
fn touching_corners(pieces: &[(&[u32], Extent)], positions: &[[f32; 3]], cell: f32) -> usize {
    let mut cells = HashSet::new();
    let vertices = pieces.iter().filter(|piece| !is_collapsed(piece, positions)).flat_map(|piece| piece.0);
    vertices.filter(|&&vertex| !cells.insert(positions[vertex as usize].map(|value| (value / cell) as i64))).count()
}

/// A position for every vertex of `pieces`, which all move. `calmest_frame` is one in which many rest.
pub(super) fn choose(source: &Source<'_>, pieces: &[(&[u32], Extent)], calmest_frame: usize) -> Result<Vec<[f32; 3]>> {
    let mut pose = source.timeline.read(0)?;
    if pieces.len() > 1 {
        let cell = 1e-3 * pieces.iter().map(|(_, extent)| extent.size).sum::<f32>() / pieces.len() as f32;
        let mut most = touching_corners(pieces, &pose, cell);
        for frame in [calmest_frame, source.timeline.len() - 1] {
            let other = source.timeline.read(frame)?;
            let touching = touching_corners(pieces, &other, cell);
            // The count varies a little with where the cells' borders fall.
            if touching > most + most / 8 {
                (most, pose) = (touching, other);
            }
        }
    }
    let mut collapsed = BTreeMap::<usize, Vec<u32>>::new();
    for (vertices, extent) in pieces.iter().filter(|piece| is_collapsed(piece, &pose)) {
        collapsed.entry(extent.largest_frame).or_default().extend(*vertices);
    }
    for (frame, vertices) in collapsed {
        source.progress.check()?;
        let largest = source.timeline.read(frame)?;
        vertices.into_iter().for_each(|vertex| pose[vertex as usize] = largest[vertex as usize]);
    }
    Ok(pose)
}
