//! Chooses the channels of a span of one frame by the rules of any other.

use super::plan::Plan;
use super::values;
use crate::animation::{ChannelKind, Snapshot};
use crate::encode::channel_settings::ChannelSettings;
use crate::encode::progress::Progress;
use crate::error::Result;

/// Leaves a snapshot with the channels that a reel needs. Returns how far each one's lanes may be off.
pub(in crate::encode) fn keep_needed(
    snapshot: &mut Snapshot,
    settings: &ChannelSettings,
    progress: &Progress,
) -> Result<Vec<f32>> {
    if snapshot.channels.is_empty() {
        return Ok(Vec::new());
    }
    let animation = snapshot.clone().into_animation()?;
    let in_order: Vec<u32> = (0..snapshot.mesh.triangles.len() as u32).map(|triangle| 3 * triangle).collect();
    (snapshot.channels, snapshot.channel_values) = (Vec::new(), Vec::new());
    let mut lane_bounds = Vec::new();
    for index in 0..animation.channels().len() {
        let Some(plan) = Plan::of(&animation, index, settings, || &in_order, progress)? else { continue };
        let values = values::read(&animation, index, 0, 0)?;
        let bound = plan.bounds.iter().copied().fold(f32::INFINITY, f32::min);
        // A normal's bound is for its three lanes together.
        lane_bounds.push(if plan.channel.kind == ChannelKind::Normal { bound / 3f32.sqrt() } else { bound });
        snapshot.channel_values.push(plan.picks.iter().map(|&value| values[value as usize]).collect());
        snapshot.channels.push(plan.channel);
    }
    Ok(lane_bounds)
}
