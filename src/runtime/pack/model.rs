//! What moves one set of points: the mesh's vertices, or the values of a channel.

use super::packed_ids::PackedIds;
use super::page::Page;
use super::{residual, segment};
use crate::error::Result;
use crate::reel::Reel;
use crate::runtime::geometry::Geometry;

pub(in crate::runtime) struct Model {
    /// The reel itself, or one that is nested in it.
    pub reel: Reel,
    pub geometry: Geometry,
    /// The channel whose values it moves.
    pub channel: Option<usize>,
    pub(super) packed_ids: PackedIds,
}

impl Model {
    pub(super) fn of_mesh(reel: &Reel) -> Result<Self> {
        Ok(Self { reel: reel.clone(), geometry: Geometry::of(reel), channel: None, packed_ids: PackedIds::new(reel)? })
    }

    /// Values need no normals, so the nested reel's triangles are left out.
    pub(super) fn of_channel(channel: usize, nested: &Reel) -> Result<Self> {
        let (geometry, packed_ids) = (Geometry::of_points(nested), PackedIds::new(nested)?);
        Ok(Self { reel: nested.clone(), geometry, channel: Some(channel), packed_ids })
    }

    /// The number of its points that deform. They come before those of rigid pieces.
    pub fn deforming_count(&self) -> usize {
        self.geometry.first_of_cluster(self.reel.deforming_clusters())
    }

    pub fn pack_segment(&self, index: usize) -> Result<Page> {
        let decoded = self.reel.segment(index)?;
        let (texels, work) = segment::pack(&self.reel, &self.geometry, self.packed_ids, &decoded)?;
        Ok(Page { texels, work, with_residual: decoded.residual().is_some().then_some(decoded), ..Page::default() })
    }

    /// One row of a packed segment's residual. It is empty if the segment has none.
    pub fn pack_residual_row(&self, segment: &Page, row: usize) -> Page {
        let texels = match &segment.with_residual {
            Some(decoded) => residual::pack_row(&self.geometry, decoded, row),
            None => segment.residual_rows.chunks(self.geometry.vertex_count()).nth(row).map(<[_]>::to_vec),
        };
        Page { texels: texels.unwrap_or_default(), ..Page::default() }
    }

    /// The length of all rows of all its residuals.
    pub fn residual_texels(&self) -> u64 {
        let rows: u64 = self.reel.segments().iter().filter(|info| info.has_residual).map(|info| info.rows as u64).sum();
        rows * self.geometry.vertex_count() as u64
    }
}
