//! Finds few morph targets that give every frame within a bound.
//!
//! One pass over the frames grows an orthonormal basis from whatever it cannot yet express. That
//! is rotated into principal components, and a second pass drops those that no frame needs. A third
//! fits the normals. Only the bases and a block of frames are in memory.

use faer::{Mat, MatRef, Side};

use super::groups::Group;
use crate::animation::{Animation, Smoothing};
use crate::error::{Error, Result};
use crate::vector::add_scaled;
use crate::vector::sub;

/// Frames that are projected together, for the speed of a matrix product.
const BLOCK: usize = 32;
/// A `.glb` cannot exceed 4 GiB, and normals take as much as positions.
const MOST_BYTES: usize = 1 << 31;

type Points = Vec<[f32; 3]>;

/// The first frame, which the targets are offsets from.
pub(super) struct Base {
    pub smoothing: Smoothing,
    pub positions: Points,
    pub normals: Points,
}

/// One group's targets.
pub(super) struct Morphs {
    /// A column for each target, with the offsets of the group's vertices.
    pub positions: Mat<f32>,
    /// A column for each target, with the offsets of the group's fans.
    pub normals: Mat<f32>,
    /// A column for each frame, from -1 to 1. The rows are orthogonal.
    pub weights: Mat<f32>,
    rank: usize,
    /// The largest distance from a frame's vertex.
    pub max_error: f32,
}

/// `frames` are pairs of a clip and a frame. `bounds` has one for each group.
pub(super) fn fit(
    animation: &Animation,
    frames: &[(usize, usize)],
    base: &Base,
    groups: &[Group],
    bounds: &[f32],
) -> Result<Vec<Morphs>> {
    // Engines sum in f32, which rounds at the scale of the positions.
    let reach = base.positions.as_flattened().iter().fold(0.0f32, |reach, value| reach.max(value.abs()));
    let goals: Vec<f32> =
        bounds.iter().map(|bound| (0.99 * bound - 4.0 * f32::EPSILON * reach).max(0.1 * bound)).collect();
    let read = |block: &[(usize, usize)]| {
        block.iter().map(|&(clip, frame)| animation.frame(clip, frame)).collect::<Result<Vec<_>>>()
    };
    let blocks = || (0..).step_by(BLOCK).zip(frames.chunks(BLOCK).map(read));

    let mut subspaces = vec![Subspace { basis: Vec::new(), scatter: Mat::zeros(0, 0) }; groups.len()];
    for (_, block) in blocks() {
        let block = block?;
        for ((subspace, group), &goal) in subspaces.iter_mut().zip(groups).zip(&goals) {
            subspace.extend(&offsets(&block, &base.positions, &group.vertices), goal);
        }
        if subspaces.iter().map(|span| 4 * span.basis.len()).sum::<usize>() > MOST_BYTES {
            return Err(Error::limit(
                "the motion needs more morph targets than a .glb can hold. Write one clip, or a .pc2.",
            ));
        }
    }
    let morphs = subspaces.into_iter().zip(groups).map(|(subspace, group)| subspace.into_morphs(group, frames.len()));
    let mut morphs = morphs.collect::<Result<Vec<_>>>()?;
    for (first, block) in blocks() {
        let block = block?;
        for ((morphs, group), &goal) in morphs.iter_mut().zip(groups).zip(&goals) {
            morphs.project(first, offsets(&block, &base.positions, &group.vertices), goal);
        }
    }
    morphs.iter_mut().for_each(Morphs::trim);

    for (first, block) in blocks() {
        let block: Vec<Points> = block?.iter().map(|pose| base.smoothing.normals(animation.mesh(), pose)).collect();
        for (morphs, group) in morphs.iter_mut().zip(groups) {
            let weights = morphs.weights.subcols(first, block.len());
            morphs.normals += offsets(&block, &base.normals, &group.fans) * weights.transpose();
        }
    }
    // The weight curves are orthogonal, so least squares needs no solve.
    for Morphs { normals, weights, .. } in &mut morphs {
        for target in 0..normals.ncols() {
            let energy = weights.row(target).squared_norm_l2().max(1.0);
            normals.col_as_slice_mut(target).iter_mut().for_each(|offset| *offset /= energy);
        }
    }
    Ok(morphs)
}

/// A column for each frame of `block`, with how far its `members` are from `base`.
fn offsets(block: &[Points], base: &[[f32; 3]], members: &[u32]) -> Mat<f32> {
    let mut offsets = Mat::zeros(3 * members.len(), block.len());
    for (column, frame) in block.iter().enumerate() {
        for (slot, &member) in offsets.col_as_slice_mut(column).as_chunks_mut().0.iter_mut().zip(members) {
            *slot = sub(frame[member as usize], base[member as usize]);
        }
    }
    offsets
}

