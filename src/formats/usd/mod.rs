//! USD. openusd composes the stage; its samples are then copied out, and each frame is posed from them.

mod arcs;
mod files;
mod material;
mod mesh;
mod nodes;
mod skel;
mod values;
mod vet;

use std::collections::HashMap;
use std::path::Path;

use glam::DAffine3;
use openusd::pcp::ArcType;
use openusd::sdf::Value;
use openusd::usd::{Prim, Stage};

use super::context::Context;
use super::faults::without_panic;
use super::file;
use super::geometry::{MeshBuilder, motion};
use super::options::UpAxis;
use super::rig_times::{self, KeyTimes};
use super::source::Source;
use super::timeline::{self, DEFAULT_FPS};
use crate::animation::Clip;
use crate::error::{Error, Result};
use crate::limits::within;
use files::Files;
use nodes::Nodes;
use skel::{Binding, Skeleton};
use values::{OrInvalid, word, words};

pub(super) fn read(path: &Path, context: &mut Context) -> Result<Source> {
    // openusd recurses through prims and arcs in large frames, so it gets a stack of a known size.
    let reader = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| {
        let thread = reader.spawn_scoped(scope, || without_panic("USD", || read_stage(path, context)))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

struct Object {
    node: usize,
    points: mesh::Points,
    binding: Option<Binding>,
}

/// Everything that moves.
struct Rig {
    /// From the stage's axes and units to Y up, in metres.
    root: DAffine3,
    nodes: Nodes,
    skeletons: Vec<Skeleton>,
}

impl Rig {
    fn pose(&self, time: f64) -> (Vec<DAffine3>, Vec<skel::Posed>) {
        let matrices = self.nodes.matrices(self.root, time);
        let skeletons = self.skeletons.iter().map(|skeleton| skeleton.pose(&matrices, time)).collect();
        (matrices, skeletons)
    }
}

fn read_stage(path: &Path, context: &mut Context) -> Result<Source> {
    let real = path.canonicalize()?;
    let files = Files::new(&real, context);
    let stage = Stage::builder().resolver(files.clone()).open(&real.to_string_lossy());
    files.check()?;
    let stage = stage.or_invalid()?;
    let meshes = find_meshes(&stage, &files, context)?;

    let mut rig = Rig { root: root_transform(&stage, context)?, nodes: Nodes::default(), skeletons: Vec::new() };
    let (mut found, mut vertices) = (Vec::new(), 0);
    for (prim, name) in meshes {
        let Some(points) = mesh::read_points(&prim, context)? else { continue };
        vertices = within((vertices + points.values[0].len()) as u64, context.limits.vertices, "vertices")?;
        let binding = Binding::read(&prim, points.values[0].len(), &mut rig.skeletons, &mut rig.nodes, context);
        let binding = binding.map_err(|error| error.in_object(&name))?;
        found.push((Object { node: rig.nodes.add(&prim, context)?, points, binding }, prim, name));
    }
    let (mut clip, times) = clip(&stage, &file::stem(path), &rig, found.iter().map(|entry| &entry.0), context)?;

    let (mut builder, mut materials, mut objects) =
        (MeshBuilder::default(), material::Materials::new(&real, &files), Vec::new());
    for (mut object, prim, name) in found {
        let switches: Vec<_> = rig.nodes.switches(object.node).collect();
        context.spend(switches.len() * times.len(), 64)?;
        let hidden = times
            .iter()
            .take_while(|_| !switches.is_empty())
            .map(|&time| switches.iter().any(|track| *track.around(time).0));
        let Some(mut hidden) = context.keeps(&name, &[(timeline::runs(hidden), times.len())]) else { continue };
        if context.is_base_mesh {
            object.points.times.truncate(1);
        } else {
            mesh::check_topology(&prim, &object.points, context).map_err(|error| error.in_object(&name))?;
        }
        let polygons = mesh::polygons(&prim, &name, &object.points, &mut materials, &mut builder, context);
        let polygons = polygons.map_err(|error| error.in_object(&name))?;
        builder.add(polygons, context)?;
        timeline::hide(&mut clip, objects.len(), hidden.remove(0));
        objects.push(object);
    }
    files.check()?;
    for error in stage.composition_errors() {
        context.warn(format!("a part of the stage may be missing: {error}"));
    }

    builder.orient([times.len()], |_, frame| {
        let (matrices, skeletons) = rig.pose(times[frame]);
        let transform = |Object { node, binding, .. }: &Object| {
            let skinned = binding.as_ref().and_then(|binding| binding.leading_transform(&skeletons[binding.skeleton]));
            skinned.unwrap_or(matrices[*node].matrix3)
        };
        Ok(objects.iter().map(transform).collect())
    });
    let pose = move |_, time: f64, mut out: &mut [[f32; 3]]| {
        let (matrices, skeletons) = rig.pose(time);
        for Object { node, points, binding } in &objects {
            let (from, to, fraction) = points.around(time);
            let positions = out.split_off_mut(..from.len()).unwrap_or_default();
            positions.copy_from_slice(from);
            if fraction > 0.0 {
                motion::blend(positions, to, fraction);
            }
            match binding {
                Some(binding) => binding.apply(&skeletons[binding.skeleton], &matrices[*node], positions),
                None => motion::transform(&matrices[*node], positions),
            }
        }
        Ok(())
    };
    builder.finish_rig(vec![clip], vec![times], pose, context)
}

/// The wanted meshes that a renderer would draw, with their parts' names.
fn find_meshes(stage: &Stage, files: &Files, context: &mut Context) -> Result<Vec<(Prim, String)>> {
    const OTHERS: [&str; 12] = [
        "Points",
        "BasisCurves",
        "NurbsCurves",
        "NurbsPatch",
        "Cube",
        "Sphere",
        "Cylinder",
        "Cone",
        "Capsule",
        "Plane",
        "Volume",
        "TetMesh",
    ];
    let kind_of = |prim: &Prim| prim.type_name().or_invalid().map(|kind| kind.map_or(String::new(), String::from));
    let own_name = |prim: &Prim| prim.path().name().unwrap_or("").to_owned();
    let roots = stage.root_prims().or_invalid()?.into_iter().rev().map(|name| stage.prim(format!("/{name}").as_str()));
    let mut pending: Vec<_> = roots.map(|prim| (own_name(&prim), prim, 1)).collect();
    let (mut meshes, mut work) = (Vec::new(), 0u64);
    while let Some((name, prim, depth)) = pending.pop() {
        within(depth, context.limits.nesting, "levels of nesting")?;
        vet::path(prim.path().as_str())?;
        // References multiply, so a small file can describe an endless stage.
        work += composing_work(&prim)?;
        if work > 500_000 + 256 * files.layer_bytes.get() {
            return Err(Error::limit(
                "its references multiply far more than layers of this size can need. Flatten it.",
            ));
        }
        let is_present =
            prim.is_active().or_invalid()? && prim.is_defined().or_invalid()? && !prim.is_abstract().or_invalid()?;
        if !is_present || matches!(word(&prim.attribute("purpose"))?.as_str(), "guide" | "proxy") {
            continue;
        }
        let kind = kind_of(&prim)?;
        match kind.as_str() {
            "Mesh" if context.wants(&name) => meshes.push((prim.clone(), name.clone())),
            "PointInstancer" if context.wants(&name) => {
                return Err(Error::unsupported(format!(
                    "{name:?} is of the schema PointInstancer, which cannot be read. Export its instances as meshes, \
                     or choose other objects with --parts."
                )));
            }
            "PointInstancer" | "Material" => continue,
            kind if OTHERS.contains(&kind) => context.leave_out(&name, kind),
            _ => {}
        }
        // Some exporters put each mesh under a transform, which has the name that the artist gave.
        let children = prim.children().or_invalid()?;
        let bare = |child: &&Prim| {
            kind_of(child).is_ok_and(|kind| kind == "Mesh")
                && words(child, "xformOpOrder").is_ok_and(|order| order.is_empty())
        };
        let only = match children.iter().filter(bare).collect::<Vec<_>>()[..] {
            [only] if kind == "Xform" && is_object(&prim)? => Some(only.path().clone()),
            _ => None,
        };
        let named = |child: Prim| {
            (if only.as_ref() == Some(child.path()) { name.clone() } else { own_name(&child) }, child, depth + 1)
        };
        pending.extend(children.into_iter().rev().map(named));
    }
    files.check().map(|()| meshes)
}

/// What openusd spends on a prim grows about as the cube of the arcs that it is composed from, and doubles
/// with each ancestor that inherits the same class.
fn composing_work(prim: &Prim) -> Result<u64> {
    let (index, mut classes) = (prim.prim_index().graph().or_invalid()?, HashMap::new());
    for node in index.all_nodes().filter(|node| matches!(node.arc(), ArcType::Inherit | ArcType::Specialize)) {
        *classes.entry((node.layer_id(), node.path().as_str().split('/').nth(1))).or_insert(0) += 1;
    }
    let (arcs, repeats) = (index.all_nodes().count() as u64, classes.into_values().max().unwrap_or(0));
    Ok(arcs.min(1 << 20).pow(3) + (64 << repeats.min(40)))
}

/// Whether a transform stands for an object, and is not only a group.
fn is_object(prim: &Prim) -> Result<bool> {
    Ok(!words(prim, "xformOpOrder")?.is_empty()
        || !word(&prim.attribute("userProperties:blender:object_name"))?.is_empty())
}

fn stage_number(stage: &Stage, name: &str) -> Result<Option<f64>> {
    let numbers = stage.stage_metadata(name).or_invalid()?.and_then(values::numbers);
    Ok(numbers.and_then(|(numbers, _)| numbers.first().copied()).filter(|number| number.is_normal() && *number > 0.0))
}

fn root_transform(stage: &Stage, context: &Context) -> Result<DAffine3> {
    let is_z_up = stage.stage_metadata("upAxis").or_invalid()?.as_ref().and_then(Value::as_str) == Some("Z");
    let up = if is_z_up && context.options.up.is_none() { UpAxis::Z } else { UpAxis::Y };
    // USD defines a stage without units to be in centimetres.
    Ok(DAffine3::from_mat3(up.to_y_up() * stage_number(stage, "metersPerUnit")?.unwrap_or(0.01)))
}

/// The clip, and the time code of each frame.
fn clip<'a>(
    stage: &Stage,
    name: &str,
    rig: &Rig,
    objects: impl Iterator<Item = &'a Object> + Clone,
    context: &Context,
) -> Result<(Clip, Vec<f64>)> {
    let declared_fps = stage_number(stage, "framesPerSecond")?.map(timeline::true_rate);
    let codes_per_second =
        stage_number(stage, "timeCodesPerSecond")?.map(timeline::true_rate).or(declared_fps).unwrap_or(24.0);
    // Some exporters count time codes in seconds or in ticks, and then they are no frame rate.
    let own_fps = declared_fps.or(Some(codes_per_second).filter(|rate| (5.0..=240.0).contains(rate)));
    let fps = context.options.fps.or(own_fps).unwrap_or(DEFAULT_FPS);

    let switches =
        || objects.clone().flat_map(|object| rig.nodes.switches(object.node)).map(|track| track.times.as_slice());
    let tracks =
        rig.nodes.sample_times().chain(rig.skeletons.iter().flat_map(Skeleton::sample_times)).chain(switches());
    let spans = tracks.filter_map(span).chain(objects.clone().filter_map(|object| span(&object.points.times)));
    let declared = [stage.start_time_code(), stage.end_time_code()];
    let codes = match spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
        Some([first, _]) if context.is_base_mesh => [first; 2],
        Some(_) if stage.has_authored_time_code_range() && declared[0] < declared[1] => declared,
        Some(sampled) => sampled,
        None => [0.0; 2],
    };
    let curves =
        KeyTimes { events: switches().flatten().map(|code| code / codes_per_second).collect(), ..KeyTimes::default() };
    let (clip, seconds) =
        rig_times::sample(name, codes.map(|code| code / codes_per_second), fps, &curves, &context.limits)?;
    Ok((clip, seconds.into_iter().map(|seconds| seconds * codes_per_second).collect()))
}

fn span(times: &[f64]) -> Option<[f64; 2]> {
    if let [first, .., last] = *times { Some([first, last]) } else { None }
}
