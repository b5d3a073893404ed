//! The little vector arithmetic that the decoder needs, on plain arrays.

use std::array::from_fn;

pub(crate) type Vec3 = [f32; 3];

#[inline]
pub(crate) fn add(a: Vec3, b: Vec3) -> Vec3 {
    from_fn(|axis| a[axis] + b[axis])
}

#[inline]
pub(crate) fn sub(a: Vec3, b: Vec3) -> Vec3 {
    from_fn(|axis| a[axis] - b[axis])
}

#[inline]
pub(crate) fn scale(a: Vec3, factor: f32) -> Vec3 {
    a.map(|value| value * factor)
}

/// Exactly `a` at a fraction of 0.
#[inline]
pub(crate) fn lerp(a: Vec3, b: Vec3, fraction: f32) -> Vec3 {
    add(a, scale(sub(b, a), fraction))
}

/// In f64, where the square of no finite f32 overflows or vanishes.
#[inline]
pub(crate) fn distance(a: Vec3, b: Vec3) -> f64 {
    (0..3).map(|axis| (f64::from(a[axis]) - f64::from(b[axis])).powi(2)).sum::<f64>().sqrt()
}
