//! Tells what a path holds, and calls its reader.

use std::path::{Path, PathBuf};

use super::context::Context;
use super::sequence::Sequence;
use super::source::Source;
use super::{alembic, cache, file};
use crate::error::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Obj,
    Ply,
    Alembic,
    Gltf,
    Fbx,
    Usd,
    Cache(cache::Kind),
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        Some(match file::extension(path).as_str() {
            "obj" => Self::Obj,
            "ply" => Self::Ply,
            "abc" => Self::Alembic,
            "gltf" | "glb" | "vrm" => Self::Gltf,
            "fbx" => Self::Fbx,
            "usd" | "usda" | "usdc" | "usdz" => Self::Usd,
            "pc2" => Self::Cache(cache::Kind::Pc2),
            "mdd" => Self::Cache(cache::Kind::Mdd),
            _ => return None,
        })
    }

    /// Whether a file of this format is one frame.
    pub fn is_frame(self) -> bool {
        matches!(self, Self::Obj | Self::Ply)
    }
}

pub(super) enum Input {
    Frames(Sequence),
    File(PathBuf, Format),
}

impl Input {
    pub fn find(paths: &[PathBuf], context: &mut Context) -> Result<Vec<Self>> {
        if let Some(sequence) = Sequence::listed(paths, context)? {
            return Ok(vec![Self::Frames(sequence)]);
        }
        let find = |path: &PathBuf| {
            if path.is_dir() {
                Sequence::in_folder(path, context).map(Self::Frames)
            } else if Format::of(path).is_some_and(Format::is_frame) {
                Sequence::around(path, context).map(Self::Frames)
            } else {
                Self::file(path)
            }
        };
        paths.iter().map(find).collect()
    }

    /// This file alone, even if it is a frame of a sequence.
    pub fn file(path: &Path) -> Result<Self> {
        must_exist(path)?;
        let format = Format::of(path).ok_or_else(|| {
            let advice = match file::extension(path).as_str() {
                "reel" => "this is a reel already. Use `meshreel decode` to get its frames back.",
                "blend" | "ma" | "mb" | "max" | "c4d" | "hip" => {
                    "this is a program's own file. Export Alembic from it."
                }
                _ => {
                    "this kind of file cannot be read. Use Alembic, glTF, FBX, USD, a PC2 or MDD cache, or a folder \
                     of OBJ or PLY frames."
                }
            };
            Error::unsupported(advice).in_file(path)
        })?;
        Ok(Self::File(path.to_owned(), format))
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Frames(sequence) => &sequence.path,
            Self::File(path, _) => path,
        }
    }

    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Frames(sequence) => sequence.files(),
            #[cfg(feature = "scenes")]
            Self::File(path, Format::Gltf) => super::gltf::files(path),
            Self::File(path, _) => vec![path.clone()],
        }
    }

    pub fn read(&self, context: &mut Context) -> Result<Source> {
        let (path, format) = match self {
            Self::Frames(sequence) => return sequence.read(context),
            Self::File(path, format) => (path, *format),
        };
        let source = match format {
            Format::Obj | Format::Ply => return Sequence::single(path).read(context),
            Format::Cache(kind) => cache::read(path, kind, context),
            Format::Alembic => alembic::read(path, context),
            #[cfg(feature = "scenes")]
            Format::Gltf => super::gltf::read(path, context),
            #[cfg(feature = "scenes")]
            Format::Fbx => super::fbx::read(path, context),
            #[cfg(feature = "scenes")]
            Format::Usd => super::usd::read(path, context),
            #[cfg(not(feature = "scenes"))]
            Format::Gltf | Format::Fbx | Format::Usd => Err(needs_scenes()),
        };
        Ok(source.map_err(|error| error.in_file(path))?.naming(path))
    }

    pub fn require_faces(&self, source: Source) -> Result<Source> {
        if !source.mesh.triangles.is_empty() {
            return Ok(source);
        }
        let path = self.path();
        let beside = Some(path.with_extension("obj")).filter(|beside| beside != path && beside.is_file());
        let example = beside.map_or("BASE.obj".to_owned(), |beside| beside.display().to_string());
        Err(Error::invalid(format!("it has positions but no faces. Name its mesh, as in --mesh {example}"))
            .in_file(path))
    }
}

pub(super) fn must_exist(path: &Path) -> Result<()> {
    let cannot_read = |error| Error::new(ErrorKind::Io, format!("cannot read {}: {error}", path.display()));
    path.metadata().map(drop).map_err(cannot_read)
}

#[cfg(not(feature = "scenes"))]
pub(super) fn needs_scenes() -> Error {
    Error::unsupported("this build has no glTF, FBX or USD. Build meshreel with the feature `scenes`.")
}
