//! A number that follows a spline, or the splines of value clips.

use super::spline::{NUDGE, Spline};
use super::values::Track;
use crate::error::Result;
use crate::limits::Limits;

pub(super) enum Curve {
    Spline(Spline),
    Clips(ClipSplines),
}

pub(super) struct ClipSplines {
    /// From which time on each is used. A clip without one gives the `fallback`.
    pub active: Track<Option<Spline>>,
    pub fallback: Option<f64>,
    /// The clips' own time at the stage's times. Without it, the two are the same.
    pub clip_times: Option<Track<f64>>,
    /// The stage's times of the knots, of each clip's start, and of the corners of `clip_times`. At least one, rising.
    pub knot_times: Vec<f64>,
}

impl ClipSplines {
    fn at(&self, time: f64) -> Option<f64> {
        let time = time + NUDGE;
        let clip_time = self.clip_times.as_ref().map_or(time, |mapping| mapping.at(time));
        let clip = self.active.times.partition_point(|&start| start <= time).saturating_sub(1);
        self.active.values[clip].as_ref().map_or(self.fallback, |spline| spline.at(clip_time))
    }
}

impl Curve {
    /// `None` where the value is blocked.
    pub fn at(&self, time: f64) -> Option<f64> {
        match self {
            Self::Spline(spline) => spline.at(time),
            Self::Clips(clips) => clips.at(time),
        }
    }

    pub fn knot_count(&self) -> usize {
        match self {
            Self::Spline(spline) => spline.knot_count(),
            Self::Clips(clips) => clips.active.values.iter().flatten().map(Spline::knot_count).sum(),
        }
    }

    /// The times of the first and the last knot.
    pub fn span(&self) -> [f64; 2] {
        match self {
            Self::Spline(spline) => spline.span(),
            Self::Clips(ClipSplines { knot_times, .. }) => [knot_times[0], knot_times[knot_times.len() - 1]],
        }
    }

    /// The times within `start..=end` at which it may change its course.
    pub fn knot_times(&self, [start, end]: [f64; 2], limits: &Limits) -> Result<Vec<f64>> {
        match self {
            Self::Spline(spline) => spline.knot_times([start, end], limits),
            Self::Clips(clips) => {
                Ok(clips.knot_times.iter().copied().filter(|time| (start..=end).contains(time)).collect())
            }
        }
    }

    /// Whether the value changes far more on reaching `time` than just before.
    pub fn jumps_at(&self, time: f64) -> bool {
        const STEP: f64 = 1e-6;
        match [2.0, 1.0, 0.0].map(|steps| self.at(time - steps * STEP)) {
            [Some(earlier), Some(before), Some(value)] => {
                (value - before).abs() > 10.0 * (before - earlier).abs() + 1e-6
            }
            [_, before, value] => before.is_some() != value.is_some(),
        }
    }
}
