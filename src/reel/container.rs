//! The outer form of a `.reel` file: a header, the sections' payloads, and a directory at the end.
//!
//! The directory comes last so that a long reel can be written as it is encoded. Each payload has a
//! checksum, and one more covers the header and the directory, so no byte goes unchecked.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::limits::{Limits, within};

const MAGIC: [u8; 8] = *b"\x89REEL\r\n\x1a";
const VERSION: u32 = 1;
const HEADER_BYTES: u64 = 12;
const ENTRY_BYTES: u64 = 12;
const TRAILER_BYTES: u64 = 8;

/// A kind of section: its tag, and its name in reports. A reader may skip a tag that starts in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind([u8; 4], &'static str);

impl Kind {
    pub const TOPOLOGY: Self = Self(*b"TOPO", "connectivity");
    pub const ORDER: Self = Self(*b"ORDR", "order");
    pub const LOOKS: Self = Self(*b"LOOK", "looks");
    pub const IMAGES: Self = Self(*b"IMGS", "images");
    pub const CLUSTERS: Self = Self(*b"CLUS", "clusters");
    pub const BASIS: Self = Self(*b"BASE", "basis");
    pub const WEIGHTS: Self = Self(*b"WGHT", "weights");
    pub const RESIDUAL: Self = Self(*b"RESD", "residual");
    pub const INDEX: Self = Self(*b"INDX", "index");

    const ALL: [Self; 9] = [
        Self::TOPOLOGY,
        Self::ORDER,
        Self::LOOKS,
        Self::IMAGES,
        Self::CLUSTERS,
        Self::BASIS,
        Self::WEIGHTS,
        Self::RESIDUAL,
        Self::INDEX,
    ];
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

pub(crate) trait Source: Read + Seek + Send {}

impl<T: Read + Seek + Send> Source for T {}

/// An open file whose directory has been checked.
pub(crate) struct Container {
    source: Mutex<Box<dyn Source>>,
    entries: Vec<Entry>,
    by_tag: BTreeMap<[u8; 4], Vec<Entry>>,
    /// The directory and the trailer, as they are in the file.
    tail: Vec<u8>,
    len: u64,
    section_limit: usize,
}

fn header() -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes()].concat()
}

fn word(bytes: &[u8], index: usize) -> [u8; 4] {
    bytes.as_chunks().0[index]
}

