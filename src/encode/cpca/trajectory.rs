//! Lengths along a trajectory that is laid out as every row's x, then every y, then every z, so that they vectorise.

fn axes(trajectory: &[f32]) -> [&[f32]; 3] {
    let rows = trajectory.len() / 3;
    [0, 1, 2].map(|axis| &trajectory[axis * rows..][..rows])
}

/// The squared length of `error + factor * direction` in each row.
#[inline]
pub(super) fn squared_lengths<'a>(
    error: &'a [f32],
    factor: f32,
    direction: &'a [f32],
) -> impl Iterator<Item = f32> + 'a {
    let ([x, y, z], [dx, dy, dz]) = (axes(error), axes(direction));
    let moved =
        move |values: &'a [f32], by: &'a [f32]| values.iter().zip(by).map(move |(value, by)| value + factor * by);
    moved(x, dx).zip(moved(y, dy)).zip(moved(z, dz)).map(|((x, y), z)| x * x + y * y + z * z)
}

/// The largest squared length of `error + factor * direction` in any row.
pub(super) fn peak(error: &[f32], factor: f32, direction: &[f32]) -> f32 {
    // The bits of positive floats sort as the floats do, and their maximum vectorises.
    f32::from_bits(
        squared_lengths(error, factor, direction).map(|squared| squared.to_bits() as i32).fold(0, i32::max) as u32
    )
}
