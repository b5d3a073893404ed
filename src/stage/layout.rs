//! Where things stand: the floor, the rows of a crowd, and the path of a mesh that travels.

use glam::{Mat4, Vec2, Vec3};

use super::{Shot, Subject};
use crate::animation::Bounds;
use crate::error::Result;
use crate::gpu::{Instance, Repeat};
use crate::reel::Reel;

/// The stage's own space: the mesh's, moved and scaled so that the floor is at y = 0 and the size about 1.
/// Light, depth and grid then work alike for any units and any distance from the origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Space {
    pub origin: Vec3,
    /// A power of two, so that it rounds nothing.
    pub scale: f32,
}

impl Space {
    pub fn of(reel: &Reel) -> Result<Self> {
        let middle = reel.bounds(0)?.center();
        let size = if reel.size().is_normal() { reel.size() } else { 1.0 };
        Ok(Self { origin: Vec3::new(middle[0], floor(reel)?, middle[2]), scale: (-size.log2().round()).exp2() })
    }

    pub fn place(&self, point: impl Into<Vec3>) -> Vec3 {
        (point.into() - self.origin) * self.scale
    }
}

/// The height of the lowest vertex. The frames' boxes are coarse, so a few of the lowest frames are decoded.
fn floor(reel: &Reel) -> Result<f32> {
    const DECODED: usize = 12;
    let mut frames = Vec::new();
    for (index, clip) in reel.clips().iter().enumerate() {
        for (frame, &seconds) in clip.times.iter().enumerate() {
            let segment = reel.frame_cursor(index, frame)?.segment;
            frames.push((reel.bounds_at(index, seconds)?.min[1], segment, index, frame));
        }
    }
    let lowest = frames.iter().map(|&(height, segment, ..)| (height, segment)).min_by(|a, b| a.0.total_cmp(&b.0));
    frames.retain(|&(height, segment, ..)| Some((height, segment)) == lowest);
    let (mut positions, mut floor) = (vec![[0.0; 3]; reel.mesh().vertex_count], f32::INFINITY);
    for &(.., clip, frame) in frames.iter().step_by(frames.len().div_ceil(DECODED).max(1)) {
        reel.read_frame(clip, frame, &mut positions)?;
        floor = floor.min(Bounds::of(&positions).min[1]);
    }
    // Most scenes stand on y = 0, and a toe that dips under it should not lift all the rest.
    Ok(if floor.is_finite() && floor.abs() > 0.02 * reel.size() { floor } else { 0.0 })
}

/// The rows that the copies stand in: about as wide as deep.
pub(super) struct Crowd {
    count: usize,
    columns: usize,
    /// Along x and z, in the mesh's units.
    spacing: Vec2,
}

impl Crowd {
    pub fn new(subject: &Subject, shot: &Shot) -> Result<Self> {
        let bounds = subject.reel().bounds(shot.instance.playhead.clip)?;
        let [width, _, depth] = (Vec3::from(bounds.max) - Vec3::from(bounds.min)).to_array();
        let spacing = Vec2::new(width, depth) + 0.12 / subject.space().scale;
        let count = shot.copies().max(1);
        let columns = ((count as f32 * spacing.y / spacing.x).sqrt().ceil() as usize).clamp(1, count);
        Ok(Self { count, columns, spacing })
    }

    /// From the middle of the crowd to a corner copy.
    fn reach(&self) -> Vec3 {
        let gaps = Vec2::new(self.columns as f32, self.count.div_ceil(self.columns) as f32) - 1.0;
        Vec3::new(gaps.x * self.spacing.x, 0.0, gaps.y * self.spacing.y) / 2.0
    }

    /// A box around all copies, if `bounds` is around one.
    pub fn around(&self, bounds: Bounds) -> Bounds {
        Bounds {
            min: (Vec3::from(bounds.min) - self.reach()).into(),
            max: (Vec3::from(bounds.max) + self.reach()).into(),
        }
    }

