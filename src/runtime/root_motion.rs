//! Root motion that adds up over a playhead's loops.

use super::playhead::{Playhead, Repeat};
use crate::error::Result;
use crate::reel::Reel;

impl Playhead {
    /// Like [`Reel::root_motion`] for the pose on show, but each loop starts where the last one ended, so that a walk
    /// walks on. Before time 0 it leads backwards. It depends on [`seconds`](Self::seconds) alone, so it does not drift.
    ///
    /// While a clip that is not [closed](Reel::is_closed) blends into its start, the root keeps the pace of its end.
    ///
    /// ```no_run
    /// use meshreel::runtime::{Instance, Playhead};
    ///
    /// let reel = meshreel::Reel::open("walk.reel")?;
    /// let mut walker = Instance::default();
    /// walker.playhead = Playhead::looping(0, 12.5);
    /// walker.transform = walker.playhead.root_motion(&reel)?;
    /// # Ok::<(), meshreel::Error>(())
    /// ```
    pub fn root_motion(&self, reel: &Reel) -> Result<[[f32; 4]; 4]> {
        let (seconds, period) = (self.clip_seconds(reel)?, self.period(reel)?);
        if self.repeat != Repeat::Loop || period == 0.0 {
            return reel.root_motion(self.clip, seconds);
        }
        let clip = &reel.clips()[self.clip];
        let at = |seconds: f64| reel.root_transform(self.clip, seconds);
        // The seam is the time from the last frame to the next loop's first. A closed clip has none.
        let (end, seam) = (at(clip.duration())?, period - clip.duration());
        let last_step = at(clip.duration() - seam)?.inverse().after(&end);
        let next_start = end.after(&last_step);

        let is_in_seam = seam > 0.0 && seconds > clip.duration() && !clip.is_held(clip.frame_count() - 1);
        let in_loop =
            if is_in_seam { end.towards(&next_start, (seconds - clip.duration()) / seam) } else { at(seconds)? };
        let one_loop = next_start.after(&at(0.0)?.inverse());
        let loops = ((self.seconds - seconds) / period).round() as i64;
        Ok(one_loop.repeated(loops).after(&in_loop).matrix())
    }
}
