//! What packing any page of a reel needs.

use std::sync::OnceLock;

use super::header::own_channels;
use super::model::Model;
use super::page::SegmentId;
use super::tables::Tables;
use crate::animation::Channel;
use crate::error::Result;
use crate::parallel;
use crate::reel::Reel;
use crate::runtime::features::channel_models;
use crate::runtime::geometry::Geometry;
use crate::runtime::texel::{TEXEL_BYTES, Texel};

/// Gives a page that was packed elsewhere, by its number.
type PageSource = fn(usize) -> Result<Vec<Texel>>;

pub(in crate::runtime) struct Packer {
    reel: Reel,
    /// Those of the steady parts: the mesh's, and then those of the channels in their order.
    pub models: Vec<Model>,
    pub tables: Tables,
    /// For a remeshed reel, the first model's geometry and the slots.
    outline: Option<Geometry>,
    /// Once set, it replaces all packing of segments and spans.
    pub page_source: OnceLock<PageSource>,
}

impl Packer {
    /// Also decodes the first segment, which the reel keeps until it is packed.
    pub fn new(reel: &Reel) -> Result<Self> {
        Self::with_channels(reel, &Vec::from_iter((0..reel.without_remeshed().channels().len()).map(Some)))
    }

    /// For the reel of a temporal span. The shader knows its channels by their indices among `listed`.
    pub(super) fn of_span(nested: &Reel, listed: &[Channel]) -> Result<Self> {
        Self::with_channels(nested, &own_channels(listed, nested.channels()))
    }

    fn with_channels(reel: &Reel, channel_entries: &[Option<usize>]) -> Result<Self> {
        let steady = reel.without_remeshed();
        let values = 16 * steady.mesh().triangles.len();
        let (first_segment, mesh) =
            parallel::join(reel.threads(), values, || steady.segment(0), || Model::of_mesh(&steady));
        let (first_segment, mut models) = (first_segment?, vec![mesh?]);
        for (channel, nested) in channel_models(reel) {
            models.push(Model::of_channel(channel, nested)?);
        }
        let tables = Tables::of(reel, &models, &first_segment, channel_entries)?;
        let outline =
            reel.is_remeshed().then(|| models[0].geometry.with_slots(reel.mesh(), steady.mesh().vertex_count));
        Ok(Self { reel: reel.clone(), models, tables, outline, page_source: OnceLock::new() })
    }

    pub fn reel(&self) -> &Reel {
        &self.reel
    }

    /// What a host draws.
    pub fn geometry(&self) -> &Geometry {
        self.outline.as_ref().unwrap_or(&self.models[0].geometry)
    }

    /// Every segment of every model, in order.
    pub fn segments(&self) -> impl Iterator<Item = SegmentId> {
        let of_model = |(model, Model { reel, .. }): (usize, &Model)| {
            (0..reel.segments().len()).map(move |index| SegmentId { model, index })
        };
        self.models.iter().enumerate().flat_map(of_model)
    }

    /// The length of all rows of all residuals.
    pub fn residual_texels(&self) -> u64 {
        self.models.iter().map(Model::residual_texels).sum()
    }

    /// What stores of this many texels count as. The steady parts' UVs and colours do not count, since any renderer
    /// would hold those, and the indices of the slots do.
    pub fn gpu_bytes(&self, texels: u64) -> u64 {
        let Model { reel: steady, geometry, .. } = &self.models[0];
        let uv_bytes = if steady.mesh().uvs.is_empty() { 0 } else { 8 };
        let color_bytes = if steady.mesh().colors.is_empty() { 0 } else { 4 };
        let slots = (self.geometry().triangles().len() - geometry.triangles().len()) as u64;
        let index_bytes = if self.geometry().vertex_count() > u16::MAX.into() { 4 } else { 2 };
        texels * TEXEL_BYTES + 3 * slots * index_bytes - geometry.vertex_count() as u64 * (uv_bytes + color_bytes)
    }
}
