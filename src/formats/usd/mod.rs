//! USD. openusd composes the stage; its samples are then copied out into a rig, and each frame is posed from that.

mod arcs;
mod channels;
mod clips;
mod files;
mod instancer;
mod material;
mod mesh;
mod nodes;
mod points;
mod prim;
mod primvar;
mod rig;
mod site;
mod skel;
mod spline;
mod spline_syntax;
mod surface;
mod timing;
mod usda;
mod values;
mod vet;
mod walk;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;
use openusd::sdf::Value;
use openusd::usd::Stage;

use super::channels::ObjectChannel;
use super::context::Context;
use super::faults::without_panic;
use super::geometry::{MeshBuilder, Polygons, Scope};
use super::options::UpAxis;
use super::source::Source;
use super::{file, timeline};
use crate::animation::ChannelKind;
use crate::error::Result;
use channels::{ObjectChannels, OfInstance};
use files::Files;
use material::Materials;
use mesh::Faces;
use prim::Prim;
use rig::{Object, Rig};
use timing::Rates;
use values::OrInvalid;
use walk::Found;

pub(super) fn read(path: &Path, context: &mut Context) -> Result<Source> {
    // openusd recurses through prims and arcs in large frames, so it gets a stack of a known size.
    let reader = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| {
        let thread = reader.spawn_scoped(scope, || without_panic("USD", || read_file(path, context)))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn read_file(path: &Path, context: &mut Context) -> Result<Source> {
    let real = path.canonicalize()?;
    let files = Files::new(&real, context);
    let stage = Stage::builder().resolver(files.clone()).open(&real.to_string_lossy()).or_invalid();
    let source = stage.and_then(|stage| read_stage(&stage, &file::stem(path), &files, context));
    // A layer that was missing or refused is the cause of whatever else went wrong.
    files.finish(context).and(source)
}

fn read_stage(stage: &Stage, name: &str, files: &Files, context: &mut Context) -> Result<Source> {
    let rates = Rates::read(stage)?;
    let found = walk::find(&Prim::root(stage, files), to_world(stage, context)?, rates.units(), files, context);
    let Found { mut rig, objects, meshes, root } = found?;
    context.admit(objects.iter().map(|object| [rig.shapes[object.shape].points.first().len(), 0]))?;
    let (mut clip, times) = timing::clip(stage, name, &rig, &rates, context)?;

    let (mut builder, mut materials) = (MeshBuilder::default(), Materials::new(files));
    let (mut kept, mut channels, mut instanced) = (Vec::new(), Vec::new(), HashMap::new());
    for object in objects {
        let (prim, name) = &meshes[object.shape];
        let Some(hidden) = timing::hidden_frames(&rig, &object, name, &times, context)? else { continue };
        let points = &mut rig.shapes[object.shape].points;
        let faces = match instanced.entry(object.shape) {
            Entry::Occupied(known) => Faces::clone(known.get()),
            Entry::Vacant(unknown) => {
                if context.is_base_mesh {
                    points.keep_only_first();
                } else {
                    points.check_topology(prim, context).map_err(|error| error.in_object(name))?;
                }
                let faces = mesh::read(prim, name, &rig.shapes[object.shape], &mut materials, &mut builder, context);
                let faces = faces.map_err(|error| error.in_object(name))?;
                if object.placements.is_empty() { faces } else { unknown.insert(faces).clone() }
            }
        };
        let (polygons, own_channels) = with_instance_values(faces, &object, &rig);
        builder.add(polygons, context)?;
        channels.push(own_channels);
        timeline::hide(&mut clip, kept.len(), hidden);
        kept.push(object);
    }
    for error in stage.composition_errors() {
        context.warn(format!("a part of the stage may be missing: {error}"));
    }

    builder.orient([times.len()], |_, frame| {
        let pose = rig.pose(times[frame]);
        Ok(kept.iter().map(|object| pose.orientation(object)).collect())
    });
    if let Some(root) = root {
        builder.follow_root(&times, |time| Ok(rig.pose(time).transform(root)), context)?;
    }
    let (rig, kept) = (Arc::new(rig), Arc::new(kept));
    let (shared_rig, shared_objects, frame_times) = (rig.clone(), kept.clone(), times.clone());
    builder.read_channels_with(move |_, frame, slots| {
        channels::read(&shared_rig, &shared_objects, &channels, frame_times[frame], slots)
    });
    let pose = move |_, time: f64, out: &mut [[f32; 3]]| {
        rig.pose(time).write(&kept, out);
        Ok(())
    };
    builder.finish_rig(vec![clip], vec![times], pose, context)
}

/// From the stage's axes and units to Y up, in metres.
fn to_world(stage: &Stage, context: &Context) -> Result<DAffine3> {
    let is_z_up = stage.stage_metadata("upAxis").or_invalid()?.as_ref().and_then(Value::as_str) == Some("Z");
    let up = if is_z_up && context.options.up.is_none() { UpAxis::Z } else { UpAxis::Y };
    // USD defines a stage without units to be in centimetres.
    Ok(DAffine3::from_mat3(up.to_y_up() * timing::stage_number(stage, "metersPerUnit")?.unwrap_or(0.01)))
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
