//! Checks a text layer, and rewords what openusd's parser does not know. Every line keeps its number.

use std::ops::Range;

use openusd::sdf::Data;
use openusd::usda::parser::Parser;

use super::{names, vet};
use crate::error::{Error, Result};
use crate::formats::text;
use crate::limits::{Limits, within};

/// The layer as openusd can read it.
///
/// | Written | Becomes |
/// |---|---|
/// | `// note` | `#/ note` |
/// | `double x.spline = { KNOTS }` | `double x (spline = '''KNOTS''')` |
/// | `1: @skin.png@`, a time sample | `1: "skin.png"` |
/// | `append inactiveIds` | `append_inactiveIds`, and so for each list edit |
/// | `uint[]`, `pathExpression` | types that hold the same values |
/// | `.5`, `5.` | `0.5`, `5.0` |
/// | `primvars:größe` | its [escaped](names) name |
pub(super) fn prepare(bytes: &[u8], limits: &Limits) -> Result<String> {
    let text = text::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
    let Some((before, header)) = text.split_once("#usda").filter(|(before, _)| before.trim().is_empty()) else {
        return Err(Error::invalid("this is not USD: it starts with neither `#usda` nor `PXR-USDC`"));
    };
    // openusd wants nothing around the first line, and knows only this version. Later ones add to the syntax.
    let body = header.split_once('\n').map_or("", |(_, body)| body);
    let text = ["#usda 1.0\n", before, body].concat();

    let (code, mut edits) = bare_code(&text)?;
    // The parser recurses as deep as a layer nests.
    within(depth(&code), limits.nesting, "levels of nesting")?;
    edits.extend(quoted_splines(&code));
    edits.extend(joined_list_edits(&code));
    edits.extend(known_words(&code));
    edits.extend(completed_numbers(&code));
    edits.extend(escaped_names(&code, 0));
    Ok(apply(&text, edits))
}

/// Parses a prepared layer. An error names the line.
pub(super) fn parse(text: &str) -> Result<Data> {
    let mut parser = Parser::new(text);
    parser.parse().map(Data::from_specs).map_err(|error| {
        let cause = error.root_cause();
        Error::invalid(match parser.last_error_highlight() {
            Some(at) => {
                format!(
                    "line {} is not valid USD, in {}: {cause}",
                    at.line,
                    text::excerpt(&names::unescaped(at.line_text.trim()))
                )
            }
            None => format!("this is not valid USD: {cause}"),
        })
    })
}

/// Some bytes of the text, and what takes their place.
type Edit = (Range<usize>, String);

/// An edit that starts inside another is dropped.
fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(range, _)| range.start);
    let (mut edited, mut done) = (String::with_capacity(text.len()), 0);
    for (range, new) in edits {
        if range.start >= done {
            edited += &text[done..range.start];
            edited += &new;
            done = range.end;
        }
    }
    edited + &text[done..]
}

