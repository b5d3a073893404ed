//! Text files as editors and exporters save them.

use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Other bytes are read as
/// Latin-1, which can misspell a name but never changes a number.
pub(super) fn decode<'a>(bytes: &'a [u8]) -> Cow<'a, str> {
    let utf32 = |bytes: &[u8], unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().map(|&chunk| unit(chunk));
        units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().map(|&chunk| unit(chunk));
        char::decode_utf16(units).map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] | rest @ [1..=255, 0, 0, 0, ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] | rest @ [0, 0, 0, 1..=255, ..] => utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] | rest @ [1..=255, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=255, ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => match std::str::from_utf8(rest) {
            Ok(text) => text.into(),
            Err(_) => {
                let latin1 = |chunk: std::str::Utf8Chunk<'a>| {
                    chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte)))
                };
                rest.utf8_chunks().flat_map(latin1).collect()
            }
        },
    }
}

/// Trimmed lines with their numbers from 1. LF, CRLF and CR all end a line.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    (1..).map_while(move |number| {
        if rest.is_empty() {
            return None;
        }
        let end = rest.bytes().position(|byte| byte == b'\n' || byte == b'\r').unwrap_or(rest.len());
        let (line, ending) = rest.split_at(end);
        rest = ending.strip_prefix("\r\n").or(ending.get(1..)).unwrap_or("");
        // Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
        Some((number, line.trim_matches(|c: char| c <= ' ' || c.is_whitespace() || c == '\u{feff}')))
    })
}

/// A number, also with the decimal comma that exporters write under some locales.
pub(super) fn number(word: &str) -> Option<f32> {
    word.parse().ok().or_else(|| word.replacen(',', ".", 1).parse().ok())
}

/// The start of some text from a file, quoted for a message.
pub(super) fn excerpt(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_end_counts_once() {
        let found: Vec<_> = lines("a\r\nb\rc\n\n d \x1a").collect();
        assert_eq!(found, [(1, "a"), (2, "b"), (3, "c"), (4, ""), (5, "d")]);
    }
}
