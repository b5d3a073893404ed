//! Every file that a stage reads comes through here, so each is checked before openusd sees it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use openusd::ar::{self, Asset, DefaultResolver, ResolvedPath, Resolver};
use openusd::sdf::{self, AbstractData};
use openusd::usdc::{self, CrateData};

use super::arcs::Arcs;
use super::site::field;
use super::spline::Spline;
use super::values::OrInvalid;
use super::{spline_syntax, usda, vet};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::context::Context;
use crate::formats::file::{self, SharedFile, within_source_limit};
use crate::formats::links::{Links, may_be_remote};
use crate::limits::Limits;

/// Finds files by USD's identifiers: paths, or `PACKAGE[ENTRY]` for what is inside a `.usdz`.
#[derive(Clone)]
pub(super) struct Files {
    /// The canonical path of the stage's first file.
    pub root: PathBuf,
    pub limits: Limits,
    links: Links,
    loaded: Rc<RefCell<Loaded>>,
}

/// What all clones know. Layers go by their resolved identifiers.
#[derive(Default)]
struct Loaded {
    layer_bytes: u64,
    arcs: Arcs,
    splines: HashMap<String, vet::Splines>,
    /// By their identifiers as they were asked for. These are not composed, so openusd does not hold them.
    clip_layers: HashMap<String, Rc<dyn AbstractData>>,
    /// Why the first layer was refused. openusd would carry on without it.
    refusal: Option<Error>,
    warnings: Vec<String>,
}

impl Files {
    pub fn new(root: &Path, context: &Context) -> Self {
        Self { root: root.to_owned(), limits: context.limits, links: context.links.clone(), loaded: Rc::default() }
    }

    /// Fails if a layer was missing or refused, and passes the warnings on.
    pub fn finish(&self, context: &mut Context) -> Result<()> {
        let Loaded { refusal, warnings, .. } = self.loaded.take();
        warnings.into_iter().for_each(|warning| context.warn(warning));
        refusal.map_or(Ok(()), Err)
    }

    pub fn warn(&self, warning: String) {
        self.loaded.borrow_mut().warnings.push(warning);
    }

    /// The bytes of all layers so far.
    pub fn layer_bytes(&self) -> u64 {
        self.loaded.borrow().layer_bytes
    }

    /// The identifier of what `layer` calls `name`.
    pub fn identifier(&self, name: &str, layer: &str) -> String {
        let anchor = self.resolved(layer).unwrap_or_else(|_| layer.to_owned());
        self.create_identifier(name, Some(&ResolvedPath::new(anchor)))
    }

    /// A value clip or its manifest.
    pub fn clip_layer(&self, identifier: &str) -> Result<Rc<dyn AbstractData>> {
        if let Some(known) = self.loaded.borrow().clip_layers.get(identifier) {
            return Ok(known.clone());
        }
        let resolved = self.resolved(identifier)?;
        let data = self.prepared(&resolved).and_then(parse).map_err(|error| self.in_layer(error, &resolved))?;
        self.loaded.borrow_mut().clip_layers.insert(identifier.to_owned(), data.clone());
        Ok(data)
    }

    /// An attribute's spline in the layer `identifier`, if it has one with knots.
    pub fn spline(
        &self,
        identifier: &str,
        layer: &dyn AbstractData,
        attribute: &sdf::Path,
        offset: sdf::LayerOffset,
    ) -> Result<Option<Spline>> {
        if !layer.has_field(attribute, "spline") {
            return Ok(None);
        }
        let authored = match self.binary_spline(identifier, attribute) {
            Some(bytes) => spline_syntax::from_bytes(&bytes),
            None => field(layer, attribute, "spline")?.and_then(|text| spline_syntax::from_text(text.as_str()?)),
        };
        let authored = authored.ok_or_else(|| {
            Error::unsupported(format!("the spline of {attribute} is damaged, or of a new kind. Bake it to samples."))
        })?;
        Spline::new(authored, offset, &self.limits)
    }

    fn binary_spline(&self, layer: &str, attribute: &sdf::Path) -> Option<Vec<u8>> {
        let layer = self.resolved(layer).ok()?;
        self.loaded.borrow().splines.get(&layer)?.get(attribute).cloned()
    }

