//! Matches the nodes of a file that holds only motion to those of a character, by name.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::path::Path;

use super::context::Context;
use crate::error::{Error, Result};

/// For each of the motion's names, the index of the character's. Equal names pair up in order.
///
/// A name that has no match is tried without namespaces, so that `mixamorig:Hips` finds `mixamorig1:Hips`.
pub(super) fn match_names(motion: &[&str], character: &[&str]) -> Vec<Option<usize>> {
    let mut matches = vec![None; motion.len()];
    let mut is_taken = vec![false; character.len()];
    let spellings: [fn(&str) -> &str; 2] = [|name| name, without_namespace];
    for spelling in spellings {
        let mut free: HashMap<&str, VecDeque<usize>> = HashMap::new();
        for (index, name) in character.iter().enumerate().filter(|(index, _)| !is_taken[*index]) {
            free.entry(spelling(name)).or_default().push_back(index);
        }
        for (found, name) in matches.iter_mut().zip(motion).filter(|(found, _)| found.is_none()) {
            *found = free.get_mut(spelling(name)).and_then(VecDeque::pop_front);
            if let Some(index) = *found {
                is_taken[index] = true;
            }
        }
    }
    matches
}

fn without_namespace(name: &str) -> &str {
    name.rsplit([':', '|']).next().unwrap_or(name)
}

/// Warns of the animated nodes that the character lacks, and fails if none was `matched`.
pub(super) fn report(motion: &Path, matched: usize, missing: &BTreeSet<&str>, context: &mut Context) -> Result<()> {
    let examples: Vec<String> = missing.iter().take(5).map(|name| format!("{name:?}")).collect();
    let (motion, examples) = (motion.display(), examples.join(", "));
    if matched == 0 {
        return Err(Error::invalid(format!(
            "no node is named like those that {motion} moves, such as {examples}. Export the motion from the same \
             skeleton."
        )));
    }
    if !missing.is_empty() {
        context.warn(format!(
            "{motion} moves nodes that the character does not have, and their motion was left out: {examples} ({} in all)",
            missing.len()
        ));
    }
    Ok(())
}
