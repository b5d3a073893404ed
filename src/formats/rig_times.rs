//! When to sample a rig: at its keys' own rate, and wherever a key needs a frame.

use super::context::Context;
use super::key_rate::{self, ROUNDING};
use super::timeline::{SLACK, grid};
use crate::animation::Clip;
use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// How long before a step the last frame of smooth motion lies, in seconds.
pub(super) const LEAD: f64 = 10.0 * SLACK;

/// What a clip's curves do. Times are the file's, in seconds, in any order.
#[derive(Default)]
pub(super) struct KeyTimes {
    /// When a stepped key changes a value.
    pub steps: Vec<f64>,
    /// Other times that need a frame at any rate, as when a part appears.
    pub events: Vec<f64>,
    /// The keys between which a value changes smoothly.
    pub smooth: Vec<f64>,
}

impl KeyTimes {
    /// Notes a smooth change from one key to the next.
    pub fn add_smooth(&mut self, from: f64, to: f64) {
        if self.smooth.last() != Some(&from) {
            self.smooth.push(from);
        }
        self.smooth.push(to);
    }
}

/// Like [`sample`], at the caller's rate or else at the keys' own. Then a key that is off that rate gets a frame too.
///
/// `default_fps` is taken if it suits the keys, or if they have no rate.
pub(super) fn sample_at_keys(
    name: &str,
    [start, end]: [f64; 2],
    default_fps: f64,
    keys: &KeyTimes,
    context: &Context,
) -> Result<(Clip, Vec<f64>)> {
    if let Some(fps) = context.options.fps {
        return sample(name, [start, end], fps, keys, &context.limits);
    }
    let duration = duration(name, [start, end])?;
    let mut times: Vec<f64> = keys.smooth.iter().chain(&keys.steps).map(|time| time - start).collect();
    times.retain(|time| (0.0..=duration).contains(time));
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < SLACK);
    let fps = key_rate::find(&times, duration, default_fps);
    let mut regular = grid(duration, fps, &context.limits)?;

    let (on_grid, mut off_grid): (Vec<f64>, Vec<f64>) =
        times.iter().partition(|&&time| key_rate::is_on_grid(time, fps));
    if !key_rate::is_affordable(off_grid.len(), duration) {
        off_grid.clear();
    }
    // A key whose time was rounded to milliseconds stands in for its frame.
    let has_near = |keys: &[f64], time: f64| {
        let next = keys.partition_point(|&key| key < time - ROUNDING);
        keys.get(next).is_some_and(|&key| key <= time + ROUNDING)
    };
    regular.retain(|&time| time == 0.0 || time == duration || has_near(&on_grid, time) || !has_near(&off_grid, time));
    merge(name, [start, end], &regular, &off_grid, keys, &context.limits)
}

/// A clip from `start` to `end`, and the file's time for each of its frames.
///
/// Frames lie at i / fps, at the end, at each event, and at each step, which a hold keeps sharp. Where other
/// curves move on meanwhile, the hold starts at an extra frame just before the step.
pub(super) fn sample(
    name: &str,
    span: [f64; 2],
    fps: f64,
    keys: &KeyTimes,
    limits: &Limits,
) -> Result<(Clip, Vec<f64>)> {
    let regular = grid(duration(name, span)?, fps, limits)?;
    merge(name, span, &regular, &[], keys, limits)
}

fn duration(name: &str, [start, end]: [f64; 2]) -> Result<f64> {
    if start.is_finite() && start <= end {
        return Ok(end - start);
    }
    Err(Error::invalid(format!("the clip {name:?} runs from {start} s to {end} s")))
}

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Grid,
    Step,
    Other,
}

/// A reason for a frame.
struct Request {
    /// Since the clip's start, in seconds.
    time: f64,
    file_time: f64,
    cause: Cause,
}

/// One frame for each group of requests that differ only by rounding. `regular` and `extra` count from `start`.
fn merge(
    name: &str,
    [start, end]: [f64; 2],
    regular: &[f64],
    extra: &[f64],
    keys: &KeyTimes,
    limits: &Limits,
) -> Result<(Clip, Vec<f64>)> {
    let in_clip = |time: f64, cause| Request { time, file_time: start + time, cause };
    let in_file = |file_time: f64, cause| Request { time: file_time - start, file_time, cause };
    let is_inside = |time: &&f64| (start + SLACK..=end + SLACK).contains(*time);
    let mut requests: Vec<Request> = regular.iter().map(|&time| in_clip(time, Cause::Grid)).collect();
    requests.extend(extra.iter().map(|&time| in_clip(time, Cause::Other)));
    requests.extend(keys.events.iter().filter(is_inside).map(|&time| in_file(time, Cause::Other)));
    for &time in keys.steps.iter().filter(is_inside) {
        requests.push(in_file(time, Cause::Step));
        if !keys.smooth.is_empty() && time - LEAD > start {
            requests.push(in_file(time - LEAD, Cause::Other));
        }
    }
    requests.sort_by(|a, b| a.file_time.total_cmp(&b.file_time));

    let (mut clip, mut file_times) = (Clip::new(name, Vec::new()), Vec::new());
    let is_same_frame = |a: &Request, b: &Request| {
        b.file_time - a.file_time < SLACK && (a.cause, b.cause) != (Cause::Grid, Cause::Grid)
    };
    for group in requests.chunk_by(is_same_frame) {
        let with_cause = |cause| group.iter().find(|request| request.cause == cause);
        if with_cause(Cause::Step).is_some() && !clip.times.is_empty() {
            clip.holds.push(clip.times.len() as u32 - 1);
        }
        // The clip keeps the round time, and the rig is asked for one that is not before the key.
        clip.times.push(with_cause(Cause::Grid).unwrap_or(&group[0]).time);
        file_times.push(group[group.len() - 1].file_time);
    }
    within(file_times.len() as u64, limits.frames, "frames")?;
    Ok((clip, file_times))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_gets_a_frame_and_a_hold_and_spares_smooth_motion() {
        let mut keys = KeyTimes { steps: vec![10.25, 10.500_001], ..KeyTimes::default() };
        let (clip, file_times) = sample("", [10.0, 11.0], 2.0, &keys, &Limits::default()).unwrap();
        assert_eq!((clip.times, clip.holds), (vec![0.0, 0.25, 0.5, 1.0], vec![0, 1]));
        assert_eq!(file_times, [10.0, 10.25, 10.500_001, 11.0]);

        keys.smooth = vec![10.0, 11.0];
        let (clip, _) = sample("", [10.0, 11.0], 2.0, &keys, &Limits::default()).unwrap();
        assert_eq!((clip.times.len(), &clip.holds[..]), (6, &[1, 3][..]));
        assert!((clip.times[1] - (0.25 - LEAD)).abs() < 1e-9);
    }
}
