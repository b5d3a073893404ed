//! A position in a clip, and how it maps to the stored frames.

use crate::animation::Clip;
use crate::error::{Error, Result};
use crate::reel::{Cursor, Reel};

/// What happens at the ends of a clip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeat {
    /// It stays on its first or last frame.
    Once,
    /// It starts again. Unless its last frame repeats its first, the one blends into the other for one frame's time.
    #[default]
    Loop,
    /// It turns round.
    PingPong,
}

/// A clock that runs through one clip. It is a plain value, and keeps time in `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playhead {
    /// An index into [`Reel::clips`].
    pub clip: usize,
    /// The time since the clip's start. It may lie outside the clip, on either side.
    pub seconds: f64,
    /// Seconds of the clip for each second of [`advance`](Self::advance): 0 pauses, and under 0 plays in reverse.
    pub speed: f64,
    /// What happens at the clip's ends.
    pub repeat: Repeat,
}

impl Default for Playhead {
    /// The start of clip 0, looping.
    fn default() -> Self {
        Self::looping(0, 0.0)
    }
}

/// A playhead as the model sees it: one cursor, or two while a loop blends from one segment into another.
pub(super) type Cursors = [Option<(Cursor, f32)>; 2];

impl Playhead {
    /// At `seconds` into a clip, with a speed of 1.
    pub fn new(clip: usize, seconds: f64, repeat: Repeat) -> Self {
        Self { clip, seconds, speed: 1.0, repeat }
    }

    /// Like [`new`](Self::new) with [`Repeat::Loop`].
    pub fn looping(clip: usize, seconds: f64) -> Self {
        Self::new(clip, seconds, Repeat::Loop)
    }

    /// Like [`new`](Self::new) with [`Repeat::Once`]. It shows what [`Reel::read_pose`] decodes.
    pub fn once(clip: usize, seconds: f64) -> Self {
        Self::new(clip, seconds, Repeat::Once)
    }

    /// The same, at another speed.
    #[must_use]
    pub fn at_speed(self, speed: f64) -> Self {
        Self { speed, ..self }
    }

    /// Lets `seconds` pass.
    pub fn advance(&mut self, seconds: f64) {
        self.seconds += seconds * self.speed;
    }

    /// The seconds after which it shows the same again; for [`Repeat::Once`], the clip's duration.
    pub fn period(&self, reel: &Reel) -> Result<f64> {
        let clip = Clip::at(reel.clips(), self.clip)?;
        Ok(match self.repeat {
            Repeat::Loop if !reel.is_closed(self.clip) => clip.duration() + clip.fps().map_or(0.0, f64::recip),
            Repeat::Once | Repeat::Loop => clip.duration(),
            Repeat::PingPong => 2.0 * clip.duration(),
        })
    }

    /// The time in the clip that is on show. It is past the clip's duration only while a loop blends
    /// the last frame into the first.
    pub fn clip_seconds(&self, reel: &Reel) -> Result<f64> {
        Ok(self.locate(reel)?.0)
    }

    /// How far it has moved in its clip since `earlier`. A loop's return to the start is no move.
    pub(super) fn seconds_since(&self, earlier: &Self, reel: &Reel) -> Result<f64> {
        let in_clip = self.clip_seconds(reel)? - earlier.clip_seconds(reel)?;
        let period = self.period(reel)?;
        let loops = if self.repeat == Repeat::Loop && period > 0.0 { (in_clip / period).round() } else { 0.0 };
        Ok(in_clip - loops * period)
    }

    /// The time in the clip, and whether it is rising.
    pub(super) fn locate(&self, reel: &Reel) -> Result<(f64, bool)> {
        let (period, forwards) = (self.period(reel)?, self.speed >= 0.0);
        if !self.seconds.is_finite() {
            return Err(Error::argument(format!("a playhead is at {} s, but times must be finite", self.seconds)));
        }
        if self.repeat == Repeat::Once || period == 0.0 {
            return Ok((self.seconds.clamp(0.0, period), forwards));
        }
        let phase = self.seconds.rem_euclid(period);
        let returning = self.repeat == Repeat::PingPong && phase > period / 2.0;
        Ok(if returning { (period - phase, !forwards) } else { (phase, forwards) })
    }

    /// The cursors into `model` and their shares. The first one's frame decides which parts are hidden.
    /// `model` is `reel` itself, or a reel that is nested in it and keeps its time.
    pub(super) fn cursors(&self, reel: &Reel, model: &Reel) -> Result<Cursors> {
        let seconds = self.clip_seconds(reel)?;
        let (cursor, clip) = (model.cursor(self.clip, seconds)?, &reel.clips()[self.clip]);
        if seconds <= clip.duration() || clip.is_held(cursor.frame) {
            return Ok([Some((cursor, 1.0)), None]);
        }
        let share = ((seconds - clip.duration()) / (self.period(reel)? - clip.duration())) as f32;
        let first = model.frame_cursor(self.clip, 0)?;
        Ok(if first.segment == cursor.segment {
            [Some((Cursor { rows: [cursor.rows[0], first.rows[0]], fraction: share, ..cursor }, 1.0)), None]
        } else {
            [Some((cursor, 1.0 - share)), Some((first, share))]
        })
    }
}
