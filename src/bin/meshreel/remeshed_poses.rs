//! The poses of remeshed parts that `decode` writes.

use glam::{Mat4, Vec3};
use meshreel::animation::{Channel, ChannelKind, Snapshot};
use meshreel::gpu::{Readback, RemeshedProbe, shaded_pose};
use meshreel::{Reel, Result};

pub struct RemeshedPoses {
    reel: Reel,
    gpu: Option<(RemeshedProbe, Readback)>,
    has_normals: bool,
    applies_root_motion: bool,
}

impl RemeshedPoses {
    /// Without a `readback`, the CPU decodes. With `has_normals`, poses have the normals that playback gives them.
    pub fn new(reel: &Reel, readback: Option<Readback>, has_normals: bool, applies_root_motion: bool) -> Result<Self> {
        let gpu = match readback.filter(|_| reel.is_remeshed()) {
            Some(readback) => Some((RemeshedProbe::new(reel)?, readback)),
            None => None,
        };
        Ok(Self { reel: reel.clone(), gpu, has_normals, applies_root_motion })
    }

    pub fn at(&self, part: usize, clip: usize, seconds: f64) -> Result<Snapshot> {
        let mut pose = match &self.gpu {
            Some((probe, readback)) => probe.pose(part, clip, seconds, *readback)?,
            None if self.has_normals => shaded_pose(&self.reel, part, clip, seconds)?,
            None => self.reel.remeshed_pose(part, clip, seconds)?,
        };
        if self.applies_root_motion {
            crate::root_motion::apply(&self.reel, clip, seconds, &mut pose.positions)?;
            let matrix = Mat4::from_cols_array_2d(&self.reel.root_motion(clip, seconds)?);
            if let Some(channel) = Channel::find(&pose.channels, ChannelKind::Normal) {
                for normal in &mut pose.channel_values[channel] {
                    *normal = matrix.transform_vector3(Vec3::from_slice(normal)).extend(0.0).into();
                }
            }
        }
        Ok(pose)
    }
}
