//! The unit of all data that the shader reads, and how integers travel in it.
//!
//! Some hosts have only float textures, which need not keep the bits of a NaN or of a denormal number. So an integer
//! is stored with [`BIAS`] added, which makes its bits those of an ordinary positive float. Twin of
//! `shaders/runtime/words.wgsl`.

use std::array::from_fn;

use crate::error::{Count, Error, Result};

/// One RGBA32F texel, or one `vec4<f32>` of a storage buffer. Every value is finite. Copy it without any conversion.
pub type Texel = [f32; 4];

pub(crate) const TEXEL_BYTES: u64 = size_of::<Texel>() as u64;

/// No device binds more than 2 GiB at once.
pub(super) const MAX_TEXELS: u64 = (1 << 31) / TEXEL_BYTES;

pub(super) const BIAS: i32 = 1 << 30;

/// The bits of a word that [`fields`] can fill.
pub(super) const FIELD_BITS: u32 = 30;

/// The largest magnitude of the high half of a word. Beyond it, the float's exponent would be all zeros or all ones.
pub(super) const MAX_HALF: i32 = (1 << 14) - 129;

/// A word that holds an integer of magnitude up to 2³⁰ − 2²³.
pub(super) fn int(value: i32) -> f32 {
    let word = f32::from_bits((value + BIAS).cast_unsigned());
    debug_assert!(word.is_normal(), "{value} does not fit a word");
    word
}

/// A word that holds an address, a count or an index.
pub(super) fn index(value: usize) -> f32 {
    int(value as i32)
}

/// A word of bit fields, from the lowest bit up. Each is a value and its width, and together they fit [`FIELD_BITS`].
pub(super) fn fields<const N: usize>(fields: [(i32, u32); N]) -> f32 {
    let mut bits = 0;
    for (value, width) in fields.into_iter().rev() {
        bits = bits << width | value & ((1 << width) - 1);
    }
    let unused = i32::BITS - FIELD_BITS;
    int(bits << unused >> unused)
}

/// A word of three signed fields of `width` bits each.
pub(super) fn vector(values: [i32; 3], width: u32) -> f32 {
    fields(values.map(|value| (value, width)))
}

/// A word of 16 low bits, and a signed high half of magnitude up to [`MAX_HALF`].
pub(super) fn halves(low: i32, high: i32) -> f32 {
    int(high << 16 | low & 0xffff)
}

/// A table with four integers in each texel.
pub(super) fn table(entries: &[i32]) -> impl Iterator<Item = Texel> {
    entries.chunks(4).map(|four| from_fn(|lane| four.get(lane).map_or(int(0), |&entry| int(entry))))
}

/// A table with four words in each texel.
pub(super) fn words(words: &[f32]) -> impl Iterator<Item = Texel> {
    words.chunks(4).map(|four| from_fn(|lane| four.get(lane).copied().unwrap_or(int(0))))
}

/// Appends a table, and returns its address.
pub(super) fn append(texels: &mut Vec<Texel>, table: impl IntoIterator<Item = Texel>) -> usize {
    let address = texels.len();
    texels.extend(table);
    address
}

/// Refuses `what` if it is longer than the GPU can bind.
pub(crate) fn check_size(texels: u64, max_texels: u64, what: &str) -> Result<()> {
    if texels <= max_texels {
        return Ok(());
    }
    Err(Error::limit(format!(
        "{what} would take {} bytes on the GPU, but it can bind only {}. Ask the device for higher limits, draw \
         fewer instances at once, or encode with shorter segments or a larger error.",
        Count(texels.saturating_mul(TEXEL_BYTES)),
        Count(max_texels * TEXEL_BYTES)
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_extreme_words_are_ordinary_floats() {
        let mut words = vec![fields([(-1, 30)]), fields([(1 << 29, 30)]), fields([((1 << 29) - 1, 30)]), int(0)];
        for low in [0, -1] {
            words.extend([halves(low, MAX_HALF), halves(low, -MAX_HALF)]);
        }
        assert!(words.iter().all(|word| word.is_normal() && *word > 0.0), "{words:?}");
    }

    #[test]
    fn fields_and_halves_come_back_as_the_shader_reads_them() {
        let field =
            |word: f32, offset: u32, bits: u32| word.to_bits().cast_signed() << (32 - offset - bits) >> (32 - bits);
        let word = vector([-512, 511, -1], 10);
        assert_eq!([0, 10, 20].map(|offset| field(word, offset, 10)), [-512, 511, -1]);
        let word = halves(-32_768, -MAX_HALF);
        assert_eq!((field(word, 0, 16), (word.to_bits().cast_signed() - BIAS) >> 16), (-32_768, -MAX_HALF));
    }
}
