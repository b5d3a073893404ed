//! Channels as further vertices, so that one set of morph targets moves them along with the positions.

use std::array::from_fn;
use std::ops::Range;

use super::groups::Group;
use crate::animation::{Animation, Channel, ChannelKind};
use crate::error::Result;

/// Where the groups of lanes of one channel lie among the stacked vertices.
#[derive(Clone)]
pub(super) struct Layer {
    /// The stacked vertex of each group's first value.
    starts: Vec<(usize, Range<usize>)>,
    /// For each value, what turns the channel's bound into that of its group. It is a power of two, so scaling is exact.
    scales: Vec<f32>,
}

impl Layer {
    /// One value, or its offset, given a way to look up stacked vertices.
    pub fn value(&self, value: u32, stacked: impl Fn(usize) -> [f32; 3]) -> [f32; 4] {
        let (mut lanes, scale) = ([0.0; 4], self.scales[value as usize]);
        for (start, held) in &self.starts {
            held.clone().zip(stacked(start + value as usize)).for_each(|(at, lane)| lanes[at] = lane / scale);
        }
        lanes
    }
}

pub(super) fn to_linear([r, g, b, alpha]: [f32; 4]) -> [f32; 4] {
    let curve = |lane: f32| if lane <= 0.04045 { lane / 12.92 } else { ((lane + 0.055) / 1.055).powf(2.4).min(1.0) };
    [curve(r), curve(g), curve(b), alpha]
}

/// How far the targets may be from a channel's values: about the encoder's default.
fn channel_bound(animation: &Animation, index: usize, frames: &[(usize, usize)]) -> Result<f32> {
    Ok(match animation.channels()[index].kind {
        // Four sRGB steps next to black, in linear light.
        ChannelKind::Color => 4.0 / 255.0 / 12.92,
        ChannelKind::Uv | ChannelKind::SecondUv => 0.25 / 2048.0,
        ChannelKind::Normal => 0.03,
        ChannelKind::Attribute => {
            let (mut least, mut most) = (f32::INFINITY, f32::NEG_INFINITY);
            for &(clip, frame) in frames {
                for value in animation.channel_frame(index, clip, frame)? {
                    let lanes = &value[..animation.channels()[index].width];
                    lanes.iter().for_each(|&lane| (least, most) = (least.min(lane), most.max(lane)));
                }
            }
            (0.005 * (most - least)).max(1e-4 * most.abs().max(least.abs())).max(1e-12)
        }
    })
}

/// The animation with its channels' values after its vertices, scaled so that each group's one bound serves them all.
/// Each of `groups` gains the values that its corners use.
pub(super) fn stack(
    animation: &Animation,
    frames: &[(usize, usize)],
    bounds: &[f32],
    groups: &mut [Group],
) -> Result<(Animation, Vec<Layer>)> {
    let (mut mesh, mut layers) = (animation.mesh().clone(), Vec::new());
    for (index, channel) in animation.channels().iter().enumerate() {
        let (own_bound, mut scales) = (channel_bound(animation, index, frames)?, vec![0.0f32; channel.value_count]);
        let first = mesh.vertex_count;
        let starts: Vec<_> = (first..).step_by(channel.value_count).zip(channel.lane_groups()).collect();
        mesh.vertex_count += starts.len() * channel.value_count;
        for (group, bound) in groups.iter_mut().zip(bounds) {
            let scale = (bound / own_bound).max(1e-20).log2().ceil().exp2();
            let triangles = group.surfaces.iter().flat_map(|&surface| mesh.surfaces[surface].triangles.clone());
            let values = triangles.flat_map(|triangle| channel.corners[triangle as usize]);
            for value in values.filter(|&value| value != Channel::NONE) {
                scales[value as usize] = scales[value as usize].max(scale);
                group.vertices.extend(starts.iter().map(|&(start, _)| start as u32 + value));
            }
            group.vertices.sort_unstable();
            group.vertices.dedup();
        }
        layers.push(Layer { starts, scales });
    }
    let (source, own_layers) = (animation.clone(), layers.clone());
    let stacked = Animation::new(mesh, animation.clips().to_vec(), move |clip, frame, out: &mut [[f32; 3]]| {
        source.read_frame(clip, frame, &mut out[..source.mesh().vertex_count])?;
        for (index, (channel, layer)) in source.channels().iter().zip(&own_layers).enumerate() {
            for (at, value) in source.channel_frame(index, clip, frame)?.into_iter().enumerate() {
                let value = if channel.kind == ChannelKind::Color { to_linear(value) } else { value };
                for (start, lanes) in &layer.starts {
                    let held = &value[lanes.clone()];
                    out[start + at] = from_fn(|axis| held.get(axis).map_or(0.0, |lane| lane * layer.scales[at]));
                }
            }
        }
        Ok(())
    })?;
    Ok((stacked, layers))
}
