//! Finds the coarsest fit of a cluster that keeps every vertex of every row within a distance.
//!
//! Least squares leaves a few errors far above the rest, and a finer step would pay for those
//! everywhere. So the goal of the fit is pushed against them, which spreads the error, and what
//! still sticks out is mended by moving single weights. The step shrinks only when both fail.

use super::cluster_pca::{ClusterPca, step_for};
use super::fit::Fit;
use super::quantiser::Quantiser;
use super::trajectory::{peak, squared_lengths};
use crate::encode::progress::Progress;
use crate::reel::coding::basis::Domain;
use crate::vector::add_scaled;

/// The first try has this ratio of the bound to the root of the mean squared error. A lower one would
/// save little more, and make the surface as a whole noisier.
const FIRST_PEAK_TO_MEAN: f64 = 2.3;
/// Errors are pushed against from this share of the bound on,
const PUSH_FROM: f32 = 0.8;
/// by this many times their excess,
const PUSH_GAIN: f32 = 1.5;
/// and this much of each push is left after a round.
const PUSH_DECAY: f32 = 0.9;
/// Mending is tried once no error is over this many times the bound, and half the members are within it.
const MENDABLE: f32 = 1.8;

/// Moves one member's weights, a step at a time, until its error is within `bound`. False if that fails.
fn mend(fit: &mut Fit, member: usize, error: &mut [f32], bound: f32) -> bool {
    const TRIED: usize = 6;
    let (rows, limit, per_limit) = (error.len() / 3, bound * bound, bound.powi(-2));
    let excess = |squared: f32| (squared * per_limit - 0.85).max(0.0);
    for _ in 0..2 * fit.rank() + 1 {
        if peak(error, 0.0, error) <= limit {
            return true;
        }
        let over: Vec<(usize, f32)> =
            squared_lengths(error, 0.0, error).map(excess).enumerate().filter(|entry| entry.1 > 0.0).collect();
        let slope = |index: usize| {
            let direction = fit.basis.col_as_slice(index);
            let along =
                |row: usize| (0..3).map(|axis| error[axis * rows + row] * direction[axis * rows + row]).sum::<f32>();
            (index, over.iter().map(|&(row, excess)| excess * along(row)).sum::<f32>())
        };
        let mut slopes: Vec<(usize, f32)> = (1..=fit.rank()).map(slope).collect();
        slopes.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        // From 64 to 128, a float's bits rise evenly with its value. A sum of those integers vectorises.
        let fixed_point = |value: f32| u64::from((value.min(64.0) + 64.0).to_bits() - 64f32.to_bits());
        let penalty = |factor: f32, index: usize| {
            let lengths = squared_lengths(error, factor, fit.basis.col_as_slice(index));
            lengths.map(|squared| fixed_point(excess(squared).powi(2))).sum::<u64>()
        };
        let moves =
            slopes.iter().take(TRIED).map(|&(index, slope)| (penalty(-slope.signum(), index), index, slope.signum()));
        let best = moves.min_by_key(|&(after, ..)| after);
        let Some((_, index, change)) = best.filter(|&(after, ..)| after < penalty(0.0, 0)) else {
            return false;
        };
        fit.weights[(index, member)] += change;
        add_scaled(error, -change, fit.basis.col_as_slice(index));
    }
    false
}

/// The fit with its `worst` members mended, if all of them can be.
fn mended(fit: &Fit, pca: &ClusterPca, worst: &[(f32, usize)], bound: f32) -> Option<Fit> {
    let mut fit = fit.clone();
    for &(_, member) in worst {
        let mut error = pca.offsets.col_as_slice(member).to_vec();
        (0..=fit.rank())
            .for_each(|index| add_scaled(&mut error, -fit.weights[(index, member)], fit.basis.col_as_slice(index)));
        if !mend(&mut fit, member, &mut error, bound) {
            return None;
        }
    }
    fit.tidy();
    Some(fit)
}

/// Moves a member's `goal` against the rows of its `error` that are near the bound, or over it.
fn push(goal: &mut [f32], error: &[f32], bound: f32) {
    let (rows, from) = (error.len() / 3, PUSH_FROM * bound);
    for (row, squared) in squared_lengths(error, 0.0, error).enumerate() {
        if squared > from * from {
            let length = squared.sqrt();
            let share = PUSH_GAIN * (length - from).min(bound) / length;
            (0..3).for_each(|axis| goal[axis * rows + row] += share * error[axis * rows + row]);
        }
    }
}

/// Lets a `goal` that was pushed fall back towards its `source`.
fn relax(goal: &mut [f32], source: &[f32]) {
    for (goal, source) in goal.iter_mut().zip(source) {
        *goal = source + PUSH_DECAY * (*goal - source);
    }
}

/// `None` if no step meets the bound, as when a dictionary lacks something, or if the work is cancelled.
/// `rounds` is the patience at each step.
pub(super) fn fit_within(
    pca: &ClusterPca,
    quantiser: &Quantiser,
    bound: f32,
    rounds: usize,
    progress: &Progress,
) -> Option<Fit> {
    let (rows, members) = (pca.rows(), pca.nodes.len());
    let mean_square = (f64::from(bound) / FIRST_PEAK_TO_MEAN).powi(2);
    let mut step = step_for(std::slice::from_ref(pca), mean_square * (rows * members) as f64);
    let mut goal = pca.offsets.clone();
    let mut pushed = vec![false; members];
    // A finer step cannot make up for what a dictionary lacks.
    let attempts = if matches!(quantiser.domain, Domain::Dictionary(_)) { 10 } else { 48 };
    for attempt in 0..attempts {
        progress.check().ok()?;
        let mut fit = Fit::start(pca, &goal, step, pca.rank(step));
        let mut least_peak = f32::INFINITY;
        for _ in 0..rounds {
            fit.refine(pca, &goal, quantiser);
            let mut worst = Vec::new();
            fit.errors(pca, |member, error| {
                let (largest, goal) = (peak(error, 0.0, error).sqrt(), goal.col_as_slice_mut(member));
                if largest > bound || largest.is_nan() {
                    worst.push((largest, member));
                }
                if pushed[member] {
                    relax(goal, pca.offsets.col_as_slice(member));
                }
                if largest > PUSH_FROM * bound {
                    pushed[member] = true;
                    push(goal, error, bound);
                }
            });
            worst.sort_by(|a, b| b.0.total_cmp(&a.0));
            let largest = worst.first().map_or(bound, |worst| worst.0) / bound;
            if largest < MENDABLE
                && 2 * worst.len() <= members + 1
                && let Some(fit) = mended(&fit, pca, &worst, bound)
            {
                return Some(fit);
            }
            least_peak = least_peak.min(largest);
        }
        // The further off it is, and the longer it has been, the larger the stride.
        step *= if attempt > 16 { 0.7 } else { 0.92 * f64::from(1.3 / least_peak).sqrt().clamp(0.7, 1.0) };
    }
    None
}
