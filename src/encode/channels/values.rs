//! A source's channel as the encoder and the measure of errors see it.

use rayon::prelude::*;

use crate::animation::{Animation, Channel, ChannelKind};
use crate::encode::progress::Progress;
use crate::encode::survey::{BATCH, Timeline};
use crate::error::Result;

/// One frame of a channel. Normals are of unit length, or zero where there is none.
pub(super) fn read(animation: &Animation, channel: usize, clip: usize, frame: usize) -> Result<Vec<[f32; 4]>> {
    let mut values = animation.channel_frame(channel, clip, frame)?;
    if animation.channels()[channel].kind == ChannelKind::Normal {
        values.iter_mut().for_each(|value| *value = glam::Vec4::from(*value).normalize_or_zero().into());
    }
    Ok(values)
}

/// Gives `visit` the clip, the frame and the values of every frame, in order.
pub(super) fn for_each_frame(
    animation: &Animation,
    channel: usize,
    progress: &Progress,
    mut visit: impl FnMut(usize, usize, Vec<[f32; 4]>) -> Result<()>,
) -> Result<()> {
    let frames = Timeline::new(animation).frames;
    for (index, batch) in frames.chunks(BATCH).enumerate() {
        progress.reach((index * BATCH) as f32 / frames.len() as f32)?;
        let loaded: Vec<_> = batch.par_iter().map(|&(clip, frame)| read(animation, channel, clip, frame)).collect();
        batch.iter().zip(loaded).try_for_each(|(&(clip, frame), values)| visit(clip, frame, values?))?;
    }
    Ok(())
}

/// The largest difference in any lane or, for normals, the angle in degrees.
pub(super) fn difference(channel: &Channel, wanted: [f32; 4], got: [f32; 4]) -> f32 {
    if channel.kind != ChannelKind::Normal {
        return (0..channel.width).map(|lane| (wanted[lane] - got[lane]).abs()).fold(0.0, f32::max);
    }
    let [wanted, got] = [wanted, got].map(|value| glam::Vec3::from_slice(&value));
    if wanted == glam::Vec3::ZERO { 0.0 } else { angle(wanted, got).to_degrees() }
}

/// In radians, and exact for small angles too.
pub(super) fn angle(a: glam::Vec3, b: glam::Vec3) -> f32 {
    a.cross(b).length().atan2(a.dot(b))
}
