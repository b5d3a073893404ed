//! The clips and their frames, with which `shaders/runtime/clips.wgsl` plays a reel by time alone.
//!
//! | Array | Texels | Holds |
//! |---|---|---|
//! | clips | 1 for each | the address of its frames, their count, the time of the last, and the length of a loop |
//! | frames | 2 for each, and 2 more | a [`PackedCursor`] with the frame's time in place of a fraction |
//!
//! The entry after a clip's last frame only gives the time at which that frame ends.

use super::model::Model;
use super::page::{PageId, SegmentId};
use crate::error::Result;
use crate::reel::Reel;
use crate::runtime::layout::PackedCursor;
use crate::runtime::playhead::Playhead;
use crate::runtime::texel::{Texel, index};

/// The length for one model.
pub(super) fn length(reel: &Reel) -> usize {
    reel.clips().iter().map(|clip| 1 + 2 * (clip.frame_count() + 1)).sum()
}

/// The texels of one of `models`, for the address `start`. `hidden_parts` gives a mask's address for a clip and a frame.
pub(super) fn pack(
    models: &[Model],
    model: usize,
    start: usize,
    hidden_parts: impl Fn(usize, usize) -> usize,
    address_of: impl Fn(PageId) -> usize,
) -> Result<Vec<Texel>> {
    // All models loop as the mesh's does.
    let (timing, reel) = (&models[0].reel, &models[model].reel);
    let mut texels = vec![[0.0; 4]; reel.clips().len()];
    for (clip_index, clip) in reel.clips().iter().enumerate() {
        // Any length serves for a clip of one frame.
        let end = clip.duration() + clip.fps().map_or(1.0, f64::recip);
        let period = if clip.frame_count() > 1 { Playhead::looping(clip_index, 0.0).period(timing)? } else { end };
        let address = start + texels.len();
        texels[clip_index] = [index(address), index(clip.frame_count()), clip.duration() as f32, period as f32];

        for (frame, &time) in clip.times.iter().enumerate() {
            let (index, rows) = interval(reel, clip_index, frame)?;
            let (segment, has_residual) = (SegmentId { model, index }, reel.segments()[index].has_residual);
            let residual_row = |row| if has_residual { address_of(PageId::ResidualRow { segment, row }) } else { 0 };
            let cursor = PackedCursor {
                segment: address_of(PageId::Segment(segment)),
                rows,
                fraction: time as f32,
                hidden_parts: hidden_parts(clip_index, frame),
                residual_rows: rows.map(residual_row),
                rank_budget: PackedCursor::ANY_RANK,
            };
            texels.extend(cursor.texels());
        }
        texels.extend([[0.0, 0.0, 0.0, end as f32], [0.0; 4]]);
    }
    Ok(texels)
}

/// The segment and the rows that are blended from `frame` on. The last frame blends into the first if they share a segment.
fn interval(reel: &Reel, clip: usize, frame: usize) -> Result<(usize, [usize; 2])> {
    let cursor = reel.frame_cursor(clip, frame)?;
    let first = reel.frame_cursor(clip, 0)?;
    let is_last = frame + 1 == reel.clips()[clip].frame_count();
    let next_row = if reel.clips()[clip].is_held(frame) {
        cursor.rows[0]
    } else if is_last && first.segment == cursor.segment {
        first.rows[0]
    } else {
        cursor.rows[1]
    };
    Ok((cursor.segment, [cursor.rows[0], next_row]))
}
