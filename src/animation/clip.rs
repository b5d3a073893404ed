//! Clips: when each frame is shown.

use std::ops::Range;

use crate::error::{Count, Error, Result};

/// A named run of frames with their times.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clip {
    /// The name, which need not be unique.
    pub name: String,
    /// The time of each frame in seconds: 0 first, then rising.
    pub times: Vec<f64>,
    /// The frames that stay on show until the next one and do not blend into it, in rising order.
    pub holds: Vec<u32>,
    /// When parts are not drawn.
    pub hidden: Vec<Hidden>,
    /// What the source's program calls each frame, such as 1001 or 1001.5. Empty if the source does not say.
    ///
    /// These are labels: a reel does not store them, and `==` ignores them.
    pub frame_numbers: Vec<f64>,
}

impl PartialEq for Clip {
    fn eq(&self, other: &Self) -> bool {
        let Self { name, times, holds, hidden, frame_numbers: _ } = self;
        (name, times, holds, hidden) == (&other.name, &other.times, &other.holds, &other.hidden)
    }
}

/// A part that is not drawn from the first of `frames` until the frame after the last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hidden {
    /// An index into [`Mesh::parts`](super::Mesh::parts).
    pub part: u32,
    /// Frames of the clip.
    pub frames: Range<u32>,
}

/// A point in a clip, between two frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// The last frame at or before it.
    pub frame: usize,
    /// The share of the next frame, from 0 to 1. It is 0 during a hold and at the clip's end.
    pub fraction: f32,
}

impl Clip {
    /// A clip with the given frame times, in seconds.
    pub fn new(name: impl Into<String>, times: Vec<f64>) -> Self {
        Self { name: name.into(), times, holds: Vec::new(), hidden: Vec::new(), frame_numbers: Vec::new() }
    }

    /// A clip whose frame `i` is at `i / fps` seconds.
    pub fn uniform(name: impl Into<String>, frames: usize, fps: f64) -> Self {
        Self::new(name, (0..frames).map(|frame| frame as f64 / fps).collect())
    }

    /// The number of frames.
    pub fn frame_count(&self) -> usize {
        self.times.len()
    }

    /// The time of the last frame, in seconds.
    pub fn duration(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// The mean number of frames a second, or `None` for a single frame.
    pub fn fps(&self) -> Option<f64> {
        (self.times.len() > 1).then(|| (self.times.len() - 1) as f64 / self.duration())
    }

    /// Where `seconds` falls. Times outside the clip give its ends, and NaN its start.
    pub fn moment(&self, seconds: f64) -> Moment {
        // A time that misses a frame only by rounding is that frame. During a hold this decides what is seen.
        const SLACK: f64 = 1e-7;
        let frame = self.times.partition_point(|&time| time <= seconds + SLACK).saturating_sub(1);
        let fraction = match self.times.get(frame..frame + 2) {
            Some(&[from, to]) if seconds > from + SLACK && !self.is_held(frame) => (seconds - from) / (to - from),
            _ => 0.0,
        };
        Moment { frame, fraction: fraction as f32 }
    }

    /// Whether `frame` stays on show until the next one.
    pub fn is_held(&self, frame: usize) -> bool {
        self.holds.binary_search(&(frame as u32)).is_ok()
    }

    /// Whether `part` is hidden from `frame` until the next one.
    pub fn is_hidden(&self, part: usize, frame: usize) -> bool {
        self.hidden.iter().any(|hidden| hidden.part as usize == part && hidden.frames.contains(&(frame as u32)))
    }

    /// The index of the clip with this name or, failing that, with this index written in digits.
    pub fn find(clips: &[Self], name_or_index: &str) -> Result<usize> {
        let by_name = clips.iter().position(|clip| clip.name == name_or_index);
        by_name.or_else(|| name_or_index.parse().ok().filter(|&index| index < clips.len())).ok_or_else(|| {
            let known: Vec<_> =
                clips.iter().enumerate().map(|(index, clip)| format!("{index} {:?}", clip.name)).collect();
            Error::argument(format!("there is no clip {name_or_index:?}. The clips are: {}.", known.join(", ")))
        })
    }

    pub(crate) fn at(clips: &[Self], index: usize) -> Result<&Self> {
        clips.get(index).ok_or_else(|| {
            Error::argument(format!("there is no clip {index}: there are {}, counted from 0", clips.len()))
        })
    }

    pub(crate) fn check_frame(&self, frame: usize) -> Result<&Self> {
        if frame < self.frame_count() {
            return Ok(self);
        }
        let (name, count) = (&self.name, Count(self.frame_count()));
        Err(Error::argument(format!("there is no frame {frame} in clip {name:?}: it has {count}, counted from 0")))
    }

    pub(crate) fn validate(&self, parts: usize) -> Result<()> {
        let frames = self.times.len();
        let unordered = self.times.windows(2).position(|pair| !(pair[0] < pair[1] && pair[1].is_finite()));
        let misfit = |hidden: &Hidden| {
            hidden.part as usize >= parts || hidden.frames.end as usize > frames || hidden.frames.is_empty()
        };
        let fault = if frames == 0 {
            "has no frames".to_owned()
        } else if self.times[0] != 0.0 {
            format!("starts at {} s and not at 0", self.times[0])
        } else if let Some(frame) = unordered {
            format!(
                "has frame {} at {} s, after one at {} s. Times must rise.",
                frame + 1,
                self.times[frame + 1],
                self.times[frame]
            )
        } else if !self.holds.is_sorted_by(|a, b| a < b)
            || self.holds.last().is_some_and(|&hold| hold as usize >= frames)
        {
            "has holds that are out of order or beyond its end".to_owned()
        } else if self.hidden.iter().any(misfit) {
            "hides a part or frames that do not exist".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!("clip {:?} {fault}", self.name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_follow_uneven_times_and_holds_and_clamp() {
        let mut clip = Clip::new("c", vec![0.0, 1.0, 3.0, 4.0]);
        clip.holds = vec![2];
        let at = |seconds| (clip.moment(seconds).frame, clip.moment(seconds).fraction);
        assert_eq!([-1.0, f64::NAN, 0.25, 2.0].map(at), [(0, 0.0), (0, 0.0), (0, 0.25), (1, 0.5)]);
        assert_eq!([3.9, 4.0 - 1e-9, f64::INFINITY].map(at), [(2, 0.0), (3, 0.0), (3, 0.0)]);
    }

    #[test]
    fn a_name_wins_over_an_index() {
        let clips = [Clip::uniform("1", 1, 30.0), Clip::uniform("run", 1, 30.0)];
        assert_eq!(["1", "run", "0"].map(|name| Clip::find(&clips, name).unwrap()), [0, 1, 0]);
        assert!(Clip::find(&clips, "2").unwrap_err().to_string().contains("1 \"run\""));
    }
}
