//! Which named attributes the caller asked for, and which the files have.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Count, Error, Result};

// For [`AttributeNames::wants_extra`].
pub(in crate::formats) const FURTHER_UVS: &str = "a third UV set";
pub(in crate::formats) const FURTHER_COLORS: &str = "a second colour set";

pub(in crate::formats) struct AttributeNames {
    wanted: Vec<String>,
    known: BTreeSet<String>,
    /// Each with what it is, if it is more than an attribute.
    left_out: BTreeMap<String, Option<&'static str>>,
}

impl AttributeNames {
    pub fn new(wanted: &[String]) -> Self {
        Self { wanted: wanted.to_vec(), known: BTreeSet::new(), left_out: BTreeMap::new() }
    }

    /// Notes that a file has values called `name`, and tells whether the caller asked for them as an attribute.
    pub fn wants(&mut self, name: &str) -> bool {
        if !self.known.contains(name) {
            self.known.insert(name.to_owned());
        }
        self.wanted.iter().any(|wanted| wanted == name)
    }

    /// The same, for values that are lost otherwise. `what` they are is given in the warning.
    pub fn wants_extra(&mut self, name: &str, what: Option<&'static str>) -> bool {
        let is_wanted = self.wants(name);
        if !is_wanted {
            self.left_out.insert(name.to_owned(), what);
        }
        is_wanted
    }

    /// Does not warn of the attributes that `are_kept` in another way.
    pub fn count_as_kept(&mut self, are_kept: impl Fn(&str) -> bool) {
        self.left_out.retain(|name, _| !are_kept(name));
    }

    /// Adds what was noted of another file.
    pub fn append(&mut self, other: &mut Self) {
        self.known.append(&mut other.known);
        self.left_out.append(&mut other.left_out);
    }

    /// Fails if the caller asked for an attribute that is not among `found`.
    pub fn check(&self, found: &[String]) -> Result<()> {
        let Some(name) = self.wanted.iter().find(|name| !found.contains(name)) else { return Ok(()) };
        Err(Error::argument(if self.known.contains(name) {
            format!("the attribute {name:?} fits none of the faces that are kept")
        } else if self.known.is_empty() {
            format!("there is no attribute {name:?}. The source has none.")
        } else {
            let known = list(self.known.iter().map(|name| format!("{name:?}")), 50);
            format!("there is no attribute {name:?}. The attributes are: {known}.")
        }))
    }

    pub fn warning(&self) -> Option<String> {
        let describe = |(name, what): (&String, &Option<&str>)| match what {
            Some(what) => format!("{name:?} ({what})"),
            None => format!("{name:?}"),
        };
        let names = list(self.left_out.iter().map(describe), 8);
        (!names.is_empty()).then(|| format!("attributes were left out: {names}. Keep one with --attribute NAME."))
    }
}

fn list(names: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = names.len().saturating_sub(most);
    let shown = names.take(most).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {} more", Count(more)) }
}
