//! What every reader shares: the options, the warnings, the memory budget, and the rule on linked files.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use super::{ReadOptions, file};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, within};

const MAX_WARNINGS: usize = 40;

pub(super) struct Context<'a> {
    pub options: &'a ReadOptions,
    pub limits: Limits,
    /// Only the first pose will be used, so what is lost of the motion needs no warning.
    pub is_base_mesh: bool,
    warnings: Vec<String>,
    spent: u64,
    /// The parts that were left out, for the message about a name that fits none.
    pub skipped_parts: BTreeSet<String>,
}

impl<'a> Context<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            limits: options.limits,
            is_base_mesh: false,
            warnings: Vec::new(),
            spent: 0,
            skipped_parts: BTreeSet::new(),
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = if self.warnings.len() < MAX_WARNINGS { warning.into() } else { "and more".to_owned() };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
    }

    /// Counts `count` items of `size` bytes against the limit. Call it before allocating them.
    pub fn spend(&mut self, count: usize, size: usize) -> Result<()> {
        self.spent = self.spent.saturating_add((count as u64).saturating_mul(size as u64));
        within(self.spent, self.limits.decoded_bytes, "bytes of decoded data").map(drop)
    }

    /// Reads a whole file, and counts it against the limit.
    pub fn load(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = file::read(path, &self.limits)?;
        self.spend(bytes.len(), 1).map(|()| bytes)
    }

    /// The file that the file `from` means by `name`.
    pub fn linked(&self, from: &Path, name: &str) -> Result<PathBuf> {
        linked(file::folder(from), name, self.options.allow_outside_files)
    }
}

/// Finds `name` in or under `folder`, or anywhere with `allow_outside`.
///
/// Exporters write the paths of their own machine, so a name that leads nowhere is also tried
/// without its leading folders.
pub(super) fn linked(folder: &Path, name: &str, allow_outside: bool) -> Result<PathBuf> {
    let name = name.replace('\\', "/");
    // Windows would open a connection for a path that starts with two slashes.
    if name.contains("://") || name.starts_with("//") {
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

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            Component::CurDir => {}
            other => plain.push(other),
        }
    }
    plain
}
