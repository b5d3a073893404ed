//! The GPU memory of a reel, and of what it replaces.

use crate::error::Result;
use crate::reel::Reel;
use crate::runtime::Cost;

/// The bytes that playing one instance with normals keeps on the GPU, with all frames resident,
/// beyond a static mesh's indices, UVs, colours and images. It is short for [`Cost::gpu_bytes`].
pub fn gpu_bytes(reel: &Reel) -> Result<u64> {
    Ok(Cost::of(reel)?.gpu_bytes)
}

/// The bytes of a vertex animation texture of the same frames: a position and a normal in RGBA16F
/// for each vertex of the source. Vertices that a baker would split at seams count once.
pub fn vat_bytes(reel: &Reel) -> u64 {
    16 * reel.mesh().vertex_count as u64 * reel.frame_count() as u64
}
