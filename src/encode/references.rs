//! Chooses how each curve of a basis is predicted: from which earlier curves, and from its own past.
//!
//! Neighbouring clusters move alike, so an eigentrajectory is often close to a sum of a few earlier
//! ones. Those are found by forward selection, with each coefficient weighted by how much it costs.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::linear::{inverse, product};
use super::settings::BasisCoding;
use crate::reel::coding::basis::{Curve, Predictor, Reference};
use crate::reel::coding::fixed::{UNIT, log2};
use crate::vector::{add_scaled, dot};

/// How far back references are looked for.
const WINDOW: usize = 1024;
/// About what a reference costs to store, in bits.
const REFERENCE_BITS: f32 = 20.0;
const TAPS_BITS: f32 = 28.0;
/// The variance below which a better prediction of an integer saves little.
const FLOOR: f32 = 0.25;

fn flattened(curve: &Curve) -> Vec<f32> {
    curve.coefficients.as_flattened().iter().map(|&value| value as f32).collect()
}

/// What `predictor` leaves of `values`, which are triples.
fn remainder(values: &[f32], predictor: Predictor) -> Vec<f32> {
    let left = |at: usize| {
        let taps = predictor.taps(at / 3).into_iter().zip(1..=at / 3);
        values[at]
            - taps.map(|(tap, back)| tap as f32 * values[at - 3 * back]).sum::<f32>()
                / (1 << Predictor::TAP_BITS) as f32
    };
    (0..values.len()).map(left).collect()
}

/// For each value, the inverse of the variance around it.
fn precisions(values: &[f32]) -> Vec<f32> {
    let energies: Vec<f32> = values.chunks(3).map(|triple| dot(triple, triple)).collect();
    let around = |index: usize| {
        let reach = if index < 8 { index.min(1) } else { 2 };
        let window = &energies[index - reach..energies.len().min(index + reach + 1)];
        [(FLOOR + window.iter().sum::<f32>() / (3 * window.len()) as f32).recip(); 3]
    };
    (0..energies.len()).flat_map(around).collect()
}

/// About the bits that `values` take, up to a constant.
fn cost(values: &[f32]) -> f32 {
    let bits = |triple: &[f32]| log2((64.0 * triple.iter().map(|value| value.abs()).sum::<f32>()) as u64 + 48) as f32;
    3.0 * values.chunks(3).map(bits).sum::<f32>() / UNIT as f32
}

/// The linear predictor with the least weighted squared error.
fn fitted_taps(values: &[f32], precisions: &[f32]) -> Predictor {
    let (mut gram, mut sums) = (Mat::<f64>::zeros(4, 4), [0.0; 4]);
    for at in 12..values.len() {
        let past = [1, 2, 3, 4].map(|back| f64::from(values[at - 3 * back]));
        for row in 0..4 {
            let weighted = past[row] * f64::from(precisions[at]);
            sums[row] += weighted * f64::from(values[at]);
            (0..=row).for_each(|column| gram[(row, column)] += weighted * past[column]);
        }
    }
    // Rounded as running sums, so that the errors cancel on a smooth curve.
    let (inverse, unit, mut carry) = (inverse(&gram), f64::from(1 << Predictor::TAP_BITS), 0.0);
    Predictor::Taps([0, 1, 2, 3].map(|row| {
        let exact = carry + unit * (0..4).map(|column| inverse[(row, column)] * sums[column]).sum::<f64>();
        carry = exact - exact.round();
        exact.round().clamp(-8.0 * unit, 8.0 * unit) as i32
    }))
}

