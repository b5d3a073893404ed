//! The little vector arithmetic that needs no library: on points as plain arrays, and on slices.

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

#[inline]
pub(crate) fn cross(a: Vec3, b: Vec3) -> Vec3 {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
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

/// The angle between two unit vectors.
pub(crate) fn degrees_between(a: Vec3, b: Vec3) -> f64 {
    2.0 * (distance(a, b) / 2.0).min(1.0).asin().to_degrees()
}

/// A dot product in eight lanes, which vectorises. `b` is at least as long as `a`.
#[inline]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// `sum += factor * values`.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f32], factor: f32, values: &[f32]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}
