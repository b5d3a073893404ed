//! A cluster's quantised basis and weights, refined by alternating least squares.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use super::cluster_pca::ClusterPca;
use super::quantiser::Quantiser;
use crate::encode::linear::{gram, inverse, narrowed, product, widened};
use crate::reel::coding::basis::Curve;
use crate::reel::playback_cost::HEAD_TERMS;
use crate::reel::segment::MAX_INTEGER;
use crate::vector::dot;

/// `basis * weights` is exactly what the decoder will make of a cluster's offsets, up to rounding in `f32`.
#[derive(Clone)]
pub(super) struct Fit {
    /// How far a weight of 1 moves a trajectory.
    pub step: f64,
    /// The mean, and then the components.
    pub curves: Vec<Curve>,
    /// A column for each decoded curve. The first is the mean less the cluster's centre.
    pub basis: Mat<f32>,
    /// A column of integers for each node. The first row is the mean's, and is all ones.
    pub weights: Mat<f32>,
}

/// Rounding the basis may add a little more error than rounding the weights, as most of its integers are 0.
const BASIS_STEP: f64 = 1.2;
/// A basis step grows by up to this factor, if that makes its samples fit bytes.
const MAX_COARSENING: f64 = 1.7;

fn rounded(value: f32) -> f32 {
    const LIMIT: f32 = (MAX_INTEGER / 2) as f32;
    (value.clamp(-LIMIT, LIMIT) + 0.5f32.copysign(value)) as i32 as f32
}

impl Fit {
    /// Rounds the weights of `goal` on the leading `rank` components. [`refine`](Self::refine) must follow.
    pub fn start(pca: &ClusterPca, goal: &Mat<f32>, step: f64, rank: usize) -> Self {
        let step = step.max(pca.spectrum.energies[0].sqrt() / f64::from(1 << 22));
        let amounts = product(pca.spectrum.directions.subcols(0, rank).transpose(), goal.as_ref());
        let per_step = step.recip() as f32;
        let weights = Mat::from_fn(rank + 1, goal.ncols(), |row, node| {
            if row == 0 { 1.0 } else { rounded(amounts[(row - 1, node)] * per_step) }
        });
        Self { step, curves: Vec::new(), basis: Mat::new(), weights }
    }

    /// The fit of the cluster itself, after `rounds` of refinement.
    pub fn of(pca: &ClusterPca, quantiser: &Quantiser, step: f64, rank: usize, rounds: usize) -> Self {
        let mut fit = Self::start(pca, &pca.offsets, step, rank);
        (0..rounds).for_each(|_| fit.refine(pca, &pca.offsets, quantiser));
        fit.tidy();
        fit
    }

    /// Solves for the basis and quantises it, and then does the same for the weights.
    /// Each side makes up for what it can of the other's rounding.
    pub fn refine(&mut self, pca: &ClusterPca, goal: &Mat<f32>, quantiser: &Quantiser) {
        let squares = gram(self.weights.as_ref());
        let sums = widened(product(goal.as_ref(), self.weights.transpose()).as_ref());
        let mut exact = product(sums.as_ref(), inverse(&squares).as_ref());
        exact.col_as_slice_mut(0).iter_mut().zip(&pca.centre).for_each(|(value, centre)| *value += centre);
        let norms: Vec<f64> = (0..squares.nrows()).map(|index| squares[(index, index)].max(1.0).sqrt()).collect();
        let mut steps = quantiser.steps(&self.weights, &norms, self.step * BASIS_STEP);
        // After the mean and the head, a basis that only just exceeds a byte is not worth a second term.
        for (index, step) in steps.iter_mut().enumerate().skip(1 + HEAD_TERMS) {
            let byte_step = quantiser.byte_step(exact.col_as_slice(index));
            if (*step..*step * MAX_COARSENING).contains(&byte_step) {
                *step = byte_step;
            }
        }
        let quantise = |(index, &step): (usize, &f64)| quantiser.quantise(exact.col_as_slice(index), step);
        self.curves = steps.iter().enumerate().map(quantise).collect();
        self.basis = Mat::zeros(goal.nrows(), self.curves.len());
        for (index, curve) in self.curves.iter().enumerate() {
            let values = self.basis.col_as_slice_mut(index).iter_mut().zip(quantiser.decoded(curve));
            values
                .zip(&pca.centre)
                .for_each(|((out, value), centre)| *out = (value - if index == 0 { *centre } else { 0.0 }) as f32);
        }

        let rank = self.rank();
        let components = self.basis.subcols(1, rank).transpose();
        let solver = narrowed(product(inverse(&gram(components)).as_ref(), widened(components).as_ref()).as_ref());
        let (amounts, of_mean) =
            (product(solver.as_ref(), goal.as_ref()), product(solver.as_ref(), self.basis.subcols(0, 1)));
        for node in 0..goal.ncols() {
            let exact = amounts.col_as_slice(node).iter().zip(of_mean.col_as_slice(0));
            self.weights.col_as_slice_mut(node)[1..]
                .iter_mut()
                .zip(exact)
                .for_each(|(weight, (amount, mean))| *weight = rounded(amount - mean));
        }
    }

    pub fn rank(&self) -> usize {
        self.weights.nrows() - 1
    }

    /// Drops the components that move nothing, and puts the others in order of importance.
    pub fn tidy(&mut self) {
        let importance = |index: usize| self.basis.col(index).norm_l2() * self.weights.row(index).norm_l2();
        let mut order: Vec<(usize, f32)> =
            (1..=self.rank()).map(|index| (index, importance(index))).filter(|entry| entry.1 > 0.0).collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        order.insert(0, (0, 0.0));
        self.curves = order.iter().map(|entry| std::mem::take(&mut self.curves[entry.0])).collect();
        self.basis = Mat::from_fn(self.basis.nrows(), order.len(), |row, index| self.basis[(row, order[index].0)]);
        self.weights =
            Mat::from_fn(order.len(), self.weights.ncols(), |index, node| self.weights[(order[index].0, node)]);
    }

    /// Calls `visit` with each member's index, and its source trajectory less the decoded one.
    pub fn errors(&self, pca: &ClusterPca, mut visit: impl FnMut(usize, &[f32])) {
        const BLOCK: usize = 64;
        let mut block = Mat::zeros(self.basis.nrows(), BLOCK);
        for first in (0..pca.nodes.len()).step_by(BLOCK) {
            let count = BLOCK.min(pca.nodes.len() - first);
            (0..count).for_each(|column| {
                block.col_as_slice_mut(column).copy_from_slice(pca.offsets.col_as_slice(first + column))
            });
            matmul(
                block.subcols_mut(0, count),
                Accum::Add,
                &self.basis,
                self.weights.subcols(first, count),
                -1.0,
                Par::Seq,
            );
            (0..count).for_each(|column| visit(first + column, block.col_as_slice(column)));
        }
    }

    /// The sum of the squared errors, with each row counted once.
    pub fn squares(&self, pca: &ClusterPca) -> f64 {
        let mut sum = 0.0;
        self.errors(pca, |_, error| sum += f64::from(dot(error, error)));
        sum
    }
}
