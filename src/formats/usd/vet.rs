//! Checks paths and binary layers before openusd parses them. That crate allocates whatever a binary layer claims,
//! and the failure cannot be caught.

use std::collections::HashMap;
use std::io::Cursor;

use openusd::sdf::Path;
use openusd::usdc::CrateFile;

use super::empty_arrays::{self, FieldsSection};
use crate::error::{Error, Result};
use crate::formats::file::within_source_limit;
use crate::formats::text;
use crate::limits::Limits;

/// The most that LZ4 can expand a byte to.
const LZ4_RATIO: u64 = 255;
/// The most integers that a byte holds, at two bits each before LZ4.
const INTEGER_RATIO: u64 = 4 * LZ4_RATIO;
/// Where a binary layer has its minor version.
const MINOR: usize = 9;
/// The last minor version that openusd opens, and the last that is read here. Those between add only to splines,
/// and array edits.
const VERSIONS: [u8; 2] = [12, 15];
/// The number of a spline's type.
const SPLINE: u8 = 59;

/// openusd takes any text for a path. One with a stray `}` is its own parent, and is climbed for ever.
pub(super) fn path(path: &str) -> Result<()> {
    let mut braces = path.chars().filter(|c| matches!(c, '{' | '}')).zip("{}".chars().cycle());
    if path.contains(char::is_control) || braces.any(|(found, expected)| found != expected) {
        return Err(Error::invalid(format!("the path that starts with {} is not valid", text::excerpt(path))));
    }
    Ok(())
}

/// The bytes of each attribute's spline, which openusd cannot decode.
pub(super) type Splines = HashMap<Path, Vec<u8>>;

fn damaged() -> Error {
    Error::invalid("its binary USD data is damaged or cut off. Copy or export it again.")
}

/// Checks a binary layer, and puts it in a form that openusd reads.
pub(super) fn binary(bytes: &mut Vec<u8>, limits: &Limits) -> Result<Splines> {
    let minor = *bytes.get(MINOR).ok_or_else(damaged)?;
    if minor < 4 {
        return Err(Error::unsupported("this binary USD is older than version 0.4. Convert it with usdcat."));
    }
    if minor > VERSIONS[1] {
        return Err(Error::unsupported(format!(
            "this binary USD has version 0.{minor}, and the newest that is read is 0.{}. Export it as text.",
            VERSIONS[1]
        )));
    }
    bytes[MINOR] = minor.min(VERSIONS[0]);
    let (file, walk) = checked(bytes, minor, limits)?;
    if !walk.has_empty_strings {
        return splines(&file, walk, limits);
    }
    let field_words = Vec::from_iter(file.fields.iter().map(|field| field.value_rep.0));
    let Walk { fields, nested_empty_strings, .. } = walk;
    empty_arrays::retype(bytes, fields.ok_or_else(damaged)?, &field_words, &nested_empty_strings);
    // In a damaged layer, the bytes that were changed may have a second meaning.
    let (file, walk) = checked(bytes, minor, limits)?;
    if walk.has_empty_strings { Err(damaged()) } else { splines(&file, walk, limits) }
}

type Crate<'a> = CrateFile<Cursor<&'a [u8]>>;

fn checked<'a>(bytes: &'a [u8], minor: u8, limits: &Limits) -> Result<(Crate<'a>, Walk<'a>)> {
    let mut walk = Walk { bytes, minor, at: 16, steps: 64 * bytes.len() + (1 << 20), ..Walk::default() };
    walk.sections().ok_or_else(damaged)?;
    within_source_limit(walk.expanded, limits, "bytes of decoded data")?;
    let file = CrateFile::open(Cursor::new(bytes)).map_err(|error| Error::invalid(format!("{error:#}")))?;
    file.paths.iter().try_for_each(|found| path(found.as_str()))?;
    file.fields.iter().try_for_each(|field| walk.value(field.value_rep.0, 0)).ok_or_else(damaged)?;
    if walk.has_array_edit {
        return Err(Error::unsupported("array edits cannot be read. Flatten the stage with usdcat."));
    }
    within_source_limit(walk.expanded, limits, "bytes of decoded data")?;
    Ok((file, walk))
}

