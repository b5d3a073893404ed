//! Moving normals by transforms.

use glam::{DMat3, DVec3};

/// What turns the normals of a surface that `matrix` moves, up to their length. An outward normal stays outward in a
/// mirror. Unlike the inverse transpose, it exists for a matrix that flattens.
fn normal_matrix(matrix: &DMat3) -> DMat3 {
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = *matrix;
    let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
    if matrix.determinant() < 0.0 { -cofactors } else { cofactors }
}

/// Turns normals as `matrix` moves their surface. Each gets a length of 1, or of 0 if it has no direction.
pub(in crate::formats) fn transform(matrix: &DMat3, normals: &mut [[f32; 4]]) {
    let matrix = normal_matrix(matrix);
    for normal in normals {
        let turned = matrix * DVec3::new(normal[0].into(), normal[1].into(), normal[2].into());
        *normal = turned.normalize_or_zero().as_vec3().extend(0.0).into();
    }
}
