//! Tells what a path holds, and calls its reader.

use std::path::{Path, PathBuf};

use super::context::Context;
use super::format::Format;
use super::options::ReadOptions;
use super::sequence::Sequence;
use super::source::Source;
use super::{alembic, cache, file};
use crate::error::{Error, Result};

pub(super) enum Input {
    Frames(Sequence),
    File {
        path: PathBuf,
        format: Format,
        /// Files of the same format that hold only motion for this one's nodes.
        motions: Vec<PathBuf>,
    },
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
        file::must_exist(path)?;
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
        Ok(Self::File { path: path.to_owned(), format, motions: Vec::new() })
    }

    /// Gives each file that holds only motion to the first character of its format.
    pub fn attach_motions(inputs: Vec<Self>, options: &ReadOptions) -> Result<Vec<Self>> {
        if inputs.len() == 1 {
            return Ok(inputs);
        }
        let (only_motion, mut others): (Vec<_>, Vec<_>) =
            inputs.into_iter().partition(|input| input.holds_only_motion(options));
        for motion in only_motion {
            let Some(Self::File { motions, .. }) = others.iter_mut().find(|other| other.format() == motion.format())
            else {
                let fault = "it holds motion but no mesh. Name its character too, exported in the same format.";
                return Err(Error::invalid(fault).in_file(motion.path()));
            };
            motions.push(motion.path().to_owned());
        }
        Ok(others)
    }

    /// A file that cannot be opened is left to its reader, which says why.
    #[cfg_attr(not(feature = "scenes"), expect(unused_variables))]
    fn holds_only_motion(&self, options: &ReadOptions) -> bool {
        match self.format() {
            #[cfg(feature = "scenes")]
            Some(Format::Gltf) => super::gltf::holds_only_motion(self.path(), &mut Context::new(options)),
            #[cfg(feature = "scenes")]
            Some(Format::Fbx) => super::fbx::holds_only_motion(self.path(), &mut Context::new(options)),
            _ => false,
        }
    }

    fn format(&self) -> Option<Format> {
        match self {
            Self::Frames(_) => None,
            Self::File { format, .. } => Some(*format),
        }
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Frames(sequence) => &sequence.path,
            Self::File { path, .. } => path,
        }
    }

    /// The files that the caller named, or that belong to the sequence.
    pub fn named_files(&self) -> Vec<PathBuf> {
        match self {
            Self::Frames(sequence) => sequence.files(),
            Self::File { path, motions, .. } => [path].into_iter().chain(motions).cloned().collect(),
        }
    }

    /// The files that hold the geometry.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            #[cfg(feature = "scenes")]
            Self::File { path, format: Format::Gltf, .. } => super::gltf::files(path),
            _ => self.named_files(),
        }
    }

    pub fn read(&self, context: &mut Context) -> Result<Source> {
        if context.options.merge_clips && !context.is_base_mesh && self.format() != Some(Format::Gltf) {
            context.warn(format!("--merge-clips is for glTF, and does nothing to {}", self.path().display()));
        }
        #[cfg_attr(not(feature = "scenes"), expect(unused_variables))]
        let (path, format, motions) = match self {
            Self::Frames(sequence) => return sequence.read(context),
            Self::File { path, format, motions } => (path, *format, motions),
        };
        let source = match format {
            Format::Obj | Format::Ply => return Sequence::single(path).read(context),
            Format::Pc2 => cache::read(path, cache::Kind::Pc2, context),
            Format::Mdd => cache::read(path, cache::Kind::Mdd, context),
            Format::Alembic => alembic::read(path, context),
            #[cfg(feature = "scenes")]
            Format::Gltf => super::gltf::read(path, motions, context),
            #[cfg(feature = "scenes")]
            Format::Fbx => super::fbx::read(path, motions, context),
            #[cfg(feature = "scenes")]
            Format::Usd => super::usd::read(path, context),
            #[cfg(not(feature = "scenes"))]
            Format::Gltf | Format::Fbx | Format::Usd => Err(needs_scenes()),
        };
        Ok(source.map_err(|error| error.in_file(path))?.with_path_in_errors(path))
    }

    pub fn require_faces(&self, source: Source) -> Result<Source> {
        if !source.mesh.triangles.is_empty() || !source.remeshed.is_empty() {
            return Ok(source);
        }
        let path = self.path();
        let beside = Some(path.with_extension("obj")).filter(|beside| beside != path && beside.is_file());
        let example = beside.map_or("BASE.obj".to_owned(), |beside| beside.display().to_string());
        Err(Error::invalid(format!("it has positions but no faces. Name its mesh, as in --mesh {example}"))
            .in_file(path))
    }
}

#[cfg(not(feature = "scenes"))]
pub(super) fn needs_scenes() -> Error {
    Error::unsupported("this build has no glTF, FBX or USD. Build meshreel with the feature `scenes`.")
}
