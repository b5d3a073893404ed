//! Numbers and names as the command line and the window show them. It is no part of the public API.

use std::fmt::Display;

use crate::error::Count;

/// `text` with its control characters escaped, but for line ends, so that no name from a file can steer the terminal.
pub fn printable(text: impl Display) -> String {
    let is_hostile =
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.to_string()
        .chars()
        .map(|c| if is_hostile(c) { c.escape_default().collect() } else { String::from(c) })
        .collect()
}

/// A count with thousands separators.
pub fn count(value: usize) -> String {
    Count(value).to_string()
}

/// A count and what it counts, as in "1 clip" or "2 clips".
pub fn counted(amount: usize, thing: &str) -> String {
    format!("{} {thing}{}", count(amount), if amount == 1 { "" } else { "s" })
}

/// A number to three significant digits, or to the unit if it has more.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        magnitude if magnitude < 1e-6 => format!("{value:.2e}"),
        magnitude => format!("{value:.*}", (2.0 - magnitude.log10().floor()).max(0.0) as usize),
    }
}

/// A size in decimal units.
pub fn bytes(count: u64) -> String {
    match count {
        0..1000 => format!("{count} B"),
        1000..999_500 => format!("{} kB", figure(count as f64 / 1e3)),
        999_500..999_500_000 => format!("{} MB", figure(count as f64 / 1e6)),
        _ => format!("{} GB", figure(count as f64 / 1e9)),
    }
}

/// A distance in the mesh's units, with its share of `size`.
pub fn distance(value: f64, size: f32) -> String {
    match size > 0.0 {
        true => format!("{} ({}% of size)", figure(value), figure(100.0 * value / f64::from(size))),
        false => figure(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_names_cannot_steer_the_terminal() {
        assert_eq!(
            [count(1_002_003), bytes(999), bytes(81_920), figure(0.001_234_5)],
            ["1,002,003", "999 B", "81.9 kB", "0.00123"]
        );
        assert_eq!(printable("a\u{1b}[2J\u{202e}é\n"), "a\\u{1b}[2J\\u{202e}é\n");
    }
}
