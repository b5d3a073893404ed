//! What `info` and `compare` say of channels.

use meshreel::Reel;
use meshreel::animation::{Channel, ChannelKind};
use meshreel::reel::ChannelInfo;
use serde_json::{Value, json};

use crate::report::{bytes, count, figure};

/// An error in the units of the flag that bounds it, or for an attribute in its own.
fn error_text(kind: ChannelKind, error: f32) -> String {
    let (scale, unit) = match kind {
        ChannelKind::Color => (255.0, " steps of 255"),
        ChannelKind::Uv | ChannelKind::SecondUv => (2048.0, " texels of 2,048"),
        ChannelKind::Normal => (1.0, " degrees"),
        _ => (1.0, ""),
    };
    format!("max error {}{unit}", figure(scale * f64::from(error)))
}

fn row(channel: &Channel, text: &str) -> (&'static str, String) {
    ("channel", format!("{} {:?}: {text}", channel.kind.name(), channel.name))
}

fn entry(channel: &Channel, max_error: Option<f32>) -> Value {
    let kind = match channel.kind {
        ChannelKind::Color => "color",
        ChannelKind::Uv => "uv",
        ChannelKind::SecondUv => "second_uv",
        ChannelKind::Normal => "normal",
        _ => "attribute",
    };
    json!({ "name": channel.name, "kind": kind, "width": channel.width, "max_error": max_error })
}

fn stored(reel: &Reel) -> impl Iterator<Item = (&Channel, ChannelInfo)> {
    reel.channels().iter().zip((0..).map_while(|index| reel.channel_info(index).ok()))
}

pub fn stored_rows(reel: &Reel) -> impl Iterator<Item = (&'static str, String)> {
    stored(reel).map(|(channel, info)| {
        let (values, motion) = (count(channel.value_count), if info.is_moving { "moving" } else { "still" });
        let (size, error) = (bytes(info.file_bytes), error_text(channel.kind, info.max_error));
        match info.file_bytes {
            0 => row(channel, &format!("stored in the spans, {error}")),
            _ => row(channel, &format!("{values} {motion} values, {size}, {error}")),
        }
    })
}

pub fn stored_json(reel: &Reel) -> Value {
    let with_size = |(channel, info): (&Channel, ChannelInfo)| {
        let mut entry = entry(channel, Some(info.max_error));
        (entry["values"], entry["moving"]) = (channel.value_count.into(), info.is_moving.into());
        entry["file_bytes"] = info.file_bytes.into();
        entry
    };
    stored(reel).map(with_size).collect()
}

/// `channels` are a source's, each with the error that was measured.
pub fn measured_rows(channels: &[(&Channel, Option<f32>)]) -> Vec<(&'static str, String)> {
    let text = |channel: &Channel, error: Option<f32>| match error {
        Some(error) => error_text(channel.kind, error),
        None if channel.kind == ChannelKind::Normal => "derived from the positions".to_owned(),
        None => "not in the reel".to_owned(),
    };
    channels.iter().map(|&(channel, error)| row(channel, &text(channel, error))).collect()
}

pub fn measured_json(channels: &[(&Channel, Option<f32>)]) -> Value {
    channels.iter().map(|&(channel, error)| entry(channel, error)).collect()
}
