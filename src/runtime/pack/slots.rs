//! The tables through which `shaders/runtime/slots.wgsl` finds the span that a slot shows.
//!
//! | Table | Holds | Present |
//! |---|---|---|
//! | surfaces | a texel for each: its first vertex, its remeshed part, and its number in that | always |
//! | clips | the address of each one's frames, four to a texel | if the reel is resident |
//! | frames | a texel for each remeshed part: its span's address or 0, the frame's time in the span and in the clip, and 0 if the frame is held or else 1 | the same |

use super::header::SlotHeader;
use super::model::Model;
use super::page::PageId;
use crate::reel::Reel;
use crate::runtime::layout::SAMPLE_TEXELS;
use crate::runtime::texel::{Texel, index, table};

/// Appends the table of surfaces. `models` are those of the steady parts. The header's `span_clips` is left to the caller.
pub(super) fn append_surfaces(reel: &Reel, models: &[Model], texels: &mut Vec<Texel>) -> SlotHeader {
    let steady = &models[0];
    let (address, mut next_vertex) = (texels.len(), steady.geometry.vertex_count());
    let parts = reel.remeshed().map_or(&[][..], |remeshed| &remeshed.table.parts);
    for (part_number, part) in parts.iter().enumerate() {
        for (number, surface) in part.surfaces.iter().enumerate() {
            texels.push([next_vertex, part_number, number, 0].map(index));
            next_vertex += 3 * surface.slots;
        }
    }
    SlotHeader {
        first_vertex: steady.geometry.vertex_count(),
        first_source: steady.reel.mesh().vertex_count,
        first_part: steady.reel.mesh().parts.len(),
        part_count: parts.len(),
        surfaces: address,
        surface_count: texels.len() - address,
        span_clips: 0,
        instance_spans: SAMPLE_TEXELS * (models.len() - 1),
    }
}

/// The length of the clips and their frames.
pub(super) fn clips_length(reel: &Reel) -> u64 {
    match reel.remeshed_parts().len() as u64 {
        0 => 0,
        parts => reel.clips().len().div_ceil(4) as u64 + parts * reel.frame_count() as u64,
    }
}

/// The clips and their frames, for the address `start`.
pub(super) fn pack_clips(reel: &Reel, start: usize, address_of: impl Fn(PageId) -> usize) -> Vec<Texel> {
    if !reel.is_remeshed() {
        return Vec::new();
    }
    let first_frame = start + reel.clips().len().div_ceil(4);
    let (mut addresses, mut frames) = (Vec::new(), Vec::new());
    for (clip_index, clip) in reel.clips().iter().enumerate() {
        addresses.push((first_frame + frames.len()) as i32);
        for (frame, &time) in clip.times.iter().enumerate() {
            for part in 0..reel.remeshed_parts().len() {
                let span = reel.span_time(part, clip_index, time);
                let (page, span_seconds) = span.map_or((0, 0.0), |(span, at)| (address_of(PageId::Span(span)), at));
                frames.push([index(page), span_seconds as f32, time as f32, f32::from(!clip.is_held(frame))]);
            }
        }
    }
    table(&addresses).chain(frames).collect()
}
