//! Takes root motion out of an animation's positions and normals, and puts it back.

use std::sync::Arc;

use super::channel::ChannelKind;
use super::frames::Animation;
use super::rigid_transform::RigidTransform;
use super::root_motion::RootMotion;
use crate::error::Result;

impl Animation {
    /// The animation where its source had it: any [root motion](crate::Reel::root_motion) is put back into the
    /// positions and the normals.
    pub fn with_root_motion_applied(self) -> Result<Self> {
        let Some(motion) = self.root_motion().cloned() else { return Ok(self) };
        let moved = self.moved(move |clip, frame| motion.keys[clip][frame].transform())?;
        Ok(moved.with_root_motion(None))
    }

    /// The animation as it is seen from a root that moves by `motion`, which it keeps.
    #[cfg_attr(not(feature = "formats"), expect(dead_code))]
    pub(crate) fn relative_to(self, motion: RootMotion) -> Result<Self> {
        let motion = Arc::new(motion);
        let kept = motion.clone();
        let moved = self.moved(move |clip, frame| motion.keys[clip][frame].transform().inverse())?;
        Ok(moved.with_root_motion(Some(kept)))
    }

    /// `transform_at` takes a clip and a frame.
    fn moved(
        self,
        transform_at: impl Fn(usize, usize) -> RigidTransform + Clone + Send + Sync + 'static,
    ) -> Result<Self> {
        let (original, rotation_at) = (self.clone(), transform_at.clone());
        let values = move |channel: usize, clip, frame, values: &mut [[f32; 4]]| {
            original.read_channel(channel, clip, frame, values)?;
            if original.channels()[channel].kind == ChannelKind::Normal {
                let transform = rotation_at(clip, frame);
                for [x, y, z, _] in values {
                    [*x, *y, *z] = transform.rotate([*x, *y, *z].map(f64::from)).map(|lane| lane as f32);
                }
            }
            Ok(())
        };
        let original = self.clone();
        let positions = move |clip, frame, positions: &mut [[f32; 3]]| {
            original.read_frame(clip, frame, positions)?;
            let transform = transform_at(clip, frame);
            for point in positions {
                *point = transform.apply(point.map(f64::from)).map(|lane| lane as f32);
            }
            Ok(())
        };
        let channels = self.channels().to_vec();
        self.with_frames(positions).with_channels(channels, values)
    }
}
