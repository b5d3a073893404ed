//! Follows the arcs between prims before openusd composes them. That crate recurses without end where
//! classes form a cycle, and takes exponential time where arcs multiply. Neither can be caught.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use openusd::sdf::{AbstractData, FieldKey, Path, Value};

use crate::error::{Error, Result};
use crate::formats::text;

/// The most prims that one prim may be composed from.
const MAX_SOURCES: u64 = 200;

/// A prim, without variant selections, in the stack that a layer forms with its sublayers.
type Site = (usize, String);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arc {
    /// The prim that it is written on, with variant selections.
    owner: Path,
    /// `None` within the same stack.
    layer: Option<usize>,
    /// Empty for the default prim.
    target: String,
    /// Whether it inherits or specialises.
    is_class: bool,
}

#[derive(Default)]
struct Layer {
    /// Until then it is only named.
    is_added: bool,
    default_prim: String,
    sublayers: Vec<usize>,
    arcs: BTreeSet<Arc>,
}

/// The arcs of a stage's layers so far. The first layer is the stage's root.
#[derive(Default)]
pub(super) struct Arcs {
    numbers: HashMap<String, usize>,
    layers: Vec<Layer>,
    /// The layers that were named outside variants, and so are likely to be composed.
    named: BTreeSet<String>,
    has_unchecked_arcs: bool,
}

fn plain(path: &Path) -> String {
    path.strip_all_variant_selections().as_str().to_owned()
}

/// `path` split after each of its names.
fn splits(path: &str) -> impl Iterator<Item = (&str, &str)> {
    path.match_indices('/').skip(1).map(|(at, _)| at).chain([path.len()]).map(|at| path.split_at(at))
}

impl Arcs {
    fn number(&mut self, identifier: String) -> usize {
        let number = *self.numbers.entry(identifier).or_insert(self.layers.len());
        self.layers.resize_with(self.numbers.len(), Layer::default);
        number
    }

    /// The number of a layer that `owner` names.
    fn name(&mut self, identifier: String, owner: &Path) -> usize {
        if !self.numbers.contains_key(&identifier) && !owner.as_str().contains('{') {
            self.named.insert(identifier.clone());
        }
        self.number(identifier)
    }

    /// A layer that was named and is not added yet. Each comes once.
    pub fn next_named(&mut self) -> Option<String> {
        self.named.pop_first()
    }

    pub fn has(&self, identifier: &str) -> bool {
        self.numbers.get(identifier).is_some_and(|&number| self.layers[number].is_added)
    }

    /// `resolve` turns the names in the layer into identifiers.
    pub fn add(&mut self, identifier: &str, data: &dyn AbstractData, resolve: impl Fn(&str) -> String) {
        let own = self.number(identifier.to_owned());
        let mut layer = Layer { is_added: true, ..Layer::default() };
        for owner in data.spec_paths().into_iter().filter(|path| !path.is_property_path()) {
            let field = |key: FieldKey| data.try_field(&owner, key.as_str()).ok().flatten().map(|v| v.into_owned());
            let mut add = |owner: &Path, asset: &str, target: &Path, is_class| {
                layer.arcs.insert(Arc {
                    layer: (!asset.is_empty()).then(|| self.name(resolve(asset), owner)),
                    target: if target.is_empty() { String::new() } else { plain(&owner.make_absolute(target)) },
                    owner: owner.clone(),
                    is_class,
                });
            };
            use FieldKey::{InheritPaths, LayerRelocates, Payload, References, Relocates, Specializes};
            for value in [References, Payload, InheritPaths, Specializes, Relocates, LayerRelocates].map(field) {
                match value {
                    Some(Value::ReferenceListOp(list)) => {
                        list.iter().for_each(|to| add(&owner, &to.asset_path, &to.prim_path, false));
                    }
                    Some(Value::PayloadListOp(list)) => {
                        list.iter().for_each(|to| add(&owner, &to.asset_path, &to.prim_path, false));
                    }
                    Some(Value::Payload(to)) => add(&owner, &to.asset_path, &to.prim_path, false),
                    Some(Value::PathListOp(list)) => list.iter().for_each(|to| add(&owner, "", to, true)),
                    Some(Value::Relocates(moves)) => {
                        for (from, to) in moves.iter().filter(|(_, to)| !to.is_empty()) {
                            add(&owner.make_absolute(to), "", &owner.make_absolute(from), false);
                        }
                    }
                    _ => {}
                }
            }
            if let (true, Some(name)) = (owner.is_abs_root(), field(FieldKey::DefaultPrim)) {
                layer.default_prim = format!("/{}", name.as_str().unwrap_or("").trim_start_matches('/'));
            }
            if let Some(Value::StringVec(names)) = field(FieldKey::SubLayers) {
                layer.sublayers.extend(names.iter().map(|name| self.name(resolve(name), &owner)));
            }
        }
        self.has_unchecked_arcs |= !layer.arcs.is_empty() || !layer.sublayers.is_empty();
        self.layers[own] = layer;
    }

