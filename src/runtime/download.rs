//! A reel whose bytes arrive in pieces, as from a network.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Count, Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::reel::{Reel, container};

/// A reel's file, fed in pieces and in any order. Clones share the bytes, so one thread can feed while another plays.
///
/// Whatever needs bytes that have not arrived fails with [`ErrorKind::Pending`], and can be tried again later.
/// [`wanted`](Self::wanted) says which bytes those are. A reel of several segments opens from the start of its file,
/// and any other from its two ends. Each segment plays as soon as its own bytes are there.
///
/// ```no_run
/// use meshreel::runtime::Download;
/// # fn fetch(range: std::ops::Range<u64>) -> Vec<u8> { Vec::new() }
/// # let file_bytes = 0;
///
/// let download = Download::new(file_bytes);
/// let reel = loop {
///     match (download.open(&Default::default()), download.wanted()) {
///         (Err(_), Some(range)) => download.feed(range.start, &fetch(range))?,
///         (result, _) => break result?,
///     }
/// };
/// # Ok::<(), meshreel::Error>(())
/// ```
#[derive(Clone)]
pub struct Download {
    file_bytes: u64,
    arrived: Arc<Mutex<Arrived>>,
}

#[derive(Default)]
struct Arrived {
    /// By their offsets. None overlap.
    pieces: BTreeMap<u64, Box<[u8]>>,
    /// What the last read that failed had asked for.
    last_miss: Range<u64>,
}

impl Arrived {
    /// The bytes from `offset` to the end of the piece that holds it, or none.
    fn at(&self, offset: u64) -> &[u8] {
        let Some((start, piece)) = self.pieces.range(..=offset).next_back() else { return &[] };
        usize::try_from(offset - start).ok().and_then(|skip| piece.get(skip..)).unwrap_or_default()
    }

    /// The first run of missing bytes within `range`.
    fn first_gap(&self, mut range: Range<u64>) -> Option<Range<u64>> {
        while !range.is_empty() {
            match self.at(range.start).len() {
                0 => {
                    return Some(range.start..self.pieces.range(range.clone()).next().map_or(range.end, |(&at, _)| at));
                }
                length => range.start += length as u64,
            }
        }
        None
    }
}

impl Download {
    /// For a file of this size, of which nothing has arrived.
    pub fn new(file_bytes: u64) -> Self {
        Self { file_bytes, arrived: Arc::default() }
    }

    /// The size of a file that starts with these 28 or more bytes, for a response that has no length. A reel states
    /// it if it can play from its start alone.
    pub fn stated_size(start: &[u8]) -> Option<u64> {
        container::stated_file_bytes(start)
    }

    fn arrived(&self) -> MutexGuard<'_, Arrived> {
        self.arrived.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the bytes that start at `offset` in the file. Those that have arrived before stay as they are.
    pub fn feed(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let end = offset.saturating_add(bytes.len() as u64);
        if end > self.file_bytes {
            let (end, size) = (Count(end), Count(self.file_bytes));
            return Err(Error::argument(format!("bytes up to {end} have arrived, but the file has only {size}")));
        }
        let mut arrived = self.arrived();
        let mut next = offset;
        while let Some(gap) = arrived.first_gap(next..end) {
            let piece = &bytes[(gap.start - offset) as usize..(gap.end - offset) as usize];
            arrived.pieces.insert(gap.start, piece.into());
            next = gap.end;
        }
        Ok(())
    }

    /// The bytes that the last [`Pending`](ErrorKind::Pending) error was about, unless they have arrived since.
    pub fn wanted(&self) -> Option<Range<u64>> {
        let arrived = self.arrived();
        arrived.first_gap(arrived.last_miss.clone())
    }

    /// Opens the reel. It goes on reading from this download as it plays.
    pub fn open(&self, limits: &Limits) -> Result<Reel> {
        Reel::from_reader_with(Reader { download: self.clone(), position: 0 }, limits)
    }
}

impl fmt::Debug for Download {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Download").field("file_bytes", &self.file_bytes).finish_non_exhaustive()
    }
}

struct Reader {
    download: Download,
    position: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let end = self.position.saturating_add(buffer.len() as u64).min(self.download.file_bytes);
        if self.position >= end {
            return Ok(0);
        }
        let mut arrived = self.download.arrived();
        let count = arrived.at(self.position).read(buffer)?;
        if count == 0 {
            arrived.last_miss = self.position..end;
            let message = format!("the reel's bytes from {} on have not arrived yet", Count(self.position));
            return Err(io::Error::other(Error::new(ErrorKind::Pending, message)));
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.download.file_bytes.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