fn splines(file: &Crate, mut walk: Walk, limits: &Limits) -> Result<Splines> {
    let mut splines = Splines::new();
    for spec in &file.specs {
        let indices = file.fieldsets.iter().skip(spec.fieldset_index).map_while(|index| *index);
        let mut words = indices.filter_map(|index| Some(file.fields.get(index)?.value_rep.0));
        if let (Some(word), Some(path)) =
            (words.find(|word| (word >> 48) as u8 == SPLINE), file.paths.get(spec.path_index))
        {
            let spline = walk.spline(word).ok_or_else(damaged)?;
            within_source_limit(walk.expanded, limits, "bytes of decoded data")?;
            splines.insert(path.clone(), spline.to_vec());
        }
    }
    Ok(splines)
}

/// Follows every count in a binary layer, and gives `None` where the bytes cannot back one.
#[derive(Default)]
struct Walk<'a> {
    bytes: &'a [u8],
    minor: u8,
    at: u64,
    has_array_edit: bool,
    fields: Option<FieldsSection>,
    /// Whether it has [`empty_arrays`], and where the words are of those that are not fields.
    has_empty_strings: bool,
    nested_empty_strings: Vec<usize>,
    /// What the counts so far would take in memory, in bytes.
    expanded: u64,
    /// Values may share their members, so a small file can describe an endless tree.
    steps: usize,
}

