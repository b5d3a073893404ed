//! What packing any page of a reel needs.

use super::model::Model;
use super::page::{Page, SegmentId};
use super::tables::Tables;
use crate::error::Result;
use crate::parallel;
use crate::reel::Reel;
use crate::runtime::features::channel_models;
use crate::runtime::geometry::Geometry;

pub(in crate::runtime) struct Packer {
    /// The mesh's, and then those of the channels in their order.
    pub models: Vec<Model>,
    pub tables: Tables,
}

impl Packer {
    /// Also decodes the first segment, which the reel keeps until it is packed.
    pub fn new(reel: &Reel) -> Result<Self> {
        let values = 16 * reel.mesh().triangles.len();
        let (first_segment, mesh) = parallel::join(reel.threads(), values, || reel.segment(0), || Model::of_mesh(reel));
        let (first_segment, mut models) = (first_segment?, vec![mesh?]);
        for (channel, nested) in channel_models(reel) {
            models.push(Model::of_channel(channel, nested)?);
        }
        Ok(Self { tables: Tables::of(&models, &first_segment)?, models })
    }

    pub fn reel(&self) -> &Reel {
        &self.models[0].reel
    }

    pub fn geometry(&self) -> &Geometry {
        &self.models[0].geometry
    }

    /// Every segment of every model, in order.
    pub fn segments(&self) -> impl Iterator<Item = SegmentId> {
        let of_model = |(model, Model { reel, .. }): (usize, &Model)| {
            (0..reel.segments().len()).map(move |index| SegmentId { model, index })
        };
        self.models.iter().enumerate().flat_map(of_model)
    }

    pub fn pack_segment(&self, segment: SegmentId) -> Result<Page> {
        self.models[segment.model].pack_segment(segment.index)
    }

    /// The length of all rows of all residuals.
    pub fn residual_texels(&self) -> u64 {
        self.models.iter().map(Model::residual_texels).sum()
    }

    /// The bytes of UVs and colours that any renderer would hold for this mesh.
    pub fn static_mesh_bytes(&self) -> u64 {
        let mesh = self.reel().mesh();
        let uv_bytes = if mesh.uvs.is_empty() { 0 } else { 8 };
        let color_bytes = if mesh.colors.is_empty() { 0 } else { 4 };
        self.geometry().vertex_count() as u64 * (uv_bytes + color_bytes)
    }
}
