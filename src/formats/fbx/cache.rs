//! The point caches that an FBX file refers to: 3ds Max's PC2, and Maya's XML with MC or MCX.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ufbx::{CacheChannel, CacheInterpretation, Mesh, Vec3};

use crate::error::{Count, Error, Result};
use crate::formats::context::Context;
use crate::formats::file;
use crate::formats::links::Links;

/// Opens files for ufbx, under the rule on linked files.
pub(super) struct CacheFiles {
    folder: PathBuf,
    links: Links,
    /// Why the first file could not be opened.
    refusal: Mutex<Option<Error>>,
}

impl CacheFiles {
    pub fn new(path: &Path, context: &Context) -> Self {
        Self { folder: file::folder(path).to_owned(), links: context.links.clone(), refusal: Mutex::default() }
    }

    pub fn open(&self, name: &str) -> Option<ufbx::Stream> {
        match self.links.find(&self.folder, name).and_then(|path| Ok(std::fs::File::open(path)?)) {
            Ok(file) => Some(ufbx::Stream::File(file)),
            Err(error) => {
                self.refusal.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
                None
            }
        }
    }

    /// Fails if a mesh has a cache that cannot be played, because it would stand still.
    pub fn check(&self, mesh: &Mesh) -> Result<()> {
        if mesh.cache_deformers.is_empty() || channel(mesh).is_some() {
            return Ok(());
        }
        Err(match self.refusal.lock().unwrap_or_else(PoisonError::into_inner).clone() {
            Some(error) => Error::new(error.kind(), format!("the point cache {error}")),
            None => Error::invalid("the point cache has no positions for this mesh. Export it again."),
        })
    }

    /// A mesh's cached points at `time`, if it has a cache.
    pub fn sample(&self, mesh: &Mesh, time: f64) -> Result<Option<Vec<Vec3>>> {
        let Some(channel) = channel(mesh) else { return Ok(None) };
        let open = |name: &str, _: &ufbx::OpenFileInfo| self.open(name);
        let options = ufbx::GeometryCacheDataOpts { open_file_cb: ufbx::OpenFileCb::Ref(&open), ..Default::default() };
        // The spare point shows a cache that has too many.
        let mut points = vec![Vec3::default(); mesh.num_vertices + 1];
        if ufbx::sample_geometry_cache_vec3(channel, time, &mut points, options) != mesh.num_vertices {
            return Err(Error::invalid(format!(
                "the point cache {:?} is cut off at {time:.3} s, or does not have the mesh's {} vertices",
                &*channel.name,
                Count(mesh.num_vertices)
            )));
        }
        points.pop();
        Ok(Some(points))
    }
}

pub(super) fn channel(mesh: &Mesh) -> Option<&CacheChannel> {
    let channels = mesh.cache_deformers.iter().filter_map(|deformer| deformer.external_channel.as_deref());
    channels
        .filter(|channel| !channel.frames.is_empty())
        .find(|channel| channel.interpretation != CacheInterpretation::VertexNormal)
}
