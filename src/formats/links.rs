//! The rule on the buffers, textures, layers and caches that a file names.
//!
//! A name may be in any system's form. Its file must lie in or under the input's folder, unless the caller
//! allows more, and never on a computer other than the input's.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, ErrorKind, Result};

/// Finds linked files, and remembers them so that no output replaces one. Clones share that record.
#[derive(Clone)]
pub(super) struct Links {
    allow_outside: bool,
    record: Arc<Mutex<Record>>,
}

#[derive(Default)]
struct Record {
    found: BTreeSet<PathBuf>,
    guesses: BTreeSet<String>,
}

impl Links {
    pub fn new(allow_outside: bool) -> Self {
        Self { allow_outside, record: Arc::default() }
    }

    /// The canonical path of the file that a file in `folder` means by `name`.
    pub fn find(&self, folder: &Path, name: &str) -> Result<PathBuf> {
        let (path, guess) = self.search(folder, name)?;
        self.record().found.insert(path.clone());
        self.record().guesses.extend(guess);
        Ok(path)
    }

    /// Remembers a file that is named and is not read. One that cannot be found needs no protection.
    pub fn note(&self, folder: &Path, name: &str) {
        if let Ok((path, _)) = self.search(folder, name) {
            self.record().found.insert(path);
        }
    }

    /// Every file that was found so far.
    pub fn found(&self) -> Vec<PathBuf> {
        self.record().found.iter().cloned().collect()
    }

    /// A warning for each file that stood in for another.
    pub fn guesses(&self) -> Vec<String> {
        self.record().guesses.iter().cloned().collect()
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Exporters write the paths of their own machine, so a name that leads nowhere is also tried
    /// without its leading folders. That is a guess, and comes with a warning.
    fn search(&self, folder: &Path, name: &str) -> Result<(PathBuf, Option<String>)> {
        let name = portable(name);
        if is_url(&name) {
            return Err(Error::unsupported(format!(
                "{name:?} is a URL, and those are never read. Put the file beside it."
            )));
        }
        let folder = Folder::new(folder)?;
        let named = self.look_up(&folder, &name);
        if let Found::File(path) = named {
            return Ok((path, None));
        }
        let stand_in = tails(&name).find_map(|tail| match self.look_up(&folder, tail) {
            Found::File(path) => Some((tail, path)),
            _ => None,
        });
        // Only here is the disk outside the folder looked at: a namesake must not replace a file that exists.
        let exists_outside = || named == Found::Outside && folder.real.join(&name).is_file();
        if let Some((tail, path)) = stand_in.filter(|_| !exists_outside()) {
            let guess = format!("{name:?} was not found, so {tail:?} in the input's folder was read in its place");
            return Ok((path, Some(guess)));
        }
        Err(match named {
            Found::Outside => Error::argument(format!(
                "{name:?} is outside the input's folder. Move it there, or pass --allow-outside-files."
            )),
            Found::Remote => Error::unsupported(format!(
                "{name:?} is on another network share than the input, and is never read. Put the file beside it."
            )),
            _ => Error::new(ErrorKind::Io, format!("{name:?} is missing. Put it beside the file that names it.")),
        })
    }

    fn look_up(&self, folder: &Folder, name: &str) -> Found {
        // Windows would log in to whichever computer a path names.
        if share(name).is_some_and(|named| !folder.is_on_share(&named)) {
            return Found::Remote;
        }
        let path = folder.real.join(name);
        // The first test keeps a file from probing the disk, and the second catches symbolic links.
        if !self.allow_outside && !folder.holds(&path) {
            return Found::Outside;
        }
        match path.canonicalize() {
            Ok(real) if !self.allow_outside && !real.starts_with(&folder.real) => Found::Outside,
            Ok(real) if real.is_file() => Found::File(real),
            _ => Found::Nothing,
        }
    }
}

#[derive(PartialEq)]
enum Found {
    File(PathBuf),
    Outside,
    Remote,
    Nothing,
}

struct Folder {
    real: PathBuf,
    /// Its canonical path, and the one that the caller gave, which may lead through a link or a mapped drive.
    spellings: [PathBuf; 2],
}

impl Folder {
    fn new(folder: &Path) -> Result<Self> {
        let real = folder.canonicalize()?;
        let spellings = [comparable(&real), comparable(&std::path::absolute(folder)?)];
        Ok(Self { real, spellings })
    }

    /// Judges by the text of `path` alone.
    fn holds(&self, path: &Path) -> bool {
        let path = comparable(path);
        self.spellings.iter().any(|folder| path.starts_with(folder))
    }

    fn is_on_share(&self, named: &str) -> bool {
        self.spellings.iter().any(|folder| share(&portable(&folder.to_string_lossy())).as_deref() == Some(named))
    }
}

fn is_url(name: &str) -> bool {
    name.contains("://")
}

/// Whether merely looking for `name` could open a connection.
#[cfg(feature = "scenes")]
pub(super) fn may_be_remote(name: &str) -> bool {
    is_url(name) || share(&portable(name)).is_some()
}

/// `name` with forward slashes, and without the `\\?\` that starts a canonical path on Windows.
fn portable(name: &str) -> String {
    let name = name.replace('\\', "/");
    match name.strip_prefix("//?/") {
        Some(rest) if rest.get(1..2) == Some(":") => rest.to_owned(),
        Some(rest) if rest.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("UNC/")) => {
            format!("//{}", &rest[4..])
        }
        _ => name,
    }
}

/// The `server/share` of a portable network path, in lower case.
fn share(name: &str) -> Option<String> {
    let pieces: Vec<&str> = name.strip_prefix("//")?.split('/').take(2).collect();
    Some(pieces.join("/").to_lowercase())
}

/// A file's name with its own folder, and then alone.
fn tails(name: &str) -> impl Iterator<Item = &str> {
    let starts: Vec<usize> = name.rmatch_indices('/').take(2).map(|(at, _)| at + 1).collect();
    starts.into_iter().rev().map(|start| &name[start..])
}

/// `path` without `.` and `..`, and on Windows in one of its many spellings.
fn comparable(path: &Path) -> PathBuf {
    let path = if cfg!(windows) { portable(&path.to_string_lossy()).to_lowercase().into() } else { path.to_owned() };
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => {
                plain.pop();
            }
            Component::CurDir => {}
            other => plain.push(other),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_network_paths_have_a_share() {
        let share_of = |name: &str| share(&portable(name));
        assert_eq!(portable(r"\\?\C:\shots\bounce.usd"), "C:/shots/bounce.usd");
        assert_eq!([r"\\?\C:\unc\bounce.usd", "/unc/a", "unc"].map(share_of), [None, None, None]);
        for name in [r"\\?\UNC\Studio\Shots\a.usd", r"\\studio\shots\b\a.usd", "//studio/shots/a.usd"] {
            assert_eq!(share_of(name).as_deref(), Some("studio/shots"), "{name}");
        }
    }

    #[test]
    fn a_folder_on_a_share_holds_its_own_files_and_knows_other_shares() {
        let real = PathBuf::from("//studio/shots/sq1");
        let folder = Folder { spellings: [comparable(&real), real.clone()], real };
        assert!(folder.is_on_share("studio/shots") && !folder.is_on_share("studio/other"));
        assert!(folder.holds(Path::new("//studio/shots/sq1/a/b/c.usd")));
        assert!(!folder.holds(Path::new("//studio/shots/sq1/../c.usd")));
    }
}
