//! Files that appear whole or not at all, and never in place of an input.
//!
//! Output goes to a hidden file beside its destination, and is renamed once it is complete.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// Canonical paths.
static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn inputs() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, this crate refuses to replace these files, under whatever name, for as long as the process runs.
/// It is meant for a command-line tool, with [`Animation::input_files`](crate::Animation::input_files).
#[doc(hidden)]
pub fn protect(files: impl IntoIterator<Item = impl AsRef<Path>>) {
    let files: Vec<PathBuf> = files.into_iter().filter_map(|file| fs::canonicalize(file).ok()).collect();
    inputs().extend(files);
}

/// Fails if `path` is protected, or exists and is no plain file. Every write checks this; call it to fail early.
#[doc(hidden)]
pub fn check(path: &Path) -> Result<()> {
    let name = path.display();
    match fs::canonicalize(path) {
        Ok(real) if inputs().contains(&real) => {
            Err(Error::argument(format!("{name} is an input, and would be overwritten. Choose another output.")))
        }
        _ if path.exists() && !path.is_file() => {
            Err(Error::argument(format!("cannot write {name}: it is not a plain file")))
        }
        _ => Ok(()),
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file of this process and ends it with `code`. For a Ctrl-C handler.
pub fn discard_and_exit(code: i32) -> ! {
    // The lock is held to the end, so no other thread starts or publishes a file.
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(code)
}

/// A complete file that is not yet under its name. Dropping it removes it.
#[derive(Debug)]
pub struct Staged {
    hidden: PathBuf,
    destination: PathBuf,
}

impl Staged {
    /// Runs `fill` on a hidden file beside `path`. Nothing at `path` changes yet.
    pub fn write(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        check(path)?;
        let failed = |error| cannot_write(path, &error);
        // Writing through a symbolic link replaces its target, and keeps the link.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let hidden = destination.with_file_name(format!(".meshreel-{}-{serial}.part", std::process::id()));
        let mut writer = {
            let mut unfinished = unfinished();
            let file = File::create(&hidden).map_err(failed)?;
            unfinished.push(hidden.clone());
            BufWriter::new(file)
        };
        let staged = Self { hidden, destination };
        fill(&mut writer).map_err(|error| match error.kind() {
            crate::ErrorKind::Io => error.in_file(path),
            _ => error,
        })?;
        writer.flush().and_then(|()| writer.get_ref().sync_data()).map_err(failed)?;
        Ok(staged)
    }

    /// Gives each file its name, replacing what was there. [`discard_and_exit`] waits for all of them.
    pub fn publish(files: &[Self]) -> Result<()> {
        let _uninterrupted = unfinished();
        files.iter().try_for_each(|file| {
            fs::rename(&file.hidden, &file.destination).map_err(|error| cannot_write(&file.destination, &error))
        })
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.hidden);
        unfinished().retain(|path| *path != self.hidden);
    }
}

fn cannot_write(path: &Path, error: &std::io::Error) -> Error {
    Error::new(crate::ErrorKind::Io, format!("cannot write {}: {error}", path.display()))
}

/// Writes a file through `fill`. If anything fails, what was at `path` stays as it was.
pub fn write_whole(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<()> {
    Staged::publish(&[Staged::write(path, fill)?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.bin");
        write_whole(&path, |file| Ok(file.write_all(b"old")?)).unwrap();
        let failed = write_whole(&path, |file| {
            file.write_all(b"new")?;
            Err(Error::invalid("stopped"))
        });
        assert_eq!(failed, Err(Error::invalid("stopped")));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
