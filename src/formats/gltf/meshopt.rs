//! Buffer views that meshoptimizer compressed.

use bytemuck::{cast_slice, cast_slice_mut};

use super::schema::Meshopt;
use crate::error::{Error, Result};

/// No stream of this codec expands by more.
const BEST_RATIO: usize = 1024;

pub(super) fn decode(view: &Meshopt, packed: &[u8]) -> Result<Vec<u8>> {
    let is_plausible = view.count.saturating_mul(view.byte_stride) / BEST_RATIO <= packed.len();
    let bytes = is_plausible.then(|| unpack(view, packed)).flatten();
    bytes.ok_or_else(|| Error::invalid("its meshopt data is damaged. Copy or export it again."))
}

/// The C library asserts its arguments, so each is checked first.
fn unpack(view: &Meshopt, packed: &[u8]) -> Option<Vec<u8>> {
    let (count, stride) = (view.count, view.byte_stride);
    let indices = match (view.mode.as_str(), stride) {
        ("ATTRIBUTES", _) => return attributes(view, packed),
        ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => meshopt::decode_index_buffer::<u32>(packed, count),
        ("INDICES", 2 | 4) => meshopt::decode_index_sequence::<u32>(packed, count),
        _ => return None,
    };
    Some(indices.ok()?.into_iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect())
}

fn attributes(view: &Meshopt, packed: &[u8]) -> Option<Vec<u8>> {
    // The crate takes the stride from a type.
    macro_rules! by_words {
        ($($words:literal)*) => {
            match view.byte_stride {
                $(stride if stride == 4 * $words => words::<$words>(packed, view.count),)*
                _ => None,
            }
        };
    }
    let mut words = by_words!(
        1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40
        41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64
    )?;
    match (view.filter.as_str(), view.byte_stride) {
        ("" | "NONE", _) => {}
        ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(&mut words)),
        ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(&mut words)),
        ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(&mut words)),
        ("COLOR", 4) => meshopt::decode_filter_color::<i8>(cast_slice_mut(&mut words)),
        ("COLOR", 8) => meshopt::decode_filter_color::<i16>(cast_slice_mut(&mut words)),
        _ => return None,
    }
    Some(cast_slice(&words).to_vec())
}

fn words<const N: usize>(packed: &[u8], count: usize) -> Option<Vec<u32>> {
    #[derive(Clone)]
    #[repr(transparent)]
    struct Element<const N: usize>([u32; N]);
    impl<const N: usize> Default for Element<N> {
        fn default() -> Self {
            Self([0; N])
        }
    }
    Some(
        meshopt::decode_vertex_buffer::<Element<N>>(packed, count)
            .ok()?
            .into_iter()
            .flat_map(|element| element.0)
            .collect(),
    )
}
