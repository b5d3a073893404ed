//! A spline as text layers and binary layers write it. Each reader gives `None` for what it cannot follow.

use openusd::gf::f16;

use super::spline::{Authored, Extrapolation, InnerLoop, Interpolation, Knot, Looping, Tangent};

/// From what stands between the braces, without comments or strings:
///
/// ```text
/// bezier, pre: linear, post: loop repeat, loop: (1, 9, 0, 2, 0.5),
/// 1: 0; post curve (0.5, 2),
/// 9: 80 & 90; pre (0.5, 0); post held; { custom data },
/// ```
pub(super) fn from_text(text: &str) -> Option<Authored> {
    let mut spline = Authored::default();
    for item in split_outside_brackets(text, ',') {
        match item.split_once(':').map_or((item, ""), |(key, rest)| (key.trim(), rest)) {
            ("bezier", _) => spline.is_hermite = false,
            ("hermite", _) => spline.is_hermite = true,
            ("pre", mode) => spline.extrapolation[0] = extrapolation(mode)?,
            ("post", mode) => spline.extrapolation[1] = extrapolation(mode)?,
            ("loop", list) => {
                let [start, end, before, after, value_offset] = clause(list).1[..] else { return None };
                spline.inner_loop =
                    Some(InnerLoop { start, end, before: before as u32, after: after as u32, value_offset });
            }
            (time, rest) => spline.knots.push(knot(time.parse().ok()?, rest)?),
        }
    }
    Some(spline)
}

/// Trimmed, and without empty pieces.
fn split_outside_brackets(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |character: char| {
        depth += i64::from("([{".contains(character)) - i64::from(")]}".contains(character));
        character == separator && depth == 0
    };
    text.split(is_separator).map(str::trim).filter(|piece| !piece.is_empty())
}

/// The words of `post curve (0.5, 2, autoEase)`, and its numbers. A tangent's algorithm has already set those.
fn clause(text: &str) -> (Vec<&str>, Vec<f64>) {
    let (words, list) = text.split_once('(').unwrap_or((text, ""));
    let numbers = list.split([',', ')']).map_while(|number| number.trim().parse().ok());
    (words.split_whitespace().collect(), numbers.collect())
}

fn extrapolation(text: &str) -> Option<Extrapolation> {
    let (words, numbers) = clause(text);
    let number = numbers.first().copied();
    Some(match words[..] {
        ["none"] => Extrapolation::Blocked,
        ["held"] => Extrapolation::Held,
        ["linear"] => Extrapolation::Linear,
        ["sloped"] => Extrapolation::Sloped(number?),
        ["loop", "repeat"] => Extrapolation::Loop(Looping::Repeat, number),
        ["loop", "reset"] => Extrapolation::Loop(Looping::Reset, number),
        ["loop", "oscillate"] => Extrapolation::Loop(Looping::Oscillate, number),
        _ => return None,
    })
}

fn knot(time: f64, text: &str) -> Option<Knot> {
    let mut clauses = split_outside_brackets(text, ';').filter(|clause| !clause.starts_with('{'));
    let values: Vec<f64> = clauses.next()?.split('&').map(|value| value.trim().parse().ok()).collect::<Option<_>>()?;
    let mut knot = match values[..] {
        [value] => Knot { time, value, ..Knot::default() },
        [before, value] => Knot { time, value, pre_value: Some(before), ..Knot::default() },
        _ => return None,
    };
    for (words, numbers) in clauses.map(clause) {
        let tangent = match numbers[..] {
            [] => Tangent::default(),
            [slope] => Tangent { width: 0.0, slope },
            [width, slope] => Tangent { width, slope },
            _ => return None,
        };
        match words[..] {
            ["pre"] => knot.pre = tangent,
            ["post", name] => {
                let (_, interpolation) = INTERPOLATIONS.into_iter().find(|(known, _)| *known == name)?;
                (knot.interpolation, knot.post) = (interpolation, tangent);
            }
            _ => return None,
        }
    }
    Some(knot)
}

/// In the order of their numbers in a binary layer.
const INTERPOLATIONS: [(&str, Interpolation); 4] = [
    ("none", Interpolation::Blocked),
    ("held", Interpolation::Held),
    ("linear", Interpolation::Linear),
    ("curve", Interpolation::Curve),
];

