//! A clip's curves: morph weights, and scales that hide parts.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::binary::Binary;
use super::pca::Morphs;
use crate::animation::Clip;
use crate::formats::rig_times::LEAD;

/// A part that has triangles.
pub(super) struct Node {
    pub part: usize,
    /// An index into the groups' morphs.
    pub group: usize,
    /// Whether any clip hides it. Then all need its scale, since players keep what the last clip left.
    pub is_ever_hidden: bool,
}

/// `first_frame` is where the clip starts among the columns of the weights.
pub(super) fn animation(
    clip: &Clip,
    first_frame: usize,
    nodes: &[Node],
    morphs: &[Morphs],
    binary: &mut Binary,
) -> Value {
    let (times, frames) = weight_keys(clip);
    let (mut samplers, mut channels) = (Vec::new(), Vec::new());
    let (mut input, mut group_samplers) = (None, HashMap::new());
    for (index, node) in nodes.iter().enumerate().filter(|(_, node)| morphs[node.group].weights.nrows() > 0) {
        let input = *input.get_or_insert_with(|| binary.floats(key_times(times.iter().copied()), None));
        let sampler = *group_samplers.entry(node.group).or_insert_with(|| {
            let weights = frames.iter().flat_map(|frame| morphs[node.group].weights.col_as_slice(first_frame + frame));
            samplers.push(json!({ "input": input, "output": binary.floats(weights.map(|&weight| [weight]), None) }));
            samplers.len() - 1
        });
        channels.push(json!({ "sampler": sampler, "target": { "node": index, "path": "weights" } }));
    }
    for (index, node) in nodes.iter().enumerate() {
        // A clip in which nothing moves gets such a curve too, because an animation needs one.
        if node.is_ever_hidden || channels.is_empty() {
            channels.push(json!({ "sampler": samplers.len(), "target": { "node": index, "path": "scale" } }));
            samplers.push(visibility_sampler(clip, node.part, binary));
        }
    }
    json!({ "name": clip.name, "samplers": samplers, "channels": channels })
}

/// The time and the frame of each key. A hold is a second key with the same frame, just before the next.
fn weight_keys(clip: &Clip) -> (Vec<f64>, Vec<usize>) {
    let mut keys = Vec::new();
    for (frame, &time) in clip.times.iter().enumerate() {
        if frame > 0 && clip.is_held(frame - 1) && time - clip.times[frame - 1] > 2.0 * LEAD {
            keys.push((time - LEAD, frame - 1));
        }
        keys.push((time, frame));
    }
    keys.into_iter().unzip()
}

/// Core glTF has no visibility, so a hidden part gets a scale of 0.
fn visibility_sampler(clip: &Clip, part: usize, binary: &mut Binary) -> Value {
    let last = clip.frame_count() - 1;
    let mut frames = vec![0, last];
    for run in clip.hidden.iter().filter(|hidden| hidden.part as usize == part) {
        frames.extend([run.frames.start, run.frames.end].map(|frame| last.min(frame as usize)));
    }
    frames.sort_unstable();
    frames.dedup();
    let input = binary.floats(key_times(frames.iter().map(|&frame| clip.times[frame])), None);
    let output = binary.floats(frames.iter().map(|&frame| [f32::from(!clip.is_hidden(part, frame)); 3]), None);
    json!({ "input": input, "output": output, "interpolation": "STEP" })
}

/// Rising times that still rise as f32. They round down, so that a step is not late.
fn key_times(times: impl Iterator<Item = f64>) -> impl Iterator<Item = [f32; 1]> {
    times.scan(-1.0f32, |last, time| {
        let below = if f64::from(time as f32) > time { (time as f32).next_down() } else { time as f32 };
        *last = below.max(last.next_up());
        Some([*last])
    })
}
