//! Looks among a scene's nodes for the one that the frames are to be relative to.

use std::collections::BTreeSet;

use crate::error::{Count, Error};

const MAX_LISTED: usize = 40;

#[derive(Default)]
pub(super) struct RootSearch {
    /// The names that were offered, for the message about one that fits none.
    names: BTreeSet<String>,
}

impl RootSearch {
    pub fn note(&mut self, name: &str) {
        if !name.is_empty() {
            self.names.insert(name.chars().take(256).collect());
        }
    }

    /// The error for a name that is neither a node of every input nor one of `parts`. Similar names come first.
    pub fn not_found(&self, wanted: &str, parts: &[String]) -> Error {
        if self.names.contains(wanted) {
            return Error::argument(format!(
                "only some inputs have the node {wanted:?}. Name one that all have, or a part, or \"*\" for the whole mesh."
            ));
        }
        let mut names = Vec::from_iter(self.names.iter().chain(parts).collect::<BTreeSet<_>>());
        names.sort_by_key(|name| !name.to_lowercase().contains(&wanted.to_lowercase()));
        let mut listed: Vec<String> = names.iter().take(MAX_LISTED).map(|name| format!("{name:?}")).collect();
        if names.len() > MAX_LISTED {
            listed.push(format!("and {} more", Count(names.len() - MAX_LISTED)));
        }
        Error::argument(format!(
            "there is no node, joint or part {wanted:?} to be relative to. Name \"*\" for the whole mesh, or one of: {}.",
            listed.join(", ")
        ))
    }
}