fn read_at(source: &mut dyn Source, offset: u64, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    source.seek(SeekFrom::Start(offset))?;
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

impl Container {
    pub fn open(mut source: Box<dyn Source>, limits: &Limits) -> Result<Self> {
        let damaged = || Error::invalid("the reel is cut off or damaged: its directory does not match the file");
        let len = source.seek(SeekFrom::End(0))?;
        let head = read_at(&mut source, 0, len.min(HEADER_BYTES) as usize)?;
        if !head.starts_with(&MAGIC) {
            return Err(Error::invalid("this is not a reel. `meshreel encode` makes one from a source."));
        }
        let room = len.checked_sub(HEADER_BYTES + TRAILER_BYTES).ok_or_else(damaged)?;
        let version = u32::from_le_bytes(word(&head, 2));
        if version > VERSION {
            return Err(Error::unsupported(format!(
                "the reel has format version {version}, and this meshreel reads up to version {VERSION}. Update meshreel."
            )));
        }
        let count = u32::from_le_bytes(word(&read_at(&mut source, len - TRAILER_BYTES, 4)?, 0));
        let directory_bytes = u64::from(count) * ENTRY_BYTES;
        let payload_end = HEADER_BYTES + room.checked_sub(directory_bytes).ok_or_else(damaged)?;
        // A segment has at least one frame and at most three sections.
        within(count.into(), limits.frames.saturating_mul(3).saturating_add(1024), "sections")?;
        let tail = read_at(&mut source, payload_end, (len - payload_end) as usize)?;
        let (covered, checksum) = tail.split_at(tail.len() - 4);
        if head != header() || crc32fast::hash(&[&head, covered].concat()).to_le_bytes() != checksum {
            return Err(damaged());
        }

        let (mut entries, mut by_tag, mut offset) = (Vec::new(), BTreeMap::<_, Vec<_>>::new(), HEADER_BYTES);
        for bytes in covered.chunks_exact(ENTRY_BYTES as usize) {
            let [length, checksum] = [1, 2].map(|index| u32::from_le_bytes(word(bytes, index)));
            let entry = Entry { tag: word(bytes, 0), offset, length, checksum };
            if Kind::ALL.iter().any(|kind| kind.0 == entry.tag) {
                by_tag.entry(entry.tag).or_default().push(entry);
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
        Ok(Self { source: Mutex::new(source), entries, by_tag, tail, len, section_limit: limits.decoded_bytes })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.by_tag.get(&kind.0).map_or(0, Vec::len)
    }

    fn bytes(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        read_at(&mut *self.source.lock().unwrap_or_else(PoisonError::into_inner), offset, length)
    }

    /// The checked payload of the `index`th section of a kind, if there is one.
    pub fn read(&self, kind: Kind, index: usize) -> Result<Option<Vec<u8>>> {
        let Some(entry) = self.by_tag.get(&kind.0).and_then(|entries| entries.get(index)) else { return Ok(None) };
        let bytes = self.bytes(entry.offset, within(entry.length.into(), self.section_limit, "bytes in a section")?)?;
        entry.check(crc32fast::hash(&bytes))?;
        Ok(Some(bytes))
    }

    pub fn required(&self, kind: Kind, index: usize) -> Result<Vec<u8>> {
        self.read(kind, index)?.ok_or_else(|| Error::invalid(format!("the reel is damaged: it lacks its {}", kind.1)))
    }

    /// Copies the whole file, and fails at the first section whose checksum is wrong.
    pub fn copy_to(&self, writer: &mut dyn Write) -> Result<()> {
        const BLOCK: u32 = 1 << 20;
        writer.write_all(&header())?;
        for entry in &self.entries {
            let mut hasher = crc32fast::Hasher::new();
            for start in (0..entry.length).step_by(BLOCK as usize) {
                let block = self.bytes(entry.offset + u64::from(start), (entry.length - start).min(BLOCK) as usize)?;
                hasher.update(&block);
                writer.write_all(&block)?;
            }
            entry.check(hasher.finalize())?;
        }
        Ok(writer.write_all(&self.tail)?)
    }

    pub fn bytes_by_kind(&self) -> Vec<(&'static str, u64)> {
        let of =
            |kind: &Kind| Some((kind.1, self.by_tag.get(&kind.0)?.iter().map(|entry| u64::from(entry.length)).sum()));
        let mut sizes: Vec<(_, u64)> = Kind::ALL.iter().filter_map(of).collect();
        sizes.push(("container", self.len - sizes.iter().map(|(_, bytes)| bytes).sum::<u64>()));
        sizes
    }
}

/// Writes sections as they come.
#[cfg(any(test, feature = "encode"))]
pub(crate) struct ContainerWriter<W> {
    writer: W,
    directory: Vec<u8>,
    payload_bytes: u64,
}

#[cfg(any(test, feature = "encode"))]
impl<W: Write> ContainerWriter<W> {
    pub fn new(mut writer: W) -> Result<Self> {
        writer.write_all(&header())?;
        Ok(Self { writer, directory: Vec::new(), payload_bytes: 0 })
    }

    pub fn add(&mut self, kind: Kind, payload: &[u8]) -> Result<()> {
        let length = within(payload.len() as u64, Limits::default().decoded_bytes, "bytes in a section")? as u32;
        self.directory.extend([kind.0, length.to_le_bytes(), crc32fast::hash(payload).to_le_bytes()].as_flattened());
        self.payload_bytes += u64::from(length);
        Ok(self.writer.write_all(payload)?)
    }

    /// The size that the file would have if it were finished now.
    pub fn len(&self) -> u64 {
        HEADER_BYTES + self.payload_bytes + self.directory.len() as u64 + TRAILER_BYTES
    }

    pub fn finish(mut self) -> Result<()> {
        let count = (self.directory.len() as u64 / ENTRY_BYTES) as u32;
        self.directory.extend(count.to_le_bytes());
        let checksum = crc32fast::hash(&[header(), self.directory.clone()].concat());
        self.directory.extend(checksum.to_le_bytes());
        Ok(self.writer.write_all(&self.directory)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    fn file(extra: [u8; 4]) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = ContainerWriter::new(&mut bytes).unwrap();
        writer.add(Kind::BASIS, b"first").unwrap();
        writer.add(Kind(extra, ""), b"from a later version").unwrap();
        writer.add(Kind::BASIS, b"second").unwrap();
        let len = writer.len();
        writer.finish().unwrap();
        assert_eq!(bytes.len() as u64, len);
        bytes
    }

    fn open(bytes: &[u8]) -> Result<Container> {
        let container = Container::open(Box::new(std::io::Cursor::new(bytes.to_vec())), &Limits::default())?;
        let mut copy = Vec::new();
        container.copy_to(&mut copy)?;
        assert_eq!(copy, bytes);
        Ok(container)
    }

    #[test]
    fn an_unknown_section_is_skipped_only_if_it_is_optional() {
        assert_eq!(open(&file(*b"note")).unwrap().required(Kind::BASIS, 1).unwrap(), b"second");
        let refused = open(&file(*b"Note")).err().unwrap();
        assert!(refused.kind() == ErrorKind::Unsupported && refused.to_string().contains("Note"));
    }

    #[test]
    fn a_version_that_is_too_new_is_named() {
        let mut bytes = file(*b"note");
        bytes[8] = 7;
        assert!(open(&bytes).err().unwrap().to_string().contains("version 7"));
    }

    #[test]
    fn every_truncation_and_every_flipped_bit_fails() {
        let bytes = file(*b"note");
        for bit in 0..8 * bytes.len() {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert!(open(&flipped).is_err() && open(&bytes[..bit / 8]).is_err(), "bit {bit}");
        }
    }
}