fn best_predictor(values: &[f32], coding: BasisCoding) -> Predictor {
    let scored = |predictor| (predictor, cost(&remainder(values, predictor)));
    let cobra =
        (1..=4).map(|order| scored(Predictor::Order(order))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    if coding == BasisCoding::Cobra {
        return cobra.0;
    }
    let fitted = scored(fitted_taps(values, &precisions(&remainder(values, cobra.0))));
    if coding == BasisCoding::Lpc || fitted.1 + TAPS_BITS < cobra.1 { fitted.0 } else { cobra.0 }
}

/// A curve that was chosen as a reference, as one column of a QR decomposition.
struct Chosen {
    index: usize,
    /// Its column of Q.
    unit: Vec<f32>,
    /// Its column of R.
    factors: Vec<f32>,
    /// How much of the predicted curve lies along `unit`.
    share: f32,
}

/// Curves as columns, after one predictor, and their squares.
struct Candidates([Mat<f32>; 2]);

impl Candidates {
    fn new(curves: &[Vec<f32>], predictor: Predictor) -> Self {
        let mut values = Mat::zeros(curves[0].len(), curves.len());
        for (index, curve) in curves.iter().enumerate() {
            values.col_as_slice_mut(index).copy_from_slice(&remainder(curve, predictor));
        }
        let squares = Mat::from_fn(values.nrows(), values.ncols(), |row, column| values[(row, column)].powi(2));
        Self([values, squares])
    }

    /// Selects references for the first `precisions.len()` values of the curve at `index`.
    fn select(&self, index: usize, precisions: &[f32]) -> Vec<Reference> {
        let (length, first) = (precisions.len(), index.saturating_sub(WINDOW));
        let [values, squares] =
            self.0.each_ref().map(|matrix| matrix.submatrix(0, first, length, index - first).transpose());
        let column = |index: usize| self.0[0].col_as_slice(index)[..length].to_vec();
        let weighted = |vector: &[f32]| Mat::from_fn(length, 1, |row, _| vector[row] * precisions[row]);
        let against =
            |matrix: MatRef<'_, f32>, vector: &Mat<f32>| product(matrix, vector.as_ref()).col_as_slice(0).to_vec();

        let mut left = column(index);
        let mut overlaps = against(values, &weighted(&left));
        let full_norms = against(squares, &weighted(&vec![1.0; length]));
        let mut norms = full_norms.clone();
        let floor = FLOOR * precisions.iter().sum::<f32>();
        let variance = |left: &[f32]| (dot(weighted(left).col_as_slice(0), left) + floor) / length as f32;
        let mut chosen: Vec<Chosen> = Vec::new();
        while chosen.len() < Reference::MAX_COUNT {
            let gain = |other: usize| {
                if norms[other] > 1e-5 * full_norms[other] { overlaps[other].powi(2) / norms[other] } else { 0.0 }
            };
            let best = (0..norms.len()).map(|other| (other, gain(other))).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((best, _)) = best.filter(|best| 0.72 * best.1 > REFERENCE_BITS * variance(&left)) else { break };
            let (mut unit, mut factors) = (column(first + best), Vec::<f32>::new());
            for Chosen { unit: earlier, .. } in &chosen {
                factors.push((0..length).map(|at| unit[at] * earlier[at] * precisions[at]).sum());
                add_scaled(&mut unit, -factors[factors.len() - 1], earlier);
            }
            let norm = dot(weighted(&unit).col_as_slice(0), &unit).sqrt();
            norms[best] = 0.0;
            if norm * norm <= 1e-6 * full_norms[best] {
                continue;
            }
            unit.iter_mut().for_each(|value| *value /= norm);
            factors.push(norm);
            let probe = weighted(&unit);
            let share = dot(probe.col_as_slice(0), &left);
            add_scaled(&mut left, -share, &unit);
            for ((overlap, norm), cosine) in overlaps.iter_mut().zip(&mut norms).zip(against(values, &probe)) {
                (*overlap, *norm) = (*overlap - share * cosine, *norm - cosine * cosine);
            }
            chosen.push(Chosen { index: first + best, unit, factors, share });
        }

        // Back-substitution, rounding as it goes, so that the earlier gains make up for the later ones.
        let (noise, mut references) = (variance(&left).sqrt(), Vec::new());
        while let Some(Chosen { index: other, factors, share, .. }) = chosen.pop() {
            let norm = factors[chosen.len()];
            let shift = (norm / (3.0 * noise)).log2().round().clamp(0.0, Reference::MAX_SHIFT as f32);
            let limit = Reference::MAX_GAIN as f32;
            let gain = (share / norm * shift.exp2()).round().clamp(-limit, limit);
            chosen.iter_mut().zip(factors).for_each(|(earlier, factor)| earlier.share -= factor * gain / shift.exp2());
            if gain != 0.0 {
                references.push(Reference { gap: (index - 1 - other) as u32, gain: gain as i32, shift: shift as u32 });
            }
        }
        references.reverse();
        references
    }
}

/// Sets the references and the predictor of `curves`, which are in coding order. `in_time` says how curves of
/// samples may be predicted, and is `None` for coefficients. Each of the `passes` weights by what the last one left.
pub(crate) fn choose(curves: &mut [&mut Curve], in_time: Option<BasisCoding>, passes: usize) {
    let all: Vec<Vec<f32>> = curves.iter().map(|curve| flattened(curve)).collect();
    let candidates: [std::sync::OnceLock<Candidates>; 5] = Default::default();
    curves.par_iter_mut().enumerate().for_each(|(index, curve)| {
        let own = &all[index][..3 * curve.used()];
        let mut left = own.to_vec();
        let passes = if index > 0 && !own.is_empty() { passes } else { 0 };
        for _ in 0..passes {
            let predictor = in_time.map_or(Predictor::Order(0), |_| best_predictor(&left, BasisCoding::Cobra));
            let Predictor::Order(order) = predictor else { break };
            let candidates = candidates[order].get_or_init(|| Candidates::new(&all, predictor));
            curve.references = candidates.select(index, &precisions(&remainder(&left, predictor)));
            left.copy_from_slice(own);
            for Reference { gap, gain, shift } in &curve.references {
                add_scaled(&mut left, -*gain as f32 / (*shift as f32).exp2(), &all[index - 1 - *gap as usize]);
            }
            if curve.references.is_empty() {
                break;
            }
        }
        curve.predictor = in_time.map_or(Predictor::Order(0), |coding| best_predictor(&left, coding));
    });
}
