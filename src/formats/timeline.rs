//! Choosing the times of a clip's frames.

use std::ops::Range;

use crate::animation::{Clip, Hidden};
use crate::error::Result;
use crate::limits::{Limits, within};

/// Times that are closer than this many seconds are the same time, rounded in two ways.
pub(super) const SLACK: f64 = 2e-5;

/// The rate of files that have none of their own.
pub(super) const DEFAULT_FPS: f64 = 30.0;

/// The rate of evenly spaced times, or `None` if they are uneven or fewer than two.
///
/// Files round their times, so a rate that is nearly whole or nearly an NTSC rate becomes that rate.
pub(super) fn even_rate(times: &[f64]) -> Option<f64> {
    let [first, .., last] = *times else { return None };
    let measured = (times.len() - 1) as f64 / (last - first);
    let fits = |fps: &f64| {
        let slack = 1e-4 + 2e-7 * first.abs().max(last.abs()) * fps;
        let on_grid = |(frame, time): (usize, &f64)| ((time - first) * fps - frame as f64).abs() <= slack;
        fps.is_normal() && *fps > 0.0 && times.iter().enumerate().all(on_grid)
    };
    [measured.round(), (measured * 1.001).round() / 1.001, measured].into_iter().find(fits)
}

/// The rate that a file means: 29.97 stands for 30000/1001.
#[cfg(feature = "scenes")]
pub(super) fn true_rate(stored: f64) -> f64 {
    even_rate(&[0.0, 1.0 / stored]).unwrap_or(stored)
}

/// A clip with frames at a file's rising `times`, moved to start at 0.
pub(super) fn clip_at(name: String, times: &[f64]) -> Clip {
    match even_rate(times) {
        Some(fps) => Clip::uniform(name, times.len(), fps),
        None => Clip::new(name, times.iter().map(|time| time - times[0]).collect()),
    }
}

/// Gives `clip` the frame numbers of a program that counts `fps` frames a second from the file's time 0.
pub(super) fn number_frames(clip: &mut Clip, file_times: &[f64], fps: f64) {
    if fps.is_normal() && fps > 0.0 {
        clip.frame_numbers = file_times.iter().map(|time| (100.0 * time * fps).round() / 100.0).collect();
    }
}

/// The times i / `fps` up to `duration`, and that too if it falls between them.
pub(super) fn grid(duration: f64, fps: f64, limits: &Limits) -> Result<Vec<f64>> {
    let slack = SLACK + 2e-7 * duration;
    let count = within((((duration + slack) * fps) as u64).saturating_add(1), limits.frames, "frames")?;
    let mut times: Vec<f64> = (0..count).map(|frame| frame as f64 / fps).collect();
    if duration - times[count - 1] > slack {
        times.push(duration);
    }
    Ok(times)
}

/// The last of `times` at or before `time`, and the share of the next. Times outside give the ends.
pub(super) fn bracket(times: &[f64], time: f64) -> (usize, f64) {
    let index = times.partition_point(|&other| other <= time + SLACK).saturating_sub(1);
    match times.get(index..index + 2) {
        Some(&[from, to]) if time > from + SLACK => (index, (time - from) / (to - from)),
        _ => (index, 0.0),
    }
}

/// The first, the middle and the last of `count` samples, each once.
pub(super) fn probes(count: usize) -> impl Iterator<Item = usize> {
    [0, count.saturating_sub(1), count / 2].into_iter().take(count)
}

/// The runs of frames that are true.
pub(super) fn runs(frames: impl IntoIterator<Item = bool>) -> Vec<Range<u32>> {
    let mut runs: Vec<Range<u32>> = Vec::new();
    for (frame, _) in (0..).zip(frames).filter(|(_, is_set)| *is_set) {
        match runs.last_mut() {
            Some(run) if run.end == frame => run.end += 1,
            _ => runs.push(frame..frame + 1),
        }
    }
    runs
}

pub(super) fn hide(clip: &mut Clip, part: usize, runs: Vec<Range<u32>>) {
    clip.hidden.extend(runs.into_iter().map(|frames| Hidden { part: part as u32, frames }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_times_give_their_true_rate() {
        for fps in [24.0, 25.0, 30.0 / 1.001, 30.0, 12.5] {
            let times: Vec<f64> = (0..200).map(|frame| f64::from((f64::from(frame) / fps) as f32)).collect();
            assert!((even_rate(&times).unwrap() / fps - 1.0).abs() < 1e-7, "{fps}");
        }
        assert_eq!([&[0.0, 1.0, 3.0][..], &[0.0, 0.0], &[1.0], &[1.0, 0.0]].map(even_rate), [None; 4]);
    }
}
