//! Shapes of one topology each, as a source.

use std::sync::Arc;

use super::ogawa::Ogawa;
use super::points::Points;
use super::scene::Scene;
use super::shape::Shape;
use crate::animation::{ChannelKind, Clip};
use crate::error::Result;
use crate::formats::channels::normals;
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, motion};
use crate::formats::source::Source;

/// An open file, and its frames.
pub(super) struct Shot {
    pub ogawa: Arc<Ogawa>,
    pub scene: Scene,
    pub clip: Clip,
    /// The file's time for each frame.
    pub times: Vec<f64>,
}

struct Object {
    shape: Arc<Shape>,
    points: Points,
    /// For each of its channels, an index into the shape's parameters.
    offered: Vec<usize>,
}

pub(super) struct Objects {
    shot: Arc<Shot>,
    list: Vec<Object>,
}

impl Objects {
    pub fn new(shot: &Arc<Shot>) -> Self {
        Self { shot: shot.clone(), list: Vec::new() }
    }

    /// Adds a shape with the topology of `points`, and returns its part.
    pub fn add(
        &mut self,
        shape: &Arc<Shape>,
        points: Points,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<usize> {
        let (polygons, offered) = shape.polygons(&self.shot.ogawa, &points, builder, context)?;
        builder.add(polygons, context)?;
        self.list.push(Object { shape: shape.clone(), points, offered });
        Ok(self.list.len() - 1)
    }

    /// `times` has the file's time for each frame of `clip`.
    pub fn finish(
        self,
        mut builder: MeshBuilder,
        clip: Clip,
        times: Vec<f64>,
        context: &mut Context,
    ) -> Result<Source> {
        builder.orient([times.len()], |_, frame| {
            let matrices = self.shot.scene.matrices(&self.shot.ogawa, times[frame])?;
            Ok(self.list.iter().map(|object| matrices[object.shape.node].matrix3).collect())
        });

        let objects = Arc::new(self);
        let (shared, frame_times) = (objects.clone(), times.clone());
        builder.read_channels_with(move |_, frame, slots| {
            let (Shot { ogawa, scene, .. }, time) = (&*shared.shot, frame_times[frame]);
            let has_normals = slots.iter().any(|slot| slot.kind == ChannelKind::Normal);
            let matrices = has_normals.then(|| scene.matrices(ogawa, time)).transpose()?;
            for slot in slots {
                let Object { shape, points, offered } = &shared.list[slot.object];
                scene.read_param(ogawa, points, &shape.params[offered[slot.channel]], time, slot)?;
                if let Some(matrices) = &matrices {
                    normals::transform(&matrices[shape.node].matrix3, slot.values);
                }
            }
            Ok(())
        });
        let pose = move |_, time: f64, mut out: &mut [[f32; 3]]| {
            let Shot { ogawa, scene, .. } = &*objects.shot;
            let matrices = scene.matrices(ogawa, time)?;
            for Object { shape, points, .. } in &objects.list {
                let positions = out.split_off_mut(..points.count).unwrap_or_default();
                scene.pose(ogawa, points, time, positions)?;
                motion::transform(&matrices[shape.node], positions);
            }
            Ok(())
        };
        builder.finish_rig(vec![clip], vec![times], pose, context)
    }
}
