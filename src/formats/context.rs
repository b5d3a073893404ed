//! What every reader shares: the options, the warnings, the memory budget, and the rule on linked files.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use super::{ReadOptions, file, select};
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
    /// What a file holds in place of meshes, for the message if it has none.
    pub other_object: Option<String>,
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
            other_object: None,
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = if self.warnings.len() < MAX_WARNINGS { warning.into() } else { "and more".to_owned() };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn warn_of_lost_motion(&mut self, warning: String) {
        if !self.is_base_mesh {
            self.warn(warning);
        }
    }

    /// Whether the caller asked for the object `name`. Readers skip the others, whatever is wrong with them.
    pub fn wants(&mut self, name: &str) -> bool {
        let is_wanted = select::is_wanted(&self.options.parts, name);
        if !is_wanted {
            self.skipped_parts.insert(name.to_owned());
        }
        is_wanted
    }

    /// Notes an object of a `kind` that is no polygon mesh.
    pub fn leave_out(&mut self, name: &str, kind: &str) {
        if select::is_wanted(&self.options.parts, name) {
            self.warn(format!("{name:?} was left out: its schema is {kind}, and only polygon meshes are read"));
            self.other_object.get_or_insert_with(|| format!("{name:?} is of the schema {kind}"));
        }
    }

    /// Takes an object's hidden frames and the frame count of each clip, and returns the frames to
    /// hide. An object that never shows is left out, unless the caller named it: then it always shows.
    pub fn keeps(&mut self, name: &str, clips: &[(Vec<Range<u32>>, usize)]) -> Option<Vec<Vec<Range<u32>>>> {
        if !clips.iter().all(|(runs, frames)| runs.first().is_some_and(|run| run.len() == *frames)) {
            return Some(clips.iter().map(|(runs, _)| runs.clone()).collect());
        }
        if self.is_base_mesh || self.options.parts.iter().any(|part| part == name) {
            return Some(vec![Vec::new(); clips.len()]);
        }
        self.warn(format!("{name:?} is hidden throughout, and was left out. Name it with --parts to keep it."));
        self.other_object.get_or_insert_with(|| format!("{name:?} is hidden throughout"));
        None
    }

    /// Checks the vertices and corners of all objects before any is read. Instances make a small file claim many.
    pub fn admit(&mut self, objects: impl Iterator<Item = [usize; 2]>) -> Result<()> {
        let add = |sums: [u64; 2], counts: [usize; 2]| [0, 1].map(|at| sums[at].saturating_add(counts[at] as u64));
        let [vertices, corners] = objects.fold([0; 2], add);
        within(vertices, self.limits.vertices, "vertices")?;
        within(corners / 3, self.limits.triangles, "triangles").map(drop)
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
            Component::ParentDir => drop(plain.pop()),
            Component::CurDir => {}
            other => plain.push(other),
        }
    }
    plain
}
