//! A clip's curves: morph weights, and scales that hide nodes.

use std::collections::HashMap;
use std::ops::Range;

use serde_json::{Value, json};

use super::binary::Binary;
use super::pca::Morphs;
use crate::animation::Clip;
use crate::formats::rig_times::LEAD;

/// The node of a part that has triangles.
pub(super) struct Node {
    /// Its index in the document.
    pub index: usize,
    pub part: usize,
    /// An index into the groups' morphs.
    pub group: usize,
}

pub(super) struct Curves<'a> {
    pub clip: &'a Clip,
    samplers: Vec<Value>,
    channels: Vec<Value>,
    /// The samplers of scales, by their keys: a frame, and whether the node shows from it on.
    scales: HashMap<Vec<(usize, bool)>, usize>,
}

impl<'a> Curves<'a> {
    pub fn new(clip: &'a Clip) -> Self {
        Self { clip, samplers: Vec::new(), channels: Vec::new(), scales: HashMap::new() }
    }

    /// Moves `nodes` over some of the clip's `frames`, which start at `first_column` of the weights.
    pub fn add_weights(
        &mut self,
        frames: Range<usize>,
        first_column: usize,
        nodes: &[Node],
        morphs: &[Morphs],
        binary: &mut Binary,
    ) {
        let (times, key_frames) = weight_keys(self.clip, frames.clone());
        let (mut input, mut group_samplers) = (None, HashMap::new());
        for node in nodes.iter().filter(|node| morphs[node.group].weights.nrows() > 0) {
            let input = *input.get_or_insert_with(|| binary.floats(key_times(times.iter().copied()), None));
            let sampler = *group_samplers.entry(node.group).or_insert_with(|| {
                let columns = key_frames.iter().map(|frame| first_column + frame - frames.start);
                let weights = columns.flat_map(|column| morphs[node.group].weights.col_as_slice(column));
                let output = binary.floats(weights.map(|&weight| [weight]), None);
                self.samplers.push(json!({ "input": input, "output": output }));
                self.samplers.len() - 1
            });
            self.channels.push(json!({ "sampler": sampler, "target": { "node": node.index, "path": "weights" } }));
        }
    }

    /// Core glTF has no visibility, so a node gets a scale of 0 in the frames in which it is `hidden`.
    pub fn add_visibility(&mut self, node: usize, hidden: &[Range<usize>], binary: &mut Binary) {
        let last = self.clip.frame_count() - 1;
        let changes = hidden.iter().flat_map(|run| [run.start.min(last), run.end.min(last)]);
        let is_shown = |frame: usize| !hidden.iter().any(|run| run.contains(&frame));
        let mut keys: Vec<_> = changes.chain([0, last]).map(|frame| (frame, is_shown(frame))).collect();
        keys.sort_unstable();
        keys.dedup();
        let sampler = *self.scales.entry(keys).or_insert_with_key(|keys| {
            let input = binary.floats(key_times(keys.iter().map(|&(frame, _)| self.clip.times[frame])), None);
            let output = binary.floats(keys.iter().map(|&(_, is_shown)| [f32::from(is_shown); 3]), None);
            self.samplers.push(json!({ "input": input, "output": output, "interpolation": "STEP" }));
            self.samplers.len() - 1
        });
        self.channels.push(json!({ "sampler": sampler, "target": { "node": node, "path": "scale" } }));
    }

    /// The glTF animation. The document has at least one node.
    pub fn finish(mut self, binary: &mut Binary) -> Value {
        // An animation needs a curve, even if nothing moves.
        if self.channels.is_empty() {
            self.add_visibility(0, &[], binary);
        }
        json!({ "name": self.clip.name, "samplers": self.samplers, "channels": self.channels })
    }
}

/// The time and the frame of each key. A hold is a second key with the same frame, just before the next.
fn weight_keys(clip: &Clip, frames: Range<usize>) -> (Vec<f64>, Vec<usize>) {
    let mut keys = Vec::new();
    for frame in frames.clone() {
        let time = clip.times[frame];
        if frame > frames.start && clip.is_held(frame - 1) && time - clip.times[frame - 1] > 2.0 * LEAD {
            keys.push((time - LEAD, frame - 1));
        }
        keys.push((time, frame));
    }
    keys.into_iter().unzip()
}

/// Rising times that still rise as f32. They round down, so that a step is not late.
fn key_times(times: impl Iterator<Item = f64>) -> impl Iterator<Item = [f32; 1]> {
    times.scan(-1.0f32, |last, time| {
        let below = if f64::from(time as f32) > time { (time as f32).next_down() } else { time as f32 };
        *last = below.max(last.next_up());
        Some([*last])
    })
}
