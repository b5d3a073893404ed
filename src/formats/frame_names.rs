//! Which number in a file's name counts the frames.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::format::Format;

/// Words after which a number tells variants apart, as in `cape_0001_lod2`.
const VARIANT_LABELS: [&str; 7] = ["lod", "v", "ver", "version", "take", "part", "layer"];

/// Frames with their numbers.
pub(super) type Numbered = Vec<(i128, PathBuf)>;

/// How far the steps between sub-frames may differ, as a share of one. Thirds are written as .33 and .67.
const STEP_SLACK: f64 = 0.1;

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
        before.trim_end_matches(|c: char| c.is_ascii_digit() || " ._-(".contains(c)).to_owned()
    }
}

/// Sorts the OBJ and PLY files among `paths` into sequences.
///
/// A file's frame number is the last one in its name that differs from a neighbour's while the rest is equal.
/// A number after a word such as `lod` counts only if no other does. [Sub-frames](subframes) are numbered from 0.
pub(super) fn sequences(paths: &[PathBuf]) -> BTreeMap<Pattern, Numbered> {
    let mut sequences = subframes(paths);
    let taken: HashSet<&PathBuf> = sequences.values().flatten().map(|(_, path)| path).collect();
    let paths = Vec::from_iter(paths.iter().filter(|path| !taken.contains(path)));
    let readings: Vec<_> = paths.iter().map(|path| readings(path)).collect();
    let mut members: HashMap<&Pattern, usize> = HashMap::new();
    for (pattern, _) in readings.iter().flatten() {
        *members.entry(pattern).or_default() += 1;
    }
    for (path, readings) in paths.into_iter().zip(&readings) {
        // Of equals, the last wins.
        let best = readings.iter().max_by_key(|(pattern, _)| (members[pattern] > 1, !pattern.is_of_variants()));
        if let Some((pattern, number)) = best {
            sequences.entry(pattern.clone()).or_default().push((*number, path.clone()));
        }
    }
    sequences
}

/// The sequences whose numbers have decimals, as `cape.1.obj`, `cape.1.25.obj` and `cape.1.5.obj`.
///
/// A point may also stand between two numbers. It is a decimal one if the numbers then rise evenly past a whole one.
fn subframes(paths: &[PathBuf]) -> BTreeMap<Pattern, Numbered> {
    let mut groups: BTreeMap<Pattern, Vec<(f64, &PathBuf)>> = BTreeMap::new();
    for path in paths {
        if let Some((pattern, number)) = decimal_reading(path) {
            groups.entry(pattern).or_default().push((number, path));
        }
    }
    groups.retain(|_, frames| {
        frames.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [(first, _), _, .., (last, _)] = frames[..] else { return false };
        let step = (last - first) / (frames.len() - 1) as f64;
        let is_even = frames.windows(2).all(|pair| (pair[1].0 - pair[0].0 - step).abs() <= STEP_SLACK * step);
        is_even && step < 1.0 - STEP_SLACK && first.floor() < last.floor()
    });
    let counted = |frames: Vec<(f64, &PathBuf)>| (0..).zip(frames.into_iter().map(|(_, path)| path.clone())).collect();
    groups.into_iter().map(|(pattern, frames)| (pattern, counted(frames))).collect()
}

/// The last number in a frame's name, with the one before it if only a point parts them.
fn decimal_reading(path: &Path) -> Option<(Pattern, f64)> {
    let (Pattern { before, after }, _) = readings(path).pop()?;
    let name = lower_case_name(path);
    let start = match before.strip_suffix('.').filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit())) {
        Some(whole) => whole.trim_end_matches(|c: char| c.is_ascii_digit()).len(),
        None => before.len(),
    };
    let number = name[start..name.len() - after.len()].parse().ok()?;
    Some((Pattern { before: name[..start].to_owned(), after }, number))
}

/// If another number in the name of `frame` changes among more of `paths` than `count`, a second file that it gives.
pub(super) fn longer_sequence<'a>(frame: &Path, count: usize, paths: &'a [PathBuf]) -> Option<&'a PathBuf> {
    let mut patterns = readings(frame).into_iter().filter(|(pattern, _)| !pattern.is_of_variants());
    patterns.find_map(|(pattern, number)| {
        let is_other = |(own, own_number): &(Pattern, i128)| *own == pattern && *own_number != number;
        let others = Vec::from_iter(paths.iter().filter(|path| readings(path).iter().any(is_other)));
        others.first().copied().filter(|_| others.len() >= count)
    })
}

fn lower_case_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A pattern for each number in a frame's name. Hidden files, such as the `._` files from macOS, have none.
fn readings(path: &Path) -> Vec<(Pattern, i128)> {
    let name = lower_case_name(path);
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
