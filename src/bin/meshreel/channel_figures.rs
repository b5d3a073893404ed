//! What `info` and `compare` say of channels.

use meshreel::Reel;
use meshreel::animation::{Channel, ChannelError, ChannelKind};
use meshreel::reel::ChannelInfo;
use serde_json::{Value, json};

use crate::report::{bytes, count, figure};

/// An error in the units of the flag that bounds it, or for an attribute in its own.
fn in_units(kind: ChannelKind, error: f64) -> String {
    let (scale, unit) = match kind {
        ChannelKind::Color => (255.0, " steps of 255"),
        ChannelKind::Uv | ChannelKind::SecondUv => (2048.0, " texels of 2,048"),
        ChannelKind::Normal => (1.0, " degrees"),
        _ => (1.0, ""),
    };
    format!("{}{unit}", figure(scale * error))
}

fn error_text(kind: ChannelKind, error: f32) -> String {
    format!("max error {}", in_units(kind, error.into()))
}

fn row(kind: ChannelKind, name: &str, text: &str) -> (&'static str, String) {
    ("channel", format!("{} {name:?}: {text}", kind.name()))
}

fn json_name(kind: ChannelKind) -> &'static str {
    match kind {
        ChannelKind::Color => "color",
        ChannelKind::Uv => "uv",
        ChannelKind::SecondUv => "second_uv",
        ChannelKind::Normal => "normal",
        _ => "attribute",
    }
}

fn entry(channel: &Channel, max_error: Option<f32>) -> Value {
    json!({ "name": channel.name, "kind": json_name(channel.kind), "width": channel.width, "max_error": max_error })
}

fn stored(reel: &Reel) -> impl Iterator<Item = (&Channel, ChannelInfo)> {
    reel.channels().iter().zip((0..).map_while(|index| reel.channel_info(index).ok()))
}

pub fn stored_rows(reel: &Reel) -> impl Iterator<Item = (&'static str, String)> {
    stored(reel).map(|(channel, info)| {
        let (values, motion) = (count(channel.value_count), if info.is_moving { "moving" } else { "still" });
        let (size, error) = (bytes(info.file_bytes), error_text(channel.kind, info.max_error));
        match info.file_bytes {
            0 => row(channel.kind, &channel.name, &format!("stored in the spans, {error}")),
            _ => row(channel.kind, &channel.name, &format!("{values} {motion} values, {size}, {error}")),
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
    channels.iter().map(|&(channel, error)| row(channel.kind, &channel.name, &text(channel, error))).collect()
}

pub fn measured_json(channels: &[(&Channel, Option<f32>)]) -> Value {
    channels.iter().map(|&(channel, error)| entry(channel, error)).collect()
}

pub fn remeshed_rows(errors: &[ChannelError]) -> impl Iterator<Item = (&'static str, String)> {
    errors.iter().map(|ChannelError { name, kind, p99, .. }| {
        row(*kind, name, &format!("99% of the remeshed corners within {}", in_units(*kind, *p99)))
    })
}

pub fn remeshed_json(errors: &[ChannelError]) -> Value {
    errors.iter().map(|error| json!({ "name": error.name, "kind": json_name(error.kind), "p99": error.p99 })).collect()
}
