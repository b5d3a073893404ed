//! Moving points by transforms and between samples.

use glam::{DAffine3, DMat3, DQuat, DVec3};

pub(in crate::formats) fn transform(matrix: &DAffine3, positions: &mut [[f32; 3]]) {
    if *matrix != DAffine3::IDENTITY {
        for point in positions {
            *point = matrix.transform_point3(DVec3::from(point.map(f64::from))).as_vec3().into();
        }
    }
}

/// Moves each of `values` by `fraction` of the way to its counterpart in `next`.
pub(in crate::formats) fn blend<const LANES: usize>(values: &mut [[f32; LANES]], next: &[[f32; LANES]], fraction: f64) {
    for (lane, next) in values.as_flattened_mut().iter_mut().zip(next.as_flattened()) {
        *lane += (next - *lane) * fraction as f32;
    }
}

/// A transform between two others. The rotation takes an arc, so that a turning object keeps its size.
///
/// One that scales to nothing has no rotation, and none leads to a mirror image. There the way is straight.
pub(in crate::formats) fn between(from: &DAffine3, to: &DAffine3, fraction: f64) -> DAffine3 {
    let translation = from.translation.lerp(to.translation, fraction);
    let has_rotation = |matrix: DMat3| matrix.x_axis.cross(matrix.y_axis) != DVec3::ZERO;
    let mirrors = from.matrix3.determinant() * to.matrix3.determinant() < 0.0;
    if mirrors || !has_rotation(from.matrix3) || !has_rotation(to.matrix3) {
        return DAffine3::from_mat3_translation(from.matrix3 * (1.0 - fraction) + to.matrix3 * fraction, translation);
    }
    let split = |matrix: DMat3| {
        let x = matrix.x_axis.normalize_or(DVec3::X);
        let z = x.cross(matrix.y_axis).normalize_or(x.any_orthonormal_vector());
        let rotation = DMat3::from_cols(x, z.cross(x), z);
        (DQuat::from_mat3(&rotation).normalize(), rotation.transpose() * matrix)
    };
    let ((rotation_from, stretch_from), (rotation_to, stretch_to)) = (split(from.matrix3), split(to.matrix3));
    let stretch = stretch_from * (1.0 - fraction) + stretch_to * fraction;
    let matrix = DMat3::from_quat(rotation_from.slerp(rotation_to, fraction)) * stretch;
    DAffine3::from_mat3_translation(matrix, translation)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_does_not_spin_as_it_vanishes_or_is_mirrored() {
        let turned = DAffine3::from_rotation_z(2.0);
        for (scale, halfway) in
            [(DVec3::ZERO, DVec3::splat(0.5)), (DVec3::new(-3.0, 1.0, 1.0), DVec3::new(-1.0, 1.0, 1.0))]
        {
            let found = between(&turned, &(turned * DAffine3::from_scale(scale)), 0.5);
            assert!(found.abs_diff_eq(turned * DAffine3::from_scale(halfway), 1e-12), "{found}");
        }
    }
}
