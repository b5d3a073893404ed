//! One row of a residual.

use crate::reel::{Cursor, Segment};
use crate::runtime::geometry::Geometry;
use crate::runtime::layout::{NORMAL_BITS, NORMAL_LENGTH};
use crate::runtime::texel::{Texel, vector};
use crate::vector::scale;

/// For each vertex its offset, and its normal in 3 × 10 bits. A residual is not linear in the
/// basis, so tangent weights cannot follow it, and the normal comes from the decoded row.
pub(super) fn pack_row(geometry: &Geometry, segment: &Segment, row: usize) -> Option<Vec<Texel>> {
    let residual = segment.residual()?;
    let source_count = residual.offsets.len() / segment.rows();
    let offsets = &residual.offsets[row * source_count..][..source_count];
    let mut positions = vec![[0.0; 3]; source_count];
    segment.positions(&Cursor::on_row(row), usize::MAX, &mut positions);
    let pack = |(source, normal): (u32, [f32; 3])| {
        let [x, y, z] = scale(offsets[source as usize].map(|value| value as f32), residual.scale);
        [x, y, z, vector(normal.map(|value| (value * NORMAL_LENGTH as f32).round() as i32), NORMAL_BITS)]
    };
    Some(geometry.sources().zip(geometry.normals(&positions)).map(pack).collect())
}
