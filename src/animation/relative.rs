//! Takes root motion out of an animation's positions and normals, and puts it back.

use std::array::from_fn;
use std::sync::Arc;

use super::channel::{Channel, ChannelKind};
use super::frames::Animation;
use super::rigid_transform::RigidTransform;
use super::root_motion::RootMotion;
use super::snapshot::Snapshot;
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
        let (steady, rotation_at) = (self.without_remeshed(), transform_at.clone());
        let values = move |channel: usize, clip, frame, values: &mut [[f32; 4]]| {
            steady.read_channel(channel, clip, frame, values)?;
            turn_normals(&steady.channels()[channel], values, &rotation_at(clip, frame));
            Ok(())
        };
        let (steady, place_at) = (self.without_remeshed(), transform_at.clone());
        let positions = move |clip, frame, positions: &mut [[f32; 3]]| {
            steady.read_frame(clip, frame, positions)?;
            place(positions, &place_at(clip, frame));
            Ok(())
        };
        let original = self.clone();
        let snapshots = move |part, clip: usize, frame| {
            let mut snapshot = original.remeshed_frame(part, clip, frame)?;
            move_snapshot(&mut snapshot, &original.clips()[clip].times, frame, |frame| transform_at(clip, frame));
            Ok(snapshot)
        };
        let (channels, parts) = (self.channels().to_vec(), self.remeshed_parts().to_vec());
        self.with_frames(positions).with_remeshed(parts, snapshots).with_channels(channels, values)
    }
}

fn place(positions: &mut [[f32; 3]], transform: &RigidTransform) {
    for point in positions {
        *point = transform.apply(point.map(f64::from)).map(|lane| lane as f32);
    }
}

fn turn_normals(channel: &Channel, values: &mut [[f32; 4]], transform: &RigidTransform) {
    for [x, y, z, _] in values.iter_mut().filter(|_| channel.kind == ChannelKind::Normal) {
        [*x, *y, *z] = transform.rotate([*x, *y, *z].map(f64::from)).map(|lane| lane as f32);
    }
}

/// Velocities gain the transform's own motion towards the next frame, or for the last frame from the one before.
fn move_snapshot(snapshot: &mut Snapshot, times: &[f64], frame: usize, transform_at: impl Fn(usize) -> RigidTransform) {
    let neighbour = if frame + 1 < times.len() { frame + 1 } else { frame.saturating_sub(1) };
    let seconds = if neighbour == frame { 1.0 } else { times[neighbour] - times[frame] };
    let (transform, neighbours) = (transform_at(frame), transform_at(neighbour));
    for (velocity, position) in snapshot.velocities.iter_mut().zip(&snapshot.positions) {
        let from = transform.apply(position.map(f64::from));
        let to = neighbours.apply(from_fn(|axis| f64::from(position[axis]) + f64::from(velocity[axis]) * seconds));
        *velocity = from_fn(|axis| ((to[axis] - from[axis]) / seconds) as f32);
    }
    place(&mut snapshot.positions, &transform);
    for (channel, values) in snapshot.channels.iter().zip(&mut snapshot.channel_values) {
        turn_normals(channel, values, &transform);
    }
}
