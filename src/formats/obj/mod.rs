//! Wavefront OBJ. Every `v` line is one vertex, in the file's order, because caches address them by index.

mod materials;
mod mtl;
mod parse;
mod pose;
mod write;

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

pub(super) use write::{write_frame, write_frames};

use super::context::Context;
use super::frame_values::{Frame, Signature};
use super::geometry::{MeshBuilder, Polygons};
use super::{file, text};
use crate::error::Result;
use crate::limits::Limits;

/// Reads the whole file, and adds its materials to `builder`. Faces outside any object belong to the part `name`.
pub(super) fn read(path: &Path, name: &str, builder: &mut MeshBuilder, context: &mut Context) -> Result<Frame> {
    let bytes = file::read(path, &context.limits)?;
    let mut parsed = parse::parse(&text::decode(&bytes), true, &context.limits)?;
    if parsed.has_other_elements {
        context.warn(format!("{} has lines, points or curves, which were left out", path.display()));
    }
    let materials = mtl::materials(path, &parsed.libraries, &parsed.materials.names, builder, context);
    for material in &mut parsed.polygons.face_materials {
        *material = material.and_then(|index| materials[index as usize]);
    }
    Ok(parsed.into_frame(name))
}

/// Reads the whole file but for its materials.
pub(super) fn read_values(path: &Path, limits: &Limits) -> Result<Frame> {
    Ok(parse::parse(&text::decode(&file::read(path, limits)?), true, limits)?.into_frame(""))
}

/// Counts the vertices and hashes the faces' vertex indices. `None` if it takes a parser to tell them.
pub(super) fn signature(bytes: &[u8]) -> Option<Signature> {
    let (mut vertices, mut faces) = (0, Vec::new());
    for (_, line) in text::lines(&text::decode(bytes)) {
        match line.as_bytes() {
            [b'#', ..] => {}
            [.., b'\\'] => return None,
            [b'v' | b'V', ..=b' ', ..] => vertices += 1,
            [b'f' | b'F', corners @ ..] => {
                // Exporters number UVs and normals anew in each frame.
                let mut is_vertex = true;
                faces.extend(corners.iter().copied().filter(|&byte| {
                    is_vertex = byte <= b' ' || (is_vertex && byte != b'/');
                    is_vertex
                }));
                // A negative index counts back from the vertices so far.
                faces.extend((vertices as u32).to_le_bytes());
            }
            _ => {}
        }
    }
    let mut hasher = DefaultHasher::new();
    hasher.write(&faces);
    Some(Signature { vertices, faces: (!faces.is_empty()).then(|| hasher.finish()) })
}

/// Reads only positions and faces.
pub(super) fn read_shape(path: &Path, limits: &Limits) -> Result<Polygons> {
    Ok(parse::parse(&text::decode(&file::read(path, limits)?), false, limits)?.polygons)
}
