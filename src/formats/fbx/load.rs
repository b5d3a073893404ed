//! Loads a file with ufbx, within the limits.

use std::path::Path;

use ufbx::{AllocatorOpts, SceneRoot};

use super::cache::CacheFiles;
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::file::RAISE_THE_LIMIT;

pub(super) fn load(path: &Path, caches: &CacheFiles, context: &mut Context) -> Result<SceneRoot> {
    let mut bytes = context.load(path)?;
    // ufbx ends a comment only at a line feed, so it would take text with bare carriage returns for one comment.
    if !bytes.starts_with(b"Kaydara") && !bytes.contains(&b'\n') {
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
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

pub(super) fn failure(error: ufbx::Error) -> Error {
    use ufbx::ErrorType::{MemoryLimit, NodeDepthLimit, OutOfMemory};
    let cause = format!("{} {}", &*error.description, error.info());
    match error.type_ {
        MemoryLimit => Error::limit(format!("it claims more memory than the limit allows. {RAISE_THE_LIMIT}")),
        OutOfMemory | NodeDepthLimit => Error::limit(format!("it claims more than the limits allow: {}", cause.trim())),
        _ => {
            Error::invalid(format!("this is no FBX file, or it is damaged: {}. Copy or export it again.", cause.trim()))
        }
    }
}
