//! What the search for kinds of motion looks at.

use std::ops::ControlFlow;

use crate::animation::Mesh;
use crate::encode::progress::Progress;
use crate::encode::survey::{BATCH, Survey, Timeline};
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub mesh: &'a Mesh,
    pub timeline: &'a Timeline,
    pub survey: &'a Survey,
    /// For each vertex, a number that it shares with its duplicates.
    pub node_of: &'a [u32],
    /// The vertex at each id.
    pub traversal: &'a [u32],
    pub progress: &'a Progress,
}

impl Source<'_> {
    /// Visits the frames in order, with their indices, until `visit` has seen enough.
    pub(super) fn each_frame(&self, mut visit: impl FnMut(usize, &[[f32; 3]]) -> ControlFlow<()>) -> Result<()> {
        for first in (0..self.timeline.len()).step_by(BATCH) {
            self.progress.check()?;
            let frames = self.timeline.read_all(first..self.timeline.len().min(first + BATCH))?;
            if frames.iter().zip(first..).try_for_each(|(positions, frame)| visit(frame, positions)).is_break() {
                break;
            }
        }
        Ok(())
    }
}
