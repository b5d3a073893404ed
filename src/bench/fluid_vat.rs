//! Bakes the first clip of a remeshed reel into a fluid VAT: a lookup for each corner, and the points of each frame.

use std::collections::HashMap;

use super::vat::{Baked, BakedVat, MAX_TEXELS, frame_vertices, row_width};
use crate::error::{Count, Error, Result};
use crate::gpu::GpuReel;

/// A lookup has 12 bits for the column of its point.
const MAX_WIDTH: u32 = 1 << 12;

pub(super) fn bake(reel: &GpuReel, max_side: u32) -> Result<BakedVat> {
    let count = reel.geometry().vertex_count() as u32;
    let width = row_width(count, max_side.min(MAX_WIDTH));
    let rows_per_frame = count.div_ceil(width);
    // A lookup is half the size of a soft VAT's texel, and a frame has far fewer points than corners.
    let max_frames = (2 * MAX_TEXELS / count as usize).max(2).min((max_side / rows_per_frame) as usize);
    let frames = reel.reel().clips()[0].frame_count().min(max_frames);
    if frames == 0 {
        return Err(Error::limit(format!("one frame of {} corners is more than a texture holds", Count(count))));
    }

    let (mut points, mut lookup) = (Baked::new(reel.reel().bounds(0)?), Vec::new());
    for frame in 0..frames {
        let mut known = HashMap::new();
        for vertex in frame_vertices(reel, frame)? {
            let key = vertex.map(|vector| vector.map(f32::to_bits));
            let point = *known.entry(key).or_insert_with(|| points.push(vertex) as u32);
            lookup.push(((point / width) << MAX_WIDTH.ilog2() | (point % width)).to_le_bytes());
        }
        lookup.resize((frame + 1) * (width * rows_per_frame) as usize, [0; 4]);
    }
    points.pad_to(width as usize);
    Ok(BakedVat { points, lookup, width, rows_per_frame, frames })
}