impl<'a> Walk<'a> {
    fn take(&mut self, count: u64, size: u64) -> Option<&'a [u8]> {
        let start = self.at;
        self.at = start.checked_add(count.checked_mul(size)?)?;
        self.steps = self.steps.checked_sub(1)?;
        self.expanded = self.expanded.saturating_add(self.at - start);
        self.bytes.get(usize::try_from(start).ok()?..usize::try_from(self.at).ok()?)
    }

    fn integer(&mut self, size: u64) -> Option<u64> {
        Some(self.take(1, size)?.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// A count, then that many items of `size` bytes.
    fn list(&mut self, size: u64) -> Option<()> {
        let count = self.integer(8)?;
        self.take(count, size).map(drop)
    }

    /// A compressed block that is to give `count` items.
    fn packed(&mut self, count: u64, ratio: u64) -> Option<()> {
        let size = self.integer(8)?;
        let is_one_chunk = self.take(size, 1)?.first() == Some(&0);
        self.expanded = self.expanded.saturating_add(count.saturating_mul(8));
        (is_one_chunk && count <= size * ratio).then_some(())
    }

    /// Follows an offset that counts from its own place.
    fn jump(&mut self) -> Option<()> {
        self.at = self.at.checked_add_signed(self.integer(8)? as i64)?;
        Some(())
    }

    fn sections(&mut self) -> Option<()> {
        self.at = self.integer(8)?;
        let count = self.integer(8)?;
        let entries = (self.at as usize..).step_by(32);
        for (section, entry) in self.take(count, 32)?.as_chunks::<32>().0.iter().zip(entries).take(64) {
            let start = u64::from_le_bytes(*section[16..].first_chunk()?);
            self.at = start;
            let name = section.split(|&byte| byte == 0).next()?;
            let count = self.integer(8)?;
            match name {
                b"TOKENS" => self.integer(8).and_then(|size| self.packed(size, LZ4_RATIO))?,
                b"STRINGS" => drop(self.take(count, 4)?),
                b"FIELDS" => {
                    self.packed(count, INTEGER_RATIO)?;
                    self.fields.get_or_insert(FieldsSection { entry, start: start as usize, words: self.at as usize });
                    self.packed(count, LZ4_RATIO)?;
                }
                b"FIELDSETS" => self.packed(count, INTEGER_RATIO)?,
                b"PATHS" => {
                    let coded = self.integer(8)?;
                    (0..3).try_for_each(|_| self.packed(count.max(coded), INTEGER_RATIO))?;
                }
                b"SPECS" => (0..3).try_for_each(|_| self.packed(count, INTEGER_RATIO))?,
                _ => {}
            }
        }
        Some(())
    }

    /// Checks the value that a 64-bit word stands for, and comes back to the same place.
    /// At a `depth` above 0, the word was just read.
    fn value(&mut self, word: u64, depth: usize) -> Option<()> {
        let flag = |bit: u32| word >> bit & 1 == 1;
        let (kind, offset) = ((word >> 48) as u8, word & ((1 << 48) - 1));
        let (is_array, is_inline, is_packed) = (flag(63), flag(62), flag(61));
        if flag(60) {
            self.has_array_edit = true;
            return Some(());
        }
        if empty_arrays::is_unreadable(word) {
            self.has_empty_strings = true;
            self.nested_empty_strings.extend((depth > 0).then(|| self.at as usize - 8));
            return Some(());
        }
        if is_inline && !is_array && !matches!(kind, 35 | 55) {
            return Some(());
        }
        let back = std::mem::replace(&mut self.at, offset);
        match kind {
            _ if depth > 32 => return None,
            10 | 12 | 57 if is_array => self.list(4)?,
            1..=30 | 56 if is_array && offset != 0 => self.array(kind, is_packed)?,
            48 if offset != 0 => self.array(kind, is_packed)?,
            31 => self.dictionary(depth)?,
            32..=39 | 54 | 55 => self.list_edit(kind, depth)?,
            40 | 41 | 50 => self.list(4)?,
            45 | 58 => self.list(8)?,
            49 => self.list(16)?,
            46 => {
                self.member(depth)?;
                self.jump()?;
                (0..self.integer(8)?).try_for_each(|_| self.integer(8).and_then(|word| self.value(word, depth + 1)))?;
            }
            _ => {}
        }
        self.at = back;
        Some(())
    }

    /// The bytes that a spline's word stands for. An inline one has none.
    fn spline(&mut self, word: u64) -> Option<&'a [u8]> {
        if word >> 62 & 1 == 1 {
            return Some(&[]);
        }
        self.at = word & ((1 << 48) - 1);
        let count = self.integer(8)?;
        self.take(count, 1)
    }

    fn member(&mut self, depth: usize) -> Option<()> {
        self.jump()?;
        self.integer(8).and_then(|word| self.value(word, depth + 1))
    }

    fn array(&mut self, kind: u8, is_packed: bool) -> Option<()> {
        /// The bytes of one element, by the number of its type.
        const SIZES: [u8; 31] =
            [0, 1, 1, 4, 4, 8, 8, 2, 4, 8, 4, 4, 4, 32, 72, 128, 32, 16, 8, 16, 8, 4, 8, 24, 12, 6, 12, 32, 16, 8, 16];
        let size = SIZES.get(usize::from(kind)).map_or(8, |&size| u64::from(size));
        self.take(u64::from(self.minor < 5), 4)?;
        let count = self.integer(if self.minor < 7 { 4 } else { 8 })?;
        match kind {
            3..=6 if is_packed && count >= 4 && self.minor >= 5 => self.packed(count, INTEGER_RATIO),
            7..=9 | 48 | 56 if is_packed && count >= 4 && self.minor >= 6 => {
                if self.integer(1)? == u64::from(b't') {
                    self.integer(4).and_then(|table| self.take(table, size))?;
                }
                self.packed(count, INTEGER_RATIO)
            }
            _ => self.take(count, size).map(drop),
        }
    }

    fn dictionary(&mut self, depth: usize) -> Option<()> {
        (0..self.integer(8)?).try_for_each(|_| self.take(1, 4).and_then(|_| self.member(depth)))
    }

    /// Up to six lists of what to add, delete or reorder.
    fn list_edit(&mut self, kind: u8, depth: usize) -> Option<()> {
        (0..(self.integer(1)? & 0x7e).count_ones()).try_for_each(|_| match kind {
            35 => (0..self.integer(8)?).try_for_each(|_| self.take(1, 24).and_then(|_| self.dictionary(depth))),
            55 if self.minor >= 8 => self.list(24),
            37 | 39 | 55 => self.list(8),
            _ => self.list(4),
        })
    }
}
