//! Decodes and packs the pages that need no other: segments and spans.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::model::Model;
use super::packer::Packer;
use super::page::{Page, PageId, Pages};
use super::resident::Resident;
use super::{mesh_span, span_page};
use crate::error::{Error, Result};
use crate::reel::{Reel, Span};
use crate::runtime::features::Features;
use crate::runtime::texel::{MAX_TEXELS, Texel, append, check_size, index, table};

impl Packer {
    /// Every segment of every model, and then every span.
    pub fn pages(&self) -> impl Iterator<Item = PageId> {
        self.segments().map(PageId::Segment).chain((0..self.reel().spans().len()).map(PageId::Span))
    }

    /// A row of a residual is packed again from its segment's page, so it is better asked of its model.
    pub fn pack(&self, page: PageId) -> Result<Page> {
        if let Some(source) = self.page_source.get()
            && let Some(number) = self.pages().position(|known| known == page)
        {
            return Ok(self.import(page, source(number)?));
        }
        match page {
            PageId::Segment(segment) => self.models[segment.model].pack_segment(segment.index),
            PageId::Span(span) => self.pack_span(span, &self.reel().load_span(span)?),
            PageId::ResidualRow { segment, row } => {
                Ok(self.models[segment.model].pack_residual_row(&self.pack(PageId::Segment(segment))?, row))
            }
        }
    }

    /// The texels of one of the [`pages`](Self::pages), followed by the rows of any residual.
    pub fn export(&self, number: usize) -> Result<Vec<Texel>> {
        let id = self.pages().nth(number).ok_or_else(|| Error::argument(format!("there is no page {number}")))?;
        let mut page = self.pack(id)?;
        let mut texels = std::mem::take(&mut page.texels);
        if let Some((model, rows)) = self.residual_of(id) {
            (0..rows).for_each(|row| texels.extend(model.pack_residual_row(&page, row).texels));
        }
        Ok(texels)
    }

    fn import(&self, id: PageId, mut texels: Vec<Texel>) -> Page {
        let residual_texels = self.residual_of(id).map_or(0, |(model, rows)| rows * model.geometry.vertex_count());
        let residual_rows = texels.split_off(texels.len().saturating_sub(residual_texels));
        texels.shrink_to_fit();
        Page { texels, residual_rows, ..Page::default() }
    }

    /// For a segment that has a residual, its model and its number of rows.
    fn residual_of(&self, id: PageId) -> Option<(&Model, usize)> {
        let PageId::Segment(segment) = id else { return None };
        let model = &self.models[segment.model];
        let info = &model.reel.segments()[segment.index];
        info.has_residual.then_some((model, info.rows))
    }

    pub fn pack_span(&self, index: usize, span: &Span) -> Result<Page> {
        let (reel, part) = (self.reel(), self.reel().spans()[index].part);
        let surface_count = reel.remeshed().map_or(0, |remeshed| remeshed.table.parts[part].surfaces.len());
        match span {
            Span::Temporal(nested) => pack_temporal(nested, surface_count, reel),
            Span::Mesh(frame) => {
                let corners = 3 * frame.snapshot.mesh.triangles.len() as u64;
                check_size(corners * (2 + reel.channels().len() as u64), MAX_TEXELS, "a span")?;
                Ok(Page { texels: mesh_span::pack(frame, surface_count, reel.channels()), ..Page::default() })
            }
        }
    }
}

/// A temporal span is its corners, and then its reel as if that were resident on its own.
fn pack_temporal(nested: &Reel, surface_count: usize, outer: &Reel) -> Result<Page> {
    let packer = Packer::of_span(nested, outer.channels())?;
    let (mut segments, mut length): (Pages, u64) = (BTreeMap::new(), Resident::texels_without_pages(&packer));
    for id in packer.pages() {
        let page = packer.pack(id)?;
        length += page.texels.len() as u64;
        check_size(length + nested.mesh().triangles.len() as u64, MAX_TEXELS, "a span")?;
        segments.insert(id, Arc::new(page));
    }
    let corners: Vec<i32> =
        packer.geometry().in_mesh_order().as_flattened().iter().map(|&vertex| vertex as i32).collect();

    let mut texels = span_page::start(nested.mesh(), surface_count);
    let corners = append(&mut texels, table(&corners));
    let root = append(&mut texels, Resident::new(&packer, &segments)?.texels);
    texels[0] = [root, corners, 0, 0].map(index);
    Ok(Page { texels, features: Some(resident_features(nested, &segments)), ..Page::default() })
}

/// Plain playback of a reel all of whose pages are known.
pub(in crate::runtime) fn resident_features(reel: &Reel, pages: &Pages) -> Features {
    let terms = pages.values().map(|page| page.work.terms_after_head).max().unwrap_or(0);
    pages.values().filter_map(|page| page.features).fold(Features::of(reel, terms), Features::union)
}
