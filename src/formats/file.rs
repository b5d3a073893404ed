//! Reading files, whole or by position.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, within};

/// An open file that many threads can read at once.
pub(super) struct SharedFile {
    #[cfg(unix)]
    file: File,
    #[cfg(not(unix))]
    file: std::sync::Mutex<File>,
    pub len: u64,
}

impl SharedFile {
    pub fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for a writer, and a device has no end.
        if !path.metadata()?.is_file() {
            return Err(Error::argument("it is not a plain file"));
        }
        let file = File::open(path)?;
        let len = file.metadata()?.len();
        #[cfg(not(unix))]
        let file = std::sync::Mutex::new(file);
        Ok(Self { file, len })
    }

    pub fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.read_exact_at(offset, bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::invalid("the file is cut off. Copy or export it again."),
            _ => error.into(),
        })
    }

    #[cfg(unix)]
    fn read_exact_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, bytes, offset)
    }

    #[cfg(not(unix))]
    fn read_exact_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        use io::{Read, Seek};
        let mut file = self.file.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        file.seek(io::SeekFrom::Start(offset))?;
        file.read_exact(bytes)
    }
}

pub(super) fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>> {
    let file = SharedFile::open(path)?;
    let mut bytes = vec![0; within_source_limit(file.len, limits, "bytes in one file")?];
    file.read_at(0, &mut bytes).map(|()| bytes)
}

/// What to do about a source that needs more than [`Limits::decoded_bytes`].
pub(super) const RAISE_THE_LIMIT: &str =
    "If the file is sound and you have the memory, raise it, as in --source-limit 16G.";

/// Passes on a count of bytes that a source needs in memory, if the limit allows them.
pub(super) fn within_source_limit(bytes: u64, limits: &Limits, what: &str) -> Result<usize> {
    within(bytes, limits.decoded_bytes, what).map_err(|error| Error::limit(format!("{error}. {RAISE_THE_LIMIT}")))
}

/// In lower case, and empty if there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(super) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The folder that holds `path`, in a form that can be opened.
pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn must_exist(path: &Path) -> Result<()> {
    let cannot_read = |error| Error::new(ErrorKind::Io, format!("cannot read {}: {error}", path.display()));
    path.metadata().map(drop).map_err(cannot_read)
}
