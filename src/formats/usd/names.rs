//! Property names beyond ASCII, as `primvars:濡れ`. openusd takes them from binary layers only, so text layers get them
//! escaped.

use std::borrow::Cow;
use std::fmt::Write;

/// It is followed by six hexadecimal digits.
const MARK: &str = "_U_";
const DIGITS: usize = 6;

pub(super) fn escaped(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return name.into();
    }
    let mut text = String::new();
    for character in name.chars() {
        match character.is_ascii() {
            true => text.push(character),
            false => drop(write!(text, "{MARK}{:0DIGITS$X}", u32::from(character))),
        }
    }
    text.into()
}

pub(super) fn unescaped(mut text: &str) -> String {
    let mut name = String::new();
    while let Some((before, after)) = text.split_once(MARK) {
        name += before;
        let code = after.get(..DIGITS).and_then(|digits| u32::from_str_radix(digits, 16).ok());
        match code.and_then(char::from_u32).filter(|character| !character.is_ascii()) {
            Some(character) => {
                name.push(character);
                text = &after[DIGITS..];
            }
            None => {
                // The mark's last character may start a true one.
                name += &MARK[..2];
                text = &text[before.len() + 2..];
            }
        }
    }
    name + text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaping_can_be_undone() {
        for name in ["primvars:濡れ", "größe", "a_U_b", "map_Ué", "a_U_000041"] {
            assert!(escaped(name).is_ascii());
            assert_eq!(unescaped(&escaped(name)), name);
        }
    }
}
