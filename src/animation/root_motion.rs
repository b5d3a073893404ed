//! Root motion: a rigid motion that was taken out of the frames, and is kept beside them.

use super::clip::{Clip, Moment};
use super::rigid_transform::RigidTransform;

/// The root's transform in one frame, as a reel stores it. Frames are made relative to these rounded values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RootKey {
    /// A quaternion: x, y, z, w.
    pub rotation: [f32; 4],
    pub translation: [f32; 3],
}

impl RootKey {
    /// Within this, no number of loops overflows an `f32`.
    const MAX_TRANSLATION: f32 = 1e12;

    /// What is wrong with the key, if anything.
    pub fn fault(&self) -> Option<&'static str> {
        let squared_length: f32 = self.rotation.iter().map(|lane| lane * lane).sum();
        if !(0.99..=1.01).contains(&squared_length) {
            Some("a rotation that is no unit quaternion")
        } else if !self.translation.iter().all(|lane| lane.abs() <= Self::MAX_TRANSLATION) {
            Some("a translation that is not finite, or is beyond 1e12")
        } else {
            None
        }
    }

    pub fn transform(&self) -> RigidTransform {
        RigidTransform::new(self.rotation.map(f64::from), self.translation.map(f64::from))
    }
}

/// Takes the frames from the space that they are stored in to the source's.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RootMotion {
    /// The object that the frames are relative to.
    pub name: String,
    /// For each frame of each clip. None has a [`fault`](RootKey::fault).
    pub keys: Vec<Vec<RootKey>>,
}

impl RootMotion {
    /// The transform at `seconds` into `clips[clip]`.
    pub fn at(&self, clips: &[Clip], clip: usize, seconds: f64) -> RigidTransform {
        let Moment { frame, fraction } = clips[clip].moment(seconds);
        let key = |frame: usize| self.keys[clip][frame].transform();
        if fraction > 0.0 { key(frame).towards(&key(frame + 1), fraction.into()) } else { key(frame) }
    }
}