/// The space that a group's frames lie in.
#[derive(Clone)]
struct Subspace {
    /// Orthonormal columns.
    basis: Vec<f32>,
    /// The sum of the outer products of the frames' coordinates in that basis.
    scatter: Mat<f64>,
}

impl Subspace {
    fn extend(&mut self, offsets: &Mat<f32>, goal: f32) {
        grow(&mut self.basis, offsets, 0.5 * goal);
        let found = columns(&self.basis, offsets.nrows()).transpose() * offsets;
        let coordinates = Mat::from_fn(found.nrows(), found.ncols(), |row, column| f64::from(found[(row, column)]));
        self.scatter.resize_with(found.nrows(), found.nrows(), |_, _| 0.0);
        self.scatter += &coordinates * coordinates.transpose();
    }

    /// All principal components, the largest first, with no weights yet.
    fn into_morphs(self, group: &Group, frames: usize) -> Result<Morphs> {
        let (rows, count) = (3 * group.vertices.len(), self.scatter.nrows());
        let mut positions = Mat::zeros(rows, 0);
        if count > 0 {
            let eigen = self.scatter.self_adjoint_eigen(Side::Lower);
            let eigen = eigen.map_err(|_| Error::invalid("the positions are too large for morph targets"))?;
            positions = columns(&self.basis, rows)
                * Mat::from_fn(count, count, |row, column| eigen.U()[(row, count - 1 - column)] as f32);
        }
        let (normals, weights) = (Mat::zeros(3 * group.fans.len(), 0), Mat::zeros(count, frames));
        Ok(Morphs { positions, normals, weights, rank: 0, max_error: 0.0 })
    }
}

impl Morphs {
    /// Finds the weights of the frames from `first` on, and raises the rank to what they need.
    fn project(&mut self, first: usize, offsets: Mat<f32>, goal: f32) {
        let weights = self.positions.transpose() * &offsets;
        let mut errors = offsets - &self.positions * &weights;
        for column in 0..weights.ncols() {
            let error = errors.col_as_slice_mut(column);
            let (mut needed, mut worst) = (weights.nrows(), longest(error));
            // The frame is within `worst` at every rank from `needed` up, so a later frame may raise the rank.
            while needed > self.rank {
                add_scaled(error, weights[(needed - 1, column)], self.positions.col_as_slice(needed - 1));
                match longest(error) {
                    length if length <= goal => (needed, worst) = (needed - 1, worst.max(length)),
                    _ => break,
                }
            }
            (self.rank, self.max_error) = (needed, self.max_error.max(worst));
        }
        self.weights.subcols_mut(first, weights.ncols()).copy_from(&weights);
    }

    /// Drops the targets beyond the rank, and scales the rest so that their weights reach 1.
    fn trim(&mut self) {
        self.positions.truncate(self.positions.nrows(), self.rank);
        self.weights.truncate(self.rank, self.weights.ncols());
        self.normals = Mat::zeros(self.normals.nrows(), self.rank);
        for target in 0..self.rank {
            let largest =
                self.weights.row(target).iter().fold(f32::MIN_POSITIVE, |largest, weight| largest.max(weight.abs()));
            self.weights.row_mut(target).iter_mut().for_each(|weight| *weight /= largest);
            self.positions.col_as_slice_mut(target).iter_mut().for_each(|offset| *offset *= largest);
        }
    }
}

fn columns(basis: &[f32], rows: usize) -> MatRef<'_, f32> {
    MatRef::from_column_major_slice(basis, rows, basis.len() / rows)
}

/// Adds columns to `basis` until it gives each of `offsets` within `goal`.
fn grow(basis: &mut Vec<f32>, offsets: &Mat<f32>, goal: f32) {
    let rows = offsets.nrows();
    let known = columns(basis, rows);
    let mut rest = offsets - known * (known.transpose() * offsets);
    for column in 0..offsets.ncols() {
        // What is left at the level of rounding has no direction worth keeping.
        let noise = 16.0 * f32::EPSILON * longest(offsets.col_as_slice(column));
        if longest(rest.col_as_slice(column)) <= goal.max(noise) || basis.len() == rows * rows {
            continue;
        }
        // Projecting twice keeps the basis orthogonal in f32.
        let known = columns(basis, rows);
        let direction = rest.col(column) - known * (known.transpose() * rest.col(column));
        let direction = &direction / f64::from(direction.norm_l2());
        basis.extend(direction.iter());
        for later in column + 1..offsets.ncols() {
            let share = direction.transpose() * rest.col(later);
            add_scaled(rest.col_as_slice_mut(later), -share, &basis[basis.len() - rows..]);
        }
    }
}

/// The length of the longest of some vectors that lie side by side.
fn longest(vectors: &[f32]) -> f32 {
    let squared = |vector: &[f32; 3]| vector.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>();
    vectors.as_chunks().0.iter().map(squared).fold(0.0, f64::max).sqrt() as f32
}
