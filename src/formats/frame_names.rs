//! Which number in a file's name counts the frames.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::format::Format;

/// Words after which a number tells variants apart, as in `cape_0001_lod2`.
const VARIANT_LABELS: [&str; 7] = ["lod", "v", "ver", "version", "take", "part", "layer"];

/// Frames with their numbers.
pub(super) type Numbered = Vec<(i128, PathBuf)>;

/// What the frames of one sequence share: their names without the frame's number, in lower case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pattern {
    before: String,
    after: String,
}

impl Pattern {
    fn is_of_variants(&self) -> bool {
        let last_word = self.before.rsplit(|c: char| !c.is_alphabetic()).next();
        last_word.is_some_and(|word| VARIANT_LABELS.contains(&word))
    }

    /// The name of the clip: what comes before the number in `frame`, which has this pattern. It may be empty.
    pub fn name_in(&self, frame: &Path) -> String {
        let name = frame.file_name().unwrap_or_default().to_string_lossy();
        let before: String = name.chars().take(self.before.chars().count()).collect();
        before.trim_end_matches(|c: char| c.is_ascii_digit() || " ._-".contains(c)).to_owned()
    }
}

/// Sorts the OBJ and PLY files among `paths` into sequences.
///
/// A file's frame number is the last one in its name that differs from a neighbour's while the rest is equal.
/// A number after a word such as `lod` counts only if no other does.
pub(super) fn sequences(paths: &[PathBuf]) -> BTreeMap<Pattern, Numbered> {
    let readings: Vec<_> = paths.iter().map(|path| readings(path)).collect();
    let mut members: HashMap<&Pattern, usize> = HashMap::new();
    for (pattern, _) in readings.iter().flatten() {
        *members.entry(pattern).or_default() += 1;
    }
    let mut sequences: BTreeMap<Pattern, Numbered> = BTreeMap::new();
    for (path, readings) in paths.iter().zip(&readings) {
        // Of equals, the last wins.
        let best = readings.iter().max_by_key(|(pattern, _)| (members[pattern] > 1, !pattern.is_of_variants()));
        if let Some((pattern, number)) = best {
            sequences.entry(pattern.clone()).or_default().push((*number, path.clone()));
        }
    }
    sequences
}

/// A pattern for each number in a frame's name. Hidden files, such as the `._` files from macOS, have none.
fn readings(path: &Path) -> Vec<(Pattern, i128)> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if name.starts_with('.') || !Format::of(path).is_some_and(Format::is_frame) {
        return Vec::new();
    }
    let (mut readings, mut rest) = (Vec::new(), name.as_str());
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let before = &name[..name.len() - rest.len() + start];
        let after = rest[start..].trim_start_matches(|c: char| c.is_ascii_digit());
        rest = after;
        let Ok(number) = name[before.len()..name.len() - after.len()].parse::<i128>() else { continue };
        // A hyphen after a separator is a minus sign: simulations run up from negative frames.
        let signed = before.strip_suffix('-').filter(|rest| rest.is_empty() || rest.ends_with(['.', '_']));
        let (before, number) = signed.map_or((before, number), |before| (before, -number));
        readings.push((Pattern { before: before.to_owned(), after: after.to_owned() }, number));
    }
    readings
}
