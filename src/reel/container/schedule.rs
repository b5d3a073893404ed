//! Writes a finished file again, with its sections in the order in which playback needs them.

use std::collections::BTreeMap;
use std::io::Write;

use super::directory::{self, ENTRY_BYTES};
use super::{Container, Entry, Kind, head, header};
use crate::error::Result;

/// The first frame that needs a section, counted over all clips, or `None` if it is needed to open the reel.
pub(crate) type FirstUse = Option<usize>;

/// When sections are first needed. Those that it does not name are needed to open the reel.
#[derive(Default)]
pub(crate) struct Schedule {
    /// By the section's offset.
    first_uses: BTreeMap<u64, FirstUse>,
}

impl Schedule {
    /// Names the sections of a kind, in order. `view` is the file, or a reel that is nested in it.
    pub fn add(&mut self, view: &Container, kind: Kind, first_uses: &[FirstUse]) {
        let Some(entries) = view.by_tag.get(&kind.tag) else { return };
        // Sections of one kind are known by their order, so one that is needed early takes those before it along.
        let mut earliest = Some(usize::MAX);
        for (entry, &first_use) in entries.iter().zip(first_uses).rev() {
            earliest = earliest.min(first_use);
            self.first_uses.insert(entry.offset, earliest);
        }
    }

    /// Whether anything is needed only after the first frame.
    pub fn has_later_sections(&self) -> bool {
        self.first_uses.values().any(|&first_use| first_use > Some(0))
    }
}

impl Container {
    /// The length of what [`write_scheduled`](Self::write_scheduled) writes.
    pub fn scheduled_len(&self) -> Result<u64> {
        let owners = self.owners(&self.entries)?.len() as u64;
        let has_owners = owners > 0;
        let head = head::length(self.entries.len() + usize::from(has_owners));
        Ok(self.len + head + owners + (1 + u64::from(has_owners)) * ENTRY_BYTES)
    }

    /// Copies a file that has no `head` section yet, and adds one. It holds only a block of the file at a time.
    pub fn write_scheduled(&self, schedule: &Schedule, writer: &mut dyn Write) -> Result<()> {
        let mut entries = self.entries.clone();
        entries.sort_by_key(|entry| schedule.first_uses.get(&entry.offset).copied().flatten());
        let entry_for = |tag, payload: &[u8]| directory::entry(tag, payload.len() as u32, crc32fast::hash(payload));
        let owners = self.owners(&entries)?;
        let mut listed = if owners.is_empty() { Vec::new() } else { entry_for(Kind::OWNERS.tag, &owners) };
        for &Entry { tag, length, checksum, .. } in &entries {
            listed.extend(directory::entry(tag, length, checksum));
        }

        let header = header(self.version);
        let head = head::encode(&header, self.scheduled_len()?, &listed);
        for bytes in [&header, &head, &owners] {
            writer.write_all(bytes)?;
        }
        for entry in &entries {
            self.copy_payload(entry, writer)?;
        }
        let tail = directory::tail(&header, [entry_for(head::TAG, &head), listed].concat());
        Ok(writer.write_all(&tail)?)
    }
}
