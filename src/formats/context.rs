//! What every reader shares: the options, the warnings, the memory budget, and the rule on linked files.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::channels::AttributeNames;
use super::file;
use super::links::Links;
use super::options::ReadOptions;
use super::root_search::RootSearch;
use crate::error::Result;
use crate::limits::{Limits, within};
use crate::pattern;

const MAX_WARNINGS: usize = 40;
/// For [`Context::warn_of_unread`].
pub(super) const OTHER_MAP: &str = "a texture other than the base colour's";

pub(super) struct Context<'a> {
    pub options: &'a ReadOptions,
    pub limits: Limits,
    pub links: Links,
    pub attributes: AttributeNames,
    /// Only the first pose will be used, so what is lost of the motion needs no warning.
    pub is_base_mesh: bool,
    warnings: Vec<String>,
    unread: BTreeSet<String>,
    spent: u64,
    #[cfg(feature = "scenes")]
    spent_on_normals: usize,
    /// The parts that were left out, for the message about a name that fits none.
    pub skipped_parts: BTreeSet<String>,
    /// What a file holds in place of meshes, for the message if it has none.
    pub other_object: Option<String>,
    pub root_search: RootSearch,
    pub has_warned_of_topology: bool,
}

/// What it takes to read more of a source later, or on another thread.
#[derive(Clone)]
pub(super) struct Settings {
    options: Arc<ReadOptions>,
    links: Links,
}

impl Settings {
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// A context with warnings and a memory budget of its own.
    pub fn context(&self) -> Context<'_> {
        Context { links: self.links.clone(), ..Context::new(&self.options) }
    }
}

impl<'a> Context<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            limits: options.limits,
            links: Links::new(options.allow_outside_files),
            attributes: AttributeNames::new(&options.attributes),
            is_base_mesh: false,
            warnings: Vec::new(),
            unread: BTreeSet::new(),
            spent: 0,
            #[cfg(feature = "scenes")]
            spent_on_normals: 0,
            skipped_parts: BTreeSet::new(),
            other_object: None,
            root_search: RootSearch::default(),
            has_warned_of_topology: false,
        }
    }

    pub fn settings(&self) -> Settings {
        Settings { options: Arc::new(self.options.clone()), links: self.links.clone() }
    }

    /// Takes over the warnings and the attributes of a context from [`Settings`]. Returns whether a warning was new.
    pub fn absorb(&mut self, mut other: Context) -> bool {
        let count = self.warnings.len();
        self.attributes.append(&mut other.attributes);
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
        self.warnings.len() > count
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = if self.warnings.len() < MAX_WARNINGS { warning.into() } else { "and more".to_owned() };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    #[cfg(feature = "scenes")]
    pub fn warn_of_lost_motion(&mut self, warning: String) {
        if !self.is_base_mesh {
            self.warn(warning);
        }
    }

    /// Warns of what an object or a material called `owner` has, and a reel cannot hold.
    pub fn warn_of_unread(&mut self, what: &str, owner: &str) {
        // Scenes repeat the same loss in many objects, and one example tells it.
        if self.unread.insert(what.to_owned()) {
            self.warn(format!("{what} was left out, in {owner:?} and wherever else there is one"));
        }
    }

    /// Whether the caller asked for the object `name`. Readers skip the others, whatever is wrong with them.
    pub fn wants(&mut self, name: &str) -> bool {
        let is_wanted = self.options.wants_part(name);
        if !is_wanted {
            self.skipped_parts.insert(name.to_owned());
        }
        is_wanted
    }

    /// Whether the frames are to be relative to the node `name`. Readers offer each node, and pass what they have
    /// `found` so far, since the first of a name counts.
    pub fn is_root(&mut self, name: &str, found: bool) -> bool {
        let Some(wanted) = self.options.relative_to.as_ref().filter(|_| !self.is_base_mesh) else { return false };
        self.root_search.note(name);
        if found && name == wanted {
            self.warn(format!("several nodes are called {name:?}, and the frames are relative to the first"));
        }
        !found && name == wanted
    }

    /// The index of the node that [`is_root`](Self::is_root).
    #[cfg(feature = "scenes")]
    pub fn root_among<'n>(&mut self, names: impl Iterator<Item = &'n str>) -> Option<usize> {
        names.enumerate().fold(None, |root, (index, name)| self.is_root(name, root.is_some()).then_some(index).or(root))
    }

    /// Fails if one of the names that the caller gave fits none of `parts`.
    pub fn check_part_names(&self, parts: &[String]) -> Result<()> {
        let fits_none = |pattern: &&String| !parts.iter().any(|part| pattern::matches(pattern, part));
        let Some(pattern) = self.options.parts.iter().find(fits_none) else { return Ok(()) };
        Err(pattern::no_such_part(pattern, parts.iter().chain(&self.skipped_parts)))
    }

    /// Notes an object of a `kind` that is no polygon mesh.
    pub fn leave_out(&mut self, name: &str, kind: &str) {
        if self.options.wants_part(name) {
            self.warn(format!("{name:?} was left out: its schema is {kind}, and only polygon meshes are read"));
            self.other_object.get_or_insert_with(|| format!("{name:?} is of the schema {kind}"));
        }
    }

    /// Takes an object's hidden frames and the frame count of each clip, and returns the frames to
    /// hide. An object that never shows is left out, unless the caller named it: then it always shows.
    pub fn keeps(&mut self, name: &str, clips: &[(Vec<Range<u32>>, usize)]) -> Option<Vec<Vec<Range<u32>>>> {
        let never_shows = clips.iter().all(|(runs, frames)| runs.first().is_some_and(|run| run.len() == *frames));
        if !never_shows {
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
        let (mut vertices, mut corners) = (0u64, 0u64);
        for [own_vertices, own_corners] in objects {
            vertices = vertices.saturating_add(own_vertices as u64);
            corners = corners.saturating_add(own_corners as u64);
        }
        within(vertices, self.limits.vertices, "vertices")?;
        within(corners / 3, self.limits.triangles, "triangles").map(drop)
    }

    pub fn into_warnings(mut self) -> Vec<String> {
        self.links.guesses().into_iter().for_each(|guess| self.warn(guess));
        self.warnings.extend(self.attributes.warning());
        self.warnings
    }

    /// Counts `count` items of `size` bytes against the limit. Call it before allocating them.
    pub fn spend(&mut self, count: usize, size: usize) -> Result<()> {
        self.spent = self.spent.saturating_add((count as u64).saturating_mul(size as u64));
        file::within_source_limit(self.spent, &self.limits, "bytes of decoded data").map(drop)
    }

    /// Counts samples of normals that stay in memory. They have an allowance of their own, since a mesh can do without.
    #[cfg(feature = "scenes")]
    pub fn can_hold_normals(&mut self, bytes: usize) -> bool {
        let total = self.spent_on_normals.saturating_add(bytes);
        if total > self.limits.decoded_bytes {
            self.warn("some authored normals were left out, to save memory. Raise --source-limit to keep them.");
            return false;
        }
        self.spent_on_normals = total;
        true
    }

    /// Reads a whole file, and counts it against the limit.
    pub fn load(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = file::read(path, &self.limits)?;
        self.spend(bytes.len(), 1).map(|()| bytes)
    }

    /// The file that the file `from` means by `name`.
    pub fn linked(&self, from: &Path, name: &str) -> Result<PathBuf> {
        self.links.find(file::folder(from), name)
    }

    /// Notes a linked file that is not read, such as a normal map. It is an input all the same.
    pub fn note_link(&self, from: &Path, name: &str) {
        self.links.note(file::folder(from), name);
    }
}
