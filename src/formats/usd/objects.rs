//! Objects of one topology each, as a source.

use std::sync::Arc;

use super::channels::{self, ObjectChannels, OfInstance};
use super::mesh::Faces;
use super::primvar;
use super::rig::{Object, Rig};
use crate::animation::{ChannelKind, Clip};
use crate::error::Result;
use crate::formats::channels::ObjectChannel;
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons, Scope};
use crate::formats::source::Source;

#[derive(Default)]
pub(super) struct Objects {
    list: Vec<Object>,
    channels: Vec<ObjectChannels>,
    vertex_counts: Vec<usize>,
}

impl Objects {
    /// Adds an object with these faces, and returns its part.
    pub fn add(
        &mut self,
        object: Object,
        faces: Faces,
        rig: &Rig,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<usize> {
        let (polygons, channels) = with_instance_values(faces, &object, rig);
        self.vertex_counts.push(polygons.positions.len());
        self.channels.push(channels);
        self.list.push(object);
        builder.add(polygons, context).map(|()| self.list.len() - 1)
    }

    /// `times` has the time code of each frame of `clip`.
    pub fn finish(
        self,
        rig: Arc<Rig>,
        mut builder: MeshBuilder,
        clip: Clip,
        times: Vec<f64>,
        context: &mut Context,
    ) -> Result<Source> {
        builder.orient([times.len()], |_, frame| {
            let pose = rig.pose(times[frame]);
            Ok(self.list.iter().map(|object| pose.orientation(object)).collect())
        });
        let objects = Arc::new(self);
        let (shared_rig, shared, frame_times) = (rig.clone(), objects.clone(), times.clone());
        builder.read_channels_with(move |_, frame, slots| {
            channels::read(&shared_rig, &shared.list, &shared.channels, frame_times[frame], slots)
        });
        let pose = move |_, time: f64, mut out: &mut [[f32; 3]]| {
            let pose = rig.pose(time);
            for (object, &count) in objects.list.iter().zip(&objects.vertex_counts) {
                pose.write(object, out.split_off_mut(..count).unwrap_or_default());
            }
            Ok(())
        };
        builder.finish_rig(vec![clip], vec![times], pose, context)
    }
}

/// A mesh without a colour, or without an attribute, takes that of the innermost instance that has one.
fn with_instance_values(faces: Faces, object: &Object, rig: &Rig) -> (Polygons, ObjectChannels) {
    let Faces { mut polygons, recipes, mut lacks_color } = faces;
    let mut of_instances = Vec::new();
    for &placement in object.placements.iter().rev() {
        let instancer = &rig.instancers[placement.instancer];
        for (index, (kind, primvar)) in instancer.primvars.iter().enumerate() {
            let name = primvar::short_name(&primvar.name);
            let is_own = |own: &ObjectChannel| own.kind == *kind && (*kind == ChannelKind::Color || own.name == name);
            if (lacks_color || *kind != ChannelKind::Color) && !polygons.channels.iter().any(is_own) {
                polygons.offer(name, *kind, primvar.width, 1, Scope::Object);
                of_instances.push(OfInstance { placement, primvar: index });
            }
        }
        if let Some(color) = instancer.instances[placement.instance].color.filter(|_| lacks_color) {
            polygons.colors.resize(polygons.corners.len(), [255; 4]);
            polygons.colors.iter_mut().for_each(|own| *own = [color[0], color[1], color[2], own[3].min(color[3])]);
            lacks_color = false;
        }
    }
    (polygons, ObjectChannels { recipes, of_instances })
}
