//! Caps on what a file may claim, and on the threads that load it.

use crate::error::{Count, Error, Result};
use crate::parallel::DEFAULT_THREADS;

/// Caps on what a reel or a source file may claim. Each is checked before the memory is allocated.
///
/// The defaults are well above real use. Lower them for files that come from the network.
///
/// ```
/// let mut limits = meshreel::Limits::default();
/// limits.vertices = 100_000;
/// limits.decoded_bytes = 64 << 20;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Vertices of the mesh. Default: 2²⁴.
    pub vertices: usize,
    /// Triangles of the mesh. Default: 2²⁵.
    pub triangles: usize,
    /// Frames, over all clips. Default: 2²⁰.
    pub frames: usize,
    /// Clusters. Default: 2²⁰.
    pub clusters: usize,
    /// Components of one cluster. Default: 4,096.
    pub rank: usize,
    /// Depth of a scene's hierarchy. Default: 256.
    pub nesting: usize,
    /// Width or height of an image, in pixels. Default: 16,384.
    pub image_side: usize,
    /// Bytes that are decoded in one piece: a reel's mesh, one of its segments, or the data of a
    /// source file that cannot be read frame by frame. Default: 2 GiB, less one byte.
    pub decoded_bytes: usize,
    /// The most threads that open a reel or decode one of its segments, the caller's included. With 1 or 0, none is
    /// started. Default: 4, or fewer where there are fewer cores or little to do.
    pub threads: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            vertices: 1 << 24,
            triangles: 1 << 25,
            frames: 1 << 20,
            clusters: 1 << 20,
            rank: 4096,
            nesting: 256,
            image_side: 16_384,
            decoded_bytes: (1 << 31) - 1,
            threads: DEFAULT_THREADS,
        }
    }
}

/// Passes `count` on if it is at most `limit`. `what` is a plural, such as "vertices".
pub(crate) fn within(count: u64, limit: usize, what: &str) -> Result<usize> {
    usize::try_from(count)
        .ok()
        .filter(|&count| count <= limit)
        .ok_or_else(|| Error::limit(format!("{} {what} are more than the limit of {}", Count(count), Count(limit))))
}
