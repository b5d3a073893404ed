//! What the viewer is asked to open.

use std::path::{Path, PathBuf};

use crate::demo::Demo;
use crate::error::{Error, Result};
use crate::formats::ReadOptions;

/// The extensions of files that can give a point cache its faces, the likeliest first.
pub(super) const MESHES: &[&str] = &["obj", "ply", "abc", "glb", "gltf", "vrm", "fbx", "usd", "usda", "usdc", "usdz"];
pub(super) const CACHES: &[&str] = &["pc2", "mdd"];

/// What the viewer opens.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// A built-in animation, which is encoded first.
    Demo(Demo),
    /// A reel, a source to encode, or a reel with its source, in any order, and how to read the source.
    ///
    /// A point cache without [`ReadOptions::mesh`] takes the one mesh among the files, or else a
    /// mesh of the same name beside it.
    Files(Vec<PathBuf>, Box<ReadOptions>),
}

impl Content {
    /// [`Files`](Self::Files) with the default options.
    pub fn files(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self::Files(paths.into_iter().map(Into::into).collect(), Box::default())
    }

    /// Whether it holds a reel, so that nothing need be encoded.
    pub(super) fn is_encoded(&self) -> bool {
        matches!(self, Self::Files(paths, _) if paths.iter().any(|path| has_extension(path, &["reel"])))
    }

    /// A short name, for the title.
    pub(super) fn name(&self) -> String {
        match self {
            Self::Demo(demo) => demo.name().to_owned(),
            Self::Files(paths, _) => {
                let of_kind = |kinds| paths.iter().find(|path| has_extension(path, kinds));
                of_kind(&["reel"]).or(of_kind(CACHES)).or(paths.first()).map(|path| name_of(path)).unwrap_or_default()
            }
        }
    }
}

pub(super) fn name_of(path: &Path) -> String {
    crate::readable::printable(path.file_name().unwrap_or(path.as_os_str()).display())
}

pub(super) fn has_extension(path: &Path, any_of: &[&str]) -> bool {
    path.extension().is_some_and(|found| any_of.iter().any(|extension| found.eq_ignore_ascii_case(extension)))
}

/// Finds the base mesh of point caches that have none, and takes it out of `paths`.
pub(super) fn pair_with_mesh(paths: &mut Vec<PathBuf>, options: &mut ReadOptions) -> Result<()> {
    let (caches, others): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| has_extension(path, CACHES));
    let (None, Some(cache)) = (&options.mesh, caches.first()) else { return Ok(()) };
    let mesh = match &others[..] {
        [] => MESHES.iter().map(|extension| cache.with_extension(extension)).find(|path| path.is_file()),
        [mesh] => Some(mesh.clone()),
        _ => None,
    };
    let advice =
        "a point cache has no faces. Open it together with one mesh, or put a mesh of the same name beside it.";
    options.mesh = Some(mesh.ok_or_else(|| Error::argument(advice).in_file(cache))?);
    *paths = caches;
    Ok(())
}
