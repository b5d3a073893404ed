//! Warnings about what an output format cannot hold.

use crate::animation::{Channel, ChannelKind};

pub(super) const VELOCITIES_LOST: &str = "the velocities are left out, since this format cannot hold them";

/// Warnings about the channels that OBJ, or else a point cache, cannot hold.
pub(super) fn lost_channels(channels: &[Channel], is_obj: bool) -> impl Iterator<Item = String> {
    let lost = move |channel: &Channel| {
        let what = format!("the {} channel {:?}", channel.kind.name(), channel.name);
        match channel.kind {
            ChannelKind::Color if is_obj && channel.width == 4 => Some(format!("the alpha of {what}")),
            ChannelKind::Color | ChannelKind::Uv | ChannelKind::Normal if is_obj => None,
            _ => Some(what),
        }
    };
    let lost = channels.iter().filter_map(lost);
    lost.map(|what| format!("{what} is left out, since this format cannot hold it. A .glb can."))
}
