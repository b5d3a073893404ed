//! Ogawa, the container under Alembic: a tree of groups whose leaves are runs of bytes.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::file::SharedFile;
use crate::limits::{Limits, within};

/// A group's child: an offset in the file, with the top bit set for data. Offset 0 is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Child(u64);

impl Child {
    pub fn is_data(self) -> bool {
        self.0 >> 63 == 1
    }

    fn offset(self) -> u64 {
        self.0 & (u64::MAX >> 1)
    }
}

pub(super) struct Ogawa {
    file: SharedFile,
    pub root: Child,
    largest_data: usize,
}

pub(super) fn damaged(what: &str) -> Error {
    Error::invalid(format!("the file is damaged or cut off: {what}. Copy or export it again."))
}

impl Ogawa {
    pub fn open(path: &Path, limits: &Limits) -> Result<Self> {
        let file = SharedFile::open(path)?;
        let mut header = [0; 16];
        file.read_at(0, &mut header)?;
        match header {
            [b'O', b'g', b'a', b'w', b'a', 0xff, 0, 1, root @ ..] => {
                Ok(Self { file, root: Child(u64::from_le_bytes(root)), largest_data: limits.decoded_bytes })
            }
            [b'O', b'g', b'a', b'w', b'a', 0, ..] => Err(damaged("the export that wrote it never finished")),
            [0x89, b'H', b'D', b'F', ..] => Err(Error::unsupported(
                "this is an Alembic file of the old HDF5 kind. Export it again as Ogawa, or convert it with \
                 `abcconvert -toOgawa OLD.abc NEW.abc`.",
            )),
            _ => Err(Error::invalid("this is no Alembic file: it does not start with Ogawa's header")),
        }
    }

    pub fn file_len(&self) -> u64 {
        self.file.len
    }

    /// The count at a child's offset, checked against the room for that many items of `item_size` bytes.
    fn count(&self, child: Child, is_data: bool, item_size: u64) -> Result<usize> {
        if child.offset() == 0 {
            return Ok(0);
        }
        let room = self.file.len.checked_sub(child.offset() + 8).filter(|_| child.is_data() == is_data);
        let room = room.ok_or_else(|| damaged("an offset leads nowhere"))?;
        let mut count = [0; 8];
        self.file.read_at(child.offset(), &mut count)?;
        match u64::from_le_bytes(count) {
            count if count > room / item_size => Err(damaged("a block runs past its end")),
            count => Ok(within(count * item_size, self.largest_data, "bytes in one block")? / item_size as usize),
        }
    }

    pub fn group(&self, group: Child) -> Result<Vec<Child>> {
        let mut words = vec![[0; 8]; self.count(group, false, 8)?];
        self.read_into(group, 0, words.as_flattened_mut())?;
        Ok(words.into_iter().map(|word| Child(u64::from_le_bytes(word))).collect())
    }

    pub fn data_len(&self, data: Child) -> Result<usize> {
        self.count(data, true, 1)
    }

    /// The bytes of `data` after the first `skip`.
    pub fn data(&self, data: Child, skip: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.data_len(data)?.saturating_sub(skip)];
        self.read_into(data, skip, &mut bytes).map(|()| bytes)
    }

    /// Fills `bytes` from `skip` bytes into a child whose length is known.
    pub fn read_into(&self, child: Child, skip: usize, bytes: &mut [u8]) -> Result<()> {
        self.file.read_at(child.offset() + 8 + skip as u64, bytes)
    }
}

/// Reads little-endian fields from the front of some data.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(|| damaged("a header ends early"))
    }

    /// An unsigned integer of `width` bytes, up to 4.
    pub fn integer(&mut self, width: usize) -> Result<usize> {
        Ok(self.bytes(width)?.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
    }

    pub fn double(&mut self) -> Result<f64> {
        Ok(crate::formats::scalar::Scalar::F64.read(self.bytes(8)?))
    }

    /// Text after its length, which takes `width` bytes.
    pub fn text(&mut self, width: usize) -> Result<String> {
        let length = self.integer(width)?;
        Ok(String::from_utf8_lossy(self.bytes(length)?).into_owned())
    }
}
