//! Decides what a reel needs of one of the source's channels: which corners, lanes and values, and within what bound.

use std::array::from_fn;
use std::collections::HashMap;
use std::ops::Range;

use super::normals;
use super::values::{difference, for_each_frame};
use crate::animation::{Animation, Channel, ChannelKind};
use crate::encode::channel_settings::{AuthoredNormals, ChannelSettings};
use crate::encode::progress::Progress;
use crate::error::Result;

/// What one value, or several, do over all frames.
#[derive(Clone, Copy)]
struct Course {
    least: [f32; 4],
    most: [f32; 4],
    /// Of one value in all frames. Should two collide, the measure of the decoded channel finds it.
    hash: u64,
}

impl Course {
    const EMPTY: Self = Self { least: [f32::INFINITY; 4], most: [f32::NEG_INFINITY; 4], hash: 0 };

    fn add(&mut self, value: [f32; 4]) {
        self.least = from_fn(|lane| self.least[lane].min(value[lane]));
        self.most = from_fn(|lane| self.most[lane].max(value[lane]));
        // Adding 0 turns -0 into 0.
        let [x, y, z, w] = value.map(|lane| u64::from((lane + 0.0).to_bits()));
        for word in [x << 32 | y, z << 32 | w] {
            let product = u128::from(self.hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
            self.hash = product as u64 ^ (product >> 64) as u64;
        }
    }

    /// The most that one of these lanes varies.
    fn range(&self, lanes: Range<usize>) -> f32 {
        lanes.map(|lane| self.most[lane] - self.least[lane]).fold(0.0, f32::max)
    }

    /// The furthest that one of these lanes gets from `value`.
    fn distance(&self, lanes: Range<usize>, value: [f32; 4]) -> f32 {
        lanes.map(|lane| (self.most[lane] - value[lane]).max(value[lane] - self.least[lane])).fold(0.0, f32::max)
    }
}

/// A channel that the reel needs.
pub(super) struct Plan {
    /// Its index in the source.
    pub source: usize,
    /// The channel as the reel will have it.
    pub channel: Channel,
    /// For each of its values, the source's.
    pub picks: Vec<u32>,
    /// For each group of lanes, how far a value may be from its source.
    pub bounds: Vec<f32>,
    pub is_moving: bool,
    /// For each clip, whether it ends on the values that it starts with.
    pub closed: Vec<bool>,
}

/// How far some lanes may be off, taken as a point. `all` is the course of all values.
fn bound(kind: ChannelKind, settings: &ChannelSettings, all: &Course, lanes: Range<usize>) -> f32 {
    let wanted = match kind {
        ChannelKind::Color => settings.color_error / 255.0,
        ChannelKind::Uv | ChannelKind::SecondUv => settings.uv_error / 2048.0,
        ChannelKind::Normal => settings.normal_error.min(90.0).to_radians().sin(),
        ChannelKind::Attribute => settings.attribute_error / 100.0 * f64::from(all.range(lanes.clone())),
    };
    // The shader rounds in its own way.
    (0.995 * wanted as f32).max(8.0 * f32::EPSILON * all.distance(lanes, [0.0; 4])).clamp(1e-14, 1e12)
}

/// The course of each value, and for each clip how far its last frame is from its first.
fn survey(animation: &Animation, index: usize, progress: &Progress) -> Result<(Vec<Course>, Vec<f32>)> {
    let channel = &animation.channels()[index];
    let (mut courses, mut first, mut gaps) = (vec![Course::EMPTY; channel.value_count], Vec::new(), Vec::new());
    for_each_frame(animation, index, progress, |clip, frame, values| {
        courses.iter_mut().zip(&values).for_each(|(course, &value)| course.add(value));
        if frame == 0 {
            first.clone_from(&values);
        }
        if frame + 1 == animation.clips()[clip].frame_count() {
            gaps.push(first.iter().zip(values).map(|(&a, b)| difference(channel, a, b)).fold(0.0, f32::max));
        }
        Ok(())
    })?;
    Ok((courses, gaps))
}

impl Plan {
    /// `None` if the mesh and its derived normals are enough. `first_corners` gives the reel's order of corners.
    pub fn of<'a>(
        animation: &Animation,
        index: usize,
        settings: &ChannelSettings,
        first_corners: impl FnOnce() -> &'a [u32],
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let mut channel = animation.channels()[index].clone();
        let kind = channel.kind;
        if kind == ChannelKind::Normal && settings.normals != AuthoredNormals::Always {
            if settings.normals == AuthoredNormals::Never {
                return Ok(None);
            }
            let needed = normals::needed(animation, index, settings.normal_error, progress)?;
            let needless = channel.corners.iter_mut().zip(needed).filter(|(_, is_needed)| !is_needed);
            needless.for_each(|(corners, _)| *corners = [Channel::NONE; 3]);
        }
        if used(&channel).next().is_none() {
            return Ok(None);
        }

