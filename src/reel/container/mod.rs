//! The outer form of a `.reel` file: a header, the sections' payloads, and a directory at the end.
//!
//! The directory comes last so that a long reel can be written as it is encoded. Each payload has a
//! checksum, and one more covers the header and the directory, so no byte goes unchecked. A file that
//! can play while it arrives has a copy of the directory at its start too.
//!
//! A reader takes every version up to its own. A writer stamps the lowest that the file's sections need,
//! so that a reel which uses nothing new still opens in old releases.

mod directory;
mod head;
mod nested;
#[cfg(feature = "encode")]
pub(crate) mod schedule;

use std::collections::BTreeMap;
use std::io::{Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, within};
use directory::{ENTRY_BYTES, HEADER_BYTES, ReadSeek, TRAILER_BYTES, damaged, read_at};
pub(crate) use head::stated_file_bytes;

const MAGIC: [u8; 8] = *b"\x89REEL\r\n\x1a";
const FIRST_VERSION: u32 = 1;
/// The newest format version that this release reads.
const VERSION: u32 = 2;

/// A kind of section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind {
    /// A reader that does not know a tag skips it if it starts in lower case, and refuses the file otherwise.
    tag: [u8; 4],
    /// Its name in reports. These are JSON keys, and so never change.
    name: &'static str,
    /// Whether a file may hold more than one.
    repeats: bool,
    /// The lowest version of a file that holds one. A section that may be skipped never raises it.
    version: u32,
}

impl Kind {
    pub const TOPOLOGY: Self = Self::once(b"TOPO", "connectivity");
    pub const ORDER: Self = Self::once(b"ORDR", "order");
    pub const ATTRIBUTES: Self = Self::once(b"LOOK", "looks");
    pub const IMAGES: Self = Self::once(b"IMGS", "images");
    pub const CLUSTERS: Self = Self::once(b"CLUS", "clusters");
    pub const BASIS: Self = Self::repeated(b"BASE", "basis");
    pub const WEIGHTS: Self = Self::repeated(b"WGHT", "weights");
    pub const RESIDUAL: Self = Self::repeated(b"RESD", "residual");
    pub const INDEX: Self = Self::once(b"INDX", "index");
    pub const ROOT_MOTION: Self = Self::once(b"root", "root_motion");
    pub const PIECES: Self = Self { version: 2, ..Self::once(b"PIEC", "pieces") };
    pub const KEYS: Self = Self { version: 2, ..Self::repeated(b"KEYS", "keys") };
    pub const SHIFTS: Self = Self { version: 2, ..Self::once(b"SHFT", "shifts") };
    pub const SPAN_TABLE: Self = Self { version: 2, ..Self::once(b"SPNS", "span_table") };
    pub const SPAN: Self = Self { version: 2, ..Self::repeated(b"SPAN", "spans") };
    pub const TEXTURE: Self = Self { version: 2, ..Self::repeated(b"TEXR", "span_textures") };
    pub const PARTS: Self = Self::once(b"part", "parts");
    pub const CHANNEL: Self = Self::repeated(b"chan", "channels");
    pub const NESTED_CLUSTERS: Self = Self::repeated(b"clus", "channel_clusters");
    const NESTED_BASIS: Self = Self::repeated(b"base", "channel_basis");
    const NESTED_WEIGHTS: Self = Self::repeated(b"wght", "channel_weights");
    const NESTED_RESIDUAL: Self = Self::repeated(b"resd", "channel_residual");
    const NESTED_INDEX: Self = Self::repeated(b"indx", "channel_index");
    const OWNERS: Self = Self::once(b"ownr", "channel_owners");

    const ALL: &[Self] = &[
        Self::TOPOLOGY,
        Self::ORDER,
        Self::ATTRIBUTES,
        Self::IMAGES,
        Self::PIECES,
        Self::CLUSTERS,
        Self::SHIFTS,
        Self::BASIS,
        Self::WEIGHTS,
        Self::RESIDUAL,
        Self::KEYS,
        Self::PARTS,
        Self::INDEX,
        Self::ROOT_MOTION,
        Self::CHANNEL,
        Self::NESTED_CLUSTERS,
        Self::NESTED_BASIS,
        Self::NESTED_WEIGHTS,
        Self::NESTED_RESIDUAL,
        Self::NESTED_INDEX,
        Self::OWNERS,
        Self::SPAN_TABLE,
        Self::SPAN,
        Self::TEXTURE,
    ];

    const fn once(tag: &[u8; 4], name: &'static str) -> Self {
        Self { tag: *tag, name, repeats: false, version: FIRST_VERSION }
    }

    const fn repeated(tag: &[u8; 4], name: &'static str) -> Self {
        Self { repeats: true, ..Self::once(tag, name) }
    }
}

