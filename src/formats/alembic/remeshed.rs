//! A shape whose topology changes.

use std::ops::Range;
use std::sync::Arc;

use super::objects::{Objects, Shot};
use super::points::{Points, Topology};
use super::shape::Shape;
use crate::animation::Snapshot;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::MeshBuilder;
use crate::formats::source::Source;
use crate::formats::spans::SpanReader;
use crate::formats::{timeline, velocity};

pub(super) struct RemeshedShape {
    pub shot: Arc<Shot>,
    pub shape: Arc<Shape>,
    /// With their velocities.
    pub points: Points,
    pub topologies: Vec<Topology>,
}

impl SpanReader for RemeshedShape {
    type Topology = usize;

    fn open(&self, frames: Range<usize>, topology: usize, context: &mut Context) -> Result<Source> {
        let (mut builder, mut objects) = (MeshBuilder::default(), Objects::new(&self.shot));
        objects.add(&self.shape, self.points.of(&self.topologies[topology]), &mut builder, context)?;
        let times = self.shot.times[frames].to_vec();
        objects.finish(builder, timeline::clip_at(String::new(), &times), times, context)
    }

    fn complete(&self, frame: usize, topology: usize, snapshot: &mut Snapshot) -> Result<()> {
        let (Shot { ogawa, scene, clip, times }, points) = (&*self.shot, self.points.of(&self.topologies[topology]));
        snapshot.velocities = scene.velocities(ogawa, &points, times[frame])?;
        if snapshot.velocities.is_empty() {
            return Ok(());
        }
        let mut positions = vec![[0.0; 3]; points.count];
        scene.pose(ogawa, &points, times[frame], &mut positions)?;
        let transform = |frame: usize| Ok(scene.matrices(ogawa, times[frame])?[self.shape.node]);
        velocity::move_into_world(&mut snapshot.velocities, &positions, clip, frame, transform)
    }
}
