//! Measures sets of vertices over all frames: how large they get, and whether they move.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::source::Source;
use crate::animation::Bounds;
use crate::error::Result;
use crate::vector::sub;

/// What is still stays within this share of its own size.
pub(super) const STILL_SHARE: f32 = 2e-5;

/// Of one set of vertices.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    /// Its own size: the largest diagonal of its box in any frame.
    pub size: f32,
    /// The first frame in which it has that size.
    pub largest_frame: usize,
    /// The largest magnitude of any coordinate.
    pub reach: f32,
    /// The furthest that a vertex is from where it starts. It is only followed while the set may be still.
    pub drift: f32,
    last_box: Bounds,
}

impl Extent {
    const UNSEEN: Self = Self { size: 0.0, largest_frame: 0, reach: 0.0, drift: 0.0, last_box: Bounds::EMPTY };

    /// Whether it moves by so little that most of a still piece's error is left for rounding.
    pub fn is_still(&self) -> bool {
        self.drift <= 0.25 * STILL_SHARE * self.size
    }

    /// Returns whether the box is that of the frame before.
    fn add_box(&mut self, frame: usize, bounds: Bounds) -> bool {
        if bounds.diagonal() > self.size {
            (self.size, self.largest_frame) = (bounds.diagonal(), frame);
        }
        self.reach = self.reach.max(bounds.reach());
        std::mem::replace(&mut self.last_box, bounds) == bounds
    }

    fn add_drift(&mut self, vertices: &[u32], first: &[[f32; 3]], positions: &[[f32; 3]]) {
        let squared = |&vertex: &u32| {
            let offset = sub(positions[vertex as usize], first[vertex as usize]);
            offset.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>()
        };
        self.drift = self.drift.max(vertices.iter().map(squared).fold(0.0, f64::max).sqrt() as f32);
    }
}

/// The extent of each set, and the first of the frames in which the most sets rest.
pub(super) fn measure(source: &Source<'_>, sets: &[&[u32]]) -> Result<(Vec<Extent>, usize)> {
    // The survey has the boxes of the whole mesh.
    let is_whole = |vertices: &[u32]| vertices.len() == source.mesh.vertex_count;
    let mut whole = Extent::UNSEEN;
    for (frame, &bounds) in source.survey.boxes.iter().enumerate() {
        whole.add_box(frame, bounds);
    }
    let mut extents: Vec<_> = sets.iter().map(|set| if is_whole(set) { whole } else { Extent::UNSEEN }).collect();
    let most_drift = STILL_SHARE * whole.size;

    let first = source.timeline.read(0)?;
    let (mut most_resting, mut calmest_frame) = (0, 0);
    source.each_frame(|frame, positions| {
        let visit = |(extent, vertices): (&mut Extent, &&[u32])| {
            if extent.drift <= most_drift {
                extent.add_drift(vertices, &first, positions);
            }
            !is_whole(vertices) && !vertices.is_empty() && extent.add_box(frame, Bounds::of_some(positions, vertices))
        };
        let resting = extents.par_iter_mut().zip(sets).with_min_len(64).map(visit).filter(|&rests| rests).count();
        if resting > most_resting {
            (most_resting, calmest_frame) = (resting, frame);
        }
        let is_known = |(extent, vertices): (&Extent, &&[u32])| is_whole(vertices) && !extent.is_still();
        if extents.iter().zip(sets).all(is_known) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok((extents, calmest_frame))
}
