//! What JavaScript does for the module. The file's bytes stay outside it, so that they are not copied with its memory.

use std::io::{self, Read, Seek, SeekFrom};

use meshreel::runtime::Texel;
use meshreel::{Error, ErrorKind, Result};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Copies `length` bytes of the file to `target`, unless some are not at hand.
    fn read_file(offset: f64, length: usize, target: *mut u8) -> bool;
    /// The bytes of a page that the worker has packed. If it is not at hand, this is -1, and the worker is asked for it.
    safe fn page_length(page: usize) -> isize;
    /// Copies a page of `length` bytes to `target`.
    fn copy_page(page: usize, length: usize, target: *mut Texel);
}

fn pending() -> Error {
    Error::new(ErrorKind::Pending, "the bytes have not arrived yet")
}

/// A page that the worker has packed.
pub fn page(number: usize) -> Result<Vec<Texel>> {
    let length = usize::try_from(page_length(number)).map_err(|_| pending())?;
    let mut texels = vec![Texel::default(); length / size_of::<Texel>()];
    // SAFETY: The host writes at most the given length, which is that of `texels`. Any bits make a float.
    unsafe { copy_page(number, size_of_val(&texels[..]), texels.as_mut_ptr()) };
    Ok(texels)
}

/// The reel's file.
pub struct File {
    length: u64,
    position: u64,
}

impl File {
    pub fn new(length: u64) -> Self {
        Self { length, position: 0 }
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.length.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        // SAFETY: The host writes at most `count` bytes, for which the buffer has room.
        if count > 0 && !unsafe { read_file(self.position as f64, count, buffer.as_mut_ptr()) } {
            return Err(io::Error::other(pending()));
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
