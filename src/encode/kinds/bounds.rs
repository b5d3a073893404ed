//! The error that each vertex may have.

use super::extents::Extent;
use crate::encode::settings::{Settings, Tolerance};
use crate::encode::survey::{Survey, checked_bound};
use crate::error::{Error, Result};
use crate::lists::Lists;
use crate::pattern;

/// Frames share a row if they are within this share of the tightest bound.
pub(crate) const MERGE_SHARE: f32 = 0.03;
/// By default, no part or rigid piece is off by more than this share of its own size,
pub(crate) const PART_SHARE: f32 = 0.005;
/// and no other loose piece by more than this,
pub(super) const LOOSE_SHARE: f32 = 0.03;
/// down to this share of the default bound.
pub(crate) const FLOOR_SHARE: f32 = 0.01;

/// Each has an entry for each part of the mesh.
pub(super) struct Parts<'a> {
    pub names: &'a [String],
    pub vertices: Lists,
    pub extents: &'a [Extent],
}

#[derive(Clone)]
pub(crate) struct ErrorBounds {
    pub by_vertex: Vec<f32>,
    /// The vertices of each part.
    parts: Lists,
    /// The own size of each part.
    part_sizes: Vec<f32>,
    /// For each vertex, whether the caller chose its bound.
    is_explicit: Vec<bool>,
    /// No vertex is given a tighter bound for being in something small.
    floor: f32,
}

/// For each part, the last of the caller's tolerances whose pattern it fits.
pub(crate) fn part_tolerances(settings: &Settings, names: &[String]) -> Result<Vec<Option<Tolerance>>> {
    let mut tolerances = vec![None; names.len()];
    for (pattern, tolerance) in &settings.part_errors {
        if !names.iter().any(|name| pattern::matches(pattern, name)) {
            return Err(pattern::no_such_part(pattern, names.iter()));
        }
        for (_, slot) in names.iter().zip(&mut tolerances).filter(|(name, _)| pattern::matches(pattern, name)) {
            *slot = Some(*tolerance).filter(|&tolerance| tolerance != Tolerance::Auto);
        }
    }
    Ok(tolerances)
}

/// The bound that the caller set for a part. `moving` is the survey of what moves.
fn explicit_bound(tolerance: Tolerance, name: &str, part: &Extent, moving: &Survey) -> Result<f32> {
    let distance = match tolerance {
        Tolerance::Percent(_) if part.size == 0.0 => return Ok(moving.least_bound()),
        Tolerance::Percent(percent) => percent / 100.0 * f64::from(part.size),
        Tolerance::Distance(distance) => distance,
        Tolerance::Auto => unreachable!("such a part has no bound of its own"),
    };
    checked_bound(distance, part.reach.max(moving.reach))
        .map_err(|error| Error::argument(format!("part {name:?}: {error}")))
}

impl ErrorBounds {
    /// Gives every vertex `bound`, unless the settings have one for its part. `follows_sizes` lets small parts, and
    /// [`tighten`](Self::tighten), make it less.
    pub(super) fn new(
        settings: &Settings,
        Parts { names, vertices: parts, extents }: Parts<'_>,
        vertex_count: usize,
        moving: &Survey,
        bound: f32,
        follows_sizes: bool,
    ) -> Result<Self> {
        let floor =
            if follows_sizes { (FLOOR_SHARE * bound).max(2.0 * moving.least_bound()).min(bound) } else { bound };
        let (mut by_vertex, mut is_explicit) = (vec![f32::INFINITY; vertex_count], vec![!follows_sizes; vertex_count]);
        for (part, tolerance) in part_tolerances(settings, names)?.into_iter().enumerate() {
            let part_bound = match tolerance {
                Some(tolerance) => explicit_bound(tolerance, &names[part], &extents[part], moving)?,
                None => (PART_SHARE * extents[part].size).next_down().clamp(floor, bound),
            };
            for &vertex in parts.of(part as u32) {
                by_vertex[vertex as usize] = by_vertex[vertex as usize].min(part_bound);
                is_explicit[vertex as usize] |= tolerance.is_some();
            }
        }
        by_vertex.iter_mut().filter(|unused| unused.is_infinite()).for_each(|unused| *unused = bound);
        Ok(Self { by_vertex, parts, part_sizes: extents.iter().map(|part| part.size).collect(), is_explicit, floor })
    }

    /// Lowers the bound of `vertices` towards `bound`, unless the caller chose it.
    pub(super) fn tighten(&mut self, vertices: &[u32], bound: f32) {
        for &vertex in vertices.iter().filter(|&&vertex| !self.is_explicit[vertex as usize]) {
            self.by_vertex[vertex as usize] = self.by_vertex[vertex as usize].min(bound.next_down().max(self.floor));
        }
    }

    pub(super) fn is_explicit(&self, vertices: &[u32]) -> bool {
        vertices.iter().any(|&vertex| self.is_explicit[vertex as usize])
    }

    pub(super) fn set(&mut self, vertices: &[u32], bound: f32) {
        vertices.iter().for_each(|&vertex| self.by_vertex[vertex as usize] = bound);
    }

    /// For each vertex, the own size of the smallest part that uses it.
    pub(super) fn smallest_part_sizes(&self) -> Vec<f32> {
        let mut sizes = vec![f32::INFINITY; self.by_vertex.len()];
        for (part, &size) in (0..).zip(&self.part_sizes) {
            self.parts.of(part).iter().for_each(|&vertex| sizes[vertex as usize] = sizes[vertex as usize].min(size));
        }
        sizes
    }

    pub fn tightest(&self, vertices: &[u32]) -> f32 {
        vertices.iter().map(|&vertex| self.by_vertex[vertex as usize]).fold(f32::INFINITY, f32::min)
    }

    pub fn is_uniform(&self) -> bool {
        self.by_vertex.iter().all(|&bound| bound == self.by_vertex[0])
    }

    /// Each part's own size, bound and max error, given the max error of each vertex.
    pub fn part_measures(&self, errors: &[f32]) -> Vec<[f32; 3]> {
        let largest = |part: u32, values: &[f32]| {
            self.parts.of(part).iter().map(|&vertex| values[vertex as usize]).fold(0.0, f32::max)
        };
        (0..)
            .zip(&self.part_sizes)
            .map(|(part, &size)| [size, largest(part, &self.by_vertex), largest(part, errors)])
            .collect()
    }
}
