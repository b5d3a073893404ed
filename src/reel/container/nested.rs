//! The sections of the reels that are nested in a file: an ordinary reel's, with their tags in lower case.
//!
//! No other kind is stored in lower case too, so a nested reel has no mesh of its own, and cannot nest further.
//! Where the segments of several are mixed in order of time, the section `ownr` says whose each is.

use std::collections::BTreeMap;

use super::directory::ENTRY_BYTES;
use super::{Container, Entry, Kind};
use crate::error::{Error, Result};

/// Each kind that a nested reel can hold, and the kind that it is stored as. A nested reel starts with the first.
const STORED_AS: [(Kind, Kind); 5] = [
    (Kind::CLUSTERS, Kind::NESTED_CLUSTERS),
    (Kind::BASIS, Kind::NESTED_BASIS),
    (Kind::WEIGHTS, Kind::NESTED_WEIGHTS),
    (Kind::RESIDUAL, Kind::NESTED_RESIDUAL),
    (Kind::INDEX, Kind::NESTED_INDEX),
];

impl Container {
    /// A view of each nested reel, in which its sections have their ordinary kinds.
    pub fn nested(&self) -> Result<Vec<Self>> {
        let mut views = Vec::new();
        let mut owners = self.read(Kind::OWNERS, 0)?.map(Vec::into_iter);
        for stored in &self.entries {
            let Some(&(kind, _)) = STORED_AS.iter().find(|(_, nested)| nested.tag == stored.tag) else { continue };
            if kind == Kind::CLUSTERS {
                views.push(self.empty_view());
            }
            let owner = match &mut owners {
                Some(owners) if kind.repeats => owners.next().and_then(|owner| views.get_mut(usize::from(owner))),
                _ => views.last_mut(),
            };
            let Some(view) = owner.filter(|view| kind.repeats || view.count(kind) == 0) else {
                let Entry { tag, offset, .. } = stored;
                return Err(Error::invalid(format!(
                    "the reel is damaged: section {} at byte {offset} belongs to no channel",
                    tag.escape_ascii()
                )));
            };
            view.by_tag.entry(kind.tag).or_default().push(*stored);
            view.len += u64::from(stored.length) + ENTRY_BYTES;
        }
        Ok(views)
    }

    /// The payload of `ownr` for a file with these sections, in this order. It is empty if none needs an owner.
    #[cfg(feature = "encode")]
    pub(super) fn owners(&self, entries: &[Entry]) -> Result<Vec<u8>> {
        let mut owner_at = BTreeMap::new();
        for (owner, view) in (0..=u8::MAX).zip(self.nested()?) {
            let of_segments = STORED_AS.iter().filter(|(kind, _)| kind.repeats);
            let sections = of_segments.filter_map(|(kind, _)| view.by_tag.get(&kind.tag)).flatten();
            owner_at.extend(sections.map(|entry| (entry.offset, owner)));
        }
        Ok(entries.iter().filter_map(|entry| owner_at.get(&entry.offset).copied()).collect())
    }

    fn empty_view(&self) -> Self {
        Self {
            source: self.source.clone(),
            entries: Vec::new(),
            by_tag: BTreeMap::new(),
            tail: Vec::new(),
            len: 0,
            ..*self
        }
    }

    /// This reel's motion, as the sections that nest it in another.
    #[cfg(feature = "encode")]
    pub fn nested_sections(&self) -> Result<Vec<(Kind, Vec<u8>)>> {
        let mut sections = Vec::new();
        for (kind, nested) in STORED_AS {
            for index in 0..self.count(kind) {
                sections.push((nested, self.required(kind, index)?));
            }
        }
        Ok(sections)
    }
}
