//! The GPU memory of a reel, and of what it replaces.

use crate::error::Result;
use crate::reel::{MotionKind, Reel};
use crate::runtime::Cost;

/// The bytes that playing one instance with normals keeps on the GPU, with all frames resident,
/// beyond a static mesh's indices, UVs, colours and images. It is short for [`Cost::gpu_bytes`].
pub fn gpu_bytes(reel: &Reel) -> Result<u64> {
    Ok(Cost::of(reel)?.gpu_bytes)
}

/// The bytes of a vertex animation texture of the same frames: a position and a normal in RGBA16F
/// for each vertex of the source. Vertices that a baker would split at seams count once.
///
/// For a remeshed reel it is a fluid VAT, whose frames are all as large as the largest, with 12 bytes more for each
/// triangle. Still parts are not counted there.
pub fn vat_bytes(reel: &Reel) -> u64 {
    vat_bytes_with(reel, 16)
}

/// Like [`vat_bytes`], with the normal packed into the position's alpha.
pub fn lean_vat_bytes(reel: &Reel) -> u64 {
    vat_bytes_with(reel, 8)
}

fn vat_bytes_with(reel: &Reel, bytes_per_vertex: u64) -> u64 {
    if !reel.is_remeshed() {
        return bytes_per_vertex * reel.mesh().vertex_count as u64 * reel.frame_count() as u64;
    }
    let moving_vertices = reel.steady().map_or(0, |steady| {
        let moves = |&&cluster: &&u32| steady.cluster_kind(cluster as usize) != MotionKind::Still;
        steady.partition().cluster_of().iter().filter(moves).count()
    });
    let mut largest = vec![(0, 0); reel.remeshed_parts().len()];
    for span in reel.spans() {
        let (triangles, vertices) = &mut largest[span.part];
        (*triangles, *vertices) = (span.triangles.max(*triangles), span.vertices.max(*vertices));
    }
    let of_part = |&(triangles, vertices): &(usize, usize)| 12 * triangles as u64 + bytes_per_vertex * vertices as u64;
    let frame = bytes_per_vertex * moving_vertices as u64 + largest.iter().map(of_part).sum::<u64>();
    frame * reel.frame_count() as u64
}
