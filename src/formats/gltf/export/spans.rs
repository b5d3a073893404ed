//! Cuts a remeshed part into runs of frames that have one mesh.

use std::ops::Range;

use crate::animation::{Animation, Clip, Snapshot};
use crate::error::Result;

pub(super) struct Span {
    /// Frames of the clip.
    pub frames: Range<usize>,
    /// Those frames, as the one clip of an ordinary animation.
    pub animation: Animation,
    pub has_velocities: bool,
}

/// Visits the spans of one part in one clip, in order. Empty frames belong to none.
pub(super) fn for_each(
    source: &Animation,
    part: usize,
    clip: usize,
    mut visit: impl FnMut(Span) -> Result<()>,
) -> Result<()> {
    let count = source.clips()[clip].frame_count();
    let (mut start, mut first) = (0, source.remeshed_frame(part, clip, 0)?);
    for frame in 1..=count {
        let next = if frame < count { source.remeshed_frame(part, clip, frame)? } else { Snapshot::empty() };
        if next.mesh == first.mesh && next.channels == first.channels {
            continue;
        }
        let (frames, snapshot) = (start..frame, std::mem::replace(&mut first, next));
        if !snapshot.is_empty() {
            let has_velocities = !snapshot.velocities.is_empty();
            visit(Span { animation: animate(source, part, clip, &frames, snapshot)?, frames, has_velocities })?;
        }
        start = frame;
    }
    Ok(())
}

/// A long span's frames are read again as they are needed, so that only one is in memory.
fn animate(source: &Animation, part: usize, clip: usize, frames: &Range<usize>, first: Snapshot) -> Result<Animation> {
    if frames.len() == 1 {
        return first.into_animation();
    }
    let (source, start) = (source.clone(), frames.start);
    let read = move |frame: usize| source.remeshed_frame(part, clip, start + frame);
    let read_again = read.clone();
    let positions = move |_, frame, positions: &mut [[f32; 3]]| {
        positions.copy_from_slice(&read(frame)?.positions);
        Ok(())
    };
    let values = move |channel: usize, _, frame, values: &mut [[f32; 4]]| {
        values.copy_from_slice(&read_again(frame)?.channel_values[channel]);
        Ok(())
    };
    Animation::new(first.mesh, vec![Clip::uniform("", frames.len(), 1.0)], positions)?
        .with_channels(first.channels, values)
}
