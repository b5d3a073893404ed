//! When to sample a rig whose keys may jump.

use super::timeline::{SLACK, grid};
use crate::animation::Clip;
use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// How long before a jump the last frame of smooth motion lies, in seconds.
pub(super) const LEAD: f64 = 10.0 * SLACK;

/// What a clip's curves do. Times are the file's, in seconds.
#[derive(Default)]
pub(super) struct Curves {
    /// When a stepped key changes a value.
    pub jumps: Vec<f64>,
    /// Other times that need a frame, as when a part appears.
    pub cues: Vec<f64>,
    /// Whether any curve changes smoothly.
    pub glide: bool,
}

/// A clip from `start` to `end`, and the file's time for each of its frames.
///
/// Frames lie at i / fps, at the end, and at each jump, which a hold keeps sharp. Where other
/// curves glide on meanwhile, the hold starts at an extra frame just before the jump.
pub(super) fn sample(
    name: &str,
    [start, end]: [f64; 2],
    fps: f64,
    curves: &Curves,
    limits: &Limits,
) -> Result<(Clip, Vec<f64>)> {
    if !(start.is_finite() && start <= end) {
        return Err(Error::invalid(format!("the clip {name:?} runs from {start} s to {end} s")));
    }
    #[derive(Clone, Copy, PartialEq)]
    enum Cause {
        Grid,
        Jump,
        Other,
    }
    let inside = |time: &&f64| (start + SLACK..=end + SLACK).contains(*time);
    let jumps = || curves.jumps.iter().filter(inside);
    let mut events: Vec<_> =
        grid(end - start, fps, limits)?.into_iter().map(|time| (time, start + time, Cause::Grid)).collect();
    events.extend(jumps().map(|&time| (time - start, time, Cause::Jump)));
    let leads = jumps().filter(|_| curves.glide).map(|time| time - LEAD).filter(|&time| time > start);
    events
        .extend(leads.chain(curves.cues.iter().filter(inside).copied()).map(|time| (time - start, time, Cause::Other)));
    events.sort_by(|a, b| a.1.total_cmp(&b.1));

    let (mut clip, mut file_times) = (Clip::new(name, Vec::new()), Vec::new());
    for same in events.chunk_by(|a, b| b.1 - a.1 < SLACK && (a.2, b.2) != (Cause::Grid, Cause::Grid)) {
        if same.iter().any(|event| event.2 == Cause::Jump) {
            clip.holds.extend((clip.times.len() as u32).checked_sub(1));
        }
        // The clip keeps the round time, and the rig is asked for one that is not before the key.
        clip.times.push(same.iter().find(|event| event.2 == Cause::Grid).unwrap_or(&same[0]).0);
        file_times.push(same[same.len() - 1].1);
    }
    within(file_times.len() as u64, limits.frames, "frames")?;
    Ok((clip, file_times))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_gets_a_frame_and_a_hold_and_spares_what_glides() {
        let mut curves = Curves { jumps: vec![10.25, 10.500_001], ..Curves::default() };
        let (clip, file_times) = sample("", [10.0, 11.0], 2.0, &curves, &Limits::default()).unwrap();
        assert_eq!((clip.times, clip.holds), (vec![0.0, 0.25, 0.5, 1.0], vec![0, 1]));
        assert_eq!(file_times, [10.0, 10.25, 10.500_001, 11.0]);

        curves.glide = true;
        let (clip, _) = sample("", [10.0, 11.0], 2.0, &curves, &Limits::default()).unwrap();
        assert_eq!((clip.times.len(), &clip.holds[..]), (6, &[1, 3][..]));
        assert!((clip.times[1] - (0.25 - LEAD)).abs() < 1e-9);
    }
}
