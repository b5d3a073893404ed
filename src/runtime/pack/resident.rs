//! A whole reel in one array of texels, which is uploaded once.

use std::collections::BTreeMap;

use super::packer::Packer;
use super::page::{PageId, Pages};
use super::{frames, slots};
use crate::error::Result;
use crate::runtime::layout::CLIP_COUNT_WORD;
use crate::runtime::texel::{MAX_TEXELS, Texel, index};

/// The tables, the clips and frames of each model and of the spans, each segment with the rows of its residual, and
/// then each span.
pub(in crate::runtime) struct Resident {
    pub texels: Vec<Texel>,
    addresses: BTreeMap<PageId, usize>,
}

impl Resident {
    /// The length of everything but the pages of segments and spans.
    pub fn texels_without_pages(packer: &Packer) -> u64 {
        let frames = packer.models.len() * frames::length(packer.reel());
        (packer.tables.texels.len() + frames) as u64 + slots::clips_length(packer.reel()) + packer.residual_texels()
    }

    /// The length of the table of each frame's spans, which only a resident reel has.
    pub fn span_clips_texels(packer: &Packer) -> u64 {
        slots::clips_length(packer.reel())
    }

    /// Whether addresses reach all of a reel whose pages take `texels`.
    pub fn can_hold(packer: &Packer, texels: u64) -> bool {
        Self::texels_without_pages(packer) + texels <= MAX_TEXELS
    }

    pub fn new(packer: &Packer, pages: &Pages) -> Result<Self> {
        let page_texels: usize = pages.values().map(|page| page.texels.len()).sum();
        let mut texels = Vec::with_capacity(Self::texels_without_pages(packer) as usize + page_texels);
        texels.extend(&packer.tables.texels);
        texels.as_flattened_mut()[CLIP_COUNT_WORD] = index(packer.reel().clips().len());
        let frames_length = frames::length(packer.reel());
        let span_clips = texels.len() + packer.models.len() * frames_length;
        texels.resize(span_clips + slots::clips_length(packer.reel()) as usize, [0.0; 4]);

        let mut addresses = BTreeMap::new();
        for (&id, page) in pages {
            addresses.insert(id, texels.len());
            texels.extend(&page.texels);
            let PageId::Segment(segment) = id else { continue };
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
        let spans = slots::pack_clips(packer.reel(), span_clips, |page| addresses[&page]);
        texels[span_clips..][..spans.len()].copy_from_slice(&spans);
        Ok(Self { texels, addresses })
    }

    pub fn address_of(&self, page: PageId) -> usize {
        self.addresses[&page]
    }
}
