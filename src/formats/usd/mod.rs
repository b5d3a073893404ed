//! USD. openusd composes the stage; its samples are then copied out into a rig, and each frame is posed from that.

mod arcs;
mod binding;
mod channels;
mod clips;
mod curve;
mod description;
mod empty_arrays;
mod files;
mod instancer;
mod material;
mod mesh;
mod names;
mod nodes;
mod objects;
mod points;
mod prim;
mod primvar;
mod remeshed;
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

use super::context::Context;
use super::faults::without_panic;
use super::geometry::MeshBuilder;
use super::options::UpAxis;
use super::source::Source;
use super::{file, timeline};
use crate::error::{Error, Result};
use description::Description;
use files::Files;
use material::Materials;
use mesh::Faces;
use objects::Objects;
use prim::Prim;
use remeshed::{RemeshedMesh, Shot};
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

    let mut remeshed = HashMap::new();
    for (index, (shape, (prim, name))) in rig.shapes.iter_mut().zip(&meshes).enumerate() {
        if let Some(topologies) = remeshed::settle(shape, name, &times, context)? {
            shape.points.read_velocities(prim, rates.units().second, context).map_err(|error| error.in_object(name))?;
            let mesh = RemeshedMesh::read(prim, name, topologies, files, context);
            remeshed.insert(index, Arc::new(mesh.map_err(|error| error.in_object(name))?));
        }
    }
    let (root_layer, settings) = (files.root.clone(), context.settings());
    let shot = Arc::new(Shot { rig: Arc::new(rig), clip: clip.clone(), times, root_layer, settings });
    let Shot { rig, times, .. } = &*shot;

    let (mut builder, mut materials) = (MeshBuilder::default(), Materials::new(files));
    let (mut steady, mut instanced) = (Objects::default(), HashMap::new());
    for object in objects {
        let (prim, name) = &meshes[object.shape];
        let in_object = |error: Error| error.in_object(name);
        let Some(hidden) = timing::hidden_frames(rig, &object, name, times, context)? else { continue };
        if let Some(mesh) = remeshed.get(&object.shape) {
            builder.remeshed.push(remeshed::part(&shot, mesh, object, &hidden, context)?);
            continue;
        }
        let faces = match instanced.entry(object.shape) {
            Entry::Occupied(known) => Faces::clone(known.get()),
            Entry::Vacant(unknown) => {
                let mesh = Description::read(prim, name, &mut materials, &mut builder, context).map_err(in_object)?;
                if mesh.looks().any(|look| look.textures.is_some()) {
                    context.warn_of_lost_motion(format!(
                        "the textures of {name:?} change from frame to frame. Only those of the first are kept."
                    ));
                }
                let faces =
                    mesh::read(&mesh, &rig.shapes[object.shape], 0, &mut builder, context).map_err(in_object)?;
                if object.placements.is_empty() { faces } else { unknown.insert(faces).clone() }
            }
        };
        let part = steady.add(object, faces, rig, &mut builder, context)?;
        timeline::hide(&mut clip, part, hidden);
    }
    for error in stage.composition_errors() {
        context.warn(format!("a part of the stage may be missing: {error}"));
    }
    if let Some(root) = root {
        builder.follow_root(times, |time| Ok(rig.pose(time).transform(root)), context)?;
    }
    steady.finish(rig.clone(), builder, clip, times.clone(), context)
}

/// From the stage's axes and units to Y up, in metres.
fn to_world(stage: &Stage, context: &Context) -> Result<DAffine3> {
    let is_z_up = stage.stage_metadata("upAxis").or_invalid()?.as_ref().and_then(Value::as_str) == Some("Z");
    let up = if is_z_up && context.options.up.is_none() { UpAxis::Z } else { UpAxis::Y };
    // USD defines a stage without units to be in centimetres.
    Ok(DAffine3::from_mat3(up.to_y_up() * timing::stage_number(stage, "metersPerUnit")?.unwrap_or(0.01)))
}