#[derive(Clone, Copy)]
struct Entry {
    tag: [u8; 4],
    offset: u64,
    length: u32,
    checksum: u32,
}

impl Entry {
    fn check(&self, checksum: u32) -> Result<()> {
        if checksum == self.checksum {
            return Ok(());
        }
        let (tag, offset) = (self.tag.escape_ascii(), self.offset);
        Err(Error::invalid(format!("the reel is damaged: section {tag} at byte {offset} fails its checksum")))
    }
}

/// An open file whose directory has been checked.
pub(crate) struct Container {
    source: Arc<Mutex<Box<dyn ReadSeek>>>,
    version: u32,
    entries: Vec<Entry>,
    by_tag: BTreeMap<[u8; 4], Vec<Entry>>,
    /// The directory and the trailer, as they are in the file.
    tail: Vec<u8>,
    len: u64,
    section_limit: usize,
}

fn header(version: u32) -> Vec<u8> {
    [&MAGIC[..], &version.to_le_bytes()].concat()
}

fn word(bytes: &[u8], index: usize) -> [u8; 4] {
    bytes.as_chunks().0[index]
}

/// The directory and the trailer. While the file's end has not arrived, they are taken from any copy at its start.
fn find_tail(source: &mut dyn ReadSeek, len: u64, limits: &Limits) -> Result<Vec<u8>> {
    match directory::read_tail(source, len, limits) {
        Err(error) if error.kind() == ErrorKind::Pending => match head::read_tail(source, len, limits)? {
            Some(tail) => Ok(tail),
            // A download wants what was read last.
            None => directory::read_tail(source, len, limits),
        },
        result => result,
    }
}

impl Container {
    pub fn open(source: Box<dyn ReadSeek>, limits: &Limits) -> Result<Self> {
        Self::open_up_to(VERSION, source, limits)
    }

    fn open_up_to(newest: u32, mut source: Box<dyn ReadSeek>, limits: &Limits) -> Result<Self> {
        let len = source.seek(SeekFrom::End(0))?;
        let start = read_at(&mut source, 0, len.min(HEADER_BYTES) as usize)?;
        if !start.starts_with(&MAGIC) {
            return Err(Error::invalid("this is not a reel. `meshreel encode` makes one from a source."));
        }
        if len < HEADER_BYTES + TRAILER_BYTES {
            return Err(damaged());
        }
        let version = u32::from_le_bytes(word(&start, 2));
        if version > newest {
            return Err(Error::unsupported(format!(
                "the reel has format version {version}, and this meshreel reads up to version {newest}. Update meshreel."
            )));
        }
        let tail = find_tail(&mut source, len, limits)?;
        let payload_end = len.checked_sub(tail.len() as u64).ok_or_else(damaged)?;
        let (covered, checksum) = tail.split_at(tail.len() - 4);
        if version < FIRST_VERSION || directory::checksum(&start, covered) != checksum {
            return Err(damaged());
        }

        let (mut entries, mut by_tag, mut offset) = (Vec::new(), BTreeMap::<_, Vec<_>>::new(), HEADER_BYTES);
        for bytes in covered.chunks_exact(ENTRY_BYTES as usize) {
            let [length, checksum] = [1, 2].map(|index| u32::from_le_bytes(word(bytes, index)));
            let entry = Entry { tag: word(bytes, 0), offset, length, checksum };
            if let Some(kind) = Kind::ALL.iter().find(|kind| kind.tag == entry.tag) {
                let of_kind = by_tag.entry(entry.tag).or_default();
                if !kind.repeats && !of_kind.is_empty() {
                    let tag = entry.tag.escape_ascii();
                    return Err(Error::invalid(format!(
                        "the reel is damaged: it has a second section {tag}, at byte {offset}"
                    )));
                }
                of_kind.push(entry);
            } else if !entry.tag[0].is_ascii_lowercase() {
                let tag = entry.tag.escape_ascii();
                return Err(Error::unsupported(format!("the reel needs a section of kind {tag}. Update meshreel.")));
            }
            entries.push(entry);
            offset += u64::from(length);
        }
        if offset != payload_end {
            return Err(damaged());
        }
        Ok(Self {
            source: Arc::new(Mutex::new(source)),
            version,
            entries,
            by_tag,
            tail,
            len,
            section_limit: limits.decoded_bytes,
        })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.by_tag.get(&kind.tag).map_or(0, Vec::len)
    }

    /// What the `index`th section of a kind takes of the file, with its entry in the directory.
    pub fn stored_bytes(&self, kind: Kind, index: usize) -> u64 {
        let entry = self.by_tag.get(&kind.tag).and_then(|entries| entries.get(index));
        entry.map_or(0, |entry| u64::from(entry.length) + ENTRY_BYTES)
    }

