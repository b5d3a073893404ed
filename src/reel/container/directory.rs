//! The bytes that end a file: an entry for each section, their number, and a checksum.

use std::io::{Read, Seek, SeekFrom};

use crate::error::{Error, Result};
use crate::limits::{Limits, within};

pub(super) const HEADER_BYTES: u64 = 12;
pub(super) const ENTRY_BYTES: u64 = 12;
pub(super) const TRAILER_BYTES: u64 = 8;

pub(crate) trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

pub(super) fn read_at(source: &mut dyn ReadSeek, offset: u64, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    source.seek(SeekFrom::Start(offset))?;
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

pub(super) fn damaged() -> Error {
    Error::invalid("the reel is cut off or damaged: its directory does not match the file")
}

pub(super) fn check_count(sections: u32, limits: &Limits) -> Result<()> {
    // A segment has at least one frame and at most four sections.
    within(sections.into(), limits.frames.saturating_mul(4).saturating_add(1024), "sections").map(drop)
}

pub(super) fn checksum(header: &[u8], bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(&[header, bytes].concat()).to_le_bytes()
}

pub(super) fn entry(tag: [u8; 4], length: u32, checksum: u32) -> Vec<u8> {
    [tag, length.to_le_bytes(), checksum.to_le_bytes()].concat()
}

/// The entries, followed by the trailer.
pub(super) fn tail(header: &[u8], mut entries: Vec<u8>) -> Vec<u8> {
    let count = (entries.len() as u64 / ENTRY_BYTES) as u32;
    entries.extend(count.to_le_bytes());
    entries.extend(checksum(header, &entries));
    entries
}

/// Reads the entries and the trailer of a file of `len` bytes, and does not check them.
pub(super) fn read_tail(source: &mut dyn ReadSeek, len: u64, limits: &Limits) -> Result<Vec<u8>> {
    let count = read_at(source, len - TRAILER_BYTES, 4)?;
    let count = u32::from_le_bytes(count.as_chunks().0[0]);
    let tail_bytes = u64::from(count) * ENTRY_BYTES + TRAILER_BYTES;
    if HEADER_BYTES + tail_bytes > len {
        return Err(damaged());
    }
    check_count(count, limits)?;
    read_at(source, len - tail_bytes, tail_bytes as usize)
}
