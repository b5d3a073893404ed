//! A composed prim, and the values of its attributes.
//!
//! openusd says which layers speak of a prim, and in which order. Their opinions are weighed here, since that crate
//! knows no splines, and lets weaker samples win over a stronger default.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use openusd::pcp::{ArcType, PrimIndex};
use openusd::sdf::{Path, Value};
use openusd::usd::{self, Stage};

use super::clips::{self, ClipSet};
use super::curve::Curve;
use super::files::Files;
use super::site::{Opinion, Site, field, property_path, time_samples};
use super::values::{Numbers, OrInvalid, Track, flat};
use super::{names, vet};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::limits::within;

/// Cheap to clone.
#[derive(Clone)]
pub(super) struct Prim(Rc<Composed>);

struct Composed {
    usd: usd::Prim,
    files: Files,
    parent: Option<Prim>,
    kind: String,
    /// Strongest first.
    sources: Vec<Source>,
    /// Its own, and then its ancestors'.
    clip_sets: Vec<Rc<ClipSet>>,
    composing_work: u64,
}

enum Source {
    Layer(Site),
    Clips(Rc<ClipSet>),
}

impl Prim {
    /// The parent of a stage's top prims.
    pub fn root(stage: &Stage, files: &Files) -> Self {
        Self(Rc::new(Composed {
            usd: stage.prim(Path::abs_root()),
            files: files.clone(),
            parent: None,
            kind: String::new(),
            sources: Vec::new(),
            clip_sets: Vec::new(),
            composing_work: 0,
        }))
    }

    fn child(&self, path: Path) -> Result<Self> {
        let (stage, files) = (self.usd().stage(), &self.0.files);
        vet::path(path.as_str())?;
        within(path.as_str().matches('/').count() as u64, files.limits.nesting, "levels of nesting")?;
        let usd = stage.prim(path);
        let index = usd.prim_index().graph().or_invalid()?;
        // The index has places where nothing is written, which matter to clips, and overrides that instances ignore.
        let written: HashSet<(String, Path)> = usd.prim_stack().or_invalid()?.into_iter().collect();
        let is_written = |site: &Site| written.contains(&(site.layer.clone(), site.path.clone()));
        let sites = sites(stage, &index);

        let own_sites: Vec<Site> = sites.iter().filter(|site| is_written(site)).cloned().collect();
        let own_sets = clips::read(stage, usd.path(), &own_sites, files)?.into_iter().map(Rc::new);
        let clip_sets: Vec<_> = own_sets.chain(self.0.clip_sets.iter().cloned()).collect();
        let mut sources = Vec::new();
        for site in sites {
            sources.extend(is_written(&site).then(|| Source::Layer(site.clone())));
            let is_here = |set: &&Rc<ClipSet>| set.anchor.layer == site.layer && site.path.has_prefix(&set.anchor.path);
            sources.extend(clip_sets.iter().filter(is_here).cloned().map(Source::Clips));
        }
        let kind = usd.type_name().or_invalid()?.map_or(String::new(), String::from);
        let (files, parent, composing_work) = (files.clone(), Some(self.clone()), composing_work(&index));
        Ok(Self(Rc::new(Composed { usd, files, parent, kind, sources, clip_sets, composing_work })))
    }

    pub fn children(&self) -> Result<Vec<Self>> {
        let paths = match self.0.parent {
            Some(_) => self.usd().children().or_invalid()?.iter().map(|child| child.path().clone()).collect(),
            None => {
                let names = self.usd().stage().root_prims().or_invalid()?;
                names.iter().map(|name| Path::new(&format!("/{name}"))).collect::<Result<Vec<_>, _>>().or_invalid()?
            }
        };
        paths.into_iter().map(|path| self.child(path)).collect()
    }

    /// Any other prim of the stage.
    pub fn at(&self, path: &Path) -> Result<Self> {
        if let Some(known) = self.lineage().find(|prim| prim.path() == path) {
            return Ok(known.clone());
        }
        vet::path(path.as_str())?;
        within(path.as_str().matches('/').count() as u64, self.0.files.limits.nesting, "levels of nesting")?;
        let parent = path.parent().ok_or_else(|| Error::invalid(format!("{path} is not the path of a prim")))?;
        self.at(&parent)?.child(path.clone())
    }