    /// Fails if there are more than `most` sections of a kind.
    pub fn check_at_most(&self, kind: Kind, most: usize) -> Result<()> {
        let (count, tag) = (self.count(kind), kind.tag.escape_ascii());
        if count > most {
            return Err(Error::invalid(format!(
                "the reel is damaged: it has {count} sections {tag}, and its index lists {most}"
            )));
        }
        Ok(())
    }

    fn bytes(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        read_at(&mut *self.source.lock().unwrap_or_else(PoisonError::into_inner), offset, length)
    }

    /// The checked payload of the `index`th section of a kind, if there is one.
    pub fn read(&self, kind: Kind, index: usize) -> Result<Option<Vec<u8>>> {
        let Some(entry) = self.by_tag.get(&kind.tag).and_then(|entries| entries.get(index)) else { return Ok(None) };
        let bytes = self.bytes(entry.offset, within(entry.length.into(), self.section_limit, "bytes in a section")?)?;
        entry.check(crc32fast::hash(&bytes))?;
        Ok(Some(bytes))
    }

    pub fn required(&self, kind: Kind, index: usize) -> Result<Vec<u8>> {
        self.read(kind, index)?
            .ok_or_else(|| Error::invalid(format!("the reel is damaged: it lacks its {}", kind.name)))
    }

    /// Copies the whole file, and fails at the first section whose checksum is wrong.
    pub fn copy_to(&self, writer: &mut dyn Write) -> Result<()> {
        writer.write_all(&header(self.version))?;
        for entry in &self.entries {
            self.copy_payload(entry, writer)?;
        }
        // The file may have been opened from the copy at its start.
        if self.bytes(self.len - self.tail.len() as u64, self.tail.len())? != self.tail {
            return Err(damaged());
        }
        Ok(writer.write_all(&self.tail)?)
    }

    fn copy_payload(&self, entry: &Entry, writer: &mut dyn Write) -> Result<()> {
        const BLOCK: u32 = 1 << 20;
        let mut hasher = crc32fast::Hasher::new();
        for start in (0..entry.length).step_by(BLOCK as usize) {
            let block = self.bytes(entry.offset + u64::from(start), (entry.length - start).min(BLOCK) as usize)?;
            hasher.update(&block);
            writer.write_all(&block)?;
        }
        entry.check(hasher.finalize())
    }

    /// Adds the sections of all known kinds to another file, in their order.
    #[cfg(feature = "encode")]
    pub fn copy_sections(&self, file: &mut ContainerWriter<impl Write>) -> Result<()> {
        for entry in &self.entries {
            let Some(&kind) = Kind::ALL.iter().find(|kind| kind.tag == entry.tag) else { continue };
            file.add(kind, &self.bytes(entry.offset, entry.length as usize)?)?;
        }
        Ok(())
    }

    pub fn bytes_by_kind(&self) -> Vec<(&'static str, u64)> {
        let of = |kind: &Kind| {
            Some((kind.name, self.by_tag.get(&kind.tag)?.iter().map(|entry| u64::from(entry.length)).sum()))
        };
        let mut sizes: Vec<(_, u64)> = Kind::ALL.iter().filter_map(of).collect();
        sizes.push(("container", self.len - sizes.iter().map(|(_, bytes)| bytes).sum::<u64>()));
        sizes
    }
}

/// Writes sections as they come.
#[cfg(any(test, feature = "encode"))]
pub(crate) struct ContainerWriter<W> {
    writer: W,
    version: u32,
    directory: Vec<u8>,
    payload_bytes: u64,
}

#[cfg(any(test, feature = "encode"))]
impl<W: Write> ContainerWriter<W> {
    /// The header comes first, so any kinds of section that are newer than the first version are named ahead.
    pub fn new(mut writer: W, newer_kinds: &[Kind]) -> Result<Self> {
        let version = newer_kinds.iter().map(|kind| kind.version).fold(FIRST_VERSION, u32::max);
        writer.write_all(&header(version))?;
        Ok(Self { writer, version, directory: Vec::new(), payload_bytes: 0 })
    }

    pub fn add(&mut self, kind: Kind, payload: &[u8]) -> Result<()> {
        assert!(kind.version <= self.version, "the {} section was not named before the header was written", kind.name);
        let length = within(payload.len() as u64, Limits::default().decoded_bytes, "bytes in a section")? as u32;
        self.directory.extend(directory::entry(kind.tag, length, crc32fast::hash(payload)));
        self.payload_bytes += u64::from(length);
        Ok(self.writer.write_all(payload)?)
    }

    /// The size that the file would have if it were finished now.
    pub fn len(&self) -> u64 {
        HEADER_BYTES + self.payload_bytes + self.directory.len() as u64 + TRAILER_BYTES
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.writer.write_all(&directory::tail(&header(self.version), self.directory))?)
    }
}

#[cfg(test)]
mod tests;
