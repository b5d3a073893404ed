//! An instance's pose as a sum of whole frames, worked out apart from the runtime's cursors.

use crate::animation::Moment;
use crate::error::Result;
use crate::gpu::Instance;
use crate::reel::Reel;

/// A clip, and a frame of it.
pub(crate) type Frame = (usize, usize);
/// A frame, and its share of a pose.
pub(crate) type PoseSample = (Frame, f32);

/// The frames that `instance` is a weighted sum of. The reel's clock counts, whatever rate the source was read at.
pub(crate) fn pose_samples(reel: &Reel, instance: &Instance) -> Result<Vec<PoseSample>> {
    let mut playheads = vec![(instance.playhead, 1.0)];
    if let Some(blend) = instance.blend.filter(|blend| blend.share > 0.0) {
        let share = blend.share.min(1.0);
        playheads = vec![(instance.playhead, 1.0 - share), (blend.playhead, share)];
    }
    let mut samples = Vec::new();
    for (playhead, share) in playheads {
        let (seconds, clip) = (playhead.clip_seconds(reel)?, &reel.clips()[playhead.clip]);
        let Moment { frame, mut fraction } = clip.moment(seconds);
        let mut next = frame + 1;
        if seconds > clip.duration() && !clip.is_held(frame) {
            // An open loop blends from its last frame back to its first.
            next = 0;
            fraction = ((seconds - clip.duration()) / (playhead.period(reel)? - clip.duration())) as f32;
        }
        samples.push(((playhead.clip, frame), share * (1.0 - fraction)));
        samples.push(((playhead.clip, next), share * fraction));
    }
    samples.retain(|&(_, share)| share > 0.0);
    Ok(samples)
}