    /// Fails if the layers so far cannot be composed.
    pub fn check(&mut self) -> Result<()> {
        if self.has_unchecked_arcs {
            Walk::new(&self.layers)?.all()?;
            self.has_unchecked_arcs = false;
        }
        Ok(())
    }
}

/// Counts the prims that each prim is composed from.
struct Walk<'a> {
    outgoing: BTreeMap<Site, Vec<(&'a Arc, Site)>>,
    incoming: HashMap<Site, Vec<Site>>,
    /// `None` while a count is under way.
    counts: HashMap<Site, Option<u64>>,
    steps_left: usize,
}

fn multiplies() -> Error {
    Error::limit("its references multiply far more than a scene can need. Flatten it with usdcat.")
}

impl<'a> Walk<'a> {
    fn new(layers: &'a [Layer]) -> Result<Self> {
        let steps_left = 50_000 + 64 * layers.iter().map(|layer| 1 + layer.arcs.len()).sum::<usize>();
        let mut walk = Self { outgoing: BTreeMap::new(), incoming: HashMap::new(), counts: HashMap::new(), steps_left };
        for stack in 0..layers.len() {
            let (mut pending, mut seen) = (vec![stack], BTreeSet::new());
            while let Some(member) = pending.pop() {
                walk.step()?;
                if !seen.insert(member) {
                    continue;
                }
                pending.extend(&layers[member].sublayers);
                for arc in &layers[member].arcs {
                    walk.step()?;
                    let layer = arc.layer.unwrap_or(stack);
                    let path = if arc.target.is_empty() { &layers[layer].default_prim } else { &arc.target };
                    let (from, to) = ((stack, plain(&arc.owner)), (layer, path.clone()));
                    walk.incoming.entry(to.clone()).or_default().push(from.clone());
                    walk.outgoing.entry(from).or_default().push((arc, to));
                }
            }
        }
        Ok(walk)
    }

    fn step(&mut self) -> Result<()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or_else(multiplies)?;
        Ok(())
    }

    fn all(mut self) -> Result<()> {
        Vec::from_iter(self.outgoing.keys().cloned()).into_iter().try_for_each(|site| self.count(site, 0).map(drop))
    }

    fn count(&mut self, site: Site, depth: u64) -> Result<u64> {
        self.step()?;
        match self.counts.get(&site) {
            Some(&Some(count)) => return Ok(count),
            // A prim that is composed from its own child gives ever longer paths, and so is never met twice.
            None if depth < MAX_SOURCES / 4 => self.counts.insert(site.clone(), None),
            _ => {
                return Err(Error::invalid(format!(
                    "the prim {} is composed from itself. Break that cycle of references or classes.",
                    text::excerpt(&site.1)
                )));
            }
        };
        // By variant set, and then by selection. Only one selection of each set is ever composed.
        let mut sums: HashMap<&str, HashMap<&str, u64>> = HashMap::new();
        for (ancestor, rest) in splits(&site.1) {
            for (arc, target) in self.outgoing.get(&(site.0, ancestor.to_owned())).cloned().unwrap_or_default() {
                let mut count = self.count((target.0, format!("{}{rest}", target.1)), depth + 1)?;
                if arc.is_class {
                    for alias in self.aliases(target)? {
                        count = count.max(self.count(alias, depth + 1)?);
                    }
                }
                let (set, selection) = arc.owner.as_str().rsplit_once('=').unwrap_or_default();
                *sums.entry(set).or_default().entry(selection.split('}').next().unwrap_or("")).or_default() += count;
            }
        }
        let count = 1 + sums.values().filter_map(|selections| selections.values().max()).sum::<u64>();
        self.counts.insert(site, Some(count));
        if count <= MAX_SOURCES { Ok(count) } else { Err(multiplies()) }
    }

    /// Everywhere else that a class is looked for: under its own path in the stage, and under each
    /// prim that one of its ancestors is composed into.
    fn aliases(&mut self, class: Site) -> Result<BTreeSet<Site>> {
        let (mut found, mut pending) = (BTreeSet::from([(0, class.1.clone())]), vec![class]);
        while let Some((stack, path)) = pending.pop() {
            for (ancestor, rest) in splits(&path).filter(|(_, rest)| !rest.is_empty()) {
                for user in self.incoming.get(&(stack, ancestor.to_owned())).cloned().unwrap_or_default() {
                    self.step()?;
                    let alias = (user.0, user.1 + rest);
                    if alias.1.len() > 4096 {
                        return Err(multiplies());
                    }
                    pending.extend(found.insert(alias.clone()).then_some(alias));
                }
            }
        }
        Ok(found)
    }
}
