//! The names of objects and materials that carry their frame's number, such as `fluid_0012`.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// The name that stands for each such name in all frames.
pub(super) struct Renames(HashMap<String, String>);

impl Renames {
    /// `frames` has each frame's number, and the names in it. A name that is in two frames carries no number.
    ///
    /// Names that still differ in every frame without their number all become `fallback`.
    pub fn find(frames: &[(f64, Vec<&str>)], fallback: &str) -> Self {
        let uses =
            || frames.iter().enumerate().flat_map(|(frame, (_, names))| names.iter().map(move |&name| (frame, name)));
        let recurs = recurring(uses());
        let stem = |(frame, name): (usize, &str)| match recurs[name] {
            true => (frame, name.to_owned()),
            false => (frame, without_number(name, frames[frame].0, fallback)),
        };
        let stems = Vec::from_iter(uses().map(stem));
        let stem_recurs = recurring(stems.iter().map(|(frame, stem)| (*frame, stem.as_str())));
        let strays = stems.iter().filter(|(_, stem)| !stem_recurs[stem.as_str()]);
        let has_strays_throughout = 2 * strays.map(|(frame, _)| frame).collect::<BTreeSet<_>>().len() > frames.len();

        let mut renames = HashMap::new();
        for ((_, name), (_, stem)) in uses().zip(&stems).filter(|((_, name), _)| !recurs[name]) {
            if stem_recurs[stem.as_str()] {
                renames.insert(name.to_owned(), stem.clone());
            } else if has_strays_throughout {
                renames.insert(name.to_owned(), fallback.to_owned());
            }
        }
        Self(renames)
    }

    pub fn of<'a>(&'a self, name: &'a str) -> &'a str {
        self.0.get(name).map_or(name, String::as_str)
    }
}

/// For each name, whether it is used in more than one frame.
fn recurring<'a>(uses: impl Iterator<Item = (usize, &'a str)>) -> HashMap<&'a str, bool> {
    let (mut first_frames, mut recurs) = (HashMap::new(), HashMap::new());
    for (frame, name) in uses {
        *recurs.entry(name).or_default() |= *first_frames.entry(name).or_insert(frame) != frame;
    }
    recurs
}

/// Drops the last number that is the frame's, or else the last of all, since a program may count frames in its own way.
fn without_number(name: &str, frame: f64, fallback: &str) -> String {
    let mut numbers: Vec<Range<usize>> = Vec::new();
    for (at, _) in name.match_indices(|c: char| c.is_ascii_digit()) {
        match numbers.last_mut().filter(|number| number.end == at) {
            Some(number) => number.end += 1,
            None => numbers.push(at..at + 1),
        }
    }
    // Of two such numbers, the frame's is the one that is padded.
    let own =
        numbers.iter().filter(|&number| name[number.clone()].parse() == Ok(frame.abs())).max_by_key(|own| own.len());
    let Some(number) = own.or(numbers.last()) else { return name.to_owned() };
    let is_separator = |c: char| " ._-".contains(c);
    let stem = [name[..number.start].trim_end_matches(is_separator), &name[number.end..]].concat();
    let stem = stem.trim_start_matches(is_separator);
    if stem.is_empty() { fallback } else { stem }.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_number_that_changes_is_dropped() {
        let frames = [
            (1.0, vec!["Cube.001", "drop_1_f001", "drop_2_f001", "0001", "take.100", "ab"]),
            (2.0, vec!["Cube.001", "drop_1_f002", "drop_2_f002", "0002", "take.101", "cd"]),
        ];
        let renames = Renames::find(&frames, "all");
        for (_, names) in &frames {
            let found = Vec::from_iter(names.iter().map(|name| renames.of(name)));
            assert_eq!(found, ["Cube.001", "drop_1_f", "drop_2_f", "all", "take", "all"]);
        }
    }

    #[test]
    fn an_object_of_one_frame_keeps_its_name() {
        let frames = [(1.0, vec!["floor"]), (2.0, vec!["floor", "flash2"]), (3.0, vec!["floor"])];
        assert_eq!(Renames::find(&frames, "all").of("flash2"), "flash2");
    }
}