/// `text` with spaces in place of comments, strings and paths, and the edits that those need.
/// The paths are checked on the way.
fn bare_code(text: &str) -> Result<(String, Vec<Edit>)> {
    const BRACKETS: [(&str, &str); 10] = [
        ("#", "\n"),
        ("//", "\n"),
        ("/*", "*/"),
        ("<", ">"),
        ("\"\"\"", "\"\"\""),
        ("'''", "'''"),
        ("@@@", "@@@"),
        ("\"", "\""),
        ("'", "'"),
        ("@", "@"),
    ];
    let (mut code, mut edits) = (String::with_capacity(text.len()), Vec::new());
    while let Some(plain) = text[code.len()..].bytes().position(|byte| b"#/<\"'@".contains(&byte)) {
        let start = code.len() + plain;
        let before = text[code.len()..start].trim_end();
        let is_sample = before.ends_with(':');
        let is_color_configuration = before.trim_end_matches(['=', ' ']).ends_with("colorConfiguration");
        code += &text[code.len()..start];
        let Some(&(open, close)) = BRACKETS.iter().find(|(open, _)| text[start..].starts_with(open)) else {
            code.push('/');
            continue;
        };
        let inside = &text[start + open.len()..];
        let length = length_until(inside.as_bytes(), close);
        let end = text.len().min(start + open.len() + length + close.len());
        match open {
            "//" => edits.push((start..start + 1, "#".to_owned())),
            "@" | "@@@" if is_sample || is_color_configuration => {
                edits.push((start..end, format!("\"{}\"", inside[..length].replace('\\', "/").replace('"', "\\\""))));
            }
            "<" => {
                let path = &inside[..length];
                vet::path(path).map_err(|error| on_line(error, &code))?;
                if let Some(dot) = path.rfind('.').filter(|&dot| !path[dot..].contains('/')) {
                    edits.extend(escaped_names(&path[dot..], start + 1 + dot));
                }
            }
            // openusd ends such a string at any three quotes, escaped or not.
            "\"\"\"" | "'''" if inside[..length].contains(&format!("\\{}", &open[..1])) => {
                edits.push((start + 3..start + 3 + length, inside[..length].replace(&open[..1], "`")));
            }
            _ => {}
        }
        code.extend(text[start..end].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }
    code += &text[code.len()..];
    Ok((code, edits))
}

fn on_line(error: Error, before: &str) -> Error {
    Error::new(error.kind(), format!("on line {}, {error}", 1 + before.matches('\n').count()))
}

/// The bytes before `close`, or all. In a string, a backslash escapes the next byte.
fn length_until(bytes: &[u8], close: &str) -> usize {
    let has_escapes = close.starts_with(['"', '\'']);
    let mut at = 0;
    while at < bytes.len() && !bytes[at..].starts_with(close.as_bytes()) {
        at += 1 + usize::from(has_escapes && bytes[at] == b'\\');
    }
    at.min(bytes.len())
}

/// How deep the brackets are after each byte.
fn depths(code: &str) -> impl Iterator<Item = u64> {
    code.bytes().scan(0u64, |depth, byte| {
        match byte {
            b'(' | b'[' | b'{' => *depth += 1,
            b')' | b']' | b'}' => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some(*depth)
    })
}

fn depth(code: &str) -> u64 {
    depths(code).max().unwrap_or(0)
}

/// openusd's own reading of a spline refuses some knots and loses parts of others, so it is passed through as text.
fn quoted_splines(code: &str) -> impl Iterator<Item = Edit> {
    code.match_indices(".spline").filter_map(|(start, suffix)| {
        let block = code[start + suffix.len()..].trim_start().strip_prefix('=')?.trim_start();
        let open = code.len() - block.len();
        let length = depths(block).position(|depth| depth == 0)?;
        let knots = block[..length].strip_prefix('{')?;
        let line_ends = "\n".repeat(code[start..open].matches('\n').count());
        Some((start..open + length + 1, format!(" (spline = '''{line_ends}{knots}''')")))
    })
}

/// openusd takes list edits only for the fields that it knows.
fn joined_list_edits(code: &str) -> impl Iterator<Item = Edit> {
    code.match_indices("inactiveIds").filter_map(|(start, _)| {
        let before = code[..start].trim_end_matches([' ', '\t']);
        let is_edit = ["add", "append", "prepend", "delete", "reorder"].iter().any(|verb| before.ends_with(verb));
        (is_edit && before.len() < start).then(|| (before.len()..start, "_".to_owned()))
    })
}

/// The types that openusd does not know, and a word that means nothing.
fn known_words(code: &str) -> impl Iterator<Item = Edit> {
    const WORDS: [(&str, &str); 4] =
        [("uint[]", "int64[]"), ("uint64[]", "double[]"), ("pathExpression", "string"), ("varying rel", "rel")];
    WORDS.into_iter().flat_map(move |(word, known)| {
        let stands_alone = move |range: &Range<usize>| {
            !code[..range.start].ends_with(is_in_name) && code[range.end..].starts_with([' ', '\t', '['])
        };
        let ranges = code.match_indices(word).map(move |(start, _)| start..start + word.len());
        ranges.filter(stands_alone).map(move |range| (range, known.to_owned()))
    })
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | ':') || !character.is_ascii()
}

/// openusd wants a digit on both sides of a decimal point.
fn completed_numbers(code: &str) -> impl Iterator<Item = Edit> {
    let is_digit = |character: char| character.is_ascii_digit();
    code.match_indices('.').filter_map(move |(point, _)| {
        let (before, after) = (&code[..point], &code[point + 1..]);
        // In `uv2.timeSamples`, the digit ends a name.
        let ends_number = || {
            let rest = after.strip_prefix(['e', 'E']).unwrap_or(after);
            !rest.starts_with(|character: char| character.is_ascii_alphabetic())
        };
        let zero = match (before.ends_with(is_digit), after.starts_with(is_digit)) {
            (false, true) => point,
            (true, false) if ends_number() => point + 1,
            _ => return None,
        };
        Some((zero..zero, "0".to_owned()))
    })
}

/// `code` starts at the byte `offset` of the text.
fn escaped_names(code: &str, offset: usize) -> impl Iterator<Item = Edit> {
    let code = if code.is_ascii() { "" } else { code };
    let letters = code.match_indices(|character: char| !character.is_ascii());
    letters.map(move |(at, letter)| (offset + at..offset + at + letter.len(), names::escaped(letter).into_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_comments_and_strings_do_not_count() {
        let text = "( # )))\n [ \"]\\\"]\" '''])''' @a//)@ // it's ]\n /* ]' */ { } ] )";
        let (code, comments) = bare_code(text).unwrap();
        assert_eq!((depth(&code), code.len(), comments.len()), (3, text.len(), 1));
    }
}
