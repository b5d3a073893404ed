//! A file that is read through the caller's callbacks.

use std::ffi::c_void;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use meshreel::{Error, ErrorKind, Limits, Reel, Result};

use crate::arguments::{Growable, required};
use crate::status::{OK, PENDING, Status};

type ReadCallback = unsafe extern "C" fn(user: *mut c_void, offset: u64, buffer: *mut u8, size: usize) -> Status;

/// `meshreel_reader`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Reader {
    struct_size: usize,
    user: *mut c_void,
    file_size: u64,
    read: Option<ReadCallback>,
    close: Option<unsafe extern "C" fn(user: *mut c_void)>,
}

// SAFETY: It has only numbers and pointers that may be NULL.
unsafe impl Growable for Reader {
    const NAME: &str = "meshreel_reader";
}

impl Reader {
    pub fn open(self, limits: &Limits) -> Result<Reel> {
        let read = required(self.read, "reader->read")?;
        let must_close = Arc::new(AtomicBool::new(false));
        let file = File { reader: self, read, position: 0, must_close: must_close.clone() };
        let reel = Reel::from_reader_with(file, limits)?;
        must_close.store(true, Ordering::Release);
        Ok(reel)
    }
}

struct File {
    reader: Reader,
    read: ReadCallback,
    position: u64,
    /// Until a reel is open, the file is still the caller's, who may try again.
    must_close: Arc<AtomicBool>,
}

// SAFETY: The header says that the callbacks run on any thread.
unsafe impl Send for File {}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let offset = self.position;
        let size = self.reader.file_size.saturating_sub(offset).min(buffer.len() as u64);
        if size == 0 {
            return Ok(0);
        }
        let end = offset + size;
        // SAFETY: The buffer has that size, and the callback is valid until it is closed.
        match unsafe { (self.read)(self.reader.user, offset, buffer.as_mut_ptr(), size as usize) } {
            OK => {
                self.position = end;
                Ok(size as usize)
            }
            PENDING => {
                let message = format!("the reel's bytes from {offset} to {end} have not arrived yet");
                Err(io::Error::other(Error::new(ErrorKind::Pending, message)))
            }
            status => Err(io::Error::other(format!("the reader returned {status} for the bytes {offset} to {end}"))),
        }
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.reader.file_size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl Drop for File {
    fn drop(&mut self) {
        if let Some(close) = self.reader.close
            && self.must_close.load(Ordering::Acquire)
        {
            // SAFETY: This is its only call, and no read follows.
            unsafe { close(self.reader.user) };
        }
    }
}
