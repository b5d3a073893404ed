//! What packing any page of a reel needs.

use super::page::Page;
use super::tables::Tables;
use super::{residual, segment};
use crate::error::Result;
use crate::parallel;
use crate::reel::Reel;
use crate::runtime::geometry::Geometry;

pub(in crate::runtime) struct Packer {
    pub reel: Reel,
    pub geometry: Geometry,
    pub tables: Tables,
}

impl Packer {
    /// Also decodes the first segment, which the reel keeps until it is packed.
    pub fn new(reel: &Reel) -> Result<Self> {
        let pack_mesh = || -> Result<Self> {
            let geometry = Geometry::of(reel);
            Ok(Self { reel: reel.clone(), tables: Tables::of(reel, &geometry)?, geometry })
        };
        let values = 16 * reel.mesh().triangles.len();
        let (first_segment, packer) = parallel::join(reel.threads(), values, || reel.segment(0), pack_mesh);
        first_segment?;
        packer
    }

    pub fn pack_segment(&self, index: usize) -> Result<Page> {
        let decoded = self.reel.segment(index)?;
        let (texels, work) = segment::pack(&self.reel, &self.geometry, self.tables.packed_ids, &decoded)?;
        Ok(Page { texels, work, with_residual: decoded.residual().is_some().then_some(decoded) })
    }

    /// One row of a packed segment's residual. It is empty if the segment has none.
    pub fn pack_residual_row(&self, segment: &Page, row: usize) -> Page {
        let texels =
            segment.with_residual.as_ref().and_then(|decoded| residual::pack_row(&self.geometry, decoded, row));
        Page { texels: texels.unwrap_or_default(), ..Page::default() }
    }

    /// The length of all rows of all residuals.
    pub fn residual_texels(&self) -> u64 {
        let rows: u64 = self.reel.segments().iter().filter(|info| info.has_residual).map(|info| info.rows as u64).sum();
        rows * self.geometry.vertex_count() as u64
    }

    /// The bytes of UVs and colours that any renderer would hold for this mesh.
    pub fn static_mesh_bytes(&self) -> u64 {
        let mesh = self.reel.mesh();
        let uv_bytes = if mesh.uvs.is_empty() { 0 } else { 8 };
        let color_bytes = if mesh.colors.is_empty() { 0 } else { 4 };
        self.geometry.vertex_count() as u64 * (uv_bytes + color_bytes)
    }
}