    /// The file on disk, and the entry within it.
    fn locate(&self, identifier: &str) -> Result<(PathBuf, Option<String>)> {
        // A folder's name may have brackets too, so the split is at the package's extension.
        let end = identifier.to_ascii_lowercase().rfind(".usdz[").map(|at| at + ".usdz".len());
        let (name, entry) = match end.zip(identifier.strip_suffix(']')) {
            Some((end, inner)) => (&inner[..end], Some(inner[end + 1..].to_owned())),
            None => (identifier, None),
        };
        Ok((self.links.find(file::folder(&self.root), name)?, entry))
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
    pub fn resolved(&self, identifier: &str) -> Result<String> {
        let (path, mut entry) = self.locate(identifier)?;
        if entry.is_none() && file::extension(&path) == "usdz" {
            let first =
                entries(&SharedFile::open(&path)?)?.into_iter().map(|(name, _)| name).find(|name| is_layer(name));
            entry = Some(first.ok_or_else(|| Error::invalid("the package holds no USD layer"))?);
        }
        let path = path.to_string_lossy();
        Ok(entry.map_or_else(|| path.to_string(), |entry| ar::join_package_relative_path(&path, &entry)))
    }

    /// A layer's bytes, counted against the limit, checked, and in a form that openusd can parse.
    fn prepared(&self, identifier: &str) -> Result<Vec<u8>> {
        if identifier.trim_end_matches(']').to_ascii_lowercase().ends_with(".usdz") {
            return Err(Error::unsupported("a package inside a package cannot be read. Flatten it with usdcat."));
        }
        let bytes = self.load(identifier)?;
        self.loaded.borrow_mut().layer_bytes += bytes.len() as u64;
        within_source_limit(self.layer_bytes(), &self.limits, "bytes of layers")?;
        self.prepare(identifier, bytes)
    }

    fn prepare(&self, identifier: &str, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
        if !bytes.starts_with(usdc::MAGIC) {
            return usda::prepare(&bytes, &self.limits).map(String::into_bytes);
        }
        let splines = vet::binary(&mut bytes, &self.limits)?;
        self.loaded.borrow_mut().splines.insert(identifier.to_owned(), splines);
        Ok(bytes)
    }

    /// A layer that is to be composed, once its arcs have been followed.
    fn layer(&self, identifier: &str) -> Result<Vec<u8>> {
        let bytes = self.prepared(identifier)?;
        if !self.loaded.borrow().arcs.has(identifier) {
            self.add_arcs(identifier, &bytes)?;
            self.look_ahead();
        }
        self.loaded.borrow_mut().arcs.check()?;
        Ok(bytes)
    }

    fn add_arcs(&self, identifier: &str, prepared: &[u8]) -> Result<()> {
        let anchor = ResolvedPath::new(identifier);
        let resolve = |name: &str| self.resolved(&self.create_identifier(name, Some(&anchor))).unwrap_or_default();
        self.loaded.borrow_mut().arcs.add(identifier, &*parse(prepared)?, resolve);
        Ok(())
    }

    /// Adds the arcs of the small layers that the known ones name. A check goes through all arcs, so a set of many
    /// assets must not need one for each.
    fn look_ahead(&self) {
        const SMALL_BYTES: u64 = 1 << 18;
        let next = || self.loaded.borrow_mut().arcs.next_named();
        let is_small = |identifier: &String| {
            let path = self.locate(identifier).map(|(path, _)| path);
            path.is_ok_and(|path| path.metadata().is_ok_and(|file| file.len() <= SMALL_BYTES))
        };
        for identifier in std::iter::from_fn(next).filter(is_small) {
            let prepared = self.load(&identifier).and_then(|bytes| self.prepare(&identifier, bytes));
            // A fault is reported when the layer is composed, which it may never be.
            prepared.and_then(|bytes| self.add_arcs(&identifier, &bytes)).ok();
        }
    }

    /// Names the layer, unless it is the file that the caller named.
    fn in_layer(&self, error: Error, identifier: &str) -> Error {
        let path = Path::new(identifier);
        let name = path.strip_prefix(file::folder(&self.root)).unwrap_or(path);
        if path == self.root { error } else { error.in_object(&name.to_string_lossy().replace('\\', "/")) }
    }

    fn refuse(&self, error: Error) {
        self.loaded.borrow_mut().refusal.get_or_insert(error);
    }
}

fn parse<'a>(prepared: impl AsRef<[u8]> + 'a) -> Result<Rc<dyn AbstractData + 'a>> {
    if prepared.as_ref().starts_with(usdc::MAGIC) {
        return Ok(Rc::new(CrateData::open(io::Cursor::new(prepared), true).or_invalid()?));
    }
    Ok(Rc::new(usda::parse(&String::from_utf8_lossy(prepared.as_ref()))?))
}

fn is_layer(name: &str) -> bool {
    file::extension(Path::new(name.trim_end_matches(']'))).starts_with("usd")
}

impl Resolver for Files {
    fn create_identifier(&self, name: &str, anchor: Option<&ResolvedPath>) -> String {
        if may_be_remote(name) { name.to_owned() } else { DefaultResolver::new().create_identifier(name, anchor) }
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
        let identifier = path.to_string_lossy();
        let bytes = self.layer(&identifier).inspect_err(|error| self.refuse(self.in_layer(error.clone(), &identifier)));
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
