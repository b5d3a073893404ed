//! All that a frame holds beside its topology, as integers, and the order in which it is coded.

use super::attribute::Attribute;
use super::checks::{Budget, damaged};
use super::corner_table::CornerTable;
use super::forecast::Predictor;
use super::lattice::Lattice;
use super::materials::Materials;
use super::positions::{self, Neighbourhoods};
use super::stencil::Stencil;
use super::vertices::Vertices;
use crate::animation::ChannelKind;
use crate::error::Result;
use crate::limits::within;
use crate::reel::coding::entropy::{Coder, Number};

/// The most channels of a frame.
const MAX_CHANNELS: usize = 64;
const KINDS: [ChannelKind; 5] =
    [ChannelKind::Color, ChannelKind::Uv, ChannelKind::SecondUv, ChannelKind::Normal, ChannelKind::Attribute];

/// A writer fills it in. A reader passes the default, and gets it filled in.
#[derive(Clone, Debug, Default)]
pub(super) struct Contents {
    pub materials: Materials,
    pub vertices: Vertices,
    pub lattice: Lattice,
    pub predictor: Predictor,
    /// For each point.
    pub cells: Vec<[i32; 3]>,
    /// How strongly normals are [denoised](super::normals): 0 to 7.
    pub denoising: u32,
    pub velocities: Option<Attribute>,
    pub uvs: Option<Attribute>,
    pub colors: Option<Attribute>,
    pub channels: Vec<NamedAttribute>,
}

/// A channel.
#[derive(Clone, Debug)]
pub(super) struct NamedAttribute {
    pub name: String,
    pub kind: ChannelKind,
    pub attribute: Attribute,
}

/// Memory for a point: its stencil, its first copy and its cell, as it is coded and afterwards.
const BYTES_PER_POINT: u64 = 80;

impl Contents {
    pub fn code(&self, coder: &mut impl Coder, table: &CornerTable, budget: &mut Budget) -> Result<Self> {
        let given = [&self.velocities, &self.uvs, &self.colors];
        let present = given.map(|attribute| coder.raw(1, attribute.is_some().into()) == 1);
        let channel_count = coder.number(&mut Number::default(), self.channels.len() as u32);
        let channel_count = within(channel_count.into(), MAX_CHANNELS, "channels")?;

        budget.spend(table.point_count, BYTES_PER_POINT)?;
        let stencils = Stencil::all(table, &table.triangles, table.point_count);
        let mut coded = Self {
            materials: self.materials.code(coder, table, budget)?,
            vertices: self.vertices.code(coder, table, &stencils, budget)?,
            lattice: self.lattice.code(coder)?,
            denoising: coder.raw(3, self.denoising),
            predictor: self.predictor.code(coder),
            ..Self::default()
        };
        let first_copies = coded.vertices.first_copies(table.point_count);
        let points = Neighbourhoods { stencils: &stencils, valences: &table.valences, first_copies: &first_copies };
        coded.cells = positions::code(coder, &points, coded.predictor, coded.lattice.pattern, &self.cells);

        let blank = Attribute::default();
        let attributes = [&mut coded.velocities, &mut coded.uvs, &mut coded.colors];
        for (index, attribute) in attributes.into_iter().enumerate().filter(|&(index, _)| present[index]) {
            *attribute = Some(given[index].as_ref().unwrap_or(&blank).code(coder, table, &stencils, budget)?);
        }
        let blank = NamedAttribute { name: String::new(), kind: ChannelKind::Attribute, attribute: blank };
        for index in 0..channel_count {
            coded.channels.push(self.channels.get(index).unwrap_or(&blank).code(coder, table, &stencils, budget)?);
        }
        coder.check()?;
        Ok(coded)
    }

    /// Puts the triangles in the order of their materials.
    pub fn sort_by_material(&mut self) {
        let Some(order) = self.materials.order() else { return };
        let attributes = [&mut self.velocities, &mut self.uvs, &mut self.colors].into_iter().flatten();
        let attributes = attributes.chain(self.channels.iter_mut().map(|channel| &mut channel.attribute));
        for wedges in attributes.map(|attribute| &mut attribute.wedges).chain([&mut self.vertices.wedges]) {
            wedges.triangles = order.iter().map(|&triangle| wedges.triangles[triangle as usize]).collect();
        }
    }
}

impl NamedAttribute {
    fn code(
        &self,
        coder: &mut impl Coder,
        table: &CornerTable,
        stencils: &[Stencil],
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut name = Vec::new();
        for index in 0..coder.number(&mut Number::default(), self.name.len() as u32) as usize {
            name.push(coder.raw(8, self.name.as_bytes().get(index).map_or(0, |&byte| byte.into())) as u8);
            coder.check()?;
        }
        let name = String::from_utf8(name).map_err(|_| damaged("has a name that is not UTF-8"))?;
        let kind = coder.raw(3, KINDS.iter().position(|&kind| kind == self.kind).unwrap_or(0) as u32);
        let kind = *KINDS.get(kind as usize).ok_or_else(|| damaged("has an unknown kind of channel"))?;
        Ok(Self { name, kind, attribute: self.attribute.code(coder, table, stencils, budget)? })
    }
}
