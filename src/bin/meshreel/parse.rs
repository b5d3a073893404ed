//! Reads the numbers in flags, with their units.

use meshreel::Tolerance;

/// A number above 0, or a fraction such as 30000/1001.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let [above, below] = [above, below].map(|number| number.trim().parse::<f64>().ok());
    let value = above.zip(below).map(|(above, below)| above / below);
    value.filter(|value| value.is_normal() && *value > 0.0).ok_or("give a number above 0")
}

pub fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("give a whole number from 1 up")
}

pub fn tolerance(text: &str) -> Result<Tolerance, &'static str> {
    match text.strip_suffix('%') {
        Some(percent) => positive(percent).map(Tolerance::Percent),
        None => positive(text).map(Tolerance::Distance),
    }
}

/// A tolerance, with a pattern for the parts that it applies to if it has the form PART=ERROR.
pub fn part_tolerance(text: &str) -> Result<(Option<String>, Tolerance), &'static str> {
    match text.rsplit_once('=') {
        Some((part, error)) => Ok((Some(part.to_owned()), tolerance(error)?)),
        None => Ok((None, tolerance(text)?)),
    }
}

pub fn memory(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(upper.len()));
    let units = ["", "K", "M", "G", "T"];
    let power = units.iter().position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    power
        .zip(positive(number).ok())
        .map(|(power, number)| (number * 1024f64.powi(power as i32)) as u64)
        .ok_or("give a size such as 512M or 2G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_errors_are_read_with_their_units() {
        assert_eq!(
            ["512M", "2gib", "1.5K", "300", "M", "2X"].map(|text| memory(text).ok()),
            [Some(512 << 20), Some(2 << 30), Some(1536), Some(300), None, None]
        );
        assert_eq!(
            ["0.1%", "2e-3", "0", "nan"].map(|text| tolerance(text).ok()),
            [Some(Tolerance::Percent(0.1)), Some(Tolerance::Distance(0.002)), None, None]
        );
    }
}
