//! The files that an input names: buffers, textures, layers and caches.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, Result};

/// Finds linked files, and remembers them so that no output replaces one. Clones share that list.
#[derive(Clone)]
pub(super) struct Links {
    allow_outside: bool,
    found: Arc<Mutex<BTreeSet<PathBuf>>>,
}

impl Links {
    pub fn new(allow_outside: bool) -> Self {
        Self { allow_outside, found: Arc::default() }
    }

    /// Finds `name` in or under `folder`, or anywhere if outside files are allowed.
    pub fn find(&self, folder: &Path, name: &str) -> Result<PathBuf> {
        let path = linked(folder, name, self.allow_outside)?;
        self.found.lock().unwrap_or_else(PoisonError::into_inner).insert(path.clone());
        Ok(path)
    }

    /// Every file that was found so far.
    pub fn found(&self) -> Vec<PathBuf> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}

/// Exporters write the paths of their own machine, so a name that leads nowhere is also tried
/// without its leading folders.
fn linked(folder: &Path, name: &str, allow_outside: bool) -> Result<PathBuf> {
    let name = name.replace('\\', "/");
    if is_url(&name) {
        return Err(Error::unsupported(format!(
            "{name:?} is a URL, and those are never read. Put the file beside it."
        )));
    }
    let folder = folder.canonicalize()?;
    let pieces: Vec<&str> = name.rsplit('/').take(2).collect();
    let tails = [pieces.iter().rev().copied().collect(), PathBuf::from(pieces[0])];
    let mut is_outside = false;
    for candidate in [PathBuf::from(&name)].into_iter().chain(tails) {
        let path = folder.join(candidate);
        // The first test keeps a file from probing the disk, and the second catches symbolic links.
        if !allow_outside && !without_dots(&path).starts_with(&folder) {
            is_outside = true;
        } else if let Ok(real) = path.canonicalize() {
            if !allow_outside && !real.starts_with(&folder) {
                is_outside = true;
            } else if real.is_file() {
                return Ok(real);
            }
        }
    }
    Err(if is_outside {
        Error::argument(format!(
            "{name:?} is outside the input's folder. Move it there, or pass --allow-outside-files."
        ))
    } else {
        Error::new(ErrorKind::Io, format!("{name:?} is missing. Put it beside the file that names it."))
    })
}

/// Windows would open a connection for a path that starts with two slashes, unless `?` follows them.
pub(super) fn is_url(name: &str) -> bool {
    name.contains("://")
        || matches!(name.as_bytes(), [b'/' | b'\\', b'/' | b'\\', third, ..] if *third != b'?' || name[3..].to_ascii_uppercase().contains("UNC"))
}

fn without_dots(path: &Path) -> PathBuf {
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