        let (courses, gaps) = survey(animation, index, progress)?;
        let mut all = Course::EMPTY;
        used(&channel).flat_map(|value| [courses[value].least, courses[value].most]).for_each(|end| all.add(end));
        let bounds: Vec<f32> = channel.lane_groups().map(|lanes| bound(kind, settings, &all, lanes)).collect();
        leave_to_mesh(&mut channel, animation, &courses, bounds[0]);
        if used(&channel).next().is_none() {
            return Ok(None);
        }

        let mut channel = channel.reordered(first_corners());
        let picks = merge_values(&mut channel, &courses);
        let moves = |(lanes, &bound): (Range<usize>, &f32)| {
            picks.iter().any(|&value| !is_still(&courses[value as usize], lanes.clone(), bound))
        };
        let is_moving = channel.lane_groups().zip(&bounds).any(moves);
        let unseen_gap = if kind == ChannelKind::Normal { settings.normal_error as f32 } else { bounds[0] };
        let closed = gaps.iter().map(|&gap| !is_moving || gap <= unseen_gap).collect();
        Ok(Some(Self { source: index, channel, picks, bounds, is_moving, closed }))
    }
}

fn used(channel: &Channel) -> impl Iterator<Item = usize> {
    channel.corners.as_flattened().iter().filter(|&&value| value != Channel::NONE).map(|&value| value as usize)
}

/// Whether some lanes change by no more than the noise of rounding.
fn is_still(course: &Course, lanes: Range<usize>, bound: f32) -> bool {
    course.range(lanes) <= bound / 16.0
}

/// Drops the corners whose colour or UV the mesh already holds or that have no normal, and an alpha that the mesh holds.
fn leave_to_mesh(channel: &mut Channel, animation: &Animation, courses: &[Course], bound: f32) {
    let (kind, width, mut needs_alpha) = (channel.kind, channel.width, false);
    for (corner, value) in channel.corners.as_flattened_mut().iter_mut().enumerate() {
        let Some(course) = courses.get(*value as usize) else { continue };
        let in_mesh = animation.mesh().corner_value(kind, corner);
        let matches =
            |lanes: Range<usize>, held| is_still(course, lanes.clone(), bound) && course.distance(lanes, held) <= bound;
        let is_missing = kind == ChannelKind::Normal && course.distance(0..3, [0.0; 4]) == 0.0;
        if is_missing || in_mesh.is_some_and(|held| matches(0..width, held)) {
            *value = Channel::NONE;
        } else {
            needs_alpha |= !matches(3..width, in_mesh.unwrap_or([1.0; 4]));
        }
    }
    if kind == ChannelKind::Color && !needs_alpha {
        channel.width = 3;
    }
}

/// Makes one of the values that are equal in all frames, and numbers them by first use. Returns each one's old number.
fn merge_values(channel: &mut Channel, courses: &[Course]) -> Vec<u32> {
    let (mut numbers, mut picks) = (HashMap::new(), Vec::new());
    for value in channel.corners.as_flattened_mut().iter_mut().filter(|value| **value != Channel::NONE) {
        *value = *numbers.entry(courses[*value as usize].hash).or_insert_with(|| {
            picks.push(*value);
            picks.len() as u32 - 1
        });
    }
    channel.value_count = picks.len();
    picks
}
