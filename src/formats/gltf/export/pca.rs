//! Finds few morph targets that give every frame within a bound.
//!
//! One pass over the frames grows an orthonormal basis from whatever it cannot yet express. That
//! is rotated into principal components, and a second pass drops those that no frame needs. Only
//! the basis and a block of frames are in memory.

use faer::{Mat, MatRef, Side};

use crate::animation::Animation;
use crate::error::{Error, Result};
use crate::vector::sub;

/// Frames that are projected together, for the speed of a matrix product.
pub(super) const BLOCK: usize = 32;
/// A `.glb` cannot exceed 4 GiB, and normals take as much as positions.
const MOST_BYTES: usize = 1 << 31;

pub(super) struct Morphs {
    /// The first frame.
    pub base: Vec<[f32; 3]>,
    /// A column of offsets for each target.
    pub targets: Mat<f32>,
    /// A column for each frame, from -1 to 1. The rows are orthogonal.
    pub weights: Mat<f32>,
    /// The largest distance from a frame's vertex.
    pub max_error: f32,
}

/// `frames` are pairs of a clip and a frame: at least one.
pub(super) fn fit(animation: &Animation, frames: &[(usize, usize)], bound: f32) -> Result<Morphs> {
    let base = animation.frame(frames[0].0, frames[0].1)?;
    let rows = 3 * base.len();
    // Engines sum in f32, which rounds at the scale of the positions.
    let reach = base.as_flattened().iter().fold(0.0f32, |reach, value| reach.max(value.abs()));
    let goal = (0.99 * bound - 4.0 * f32::EPSILON * reach).max(0.1 * bound);
    let offsets = |block: &[(usize, usize)]| {
        let mut offsets = Mat::<f32>::zeros(rows, block.len());
        for (column, &(clip, frame)) in block.iter().enumerate() {
            let (positions, slots) =
                (animation.frame(clip, frame)?, offsets.col_as_slice_mut(column).as_chunks_mut().0);
            slots.iter_mut().zip(positions.iter().zip(&base)).for_each(|(slot, (&to, &from))| *slot = sub(to, from));
        }
        Ok::<_, Error>(offsets)
    };

    let (mut basis, mut scatter) = (Vec::new(), Mat::<f64>::zeros(0, 0));
    for block in frames.chunks(BLOCK) {
        let offsets = offsets(block)?;
        grow(&mut basis, &offsets, 0.5 * goal)?;
        let coordinates = columns(&basis, rows).transpose() * &offsets;
        let coordinates =
            Mat::from_fn(coordinates.nrows(), block.len(), |row, column| f64::from(coordinates[(row, column)]));
        scatter.resize_with(coordinates.nrows(), coordinates.nrows(), |_, _| 0.0);
        scatter += &coordinates * coordinates.transpose();
    }
    let full = scatter.nrows();
    let mut targets = Mat::zeros(rows, 0);
    if full > 0 {
        let eigen = scatter
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Error::invalid("the positions are too large for morph targets"))?;
        targets =
            columns(&basis, rows) * Mat::from_fn(full, full, |row, column| eigen.U()[(row, full - 1 - column)] as f32);
    }
    drop(basis);

    let (mut weights, mut rank, mut max_error) = (Mat::<f32>::zeros(full, frames.len()), 0, 0.0f32);
    for (index, block) in frames.chunks(BLOCK).enumerate() {
        let offsets = offsets(block)?;
        let coordinates = targets.transpose() * &offsets;
        let mut errors = offsets - &targets * &coordinates;
        for column in 0..block.len() {
            let error = errors.col_as_slice_mut(column);
            let (mut needed, mut worst) = (full, longest(error));
            // The frame is within `worst` at every rank from `needed` up, so a later frame may raise the rank.
            while needed > rank {
                add_scaled(error, targets.col_as_slice(needed - 1), coordinates[(needed - 1, column)]);
                match longest(error) {
                    length if length <= goal => (needed, worst) = (needed - 1, worst.max(length)),
                    _ => break,
                }
            }
            (rank, max_error) = (needed, max_error.max(worst));
        }
        weights.subcols_mut(index * BLOCK, block.len()).copy_from(&coordinates);
    }
    targets.truncate(rows, rank);
    weights.truncate(rank, frames.len());
    for target in 0..rank {
        let largest = weights.row(target).iter().fold(f32::MIN_POSITIVE, |largest, weight| largest.max(weight.abs()));
        weights.row_mut(target).iter_mut().for_each(|weight| *weight /= largest);
        targets.col_as_slice_mut(target).iter_mut().for_each(|offset| *offset *= largest);
    }
    Ok(Morphs { base, targets, weights, max_error })
}

fn columns(basis: &[f32], rows: usize) -> MatRef<'_, f32> {
    MatRef::from_column_major_slice(basis, rows, basis.len() / rows)
}

/// Adds columns to `basis` until it gives each of `offsets` within `goal`.
fn grow(basis: &mut Vec<f32>, offsets: &Mat<f32>, goal: f32) -> Result<()> {
    let rows = offsets.nrows();
    let known = columns(basis, rows);
    let mut rest = offsets - known * (known.transpose() * offsets);
    for column in 0..offsets.ncols() {
        // What is left at the level of rounding has no direction worth keeping.
        let noise = 16.0 * f32::EPSILON * longest(offsets.col_as_slice(column));
        if longest(rest.col_as_slice(column)) <= goal.max(noise) || basis.len() == rows * rows {
            continue;
        }
        if 4 * (basis.len() + rows) > MOST_BYTES {
            return Err(Error::limit(
                "the motion needs more morph targets than a .glb can hold. Write one clip, or a .pc2.",
            ));
        }
        // Projecting twice keeps the basis orthogonal in f32.
        let known = columns(basis, rows);
        let direction = rest.col(column) - known * (known.transpose() * rest.col(column));
        let direction = &direction / f64::from(direction.norm_l2());
        basis.extend(direction.iter());
        for later in column + 1..offsets.ncols() {
            let share = direction.transpose() * rest.col(later);
            add_scaled(rest.col_as_slice_mut(later), &basis[basis.len() - rows..], -share);
        }
    }
    Ok(())
}

fn add_scaled(sum: &mut [f32], term: &[f32], factor: f32) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// The length of the longest of some vectors that lie side by side.
fn longest(vectors: &[f32]) -> f32 {
    let squared = |vector: &[f32; 3]| vector.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>();
    vectors.as_chunks().0.iter().map(squared).fold(0.0, f64::max).sqrt() as f32
}
