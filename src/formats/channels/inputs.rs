//! Joins the channels of several inputs that share a mesh. They need not have the same ones, nor in the same layout.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::set::{Channels, SourceChannel};
use crate::animation::{Channel, ChannelKind, Mesh};
use crate::error::Result;

/// What one input has at a corner.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pick {
    /// An index into its channel.
    Value(u32),
    /// The bits of its mesh's colour or UV.
    Still([u32; 4]),
    Nothing,
}

/// One input's side of a joined channel.
struct Side {
    channel: Option<SourceChannel>,
    /// For each corner at first, and then for each value of the joined channel.
    picks: Vec<Pick>,
}

/// The channels over the first input's mesh, and warnings. `origins` has, for each clip, its input and its index there.
pub(in crate::formats) fn join_inputs(
    inputs: &[(&Path, Mesh, Channels)],
    origins: &[(usize, usize)],
) -> (Channels, Vec<String>) {
    let first = &inputs[0].2;
    let mut joined = Channels { faces: first.faces.clone(), triangles: first.triangles.clone(), list: Vec::new() };
    let mut warnings = Vec::new();
    for model in inputs.iter().flat_map(|(_, _, channels)| &channels.list) {
        if joined.list.iter().any(|done| done.is_like(model)) {
            continue;
        }
        let sides: Vec<Side> = inputs.iter().map(|(_, mesh, own)| Side::new(model, mesh, own, first)).collect();
        for ((path, ..), _) in inputs.iter().zip(&sides).filter(|(_, side)| side.channel.is_none()) {
            let (path, name) = (path.display(), &model.name);
            warnings.extend(match model.kind {
                ChannelKind::Normal => {
                    Some(format!("{path} has no normals for its frames, so all clips derive theirs"))
                }
                ChannelKind::Attribute => Some(format!("{path} has no attribute {name:?}, which stands still there")),
                _ => None,
            });
        }
        joined.list.push(join(model, sides, origins.to_vec()));
    }
    (joined, warnings)
}

impl Side {
    fn new(model: &SourceChannel, mesh: &Mesh, own: &Channels, first: &Channels) -> Self {
        let still: Vec<[f32; 4]> = match model.kind {
            ChannelKind::Color => {
                mesh.colors.as_flattened().iter().map(|color| color.map(|byte| f32::from(byte) / 255.0)).collect()
            }
            ChannelKind::Uv => mesh.uvs.as_flattened().iter().map(|&[u, v]| [u, v, 0.0, 0.0]).collect(),
            _ => Vec::new(),
        };
        let mut picks = vec![Pick::Nothing; own.faces.corners.len()];
        for (&corner, value) in own.triangles.as_flattened().iter().zip(still) {
            picks[corner as usize] = Pick::Still(value.map(f32::to_bits));
        }
        let channel = own.list.iter().find(|channel| channel.is_like(model)).cloned();
        let values = channel.iter().flat_map(|channel| &channel.corners);
        for (pick, &value) in picks.iter_mut().zip(values).filter(|(_, value)| **value != Channel::NONE) {
            *pick = Pick::Value(value);
        }
        let corners = first.faces.find_in(&own.faces).into_iter();
        Self { channel, picks: corners.map(|corner| *picks.get(corner as usize).unwrap_or(&Pick::Nothing)).collect() }
    }

    /// Fills those of `values` that are still missing and that this side has.
    fn fill(&self, clip: usize, frame: usize, values: &mut [Option<[f32; 4]>]) -> Result<()> {
        let own = self.channel.as_ref().map(|channel| channel.frame(clip, frame)).transpose()?.unwrap_or_default();
        for (value, pick) in values.iter_mut().zip(&self.picks) {
            *value = value.or(match *pick {
                Pick::Value(index) => Some(own[index as usize]),
                Pick::Still(bits) => Some(bits.map(f32::from_bits)),
                Pick::Nothing => None,
            });
        }
        Ok(())
    }
}

/// Corners share a value if they do in every input. An input that lacks one borrows it from another's first frame,
/// except for a normal, which would be stale.
fn join(model: &SourceChannel, mut sides: Vec<Side>, origins: Vec<(usize, usize)>) -> SourceChannel {
    let (mut known, mut examples, mut corners) = (HashMap::new(), Vec::new(), Vec::new());
    for corner in 0..sides[0].picks.len() {
        let picks: Vec<Pick> = sides.iter().map(|side| side.picks[corner]).collect();
        let needed = if model.kind == ChannelKind::Normal { picks.len() } else { 1 };
        if picks.iter().filter(|pick| matches!(pick, Pick::Value(_))).count() < needed {
            corners.push(Channel::NONE);
            continue;
        }
        corners.push(*known.entry(picks).or_insert_with(|| {
            examples.push(corner);
            examples.len() as u32 - 1
        }));
    }
    let mut width = sides.iter().flat_map(|side| &side.channel).map(|channel| channel.width).max().unwrap_or(1);
    for side in &mut sides {
        side.picks = examples.iter().map(|&corner| side.picks[corner]).collect();
        let has_alpha = |pick: &Pick| matches!(pick, Pick::Still(bits) if f32::from_bits(bits[3]) < 1.0);
        if model.kind == ChannelKind::Color && side.picks.iter().any(has_alpha) {
            width = 4;
        }
    }
    let values = Arc::new(move |clip: usize, frame, out: &mut [[f32; 4]]| {
        let ((input, clip), mut found) = (origins[clip], vec![None; out.len()]);
        sides[input].fill(clip, frame, &mut found)?;
        for side in &sides {
            if found.contains(&None) {
                side.fill(0, 0, &mut found)?;
            }
        }
        out.iter_mut().zip(found).for_each(|(value, found)| *value = found.unwrap_or_default());
        Ok(())
    });
    let (name, kind) = (model.name.clone(), model.kind);
    SourceChannel { name, kind, width, value_count: examples.len(), corners, vertices: Vec::new(), values }
}
