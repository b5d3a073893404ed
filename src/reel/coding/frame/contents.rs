//! All that a frame holds beside its topology, as integers, and the order in which it is coded.

use super::adjacency::Adjacency;
use super::attribute::Attribute;
use super::lattice::Lattice;
use super::positions::Predictor;
use super::stencil::Stencil;
use super::wedges::Wedges;
use super::{creases, damaged, positions};
use crate::animation::ChannelKind;
use crate::error::Result;
use crate::limits::{Limits, within};
use crate::reel::coding::entropy::{Coder, Number};

/// The most channels of a frame.
pub(super) const MAX_CHANNELS: usize = 64;
const KINDS: [ChannelKind; 5] =
    [ChannelKind::Color, ChannelKind::Uv, ChannelKind::SecondUv, ChannelKind::Normal, ChannelKind::Attribute];

/// A writer fills it in. A reader passes the default, and gets it filled in.
#[derive(Clone, Debug, Default)]
pub(super) struct Contents {
    /// For each surface.
    pub materials: Vec<Option<u32>>,
    pub lattice: Lattice,
    pub predictor: Predictor,
    /// For each point.
    pub cells: Vec<[i32; 3]>,
    /// How strongly normals are [denoised](super::normals): 0 to 7.
    pub denoising: u32,
    pub vertices: Wedges,
    /// For each vertex, the first one that it is welded to, which may be itself.
    pub originals: Vec<u32>,
    /// Between originals.
    pub hard_edges: Vec<[u32; 2]>,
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

/// Checks the memory that decoding and shading take, with so many attributes. It counts a vertex and a wedge for
/// each corner, which only a soup has.
pub(super) fn check_memory(triangles: usize, attributes: usize, limit: usize) -> Result<()> {
    const BYTES_PER_TRIANGLE: u64 = 600;
    const BYTES_PER_ATTRIBUTE: u64 = 180;
    let bytes = triangles as u64 * (BYTES_PER_TRIANGLE + attributes as u64 * BYTES_PER_ATTRIBUTE);
    within(bytes, limit, "bytes of a decoded frame").map(drop)
}

impl Contents {
    /// `mesh` has the triangles over points. Also returns the triangles over originals, cut along hard edges.
    pub fn code(
        &self,
        coder: &mut impl Coder,
        mesh: Adjacency,
        surface_count: usize,
        limits: &Limits,
    ) -> Result<(Self, Adjacency)> {
        let mut numbers = Number::default();
        let given = [&self.velocities, &self.uvs, &self.colors];
        let present = given.map(|attribute| coder.raw(1, attribute.is_some().into()) == 1);
        let channel_count = coder.number(&mut numbers, self.channels.len() as u32);
        let channel_count = within(channel_count.into(), MAX_CHANNELS, "channels")?;
        let attribute_count = channel_count + present.iter().filter(|&&present| present).count();
        check_memory(mesh.triangles.len(), attribute_count, limits.decoded_bytes)?;

        let mut coded = Self::default();
        for surface in 0..surface_count {
            let material = self.materials.get(surface).copied().flatten();
            let has_material = coder.raw(1, material.is_some().into()) == 1;
            coded.materials.push(has_material.then(|| coder.number(&mut numbers, material.unwrap_or(0))));
        }
        if !coded.materials.is_sorted_by(|a, b| a < b) {
            return Err(damaged("has its materials out of order"));
        }

        let stencils = Stencil::all(&mesh, &mesh.triangles, mesh.vertex_count);
        coded.lattice = self.lattice.code(coder)?;
        coded.denoising = coder.raw(3, self.denoising);
        coded.predictor = Predictor { reach: coder.raw(5, self.predictor.reach) };
        coded.cells = positions::code(coder, &stencils, coded.lattice.body_centred, coded.predictor, &self.cells)?;
        coded.vertices = self.vertices.code(coder, &mesh, &stencils)?;
        within(coded.vertices.points.len() as u64, limits.vertices, "vertices")?;

        let blank = Attribute::default();
        let attributes = [&mut coded.velocities, &mut coded.uvs, &mut coded.colors];
        for (index, attribute) in attributes.into_iter().enumerate().filter(|&(index, _)| present[index]) {
            *attribute = Some(given[index].as_ref().unwrap_or(&blank).code(coder, &mesh, &stencils)?);
        }
        let blank = NamedAttribute { name: String::new(), kind: ChannelKind::Attribute, attribute: blank };
        for index in 0..channel_count {
            coded.channels.push(self.channels.get(index).unwrap_or(&blank).code(coder, &mesh, &stencils)?);
        }

        coded.originals = creases::code_welds(coder, &coded.vertices, &self.originals)?;
        let mut welded = coded.welded(mesh);
        coded.hard_edges = creases::code_hard_edges(coder, &mut welded, &self.hard_edges);
        coder.check()?;
        Ok((coded, welded))
    }

    /// The triangles over originals.
    fn welded(&self, mesh: Adjacency) -> Adjacency {
        let original = |vertex: u32| self.originals[vertex as usize];
        let triangles = self.vertices.triangles.iter().map(|triangle| triangle.map(original)).collect();
        let joins_copies_alone = self.originals.iter().enumerate().all(|(vertex, &original)| {
            original == if self.vertices.is_copy(vertex) { self.originals[vertex - 1] } else { vertex as u32 }
        });
        match joins_copies_alone {
            true => mesh.renumbered(self.originals.len(), triangles),
            false => Adjacency::new(self.originals.len(), triangles),
        }
    }
}

impl NamedAttribute {
    fn code(&self, coder: &mut impl Coder, mesh: &Adjacency, stencils: &[Stencil]) -> Result<Self> {
        let mut name = Vec::new();
        for index in 0..coder.number(&mut Number::default(), self.name.len() as u32) as usize {
            name.push(coder.raw(8, self.name.as_bytes().get(index).map_or(0, |&byte| byte.into())) as u8);
            coder.check()?;
        }
        let name = String::from_utf8(name).map_err(|_| damaged("has a name that is not UTF-8"))?;
        let kind = coder.raw(3, KINDS.iter().position(|&kind| kind == self.kind).unwrap_or(0) as u32);
        let kind = *KINDS.get(kind as usize).ok_or_else(|| damaged("has an unknown kind of channel"))?;
        Ok(Self { name, kind, attribute: self.attribute.code(coder, mesh, stencils)? })
    }
}
