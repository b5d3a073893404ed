//! The rotation that best takes one set of points to another.

use glam::{DMat3, DMat4, DQuat, DVec3, DVec4};

/// `a bᵀ`.
#[inline]
pub(crate) fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

/// The rotation nearest to `moments`, the sum of each target times its source transposed. Where they
/// leave it open, it stays near `previous`.
///
/// It is the leading eigenvector of Horn's matrix, as a quaternion: what an SVD gives, in less time.
pub(crate) fn best_rotation(moments: DMat3, previous: DQuat) -> DQuat {
    let norm = moments.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    if !norm.is_normal() {
        return previous;
    }
    let moments = moments / norm;
    let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = moments.to_cols_array_2d();
    let horn = DMat4::from_cols_array_2d(&[
        [xx - yy - zz, xy + yx, zx + xz, yz - zy],
        [xy + yx, yy - xx - zz, yz + zy, zx - xz],
        [zx + xz, yz + zy, zz - xx - yy, xy - yx],
        [yz - zy, zx - xz, xy - yx, xx + yy + zz],
    ]);
    // Newton's method on the characteristic polynomial falls to the largest root from above.
    let (linear, constant, mut root) = (-8.0 * moments.determinant(), horn.determinant(), 1.75f64);
    for _ in 0..40 {
        let square = root * root;
        let step = ((square - 2.0) * square + linear * root + constant) / (4.0 * (square - 1.0) * root + linear);
        if !(1e-7..1.0).contains(&step) {
            break;
        }
        root -= step;
    }
    // Inverse iteration. The nudge gives a half turn from `previous` something to start from.
    let Some(inverse) = (DMat4::from_diagonal(DVec4::splat(root + 1e-7)) - horn).try_inverse() else { return previous };
    let start = DVec4::from(previous) + 1e-7 * DVec4::new(0.31, 0.47, 0.59, 0.73);
    (inverse * (inverse * (inverse * (inverse * start)))).try_normalize().map_or(previous, DQuat::from_vec4)
}
