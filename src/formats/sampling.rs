//! What a source's frames show of its motion.
//!
//! Playback moves each vertex in a straight line from frame to frame, while a rig moves it along a curve. The distance
//! between the two is the sampling error. A reel's bound holds at the frames, and this comes on top between them.

use super::channels::SourceChannel;
use super::context::Context;
use super::source::{Source, spread_frames};
use crate::animation::{Bounds, ChannelKind, Clip, Moment};
use crate::error::Result;
use crate::parallel;
use crate::vector::{distance, lerp};

/// Where an interval is measured. An arc strays most in the middle, and an eased curve near these outer two.
const FRACTIONS: [f32; 3] = [0.22, 0.5, 0.79];
/// An error above this share of the animation's size gets a warning.
const VISIBLE_ERROR: f64 = 0.01;
/// The share of the size that a suggested rate reaches: the encoder's default bound.
const MENDED_ERROR: f64 = 0.001;
/// The multiples of a clip's rate that may be suggested.
const RATE_FACTORS: [f64; 10] = [2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 64.0];
/// Beyond either of these, only every second interval is measured, or every third, so that reading stays quick.
const MAX_INTERVALS: usize = 1 << 13;
const MAX_VERTEX_INTERVALS: usize = 1 << 26;

/// The time from a frame to the next.
struct Interval {
    clip: usize,
    frame: usize,
    error: f64,
}

/// The largest sampling error of a rig, in the mesh's units. Warns if it would be seen.
pub(super) fn measure(source: &Source, context: &mut Context) -> Option<f64> {
    if !source.is_rig || source.mesh.vertex_count == 0 {
        return None;
    }
    let intervals = worst_first(source, context.limits.threads);
    let Some(worst) = intervals.first() else { return Some(0.0) };
    let poses = spread_frames(&source.clips, 16).into_iter().filter_map(|(clip, frame)| source.frame(clip, frame).ok());
    let size = f64::from(Bounds::median_diagonal(poses.map(|pose| Bounds::of(&pose))));
    if size > 0.0 && worst.error > VISIBLE_ERROR * size {
        let rates = intervals.iter().take(4).map(|interval| mending_rate(source, interval, MENDED_ERROR * size));
        let advice = match rates.collect::<Option<Vec<f64>>>() {
            Some(rates) => format!("Sample it with --fps {}.", rates.into_iter().fold(0.0, f64::max)),
            None => "It jumps there, so a higher --fps only shortens the fault.".to_owned(),
        };
        let clip = &source.clips[worst.clip];
        context.warn(format!(
            "{:?} moves too fast for its frames: between two of them, after {:.3} s, it plays {:.1}% of its size off \
             the source. {advice}",
            clip.name,
            clip.times[worst.frame],
            100.0 * worst.error / size
        ));
    }
    Some(worst.error)
}

fn worst_first(source: &Source, threads: usize) -> Vec<Interval> {
    let mut starts = Vec::new();
    for (index, clip) in source.clips.iter().enumerate() {
        starts.extend((0..clip.frame_count() - 1).filter(|&frame| !clip.is_held(frame)).map(|frame| (index, frame)));
    }
    let vertices = source.mesh.vertex_count;
    let most = (MAX_VERTEX_INTERVALS / vertices.max(1)).clamp(1, MAX_INTERVALS);
    let stride = starts.len().div_ceil(most).max(1);
    let count = starts.len().div_ceil(stride);
    let measured = parallel::map(threads, count, count * vertices, |index| {
        let (clip, frame) = starts[index * stride];
        // A fault is reported when its frame is read.
        chord_error(source, clip, frame, [0.0, 1.0]).ok().map(|error| Interval { clip, frame, error })
    });
    let mut intervals: Vec<Interval> = measured.into_iter().flatten().collect();
    intervals.sort_by(|a, b| b.error.total_cmp(&a.error));
    intervals
}

/// How far the source strays from the straight line between its poses at two fractions of an interval.
fn chord_error(source: &Source, clip: usize, frame: usize, [from, to]: [f32; 2]) -> Result<f64> {
    let pose = |fraction: f32| source.pose(clip, Moment { frame, fraction });
    let (start, end) = (pose(from)?, pose(to)?);
    let mut error = 0.0f64;
    for fraction in FRACTIONS {
        let exact = pose(from + fraction * (to - from))?;
        for vertex in 0..exact.len() {
            error = error.max(distance(exact[vertex], lerp(start[vertex], end[vertex], fraction)));
        }
    }
    Ok(error)
}

/// The lowest multiple of the clip's rate that brings an interval within `goal`.
fn mending_rate(source: &Source, interval: &Interval, goal: f64) -> Option<f64> {
    let Interval { clip, frame, .. } = *interval;
    let times = &source.clips[clip].times;
    let own_rate = nominal_rate(&source.clips[clip]);
    let is_enough = |rate: &f64| {
        let pieces = ((times[frame + 1] - times[frame]) * rate).round().max(1.0) as usize;
        let ends = |piece: usize| [piece, piece + 1].map(|end| end as f32 / pieces as f32);
        (0..pieces).all(|piece| chord_error(source, clip, frame, ends(piece)).is_ok_and(|error| error <= goal))
    };
    RATE_FACTORS.into_iter().map(|factor| (factor * own_rate * 1e3).round() / 1e3).find(is_enough)
}

/// The rate of a clip's regular frames, between which keys may have added others.
fn nominal_rate(clip: &Clip) -> f64 {
    1.0 / clip.times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}

/// Warns if all frames are alike, which mostly means that the animation was not exported.
pub(super) fn warn_if_still(source: &Source, context: &mut Context) {
    if !source.remeshed.is_empty() || source.clips.iter().any(|clip| !clip.hidden.is_empty()) {
        return;
    }
    let Ok(first) = source.frame(0, 0) else { return };
    let is_alike = |(clip, frame)| source.frame(clip, frame).is_ok_and(|pose| pose == first);
    // A few frames settle it for nearly every source that moves.
    let frames = || [4, MAX_INTERVALS].into_iter().flat_map(|count| spread_frames(&source.clips, count));
    let mut channels = source.channels.list.iter().filter(|channel| channel.kind != ChannelKind::Normal);
    let is_still = |channel: &SourceChannel| {
        let first = channel.frame(0, 0).ok();
        frames().all(|(clip, frame)| channel.frame(clip, frame).ok() == first)
    };
    if frames().all(is_alike) && channels.all(is_still) {
        let cause = match source.clips.iter().map(Clip::frame_count).sum() {
            1usize => "it has one frame".to_owned(),
            frames => format!("its {frames} frames are all alike"),
        };
        context.warn(format!("nothing moves in the source: {cause}. Check that its animation was baked and exported."));
    }
}