/// From the bytes of a binary layer's value, which are little-endian:
///
/// | Field | Holds |
/// |---|---|
/// | byte | bits 0-3 the version, 4-5 the values' type (double, double, float, half), 7 Hermite |
/// | byte | bits 0-2 and 3-5 the extrapolation before and after, 6 whether there is an inner loop |
/// | from version 3 | a byte whose bits 0 and 1 say which loop boundaries follow, as doubles |
/// | doubles | the slope of each sloped extrapolation |
/// | inner loop | its start and end, two 32-bit counts, and its value offset |
/// | knots | a 32-bit count, and each as [`Fields::knot`] reads it |
pub(super) fn from_bytes(bytes: &[u8]) -> Option<Authored> {
    let Some(([kinds, modes], rest)) = bytes.split_first_chunk() else { return Some(Authored::default()) };
    let mut fields = Fields { rest, version: kinds & 15, value_type: kinds >> 4 & 3, is_hermite: kinds >> 7 == 1 };
    if !(1..=3).contains(&fields.version) {
        return None;
    }
    let [has_boundary] = if fields.version >= 3 { fields.take()? } else { [0] };
    let mut boundaries = [None; 2];
    for side in (0..2).filter(|side| has_boundary >> side & 1 == 1) {
        boundaries[side] = Some(fields.double()?);
    }
    let extrapolation =
        [fields.extrapolation(modes & 7, boundaries[0])?, fields.extrapolation(modes >> 3 & 7, boundaries[1])?];
    let inner_loop = if modes >> 6 & 1 == 1 { Some(fields.inner_loop()?) } else { None };
    let count = if fields.rest.is_empty() { 0 } else { fields.count()? };
    let knots = (0..count).map(|_| fields.knot()).collect::<Option<_>>()?;
    fields.rest.is_empty().then_some(Authored { is_hermite: fields.is_hermite, knots, extrapolation, inner_loop })
}

struct Fields<'a> {
    rest: &'a [u8],
    version: u8,
    value_type: u8,
    is_hermite: bool,
}

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.rest.split_off(..N)?.try_into().ok()
    }

    fn count(&mut self) -> Option<u32> {
        self.take().map(|bytes| i32::from_le_bytes(bytes).max(0) as u32)
    }

    fn double(&mut self) -> Option<f64> {
        self.take().map(f64::from_le_bytes)
    }

    fn value(&mut self) -> Option<f64> {
        match self.value_type {
            2 => self.take().map(f32::from_le_bytes).map(f64::from),
            3 => self.take().map(f16::from_le_bytes).map(f64::from),
            _ => self.double(),
        }
    }

    fn extrapolation(&mut self, mode: u8, boundary: Option<f64>) -> Option<Extrapolation> {
        Some(match mode {
            0 => Extrapolation::Blocked,
            1 => Extrapolation::Held,
            2 => Extrapolation::Linear,
            3 => Extrapolation::Sloped(self.double()?),
            4 => Extrapolation::Loop(Looping::Repeat, boundary),
            5 => Extrapolation::Loop(Looping::Reset, boundary),
            6 => Extrapolation::Loop(Looping::Oscillate, boundary),
            _ => return None,
        })
    }

    fn inner_loop(&mut self) -> Option<InnerLoop> {
        let (start, end) = (self.double()?, self.double()?);
        let (before, after) = (self.count()?, self.count()?);
        Some(InnerLoop { start, end, before, after, value_offset: self.double()? })
    }

    fn knot(&mut self) -> Option<Knot> {
        let [flags] = self.take()?;
        let (_, interpolation) = INTERPOLATIONS[usize::from(flags >> 1 & 3)];
        let (time, value) = (self.double()?, self.value()?);
        let pre_value = if flags & 1 == 1 { Some(self.value()?) } else { None };
        let widths = if self.is_hermite { [0.0; 2] } else { [self.double()?, self.double()?] };
        let pre = Tangent { width: widths[0], slope: self.value()? };
        let post = Tangent { width: widths[1], slope: self.value()? };
        if self.version >= 2 {
            let [_tangent_algorithms] = self.take()?;
        }
        Some(Knot { time, value, pre_value, pre, post, interpolation })
    }
}
