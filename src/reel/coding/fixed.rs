//! Fixed-point arithmetic. Whatever steers the entropy coder is integers, so it is the same everywhere.

/// Predictions, misses and logarithms have this many fractional bits.
pub(crate) const FRACTION: u32 = 8;
/// 1 in fixed point.
pub(crate) const UNIT: i32 = 1 << FRACTION;

/// The binary logarithm of a number from 1 to 2⁵³ in fixed point, linear between powers of two.
#[inline]
pub(crate) fn log2(value: u64) -> i32 {
    // The conversion is exact, and on many processors quicker than counting zeros.
    ((value as i64 as f64).to_bits() >> (52 - FRACTION)) as i32 - 1023 * UNIT
}

/// The whole part of [`log2`].
#[inline]
pub(crate) fn floor_log2(value: u64) -> u32 {
    (log2(value) >> FRACTION) as u32
}

/// The inverse of [`log2`], for logarithms from 0 to 55.
#[inline]
pub(crate) fn exp2(logarithm: i32) -> u64 {
    ((UNIT + (logarithm & (UNIT - 1))) as u64) << (logarithm >> FRACTION) >> FRACTION
}

/// `value / 2^bits`, with halves rounded up.
#[inline]
pub(crate) fn round_shift(value: i64, bits: u32) -> i64 {
    (value + (1 << bits >> 1)) >> bits
}

/// `value * 2^exponent`, rounded down and held within `±limit`.
pub(crate) fn shifted(value: i64, exponent: i32, limit: i64) -> i64 {
    let wide = i128::from(value);
    let moved = if exponent >= 0 { wide << exponent.min(63) } else { wide >> (-exponent).min(63) };
    moved.clamp((-limit).into(), limit.into()) as i64
}

/// A quantisation step: 4, 5, 6 or 7 times a power of two. It is exact in integers and in floats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scale(pub i32);

impl Scale {
    /// The indices that a file may hold. Their values stay normal numbers in `f32`.
    pub const RANGE: std::ops::RangeInclusive<i32> = -4 * 116..=4 * 64;

    pub fn mantissa(self) -> i64 {
        4 + i64::from(self.0 & 3)
    }

    pub fn exponent(self) -> i32 {
        self.0 >> 2
    }

    pub fn value(self) -> f64 {
        self.mantissa() as f64 * f64::from_bits(((1023 + self.exponent()) as u64) << 52)
    }

    /// The step divided by `2^bits`.
    pub fn finer(self, bits: i32) -> Self {
        Self(self.0 - 4 * bits)
    }

    /// The nearest step within [`RANGE`](Self::RANGE).
    #[cfg(any(test, feature = "encode"))]
    pub fn near(value: f64) -> Self {
        // The exponent and the top two bits of the mantissa, rounded.
        let index = ((value.abs().to_bits() + (1 << 49)) >> 50) as i32 - 4 * 1025;
        Self(index.clamp(*Self::RANGE.start(), *Self::RANGE.end()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_invert_and_scales_round_to_the_nearest() {
        assert_eq!([1, 2, 3, 1 << 40].map(log2), [0, 256, 384, 40 * 256]);
        assert!((256..512).all(|value| exp2(log2(value << 9)) == value << 9));
        assert_eq!([1.0, 1.1, 1.2, 1.9, 0.09].map(|value| Scale::near(value).value()), [1.0, 1.0, 1.25, 2.0, 0.09375]);
    }
}
