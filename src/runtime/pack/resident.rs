//! A whole reel in one array of texels, which is uploaded once.

use super::frames;
use super::packer::Packer;
use super::page::{Page, PageId};
use crate::error::Result;
use crate::runtime::texel::{MAX_TEXELS, Texel};

/// The tables, the clips and their frames, and then each segment with the rows of its residual.
pub(in crate::runtime) struct Resident {
    pub texels: Vec<Texel>,
    /// For each segment, its address and that of its residual's first row.
    addresses: Vec<[usize; 2]>,
    vertex_count: usize,
}

impl Resident {
    /// The length of everything but the segments' own pages.
    pub fn texels_without_segments(packer: &Packer) -> u64 {
        (packer.tables.texels.len() + frames::length(&packer.reel)) as u64 + packer.residual_texels()
    }

    /// Whether addresses reach all of a reel whose segments take `texels`.
    pub fn can_hold(packer: &Packer, texels: u64) -> bool {
        Self::texels_without_segments(packer) + texels <= MAX_TEXELS
    }

    pub fn new(packer: &Packer, segments: &[&Page]) -> Result<Self> {
        let segment_texels: usize = segments.iter().map(|page| page.texels.len()).sum();
        let mut texels = Vec::with_capacity(Self::texels_without_segments(packer) as usize + segment_texels);
        texels.extend(&packer.tables.texels);
        let clips = texels.len()..texels.len() + frames::length(&packer.reel);
        texels.resize(clips.end, [0.0; 4]);

        let mut addresses = Vec::with_capacity(segments.len());
        for (page, info) in segments.iter().zip(packer.reel.segments()) {
            addresses.push([texels.len(), texels.len() + page.texels.len()]);
            texels.extend(&page.texels);
            if info.has_residual {
                (0..info.rows).for_each(|row| texels.extend(packer.pack_residual_row(page, row).texels));
            }
        }
        let mut resident = Self { texels, addresses, vertex_count: packer.geometry.vertex_count() };
        let frames = frames::pack(&packer.reel, &packer.tables, |page| resident.address_of(page))?;
        resident.texels[clips].copy_from_slice(&frames);
        Ok(resident)
    }

    pub fn address_of(&self, page: PageId) -> usize {
        match page {
            PageId::Segment(segment) => self.addresses[segment][0],
            PageId::ResidualRow { segment, row } => self.addresses[segment][1] + row * self.vertex_count,
        }
    }
}
