//! A copy of the directory at the start of a file, so that a reel opens before its end has arrived.
//!
//! | Bytes | Holds |
//! |--:|---|
//! | 8 | [`MAGIC`], by which the section is found without the directory |
//! | 8 | the length of the file |
//! | 4 | the number of other sections |
//! | 12 each | their entries |
//! | 4 | the CRC-32 of the file's header and of all above |

use super::directory::{self, ENTRY_BYTES, HEADER_BYTES, ReadSeek, read_at};
use crate::error::Result;
use crate::limits::Limits;

pub(super) const TAG: [u8; 4] = *b"head";
const MAGIC: [u8; 8] = *b"\x89HEAD\r\n\x1a";
/// The bytes before the entries.
const START_BYTES: usize = 20;

/// The length of the section, if there are `others` besides it.
pub(super) fn length(others: usize) -> u64 {
    START_BYTES as u64 + others as u64 * ENTRY_BYTES + 4
}

/// The length of a file that starts with these bytes, if they state it.
pub(crate) fn stated_file_bytes(start: &[u8]) -> Option<u64> {
    let length = start.get(HEADER_BYTES as usize..)?.strip_prefix(&MAGIC)?.first_chunk()?;
    Some(u64::from_le_bytes(*length))
}

#[cfg(feature = "encode")]
pub(super) fn encode(header: &[u8], file_bytes: u64, entries: &[u8]) -> Vec<u8> {
    let count = (entries.len() as u64 / ENTRY_BYTES) as u32;
    let mut payload = [&MAGIC[..], &file_bytes.to_le_bytes(), &count.to_le_bytes(), entries].concat();
    payload.extend(directory::checksum(header, &payload));
    payload
}

/// The directory and the trailer that must end the file, if it has this section.
pub(super) fn read_tail(source: &mut dyn ReadSeek, len: u64, limits: &Limits) -> Result<Option<Vec<u8>>> {
    if len < HEADER_BYTES + length(0) {
        return Ok(None);
    }
    let start = read_at(source, 0, HEADER_BYTES as usize + START_BYTES)?;
    let Some(stated_len) = stated_file_bytes(&start) else { return Ok(None) };
    let count = u32::from_le_bytes(*start.last_chunk().expect("the start ends with the count"));
    let payload_bytes = length(count as usize);
    if stated_len != len || HEADER_BYTES + payload_bytes > len {
        return Err(directory::damaged());
    }
    directory::check_count(count, limits)?;

    let header = &start[..HEADER_BYTES as usize];
    let payload = read_at(source, HEADER_BYTES, payload_bytes as usize)?;
    let (covered, checksum) = payload.split_at(payload.len() - 4);
    if directory::checksum(header, covered) != checksum {
        return Err(directory::damaged());
    }
    let own_entry = directory::entry(TAG, payload.len() as u32, crc32fast::hash(&payload));
    Ok(Some(directory::tail(header, [&own_entry, &covered[START_BYTES..]].concat())))
}
