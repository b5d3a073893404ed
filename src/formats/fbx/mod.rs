//! FBX, through ufbx. The scene is kept in memory, and each frame is posed when it is asked for.

mod cache;
mod mesh;
mod takes;

use std::path::Path;

use ufbx::{AllocatorOpts, Matrix, Node, Scene, SceneRoot};

use super::context::Context;
use super::geometry::{MeshBuilder, motion};
use super::source::Source;
use super::timeline;
use crate::error::{Error, Result};
use cache::CacheFiles;
use takes::Take;

pub(super) fn read(path: &Path, context: &mut Context) -> Result<Source> {
    let caches = CacheFiles::new(path, context);
    let scene = load(path, &caches, context)?;
    let mut nodes = Vec::new();
    for node in &scene.nodes {
        match (&node.mesh, node.attrib_type) {
            (Some(mesh), _) if mesh.num_vertices > 0 && context.wants(&node.element.name) => {
                nodes.push((node, &**mesh))
            }
            (None, ufbx::ElementType::NurbsSurface | ufbx::ElementType::NurbsTrimSurface) => {
                context.leave_out(&node.element.name, "NURBS")
            }
            _ => {}
        }
    }
    context.admit(nodes.iter().map(|(_, mesh)| [mesh.num_vertices, mesh.num_indices]))?;
    let (mut clips, takes) = takes::read(&scene, path, context)?;
    let poses =
        timeline::probes(takes[0].times.len()).map(|frame| takes[0].pose(&scene, frame)).collect::<Result<Vec<_>>>()?;

    let (mut builder, mut materials, mut kept) = (MeshBuilder::default(), mesh::Materials::default(), Vec::new());
    for (node, source) in nodes {
        let (name, index) = (&*node.element.name, node.element.typed_id as usize);
        let hidden = takes.iter().map(|take| Ok((take.hidden_frames(&scene, node, context)?, take.times.len())));
        let hidden = hidden.collect::<Result<Vec<_>>>()?;
        let Some(hidden) = context.keeps(name, &hidden) else { continue };
        if !context.is_base_mesh {
            caches.check(source).map_err(|error| error.in_object(name))?;
        }
        let mut polygons = mesh::polygons(node, source, path, &mut materials, &mut builder, context);
        let scenes = poses.iter().flatten().map(|pose| &**pose).chain([&*scene]);
        polygons.clockwise =
            motion::is_mirrored(scenes.map(|scene| ufbx::matrix_determinant(&placement(&scene.nodes[index], 0))));
        builder.add(polygons, context).map_err(|error| error.in_object(name))?;
        clips.iter_mut().zip(hidden).for_each(|(clip, runs)| timeline::hide(clip, kept.len(), runs));
        kept.push(index);
    }
    drop(poses);

    let caches = (!context.is_base_mesh).then_some(caches);
    let frames = move |clip: usize, frame: usize, mut out: &mut [[f32; 3]]| {
        let take: &Take = &takes[clip];
        let pose = take.pose(&scene, frame)?;
        let posed: &Scene = pose.as_ref().unwrap_or(&scene);
        for node in kept.iter().map(|&index| &posed.nodes[index]) {
            let Some(mesh) = &node.mesh else { continue };
            let cached = caches.as_ref().map_or(Ok(None), |caches| caches.sample(mesh, take.times[frame]))?;
            let is_cached = cached.is_some();
            let mut points = cached.unwrap_or_else(|| mesh.vertices.to_vec());
            for blend in mesh.blend_deformers.iter().filter(|_| !is_cached) {
                ufbx::add_blend_vertex_offsets(blend, &mut points, 1.0);
            }
            let positions = out.split_off_mut(..mesh.num_vertices).unwrap_or_default();
            for (vertex, (position, point)) in positions.iter_mut().zip(points).enumerate() {
                let matrix = if is_cached { node.geometry_to_world } else { placement(node, vertex) };
                *position = to_point(ufbx::transform_position(&matrix, point));
            }
        }
        Ok(())
    };
    builder.finish(clips, frames, context)
}

/// The transform of one vertex into the world: by its skin, or else by its node.
fn placement(node: &Node, vertex: usize) -> Matrix {
    let skin =
        node.mesh.as_ref().and_then(|mesh| mesh.skin_deformers.first()).filter(|skin| vertex < skin.vertices.len());
    skin.map_or(node.geometry_to_world, |skin| ufbx::get_skin_vertex_matrix(skin, vertex, &node.geometry_to_world))
}

fn to_point(vector: ufbx::Vec3) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

fn load(path: &Path, caches: &CacheFiles, context: &mut Context) -> Result<SceneRoot> {
    let bytes = context.load(path)?;
    // ufbx allocates what an array claims before it inflates it.
    let memory_limit =
        bytes.len().saturating_mul(256).saturating_add(32 << 20).min(context.limits.decoded_bytes).max(1);
    let allocator = || AllocatorOpts { memory_limit, ..AllocatorOpts::default() };
    let open = |name: &str, _: &ufbx::OpenFileInfo| caches.open(name);
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        file_format: ufbx::FileFormat::Fbx,
        node_depth_limit: context.limits.nesting.clamp(1, u32::MAX as usize) as u32,
        index_error_handling: ufbx::IndexErrorHandling::Clamp,
        use_blender_pbr_material: true,
        load_external_files: !context.is_base_mesh,
        ignore_missing_external_files: true,
        open_file_cb: ufbx::OpenFileCb::Ref(&open),
        target_axes: if context.options.up.is_some() {
            ufbx::CoordinateAxes::default()
        } else {
            ufbx::CoordinateAxes::right_handed_y_up()
        },
        target_unit_meters: 1.0,
        ..ufbx::LoadOpts::default()
    };
    let scene = ufbx::load_memory(&bytes, options).map_err(failure)?;
    for warning in &scene.metadata.warnings {
        use ufbx::WarningType::{IndexClamped, MissingGeometryData, TruncatedArray, UnsupportedVersion};
        if matches!(warning.type_, IndexClamped | MissingGeometryData | TruncatedArray | UnsupportedVersion) {
            context.warn(format!("{} may be damaged: {}", path.display(), &*warning.description));
        }
    }
    Ok(scene)
}

fn failure(error: ufbx::Error) -> Error {
    use ufbx::ErrorType::{MemoryLimit, NodeDepthLimit, OutOfMemory};
    let cause = format!("{} {}", &*error.description, error.info());
    match error.type_ {
        MemoryLimit | OutOfMemory | NodeDepthLimit => {
            Error::limit(format!("it claims more than the limits allow: {}", cause.trim()))
        }
        _ => {
            Error::invalid(format!("this is no FBX file, or it is damaged: {}. Copy or export it again.", cause.trim()))
        }
    }
}
