//! Patterns for the names of parts.

use crate::error::Error;

/// The error for a pattern that fits none of `parts`.
pub(crate) fn no_such_part<'a>(pattern: &str, parts: impl Iterator<Item = &'a String>) -> Error {
    let known: Vec<_> = parts.take(50).map(|part| format!("{part:?}")).collect();
    Error::argument(format!("there is no part {pattern:?}. The parts are: {}.", known.join(", ")))
}

/// Whether `name` fits `pattern`, in which `*` stands for any text.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, pattern)) = pattern.split_once('*') else { return pattern == name };
    let (middle, tail) = pattern.rsplit_once('*').unwrap_or(("", pattern));
    let inner = name.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stars_stand_for_any_text() {
        let patterns = ["cape", "*", "c*", "*e", "c*p*e", "cap", "cape*e", "*p*a*"];
        assert_eq!(
            patterns.map(|pattern| matches(pattern, "cape")),
            [true, true, true, true, true, false, false, false]
        );
    }
}
