//! One row of a residual, packed when playback reaches it.

use crate::gpu::geometry::Geometry;
use crate::gpu::store::Texel;
use crate::reel::{Cursor, Segment};
use crate::vector::scale;

/// For each vertex its offset, and its normal in 3 × 10 bits. A residual is not linear in the
/// basis, so tangent weights cannot follow it, and the normal comes from the decoded row.
pub(in crate::gpu) fn pack_row(geometry: &Geometry, segment: &Segment, row: usize) -> Option<Vec<Texel>> {
    let residual = segment.residual()?;
    let sources = residual.offsets.len() / segment.rows();
    let mut positions = vec![[0.0; 3]; sources];
    segment.positions(&Cursor::on_row(row), usize::MAX, &mut positions);
    let normals = geometry.normals(&positions);
    let pack = |(source, normal): (u32, [f32; 3])| {
        let offset = residual.offsets[row * sources + source as usize].map(|value| value as f32);
        let [x, y, z] = scale(offset, residual.scale).map(f32::to_bits);
        let [a, b, c] = normal.map(|value| (value * 511.0).round() as i32 as u32 & 0x3ff);
        [x, y, z, a | b << 10 | c << 20]
    };
    Some(geometry.sources().zip(normals).map(pack).collect())
}