    /// The copies in stage space. The first plays as `lead` does, and the others ahead of it.
    pub fn instances(&self, subject: &Subject, lead: &Instance) -> Result<Vec<Instance>> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let (space, period) = (subject.space(), lead.playhead.period(subject.reel())?);
        let copy = |index: usize| {
            let cell = Vec2::new((index % self.columns) as f32, (index / self.columns) as f32) * self.spacing;
            let shift = space.place(Vec3::ZERO) + (self.reach() - Vec3::new(cell.x, 0.0, cell.y)) * space.scale;
            let mut copy = *lead;
            copy.transform =
                (Mat4::from_translation(shift) * Mat4::from_scale(Vec3::splat(space.scale))).to_cols_array_2d();
            let ahead = (index as f64 * GOLDEN).fract() * period;
            for playhead in
                [Some(&mut copy.playhead), copy.blend.as_mut().map(|blend| &mut blend.playhead)].into_iter().flatten()
            {
                playhead.seconds += ahead;
                if index > 0 && playhead.repeat == Repeat::Once {
                    playhead.repeat = Repeat::Loop;
                }
            }
            copy
        };
        Ok((0..self.count).map(copy).collect())
    }
}

/// From the middle of a clip's box to the middle of the mesh at a time, smoothed so that a camera can follow it.
fn drift(reel: &Reel, clip: usize, seconds: f64) -> Result<Vec3> {
    const SMOOTHING_SECONDS: f64 = 0.6;
    let (middle, times) = (Vec3::from(reel.bounds(clip)?.center()), &reel.clips()[clip].times);
    let width = SMOOTHING_SECONDS.max(reel.clips()[clip].fps().map_or(0.0, |fps| 2.0 / fps));
    let near =
        times.partition_point(|&time| time < seconds - width)..times.partition_point(|&time| time < seconds + width);
    let here = Vec3::from(reel.bounds_at(clip, seconds)?.center()) - middle;
    // The box at the time itself counts a little, for uneven clips with no frame nearby.
    let (mut sum, mut total) = (here * 1e-3, 1e-3);
    for &time in &times[near] {
        let weight = (1.0 - ((time - seconds) / width).powi(2)).powi(2) as f32;
        sum += weight * (Vec3::from(reel.bounds_at(clip, time)?.center()) - middle);
        total += weight;
    }
    Ok(sum / total)
}

/// How far a camera that follows `instance` has moved.
pub(super) fn travel(reel: &Reel, instance: &Instance) -> Result<Vec3> {
    let of = |playhead: crate::gpu::Playhead| drift(reel, playhead.clip, playhead.clip_seconds(reel)?);
    match instance.blend {
        Some(blend) => Ok(of(instance.playhead)?.lerp(of(blend.playhead)?, blend.share)),
        None => of(instance.playhead),
    }
}

pub(super) fn shifted(Bounds { min, max }: Bounds, by: Vec3) -> Bounds {
    Bounds { min: (Vec3::from(min) + by).into(), max: (Vec3::from(max) + by).into() }
}

/// A box around what `instance` shows, in the mesh's space.
pub(super) fn pose_bounds(reel: &Reel, instance: &Instance) -> Result<Bounds> {
    let mut unplaced = Instance::default().playing(instance.playhead);
    unplaced.blend = instance.blend;
    unplaced.bounds(reel)
}

/// A box around a clip, as a camera sees it that stands still or `follows`. A side that only a few
/// frames reach is drawn in, so that one wild pose does not make all the others small.
pub(super) fn usual_bounds(reel: &Reel, clip: usize, follows: bool) -> Result<Bounds> {
    const SAMPLES: usize = 128;
    let times = &crate::animation::Clip::at(reel.clips(), clip)?.times;
    let seen = |&seconds: &f64| {
        let drift = if follows { drift(reel, clip, seconds)? } else { Vec3::ZERO };
        Ok(shifted(reel.bounds_at(clip, seconds)?, -drift))
    };
    let boxes = times.iter().step_by(times.len().div_ceil(SAMPLES)).map(seen).collect::<Result<Vec<_>>>()?;
    let outermost = |side: &dyn Fn(&Bounds) -> f32| {
        let mut reaches: Vec<_> = boxes.iter().map(side).collect();
        reaches.sort_by(f32::total_cmp);
        reaches[reaches.len() - 1].min(reaches[reaches.len() * 4 / 5] + 0.12 * reel.size())
    };
    Ok(Bounds {
        min: std::array::from_fn(|axis| -outermost(&|bounds| -bounds.min[axis])),
        max: std::array::from_fn(|axis| outermost(&|bounds| bounds.max[axis])),
    })
}