    pub fn usd(&self) -> &usd::Prim {
        &self.0.usd
    }

    pub fn path(&self) -> &Path {
        self.usd().path()
    }

    pub fn name(&self) -> &str {
        self.path().name().unwrap_or("")
    }

    /// Its schema, such as `Mesh`. Empty if it has none.
    pub fn kind(&self) -> &str {
        &self.0.kind
    }

    pub fn composing_work(&self) -> u64 {
        self.0.composing_work
    }

    /// `None` for a top prim.
    pub fn parent(&self) -> Option<&Self> {
        self.0.parent.as_ref().filter(|parent| parent.0.parent.is_some())
    }

    /// The prim itself, and then its ancestors up to the root.
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |prim| prim.0.parent.as_ref())
    }

    pub fn property_names(&self) -> Result<Vec<String>> {
        Ok(self.usd().property_names().or_invalid()?.iter().map(|name| names::unescaped(name.as_str())).collect())
    }

    /// The name by which openusd knows a property.
    pub fn spelling<'a>(&self, name: &'a str) -> Result<Cow<'a, str>> {
        let is_known =
            name.is_ascii() || self.usd().property_names().or_invalid()?.iter().any(|own| own.as_str() == name);
        Ok(if is_known { name.into() } else { names::escaped(name) })
    }

    /// The strongest layer's value for one of a property's fields, such as its interpolation.
    pub fn property_metadata(&self, name: &str, key: &str) -> Result<Option<Value>> {
        for source in &self.0.sources {
            let Source::Layer(site) = source else { continue };
            let Some(layer) = self.usd().stage().layer(&site.layer) else { continue };
            if let Some(value) = field(layer.data(), &property_path(layer.data(), &site.path, name)?, key)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    pub fn targets(&self, name: &str) -> Result<Vec<Path>> {
        Ok(self.usd().relationship(name).targets().or_invalid()?.iter().map(Path::prim_path).collect())
    }

    /// The prim that a relationship points to, on this prim or on its nearest ancestor that has it.
    pub fn inherited_target(&self, name: &str) -> Result<Option<Path>> {
        for prim in std::iter::successors(Some(self), |prim| prim.parent()) {
            if let Some(target) = prim.targets(name)?.into_iter().next() {
                return Ok(Some(target));
            }
        }
        Ok(None)
    }

    /// `None` if the attribute has no value, or is blocked.
    pub fn opinion(&self, name: &str) -> Result<Option<Opinion>> {
        for source in &self.0.sources {
            let opinion = match source {
                Source::Layer(site) => self.opinion_at(site, name)?,
                Source::Clips(set) => set.opinion(self.path(), name, &self.0.files)?,
            };
            match opinion {
                Some(Opinion::Samples(track)) if matches!(track.values[..], [Value::ValueBlock]) => break,
                Some(opinion) => return Ok(Some(opinion)),
                None => {}
            }
        }
        Ok(None)
    }

    fn opinion_at(&self, site: &Site, name: &str) -> Result<Option<Opinion>> {
        let Some(layer) = self.usd().stage().layer(&site.layer) else { return Ok(None) };
        let layer = layer.data();
        let path = property_path(layer, &site.path, name)?;
        if let Some(samples) = time_samples(layer, &path, site.offset)? {
            return Ok(Some(Opinion::Samples(samples)));
        }
        if let Some(spline) = self.0.files.spline(&site.layer, layer, &path, site.offset)? {
            return Ok(Some(Opinion::Spline(Curve::Spline(spline))));
        }
        Ok(field(layer, &path, "default")?.map(|value| Opinion::Samples(Track::constant(value))))
    }

    /// For an attribute that is no single number, and so can have no spline.
    pub fn samples(&self, name: &str) -> Result<Option<Track<Value>>> {
        match self.opinion(name)? {
            Some(Opinion::Spline(_)) => {
                Err(Error::unsupported(format!("{}.{name} cannot be read as a spline. Bake it.", self.path())))
            }
            Some(Opinion::Samples(samples)) => Ok(Some(samples)),
            None => Ok(None),
        }
    }

    pub fn numbers(&self, name: &str, context: &mut Context) -> Result<Option<Numbers>> {
        self.samples(name)?.map(|samples| to_numbers(samples, context)).transpose()
    }

    /// Of an attribute that is not meant to change. Empty if there is none.
    pub fn first_numbers(&self, name: &str, context: &mut Context) -> Result<Vec<f64>> {
        let numbers = self.first(name)?.as_ref().map_or(Vec::new(), flat);
        context.spend(numbers.len(), 8).map(|()| numbers)
    }

    fn first(&self, name: &str) -> Result<Option<Value>> {
        Ok(self.samples(name)?.and_then(|samples| samples.values.into_iter().next()))
    }

    /// A token or a string. Empty if there is none.
    pub fn word(&self, name: &str) -> Result<String> {
        Ok(self.first(name)?.as_ref().and_then(Value::as_str).unwrap_or("").to_owned())
    }

    /// An array of them, or a single one.
    pub fn words(&self, name: &str) -> Result<Vec<String>> {
        Ok(match self.first(name)? {
            Some(Value::TokenVec(tokens)) => tokens.into_iter().map(String::from).collect(),
            Some(Value::StringVec(strings)) => strings,
            other => other.iter().filter_map(Value::as_str).map(String::from).collect(),
        })
    }

    /// A PointInstancer's `inactiveIds`, which each layer may edit. Text layers have a field for each kind of edit.
    pub fn inactive_ids(&self) -> Result<BTreeSet<i64>> {
        let (stage, mut ids) = (self.usd().stage(), BTreeSet::new());
        let listed = |value: Option<Value>| value.iter().flat_map(flat).map(|id| id as i64).collect::<Vec<_>>();
        for source in self.0.sources.iter().rev() {
            let Source::Layer(site) = source else { continue };
            match site.metadata(stage, "inactiveIds")? {
                Some(Value::Int64ListOp(edit)) => ids = edit.compose_over(&Vec::from_iter(ids)).into_iter().collect(),
                explicit @ Some(_) => ids = listed(explicit).into_iter().collect(),
                None => {}
            }
            for id in listed(site.metadata(stage, "delete_inactiveIds")?) {
                ids.remove(&id);
            }
            for key in ["add_inactiveIds", "prepend_inactiveIds", "append_inactiveIds"] {
                ids.extend(listed(site.metadata(stage, key)?));
            }
        }
        Ok(ids)
    }
}

pub(super) fn to_numbers(samples: Track<Value>, context: &mut Context) -> Result<Numbers> {
    samples.try_map(|value| {
        let numbers = flat(&value);
        context.spend(8 + numbers.len(), 8).map(|()| numbers)
    })
}

/// Every layer of every arc, strongest first.
fn sites(stage: &Stage, index: &PrimIndex) -> Vec<Site> {
    let mut sites = Vec::new();
    for node in index.all_nodes() {
        for (layer, own_offset) in stage.node_layer_stack(node) {
            let Some(layer) = stage.layer_identifier(layer) else { continue };
            let offset = node.map_to_root().time_offset().concatenate(&own_offset);
            sites.push(Site { layer, path: node.path().clone(), offset });
        }
    }
    sites
}

/// What openusd spends on a prim grows about as the cube of the arcs that it is composed from, and doubles
/// with each ancestor that inherits the same class.
fn composing_work(index: &PrimIndex) -> u64 {
    let mut classes = HashMap::new();
    for node in index.all_nodes().filter(|node| matches!(node.arc(), ArcType::Inherit | ArcType::Specialize)) {
        *classes.entry((node.layer_id(), node.path().as_str().split('/').nth(1))).or_insert(0) += 1;
    }
    let (arcs, repeats) = (index.all_nodes().count() as u64, classes.into_values().max().unwrap_or(0));
    arcs.min(1 << 20).pow(3) + (64 << repeats.min(40))
}
