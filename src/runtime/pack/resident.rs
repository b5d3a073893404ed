//! A whole reel in one array of texels, which is uploaded once.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::frames;
use super::packer::Packer;
use super::page::{Page, PageId, SegmentId};
use crate::error::Result;
use crate::runtime::layout::CLIP_COUNT_WORD;
use crate::runtime::texel::{MAX_TEXELS, Texel, index};

/// The tables, each model's clips and frames, and then each segment with the rows of its residual.
pub(in crate::runtime) struct Resident {
    pub texels: Vec<Texel>,
    addresses: BTreeMap<PageId, usize>,
}

impl Resident {
    /// The length of everything but the segments' own pages.
    pub fn texels_without_segments(packer: &Packer) -> u64 {
        let frames = packer.models.len() * frames::length(packer.reel());
        (packer.tables.texels.len() + frames) as u64 + packer.residual_texels()
    }

    /// Whether addresses reach all of a reel whose segments take `texels`.
    pub fn can_hold(packer: &Packer, texels: u64) -> bool {
        Self::texels_without_segments(packer) + texels <= MAX_TEXELS
    }

    pub fn new(packer: &Packer, segments: &BTreeMap<SegmentId, Arc<Page>>) -> Result<Self> {
        let segment_texels: usize = segments.values().map(|page| page.texels.len()).sum();
        let mut texels = Vec::with_capacity(Self::texels_without_segments(packer) as usize + segment_texels);
        texels.extend(&packer.tables.texels);
        texels.as_flattened_mut()[CLIP_COUNT_WORD] = index(packer.reel().clips().len());
        let frames_length = frames::length(packer.reel());
        texels.resize(texels.len() + packer.models.len() * frames_length, [0.0; 4]);

        let mut addresses = BTreeMap::new();
        for (&segment, page) in segments {
            addresses.insert(PageId::Segment(segment), texels.len());
            texels.extend(&page.texels);
            let model = &packer.models[segment.model];
            let info = &model.reel.segments()[segment.index];
            for row in (0..info.rows).filter(|_| info.has_residual) {
                addresses.insert(PageId::ResidualRow { segment, row }, texels.len());
                texels.extend(model.pack_residual_row(page, row).texels);
            }
        }
        for model in 0..packer.models.len() {
            let start = packer.tables.texels.len() + model * frames_length;
            let hidden_parts = |clip, frame| packer.tables.hidden_parts(clip, frame);
            let frames = frames::pack(&packer.models, model, start, hidden_parts, |page| addresses[&page])?;
            texels[start..][..frames_length].copy_from_slice(&frames);
        }
        Ok(Self { texels, addresses })
    }

    pub fn address_of(&self, page: PageId) -> usize {
        self.addresses[&page]
    }
}
