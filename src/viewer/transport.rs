//! The clock: play, pause, steps, and changes of clip.

use super::scene::Scene;
use crate::animation::Clip;
use crate::gpu::{Playhead, Repeat};

impl Scene {
    fn playhead(&self) -> Playhead {
        self.shot.instance.playhead
    }

    pub fn clip(&self) -> &Clip {
        &self.document.reel().clips()[self.playhead().clip]
    }

    /// The time on show, within the clip.
    pub fn seconds(&self) -> f64 {
        self.playhead().clip_seconds(self.document.reel()).unwrap_or(0.0).min(self.clip().duration())
    }

    /// The last frame at or before the time on show.
    pub fn frame(&self) -> usize {
        self.clip().moment(self.seconds()).frame
    }

    /// Whether the picture changes as time passes.
    pub fn is_running(&self) -> bool {
        self.playing && (self.clip().frame_count() > 1 || self.shot.instance.blend.is_some())
    }

    fn is_finished(&self) -> bool {
        self.shot.instance.is_finished(self.document.reel()).unwrap_or(true)
    }

    pub fn advance(&mut self, seconds: f64) {
        self.shot.instance.advance(seconds);
        self.marked = None;
        if self.is_finished() && self.shot.instance.blend.is_none() {
            self.playing = false;
        }
    }

    pub fn toggle_play(&mut self) {
        self.playing = !self.playing;
        if self.playing && self.is_finished() {
            self.seek(if self.playhead().speed < 0.0 { self.clip().duration() } else { 0.0 });
        }
    }

    pub fn seek(&mut self, seconds: f64) {
        let mut playhead = self.playhead();
        // A closed loop's end is its start, so the clock stops a hair short to stay on the last frame.
        let short = if playhead.repeat == Repeat::Loop { 1e-9 } else { 0.0 };
        playhead.seconds = seconds.min(self.clip().duration() - short).max(0.0);
        self.shot.instance.seek(playhead);
        self.marked = None;
    }

    /// Pauses, and goes on by whole frames. A loop wraps round.
    pub fn step(&mut self, frames: isize) {
        let (clip, moment) = (self.clip(), self.clip().moment(self.seconds()));
        let count = clip.frame_count() as isize;
        let frame = moment.frame as isize + frames + isize::from(frames < 0 && moment.fraction > 0.0);
        let frame =
            if self.playhead().repeat == Repeat::Loop { frame.rem_euclid(count) } else { frame.clamp(0, count - 1) };
        self.seek(clip.times[frame as usize]);
        self.playing = false;
    }

    pub fn set_repeat(&mut self, repeat: Repeat) {
        let seconds = self.seconds();
        self.shot.instance.playhead.repeat = repeat;
        self.seek(seconds);
    }

    /// Goes to the start of a clip: with a cross-fade while playing, and otherwise at once.
    pub fn select_clip(&mut self, clip: usize) {
        let mut playhead = self.playhead();
        let start = if playhead.speed < 0.0 { self.document.reel().clips()[clip].duration() } else { 0.0 };
        (playhead.clip, playhead.seconds) = (clip, start);
        self.shot.instance.fade_to(playhead, if self.playing { self.fade_seconds } else { 0.0 });
        self.marked = None;
    }

    /// Selects the clip that is `clips` further down the list.
    pub fn cycle_clip(&mut self, clips: isize) {
        let count = self.document.reel().clips().len() as isize;
        if count > 1 {
            self.select_clip((self.playhead().clip as isize + clips).rem_euclid(count) as usize);
        }
    }
}
