//! A source's parts that may have another mesh in every frame.

use std::sync::Arc;

use glam::{DMat3, DVec3};

use super::channels::normals;
use crate::animation::{ChannelKind, Snapshot};
use crate::error::Result;

/// Gives a part's mesh for a clip and a frame.
pub(super) type Snapshots = Arc<dyn Fn(usize, usize) -> Result<Snapshot> + Send + Sync>;

#[derive(Clone)]
pub(super) struct RemeshedPart {
    pub name: String,
    /// The attributes that were asked for, and that it was seen to have.
    pub attributes: Vec<String>,
    pub snapshots: Snapshots,
}

impl RemeshedPart {
    /// Puts `read` in front of the snapshots. It gets them as they were.
    pub fn wrap(&mut self, read: impl Fn(&Snapshots, usize, usize) -> Result<Snapshot> + Send + Sync + 'static) {
        let inner = self.snapshots.clone();
        self.snapshots = Arc::new(move |clip, frame| read(&inner, clip, frame));
    }

    /// Multiplies positions and velocities by `matrix`, and turns the normals with them.
    pub fn transform(&mut self, matrix: DMat3) {
        self.wrap(move |snapshots, clip, frame| {
            let mut snapshot = snapshots(clip, frame)?;
            for vector in snapshot.positions.iter_mut().chain(&mut snapshot.velocities) {
                *vector = (matrix * DVec3::from(vector.map(f64::from))).as_vec3().into();
            }
            for (channel, values) in snapshot.channels.iter().zip(&mut snapshot.channel_values) {
                if channel.kind == ChannelKind::Normal {
                    normals::transform(&matrix, values);
                }
            }
            Ok(snapshot)
        });
    }
}
