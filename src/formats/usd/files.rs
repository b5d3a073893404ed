//! Every file that a stage reads comes through here, so each is checked before openusd sees it.

use std::cell::{Cell, RefCell};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use openusd::ar::{self, Asset, DefaultResolver, ResolvedPath, Resolver};
use openusd::sdf::AbstractData;
use openusd::{usda, usdc};

use super::arcs::Arcs;
use super::vet;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::context::Context;
use crate::formats::file::{self, SharedFile, within_source_limit};
use crate::formats::links::{Links, is_url};
use crate::limits::Limits;

/// Finds files by USD's identifiers: paths, or `PACKAGE[ENTRY]` for what is inside a `.usdz`.
#[derive(Clone)]
pub(super) struct Files {
    folder: PathBuf,
    links: Links,
    limits: Limits,
    /// The bytes of all layers so far.
    pub layer_bytes: Rc<Cell<u64>>,
    arcs: Rc<RefCell<Arcs>>,
    /// Why the first layer was refused. openusd would carry on without it.
    refusal: Rc<RefCell<Option<Error>>>,
}

impl Files {
    /// `root` is a canonical path.
    pub fn new(root: &Path, context: &Context) -> Self {
        Self {
            folder: file::folder(root).to_owned(),
            links: context.links.clone(),
            limits: context.limits,
            layer_bytes: Rc::default(),
            arcs: Rc::default(),
            refusal: Rc::default(),
        }
    }

    /// Fails if a layer was missing or refused.
    pub fn check(&self) -> Result<()> {
        self.refusal.take().map_or(Ok(()), Err)
    }

    /// The file on disk, and the entry within it.
    fn locate(&self, identifier: &str) -> Result<(PathBuf, Option<String>)> {
        // A folder's name may have brackets too, so the split is at the package's extension.
        let end = identifier.to_ascii_lowercase().rfind(".usdz[").map(|at| at + ".usdz".len());
        let (name, entry) = match end.zip(identifier.strip_suffix(']')) {
            Some((end, inner)) => (&inner[..end], Some(inner[end + 1..].to_owned())),
            None => (identifier, None),
        };
        Ok((self.links.find(&self.folder, name)?, entry))
    }

    pub fn load(&self, identifier: &str) -> Result<Vec<u8>> {
        let (path, entry) = self.locate(identifier)?;
        let Some(entry) = entry else { return file::read(&path, &self.limits) };
        let package = SharedFile::open(&path)?;
        let found = entries(&package)?.into_iter().find(|(name, _)| *name == entry);
        let (_, range) =
            found.ok_or_else(|| Error::new(ErrorKind::Io, format!("{entry:?} is missing from the package")))?;
        let mut bytes = vec![0; within_source_limit(range.end - range.start, &self.limits, "bytes in one file")?];
        package.read_at(range.start, &mut bytes).map(|()| bytes)
    }

    /// A package stands for its first layer.
    fn resolved(&self, identifier: &str) -> Result<String> {
        let (path, mut entry) = self.locate(identifier)?;
        if entry.is_none() && file::extension(&path) == "usdz" {
            let first =
                entries(&SharedFile::open(&path)?)?.into_iter().map(|(name, _)| name).find(|name| is_layer(name));
            entry = Some(first.ok_or_else(|| Error::invalid("the package holds no USD layer"))?);
        }
        let path = path.to_string_lossy();
        Ok(entry.map_or_else(|| path.to_string(), |entry| ar::join_package_relative_path(&path, &entry)))
    }

    fn layer(&self, identifier: &str) -> Result<Vec<u8>> {
        if identifier.trim_end_matches(']').to_ascii_lowercase().ends_with(".usdz") {
            return Err(Error::unsupported("a package inside a package cannot be read. Flatten it with usdcat."));
        }
        let bytes = self.load(identifier)?;
        self.layer_bytes.set(self.layer_bytes.get() + bytes.len() as u64);
        within_source_limit(self.layer_bytes.get(), &self.limits, "bytes of layers")?;
        let bytes = vet::layer(bytes, &self.limits)?;
        // What does not parse here has no arcs, and openusd says what is wrong with it.
        if bytes.starts_with(usdc::MAGIC) {
            usdc::CrateData::open(io::Cursor::new(&bytes), true)
                .map_or(Ok(()), |data| self.follow(identifier, &data))?;
        } else {
            usda::parse(&String::from_utf8_lossy(&bytes)).map_or(Ok(()), |data| self.follow(identifier, &data))?;
        }
        Ok(bytes)
    }

    fn follow(&self, identifier: &str, layer: &dyn AbstractData) -> Result<()> {
        let anchor = ResolvedPath::new(identifier);
        let resolve = |name: &str| self.resolved(&self.create_identifier(name, Some(&anchor))).unwrap_or_default();
        self.arcs.borrow_mut().add(identifier, layer, resolve)
    }

    fn refuse(&self, error: Error) {
        self.refusal.borrow_mut().get_or_insert(error);
    }
}

fn is_layer(name: &str) -> bool {
    file::extension(Path::new(name.trim_end_matches(']'))).starts_with("usd")
}

impl Resolver for Files {
    fn create_identifier(&self, name: &str, anchor: Option<&ResolvedPath>) -> String {
        if is_url(name) { name.to_owned() } else { DefaultResolver::new().create_identifier(name, anchor) }
    }

    fn resolve(&self, identifier: &str) -> Option<ResolvedPath> {
        let resolved = self.resolved(identifier).map_err(|error| {
            // A missing texture or material library is only a warning, which its reader gives.
            if is_layer(identifier) {
                self.refuse(error);
            }
        });
        resolved.ok().map(ResolvedPath::new)
    }

    fn resolve_for_new_asset(&self, _: &str) -> Option<ResolvedPath> {
        None
    }

    fn open_asset(&self, path: &ResolvedPath) -> io::Result<Box<dyn Asset>> {
        let bytes = self.layer(&path.to_string_lossy()).inspect_err(|error| self.refuse(error.clone()));
        Ok(Box::new(io::Cursor::new(bytes.map_err(io::Error::other)?)))
    }
}

/// The names and places of the files in a `.usdz`, which is a zip file without compression.
fn entries(package: &SharedFile) -> Result<Vec<(String, Range<u64>)>> {
    let (mut entries, mut at) = (Vec::new(), 0);
    loop {
        let mut header = [0; 30];
        package.read_at(at, &mut header)?;
        if !header.starts_with(b"PK\x03\x04") {
            return Ok(entries);
        }
        let field =
            |bytes: Range<usize>| header[bytes].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
        let has_late_size = field(6..8) & 8 != 0;
        if field(8..10) != 0 || has_late_size {
            return Err(Error::unsupported(
                "the package is compressed, which USDZ forbids. Unzip it, and read its first layer.",
            ));
        }
        let mut name = vec![0; field(26..28) as usize];
        package.read_at(at + 30, &mut name)?;
        let start = at + 30 + field(26..28) + field(28..30);
        at = start + field(18..22);
        entries.push((String::from_utf8_lossy(&name).into_owned(), start..at));
    }
}
