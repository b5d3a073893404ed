//! The files of a sequence, read one at a time.

use std::path::{Path, PathBuf};

use crate::animation::{Image, Material};
use crate::error::{Count, Error, Result};
use crate::formats::context::{Context, Settings};
use crate::formats::format::Format;
use crate::formats::frame_values::{Frame, Signature};
use crate::formats::geometry::{MeshBuilder, Polygons};
use crate::formats::{file, obj, ply};

/// All that one file holds and names.
pub(super) struct Contents {
    pub frame: Frame,
    pub materials: Vec<Material>,
    pub images: Vec<Image>,
}

pub(super) struct FrameFiles {
    /// One for each frame.
    pub paths: Vec<PathBuf>,
    /// The name of a part that has none of its own.
    pub name: String,
    pub settings: Settings,
}

impl FrameFiles {
    pub fn new(paths: Vec<PathBuf>, name: &str, context: &Context) -> Self {
        Self { paths, name: name.to_owned(), settings: context.settings() }
    }

    pub fn contents(&self, frame: usize, context: &mut Context) -> Result<Contents> {
        let (path, mut builder) = (&self.paths[frame], MeshBuilder::default());
        let read = if is_ply(path) { ply::read } else { obj::read };
        let frame = read(path, &self.name, &mut builder, context).map_err(|error| error.in_file(path))?;
        Ok(Contents { frame, materials: builder.materials, images: builder.images })
    }

    /// All but the materials.
    pub fn values(&self, frame: usize) -> Result<Frame> {
        let (path, options) = (&self.paths[frame], self.settings.options());
        let values = match is_ply(path) {
            true => ply::read_values(path, &options.attributes, &options.limits),
            false => obj::read_values(path, &options.limits),
        };
        values.map_err(|error| error.in_file(path))
    }

    /// Only positions and faces.
    pub fn shape(&self, frame: usize) -> Result<Polygons> {
        let path = &self.paths[frame];
        let read = if is_ply(path) { ply::read_shape } else { obj::read_shape };
        read(path, &self.settings.options().limits).map_err(|error| error.in_file(path))
    }

    /// `None` if it cannot be told quickly, or at all.
    pub fn signature(&self, frame: usize) -> Option<Signature> {
        let path = &self.paths[frame];
        let bytes = file::read(path, &self.settings.options().limits).ok()?;
        if is_ply(path) { ply::signature(&bytes) } else { obj::signature(&bytes) }
    }

    /// The error for two `frames` that must have one topology and do not. `vertices` has the number of each.
    pub fn mismatch(&self, frames: [usize; 2], vertices: [usize; 2]) -> Error {
        let ([first, name], frame) = (frames.map(|frame| self.paths[frame].display()), frames[1]);
        Error::invalid(if vertices[0] == vertices[1] {
            format!(
                "{name} (frame {frame}) has other faces than {first}. Every frame needs the same topology. Export \
                 without remeshing or triangulation; or, if the vertices keep their order, pass --mesh {first}."
            )
        } else {
            format!(
                "{name} (frame {frame}) has {} vertices, but {first} has {}. Every frame needs the same vertices and \
                 topology. Export without remeshing or decimation.",
                Count(vertices[1]),
                Count(vertices[0])
            )
        })
    }
}

fn is_ply(path: &Path) -> bool {
    Format::of(path) == Some(Format::Ply)
}
