//! A stage's frames, and in which of them its objects are hidden.

use std::ops::Range;

use openusd::usd::Stage;

use super::instancer::TimeUnits;
use super::rig::{Object, Rig};
use super::values::{OrInvalid, Track, merged_times, number};
use crate::animation::Clip;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::rig_times::{self, KeyTimes};
use crate::formats::timeline::{self, DEFAULT_FPS, SLACK};

/// A positive number from the stage's metadata.
pub(super) fn stage_number(stage: &Stage, name: &str) -> Result<Option<f64>> {
    let number = stage.stage_metadata(name).or_invalid()?.as_ref().and_then(number);
    Ok(number.filter(|number| number.is_normal() && *number > 0.0))
}

pub(super) struct Rates {
    codes_per_second: f64,
    /// `None` if the stage has none.
    fps: Option<f64>,
}

impl Rates {
    pub fn read(stage: &Stage) -> Result<Self> {
        let declared_fps = stage_number(stage, "framesPerSecond")?.map(timeline::true_rate);
        let codes_per_second = stage_number(stage, "timeCodesPerSecond")?.map(timeline::true_rate);
        let codes_per_second = codes_per_second.or(declared_fps).unwrap_or(24.0);
        // Some exporters count time codes in seconds or in ticks, and then they are no frame rate.
        let fps = declared_fps.or(Some(codes_per_second).filter(|rate| (5.0..=240.0).contains(rate)));
        Ok(Self { codes_per_second, fps })
    }

    pub fn units(&self) -> TimeUnits {
        TimeUnits { second: self.codes_per_second, frame: self.codes_per_second / self.fps.unwrap_or(DEFAULT_FPS) }
    }

    /// The stage's rate, or that of `samples` if they are even and need no frames between them.
    fn frame_rate(&self, samples: &[f64], start: f64) -> f64 {
        let least = self.fps.unwrap_or(5.0);
        let even = timeline::even_rate(samples).filter(|&rate| rate > least && samples[0] - start < SLACK);
        even.or(self.fps).unwrap_or(DEFAULT_FPS)
    }
}

/// The clip, and the time code of each frame. Unless the caller sets a rate, every sample and knot is a frame.
pub(super) fn clip(stage: &Stage, name: &str, rig: &Rig, rates: &Rates, context: &Context) -> Result<(Clip, Vec<f64>)> {
    let [start, end] = span(stage, rig, context);
    let animated = || rig.sample_times().filter(|times| times.len() > 1);
    let mut samples = merged_times(animated());
    let mut steps: Vec<f64> =
        animated().flat_map(|times| times.windows(2)).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
    for spline in rig.nodes.splines() {
        let knots = spline.knot_times([start, end], &context.limits)?;
        steps.extend(knots.iter().filter(|&&time| spline.jumps_at(time)));
        samples = merged_times([&samples[..], &knots]);
    }
    let switches = merged_times(rig.switch_times().map(|times| &times[1..]));

    let to_seconds = |codes: &[f64]| codes.iter().map(|code| code / rates.codes_per_second).collect::<Vec<_>>();
    let smooth = to_seconds(&samples);
    let mut keys = KeyTimes { steps: to_seconds(&merged_times([&steps[..]])), events: to_seconds(&switches), smooth };
    let span = [start, end].map(|code| code / rates.codes_per_second);
    let fps = context.options.fps.unwrap_or_else(|| {
        let is_inside = |time: &f64| (span[0] - SLACK..=span[1] + SLACK).contains(time);
        let inside: Vec<f64> = keys.smooth.iter().copied().filter(is_inside).collect();
        keys.events.extend(&inside);
        rates.frame_rate(&inside, span[0])
    });
    let (mut clip, seconds) = rig_times::sample(name, span, fps, &keys, &context.limits)?;
    timeline::number_frames(&mut clip, &seconds, rates.fps.unwrap_or(0.0));
    Ok((clip, seconds.into_iter().map(|seconds| seconds * rates.codes_per_second).collect()))
}

/// The first and the last time code: those that the stage declares, or else those of its animation.
fn span(stage: &Stage, rig: &Rig, context: &Context) -> [f64; 2] {
    let tracks = rig.sample_times().chain(rig.switch_times()).filter(|times| times.len() > 1);
    let ends = tracks.flat_map(|times| [times[0], times[times.len() - 1]]);
    let ends = ends.chain(rig.nodes.splines().flat_map(|spline| spline.span())).filter(|time| time.is_finite());
    let declared = [stage.start_time_code(), stage.end_time_code()];
    match ends.map(|time| [time; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
        Some([first, _]) if context.is_base_mesh => [first; 2],
        Some(_) if stage.has_authored_time_code_range() && declared[0] < declared[1] => declared,
        Some(sampled) => sampled,
        None => [0.0; 2],
    }
}

/// The runs of frames in which an object is hidden. `None` if it is left out. `times` has each frame's time code.
pub(super) fn hidden_frames(
    rig: &Rig,
    object: &Object,
    name: &str,
    times: &[f64],
    context: &mut Context,
) -> Result<Option<Vec<Range<u32>>>> {
    let shape = &rig.shapes[object.shape];
    let instancers = object.placements.iter().map(|placement| &rig.instancers[placement.instancer]);
    let mut nodes = instancers.clone().map(|instancer| instancer.node).chain([shape.node]);
    let invisible =
        |node| rig.nodes.switches(node).flat_map(|track| frames_when(track, times, |&is_invisible| is_invisible));

    // The outermost prim is the one that a caller can name, and so show.
    let outermost = union(nodes.next().into_iter().flat_map(invisible).collect());
    let Some(mut runs) = context.keeps(name, &[(outermost, times.len())]).map(|mut clips| clips.remove(0)) else {
        return Ok(None);
    };
    runs.extend(nodes.flat_map(invisible));
    if !context.is_base_mesh {
        runs.extend(frames_when(&shape.points.is_empty, times, |&is_empty| is_empty));
        for (placement, instancer) in object.placements.iter().zip(instancers) {
            let shown = &instancer.instances[placement.instance].shown;
            runs.extend(frames_when(shown, times, |&shown| shown != Some(placement.prototype)));
        }
    }
    context.spend(runs.len(), 64)?;
    let runs = union(runs);
    Ok(runs.first().is_none_or(|run| run.len() < times.len()).then_some(runs))
}

/// For each of a track's samples that passes `test`, the frames in which it holds.
fn frames_when<T>(track: &Track<T>, times: &[f64], test: impl Fn(&T) -> bool) -> Vec<Range<u32>> {
    let first_frame = |sample: usize| match track.times.get(sample) {
        _ if sample == 0 => 0,
        Some(&start) => times.partition_point(|&time| time + SLACK < start) as u32,
        None => times.len() as u32,
    };
    let chosen = (0..track.times.len()).filter(|&sample| test(&track.values[sample]));
    chosen.map(|sample| first_frame(sample)..first_frame(sample + 1)).collect()
}

/// The same frames, as runs that rise and do not touch.
fn union(mut runs: Vec<Range<u32>>) -> Vec<Range<u32>> {
    runs.retain(|run| !run.is_empty());
    runs.sort_by_key(|run| run.start);
    runs.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    runs
}
