//! The motion that was taken out of a reel's frames.

use super::asset::Reel;
use crate::animation::{Clip, RigidTransform};
use crate::error::Result;

impl Reel {
    /// The name of the object whose motion was taken out of the frames, if the reel has [root motion](Self::root_motion).
    pub fn relative_to(&self) -> Option<&str> {
        self.0.root_motion.as_ref().map(|motion| motion.name.as_str())
    }

    /// The motion that was taken out of the frames, at `seconds` into a clip: a rotation and a translation from the
    /// reel's space to the source's, column by column, as [`Instance::transform`](crate::runtime::Instance::transform)
    /// takes it. It is the identity for a reel without root motion.
    ///
    /// Times outside the clip give its ends. [`Playhead::root_motion`](crate::runtime::Playhead::root_motion) carries on.
    pub fn root_motion(&self, clip: usize, seconds: f64) -> Result<[[f32; 4]; 4]> {
        Ok(self.root_transform(clip, seconds)?.matrix())
    }

    pub(crate) fn root_transform(&self, clip: usize, seconds: f64) -> Result<RigidTransform> {
        Clip::at(self.clips(), clip)?;
        Ok(self
            .0
            .root_motion
            .as_ref()
            .map_or(RigidTransform::IDENTITY, |motion| motion.at(self.clips(), clip, seconds)))
    }
}
