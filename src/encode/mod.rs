//! The encoders.
//!
//! A first pass surveys the animation, and under a max error further ones take out what is still or rigid. A method then settles on its clusters, and encodes the frames
//! a *chunk* at a time, as many as the memory allows. Every segment is decoded again from its bytes
//! and measured against the source before it is written.

mod assemble;
mod auto;
mod budget;
mod channel_settings;
mod channels;
mod check;
mod chunk;
mod cpca;
#[cfg(feature = "video")]
mod geometry_video;
mod job;
mod kinds;
mod kmeans;
mod linear;
mod piecewise;
mod plain;
mod progress;
mod references;
mod remeshed;
mod rigid;
mod search;
mod segments;
mod settings;
mod spool;
mod steady;
mod survey;
mod tailor;

use std::io::Write;

pub use channel_settings::{AuthoredNormals, ChannelSettings};
pub use channels::compare_channels;
pub use progress::Progress;
pub use settings::{BasisCoding, Goal, ImageCodec, Norm, RigidOptions, Settings, StepRule, Tolerance, Tools};

use crate::animation::Animation;
use crate::error::Result;
use crate::reel::Reel;
use crate::reel::coding::mesh;
use spool::Spool;

/// Compresses an animation into a reel in memory.
///
/// ```
/// use meshreel::animation::{Animation, Mesh};
/// use meshreel::{Settings, Tolerance};
///
/// let frame = |time: f32| vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, time.cos(), time.sin()]];
/// let frames = (0..60).map(|index| frame(index as f32 / 30.0)).collect();
/// let animation = Animation::from_frames(Mesh::new(3, vec![[0, 1, 2]]), 30.0, frames)?;
///
/// let reel = meshreel::encode(&animation, &Settings::within(Tolerance::Distance(0.001)))?;
/// assert!(reel.max_error() <= 0.001);
/// # Ok::<(), meshreel::Error>(())
/// ```
pub fn encode(animation: &Animation, settings: &Settings) -> Result<Reel> {
    let mut bytes = Vec::new();
    encode_through(Spool::new(&mut bytes, usize::MAX), animation, settings, &Progress::default())?;
    Reel::from_bytes(bytes)
}

/// Compresses an animation and writes the reel, so that neither need fit in memory. Beyond 2 MiB the reel waits in a
/// [temporary](std::env::temp_dir) file until its index is known, which then goes first.
///
/// After an error, what has been written is no reel. [`write_whole`](crate::output::write_whole) keeps
/// that from reaching a file's name.
pub fn encode_into(writer: impl Write, animation: &Animation, settings: &Settings, progress: &Progress) -> Result<()> {
    encode_through(Spool::new(writer, spool::LITTLE_MEMORY), animation, settings, progress)
}

fn encode_through(
    mut spool: Spool<impl Write>,
    animation: &Animation,
    settings: &Settings,
    progress: &Progress,
) -> Result<()> {
    match animation.is_remeshed() {
        true => remeshed::write(&mut spool, animation, settings, progress)?,
        false => steady::write(&mut spool, animation, settings, progress)?,
    }
    let positions = animation.mesh().vertex_count as f64 * animation.frame_count() as f64;
    spool.finish(if let Goal::Bpvf(rate) = settings.goal { (rate * positions / 8.0) as u64 } else { u64::MAX })
}

/// The source with its vertices in the order that [`Settings::reorder`] gives them, to
/// [`compare`](crate::animation::compare) with such a reel.
///
/// Only the steady parts of a remeshed animation are reordered.
pub fn reordered(source: &Animation) -> Result<Animation> {
    let whole = source.clone();
    let spans = move |part, clip, frame| whole.remeshed_frame(part, clip, frame);
    Ok(reordered_steady(&source.without_remeshed())?.with_remeshed(source.remeshed_parts().to_vec(), spans))
}

fn reordered_steady(source: &Animation) -> Result<Animation> {
    let (mut sections, traversal) = mesh::encode(source.mesh());
    sections.order = None;
    let (mesh, _) = mesh::decode(&sections, &crate::Limits::default())?;
    let original = source.clone();
    let moved = Animation::new(mesh, source.clips().to_vec(), move |clip, frame, positions: &mut [[f32; 3]]| {
        let frame = original.frame(clip, frame)?;
        positions.iter_mut().zip(&traversal).for_each(|(position, &vertex)| *position = frame[vertex as usize]);
        Ok(())
    })?;
    let (first_corners, original) = (mesh::first_corners(source.mesh()), source.clone());
    let channels = source.channels().iter().map(|channel| channel.reordered(&first_corners)).collect();
    moved
        .with_root_motion(source.root_motion().cloned())
        .with_channels(channels, move |channel, clip, frame, values: &mut [[f32; 4]]| {
            original.read_channel(channel, clip, frame, values)
        })
}
