//! The stage's own space, and its floor.

use glam::Vec3;

use super::framing::is_empty_at;
use crate::animation::Bounds;
use crate::error::Result;
use crate::reel::Reel;

/// The mesh's space, moved and scaled so that the floor is at y = 0 and the size about 1.
/// Light, depth and grid then work alike for any units and any distance from the origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct StageSpace {
    pub origin: Vec3,
    /// A power of two, so that it rounds nothing.
    pub scale: f32,
}

impl StageSpace {
    pub fn of(reel: &Reel) -> Result<Self> {
        let centre = reel.bounds(0)?.center();
        let size = if reel.size().is_normal() { reel.size() } else { 1.0 };
        Ok(Self { origin: Vec3::new(centre[0], floor_height(reel)?, centre[2]), scale: (-size.log2().round()).exp2() })
    }

    /// A point of the mesh's space in this one.
    pub fn transform(&self, point: impl Into<Vec3>) -> Vec3 {
        (point.into() - self.origin) * self.scale
    }
}

/// The height of the lowest vertex. The frames' boxes are coarse, so a few of the lowest frames are decoded.
fn floor_height(reel: &Reel) -> Result<f32> {
    const DECODED_FRAMES: usize = 12;
    // The frames that share the lowest box, all from one segment.
    let (mut candidates, mut lowest, mut lowest_segment) = (Vec::new(), f32::INFINITY, 0);
    for (index, clip) in reel.clips().iter().enumerate() {
        for (frame, &seconds) in clip.times.iter().enumerate() {
            if is_empty_at(reel, index, seconds) {
                continue;
            }
            let height = reel.bounds_at(index, seconds)?.min[1];
            let segment = reel.without_remeshed().frame_cursor(index, frame)?.segment;
            if height < lowest {
                candidates.clear();
                (lowest, lowest_segment) = (height, segment);
            }
            if height == lowest && segment == lowest_segment {
                candidates.push((index, frame));
            }
        }
    }
    let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
    let mut floor = f32::INFINITY;
    for &(clip, frame) in candidates.iter().step_by(candidates.len().div_ceil(DECODED_FRAMES).max(1)) {
        match reel.is_remeshed() {
            true => positions = reel.snapshot(clip, reel.clips()[clip].times[frame])?.positions,
            false => reel.read_frame(clip, frame, &mut positions)?,
        }
        floor = floor.min(Bounds::of(&positions).min[1]);
    }
    // Most scenes stand on y = 0, and a toe that dips under it should not lift all the rest.
    Ok(if floor.is_finite() && floor.abs() > 0.02 * reel.size() { floor } else { 0.0 })
}
