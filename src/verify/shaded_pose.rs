//! Remeshed parts with the normals that playback gives them.

use crate::animation::{Animation, Channel, ChannelKind, Snapshot};
use crate::error::Result;
use crate::reel::{Reel, Span};

/// Like [`Reel::remeshed_pose`]. A span of one frame also gets its denoised normals as a channel, unless it has
/// authored ones.
#[doc(hidden)]
pub fn shaded_pose(reel: &Reel, part: usize, clip: usize, seconds: f64) -> Result<Snapshot> {
    let mut pose = reel.remeshed_pose(part, clip, seconds)?;
    if Channel::find(&pose.channels, ChannelKind::Normal).is_none()
        && let Some((index, _)) = reel.span_time(part, clip, seconds)
        && !reel.spans()[index].is_temporal
        && let Span::Mesh(frame) = reel.load_span(index)?
    {
        let shaded = frame.shaded();
        let normals = shaded.vertices.iter().map(|vertex| vertex.normal).map(|[x, y, z]| [x, y, z, 0.0]);
        pose.channel_values.push(normals.collect());
        pose.channels.push(Channel::new("normal", ChannelKind::Normal, 3, shaded.vertices.len(), shaded.triangles));
    }
    Ok(pose)
}

/// Like [`Reel::animation`], with a [`shaded_pose`] for each remeshed frame.
#[doc(hidden)]
pub fn shaded_animation(reel: &Reel) -> Result<Animation> {
    let own = reel.clone();
    let pose = move |part, clip: usize, frame: usize| shaded_pose(&own, part, clip, own.clips()[clip].times[frame]);
    Ok(reel.animation()?.with_remeshed(reel.remeshed_parts().to_vec(), pose))
}
