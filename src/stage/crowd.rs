//! Where the copies of a crowd stand, and what they play.

use std::f64::consts::GOLDEN_RATIO;

use glam::{Mat4, Vec2, Vec3};

use super::subject::Subject;
use crate::animation::Bounds;
use crate::error::Result;
use crate::gpu::{Instance, Playhead, Repeat};
use crate::verify::slots::shown_time;

/// Rows of copies, about as wide as deep.
pub(super) struct Crowd {
    count: usize,
    columns: usize,
    /// Along x and z, in the mesh's units.
    spacing: Vec2,
}

impl Crowd {
    /// `count` copies, each with room for all of `clip`.
    pub fn new(subject: &Subject, clip: usize, count: usize) -> Result<Self> {
        let bounds = subject.reel().bounds(clip)?;
        let [width, _, depth] = (Vec3::from(bounds.max) - Vec3::from(bounds.min)).to_array();
        let spacing = Vec2::new(width, depth) + 0.12 / subject.space().scale;
        let count = count.max(1);
        let columns = ((count as f32 * spacing.y / spacing.x).sqrt().ceil() as usize).clamp(1, count);
        Ok(Self { count, columns, spacing })
    }

    /// From the first copy to the one in a column and a row.
    fn offset(&self, column: usize, row: usize) -> Vec3 {
        Vec3::new(column as f32 * self.spacing.x, 0.0, row as f32 * self.spacing.y)
    }

    /// From the centre of the crowd to a corner copy.
    fn half_extent(&self) -> Vec3 {
        self.offset(self.columns - 1, self.count.div_ceil(self.columns) - 1) / 2.0
    }

    /// A box around all copies, if `bounds` is around one.
    pub fn around(&self, bounds: Bounds) -> Bounds {
        Bounds {
            min: (Vec3::from(bounds.min) - self.half_extent()).into(),
            max: (Vec3::from(bounds.max) + self.half_extent()).into(),
        }
    }

    /// The copies in stage space. One plays as `first` does, and the others ahead of it.
    pub fn instances(&self, subject: &Subject, first: &Instance) -> Result<Vec<Instance>> {
        let (space, period) = (subject.space(), first.playhead.period(subject.reel())?);
        let copy = |index: usize| {
            let position = self.half_extent() - self.offset(index % self.columns, index / self.columns);
            let translation = space.transform(Vec3::ZERO) + position * space.scale;
            let transform = Mat4::from_translation(translation) * Mat4::from_scale(Vec3::splat(space.scale));
            let move_ahead = |playhead: &mut Playhead| {
                playhead.seconds += (index as f64 * GOLDEN_RATIO).fract() * period;
                if index > 0 && playhead.repeat == Repeat::Once {
                    playhead.repeat = Repeat::Loop;
                }
            };
            let mut copy = *first;
            copy.transform = transform.to_cols_array_2d();
            move_ahead(&mut copy.playhead);
            if let Some(blend) = &mut copy.blend {
                move_ahead(&mut blend.playhead);
            }
            copy
        };
        let mut copies: Vec<_> = (0..self.count).map(copy).collect();
        let reel = subject.reel();
        if (0..reel.mesh().materials.len()).any(|material| reel.has_frame_textures(material)) {
            // Those that show one texture come together, and share a draw. Times from 0 up sort as their bits do.
            copies.sort_by_cached_key(|copy| shown_time(reel, copy).ok().map(|(clip, time)| (clip, time.to_bits())));
        }
        Ok(copies)
    }
}
