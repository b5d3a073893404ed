//! Which pages of a streaming reel are on the GPU, and where.
//!
//! They share one store with the reel's tables, so that one draw can show any mix of them. Pages that a frame does not
//! need stay until another is loaded, and the store grows only to what one frame needs at once.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::host::{Host, Store};
use super::pack::{Packer, Page, PageId, Pages, SegmentId};
use super::prefetch::Prefetcher;
use super::store::{Allocation, max_texels};
use super::texel::check_size;
use crate::error::Result;

const CONTENTS: &str = "the segments in use";

struct Entry {
    /// Kept so that the store can be rebuilt without decoding.
    page: Arc<Page>,
    /// `None` until it has been written to the store.
    address: Option<usize>,
}

impl Entry {
    fn new(page: Arc<Page>) -> Self {
        Self { page, address: None }
    }

    fn span(&self) -> Option<Range<usize>> {
        self.address.map(|start| start..start + self.page.texels.len())
    }
}

pub(super) struct PageCache {
    packer: Arc<Packer>,
    store: Allocation,
    entries: BTreeMap<PageId, Entry>,
    /// The pages of the current frame, sorted.
    required: Vec<PageId>,
}

impl PageCache {
    pub fn new(packer: &Arc<Packer>, first_segments: Pages, host: &mut impl Host) -> Result<Self> {
        let length = packer.tables.texels.len() + first_segments.values().map(|page| page.texels.len()).sum::<usize>();
        let mut cache = Self {
            packer: packer.clone(),
            store: new_store(packer, length, host)?,
            entries: first_segments.into_iter().map(|(id, page)| (id, Entry::new(page))).collect(),
            required: Vec::new(),
        };
        cache.write_new_pages(host);
        Ok(cache)
    }

    pub fn store_texels(&self) -> usize {
        self.store.len()
    }

    /// Where a page starts, or 0 if it is not resident.
    pub fn address_of(&self, page: PageId) -> usize {
        self.entries.get(&page).and_then(|entry| entry.address).unwrap_or(0)
    }

    pub fn holds(&self, page: PageId) -> bool {
        self.entries.contains_key(&page)
    }

    /// Those of the mesh's model.
    pub fn resident_segments(&self) -> usize {
        self.entries
            .iter()
            .filter(|(page, entry)| {
                matches!(page, PageId::Segment(SegmentId { model: 0, .. })) && entry.address.is_some()
            })
            .count()
    }

    /// Makes all of `pages` resident. The store is not touched until all are packed.
    pub fn require(
        &mut self,
        pages: impl Iterator<Item = PageId>,
        prefetcher: &mut Prefetcher,
        host: &mut impl Host,
    ) -> Result<()> {
        self.required.clear();
        self.required.extend(pages);
        self.required.sort_unstable();
        self.required.dedup();
        if self.required.iter().all(|&page| self.address_of(page) != 0) {
            return Ok(());
        }

        let length = self.load_required(prefetcher, max_texels(host))?;
        self.entries.retain(|page, _| self.required.binary_search(page).is_ok());
        if self.write_new_pages(host) {
            return Ok(());
        }
        // With some slack, so that pages of slightly different lengths do not make a new store each time.
        let pages_length = length - self.packer.tables.texels.len();
        let with_slack = (length + pages_length / 4).min(max_texels(host));
        if with_slack > self.store.len() {
            self.store = new_store(&self.packer, with_slack, host)?;
        }
        self.entries.values_mut().for_each(|entry| entry.address = None);
        self.write_new_pages(host);
        Ok(())
    }

    /// Packs the required pages that are missing. Returns the length of all of them and the tables.
    fn load_required(&mut self, prefetcher: &mut Prefetcher, max_texels: usize) -> Result<usize> {
        let mut length = self.packer.tables.texels.len();
        // A segment sorts before all rows of residuals, which are made from it.
        for &id in &self.required {
            if !self.entries.contains_key(&id) {
                let page = match id {
                    PageId::Segment(_) | PageId::Span(_) => prefetcher.take(id)?,
                    PageId::ResidualRow { segment, row } => {
                        let of_segment = &self.entries[&PageId::Segment(segment)].page;
                        Arc::new(self.packer.models[segment.model].pack_residual_row(of_segment, row))
                    }
                };
                self.entries.insert(id, Entry::new(page));
            }
            length += self.entries[&id].page.texels.len();
            if let Err(error) = check_size(length as u64, max_texels as u64, CONTENTS) {
                self.entries.retain(|_, entry| entry.address.is_some());
                return Err(error);
            }
        }
        Ok(length)
    }

    /// The parts of the store that neither the tables nor a page take.
    fn gaps(&self) -> Vec<Range<usize>> {
        let mut taken: Vec<_> = self.entries.values().filter_map(Entry::span).collect();
        taken.push(0..self.packer.tables.texels.len());
        taken.push(self.store.len()..usize::MAX);
        taken.sort_unstable_by_key(|span| span.start);
        taken.windows(2).map(|pair| pair[0].end..pair[1].start).filter(|gap| !gap.is_empty()).collect()
    }

    /// Writes each page that has no address into the first gap that holds it. Returns whether all found one.
    fn write_new_pages(&mut self, host: &mut impl Host) -> bool {
        let mut gaps = self.gaps();
        for entry in self.entries.values_mut().filter(|entry| entry.address.is_none()) {
            let texels = &entry.page.texels;
            let Some(gap) = gaps.iter_mut().find(|gap| gap.len() >= texels.len()) else { return false };
            self.store.write(host, gap.start, texels);
            entry.address = Some(gap.start);
            gap.start += texels.len();
        }
        true
    }
}

/// A store of at least `texels`, with the tables at its start.
fn new_store(packer: &Packer, texels: usize, host: &mut impl Host) -> Result<Allocation> {
    let store = Allocation::new(host, Store::Data, texels, CONTENTS)?;
    store.write(host, 0, &packer.tables.texels);
    Ok(store)
}
