//! The linear algebra of the encoders, on faer. Each call uses one thread, so its result is repeatable.

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, MatRef, Par, Side};

pub(crate) fn widened(matrix: MatRef<'_, f32>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)].into())
}

pub(crate) fn narrowed(matrix: MatRef<'_, f64>) -> Mat<f32> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)] as f32)
}

pub(crate) fn product<T: faer::traits::ComplexField>(a: MatRef<'_, T>, b: MatRef<'_, T>) -> Mat<T> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut result, Accum::Replace, a, b, faer::traits::math_utils::one::<T>(), Par::Seq);
    result
}

/// The lower half of `matrix * matrixᵀ`, in double precision, with no double copy of the whole.
pub(crate) fn gram(matrix: MatRef<'_, f32>) -> Mat<f64> {
    const BLOCK: usize = 256;
    let mut sum = Mat::zeros(matrix.nrows(), matrix.nrows());
    for first in (0..matrix.ncols()).step_by(BLOCK) {
        let block = widened(matrix.subcols(first, BLOCK.min(matrix.ncols() - first)));
        triangular::matmul(
            &mut sum,
            TriangularLower,
            Accum::Add,
            &block,
            Rectangular,
            block.transpose(),
            Rectangular,
            1.0,
            Par::Seq,
        );
    }
    sum
}

/// The inverse of a Gram matrix of which the lower half is given. A small ridge makes a singular one harmless.
pub(crate) fn inverse(gram: &Mat<f64>) -> Mat<f64> {
    let size = gram.nrows();
    // Balanced to a unit diagonal, as the rows differ in length by orders of magnitude.
    let scales: Vec<f64> = (0..size)
        .map(|index| if gram[(index, index)] > 0.0 { gram[(index, index)].sqrt().recip() } else { 0.0 })
        .collect();
    let balanced = Mat::from_fn(size, size, |row, column| match row == column {
        true => 1.0 + 1e-10,
        false => gram[(row.max(column), row.min(column))] * scales[row] * scales[column],
    });
    let inverse = balanced.llt(Side::Lower).map_or_else(|_| Mat::identity(size, size), |factor| factor.inverse());
    Mat::from_fn(size, size, |row, column| inverse[(row, column)] * scales[row] * scales[column])
}

/// The principal components of a matrix's columns, the largest first.
#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    /// The squared singular values.
    pub energies: Vec<f64>,
    /// The leading left singular vectors.
    pub directions: Mat<f32>,
}

impl Spectrum {
    /// Decomposes on the smaller side. It keeps the directions of at most `most` components, and of none
    /// whose energy is under `least`.
    pub fn of(matrix: MatRef<'_, f32>, most: usize, least: f64) -> Self {
        let is_wide = matrix.nrows() <= matrix.ncols();
        let gram = gram(if is_wide { matrix } else { matrix.transpose() });
        let size = gram.nrows();
        let total: f64 = (0..size).map(|index| gram[(index, index)]).sum();
        let Some(eigen) = (total > 0.0).then(|| gram.self_adjoint_eigen(Side::Lower).ok()).flatten() else {
            return Self { energies: vec![total], directions: Mat::zeros(matrix.nrows(), 0) };
        };
        let energies: Vec<f64> = (0..size).rev().map(|index| eigen.S()[index].max(0.0)).collect();
        let kept = energies.iter().take(most).take_while(|&&energy| energy > least.max(1e-15 * total)).count();
        let vectors = eigen.U().subcols(size - kept, kept).reverse_cols();
        let directions = if is_wide {
            narrowed(vectors)
        } else {
            let scaled = Mat::from_fn(size, kept, |row, column| vectors[(row, column)] / energies[column].sqrt());
            narrowed(product(widened(matrix).as_ref(), scaled.as_ref()).as_ref())
        };
        Self { energies, directions }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::dot;

    #[test]
    fn both_sides_give_the_same_components() {
        let tall = Mat::from_fn(9, 4, |row, column| ((row * row + 3 * column * row + column) % 7) as f32);
        let padded = Mat::from_fn(9, 12, |row, column| if column < 4 { tall[(row, column)] } else { 0.0 });
        let [a, b] = [tall, padded].map(|matrix| Spectrum::of(matrix.as_ref(), 3, 0.0));
        for index in 0..3 {
            assert!((a.energies[index] / b.energies[index] - 1.0).abs() < 1e-9);
            assert!((dot(a.directions.col_as_slice(index), b.directions.col_as_slice(index)).abs() - 1.0).abs() < 1e-5);
        }
    }
}
