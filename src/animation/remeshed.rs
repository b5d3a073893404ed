//! Parts that may have another mesh in every frame.

use super::snapshot::Snapshot;
use crate::error::{Error, Result};

/// Supplies the mesh of any remeshed part in any frame, in any order, and more than once.
pub trait RemeshedSource: Send + Sync {
    /// The part's mesh, with materials and images of its own. Its [`parts`](super::Mesh::parts) are ignored, and it is
    /// empty while the part is hidden. All arguments are in range, and equal arguments must give equal snapshots.
    fn read(&self, part: usize, clip: usize, frame: usize) -> Result<Snapshot>;
}

impl<F: Fn(usize, usize, usize) -> Result<Snapshot> + Send + Sync> RemeshedSource for F {
    fn read(&self, part: usize, clip: usize, frame: usize) -> Result<Snapshot> {
        self(part, clip, frame)
    }
}

pub(super) struct RemeshedParts {
    pub names: Vec<String>,
    pub source: Box<dyn RemeshedSource>,
}

/// The name of one of the remeshed parts.
pub(crate) fn remeshed_part(names: &[String], part: usize) -> Result<&str> {
    names.get(part).map(String::as_str).ok_or_else(|| {
        Error::argument(format!("there is no remeshed part {part}: there are {}, counted from 0", names.len()))
    })
}

/// Refuses what assumes one mesh for all frames, unless there are no remeshed parts.
pub(crate) fn require_one_mesh(remeshed_parts: &[String]) -> Result<()> {
    let Some(name) = remeshed_parts.first() else { return Ok(()) };
    Err(Error::unsupported(format!(
        "the topology of {name:?} changes, so no one list of vertices serves all frames. Use `snapshot` for the \
         mesh at a time, or `steady` for the other parts."
    )))
}
