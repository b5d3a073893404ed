//! The weights section, after Coddyac: node by node along the traversal, each weight predicted by the
//! parallelograms that end at its node.

mod predict;
mod stencil;
mod table;
mod transfer;

use predict::{LmsMixer, OffsetFilter};
use stencil::Stencil;
pub(crate) use table::{Prediction, WeightTable};
use transfer::Transfers;

use super::basis::Samples;
use super::entropy::Coder;
use super::fixed::UNIT;
use super::layout::Layout;
use super::values::{MissEstimator, Values, level, miss};
use crate::error::Result;

/// Where learning starts: for the first component, the next three, and the rest.
const FIRST_ESTIMATORS: [[i16; 8]; 3] =
    [[5, 3, 5, 4, 2, 0, -2, 0], [6, 8, 7, 2, 0, 1, -1, 1], [11, 7, 12, -1, 5, 1, -2, -1]];
/// Where learning starts, from small misses to large.
const FIRST_MIXERS: [[i64; 4]; 4] = [[10, 9, 0, 4], [12, 5, -2, 4], [13, 3, -2, 4], [11, 3, -3, 4]];

/// The weight that is about to be coded. An encoder may pick a cheaper one that is good enough.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "encode"), expect(dead_code, reason = "a reader takes its weights from the stream"))]
pub(crate) struct Upcoming {
    pub node: usize,
    pub component: usize,
    /// In fixed point.
    pub prediction: i64,
    /// The [`level`] of the expected miss.
    pub estimate: i32,
}

/// Codes the weights for `clusters`, which hold each cluster's mean and components.
/// A writer gets each weight from `choose`, in coding order.
pub(crate) fn code(
    coder: &mut impl Coder,
    layout: &Layout,
    clusters: &[Vec<Samples>],
    prediction: Prediction,
    threads: usize,
    choose: impl FnMut(Upcoming) -> i32,
) -> Result<WeightTable> {
    let kinds = [Prediction::None, Prediction::Within, Prediction::Projected, Prediction::Shared];
    let prediction = kinds[coder.raw(2, prediction as u32) as usize];
    let transfers = Stencil::transfers(layout, clusters, prediction);
    transfers.ahead_of(threads, || code_nodes(coder, layout, clusters, prediction, &transfers, choose))
}

fn code_nodes(
    coder: &mut impl Coder,
    layout: &Layout,
    clusters: &[Vec<Samples>],
    prediction: Prediction,
    transfers: &Transfers<'_>,
    mut choose: impl FnMut(Upcoming) -> i32,
) -> Result<WeightTable> {
    let mut starts = vec![0];
    for &label in &layout.labels {
        starts.push(starts[starts.len() - 1] + clusters[label as usize].len() - 1);
    }
    let weights = vec![0; starts[layout.labels.len()]];
    let mut table = WeightTable { weights, starts, is_shared: prediction == Prediction::Shared };
    let mut misses = vec![0u32; table.weights.len()];
    // The running mean of the misses of each component of each cluster.
    let mut mean_miss: Vec<Vec<u32>> = clusters.iter().map(|curves| vec![0; curves.len() - 1]).collect();
    let mut seen = vec![0u32; clusters.len()];

    let mut stencil = Stencil::new(layout, transfers, prediction);
    let mut values = Values::default();
    let mut estimators = [(); 3].map(|()| FIRST_ESTIMATORS.map(MissEstimator::new));
    let mut mixers = [(); 3].map(|()| FIRST_MIXERS.map(LmsMixer::new));
    let mut nearby = Vec::new();
    for (node, &label) in layout.labels.iter().enumerate() {
        let (start, mean_miss) = (table.starts[node], &mut mean_miss[label as usize]);
        if mean_miss.is_empty() {
            continue;
        }
        coder.check()?;
        let parallelograms = stencil.gather(&table, node).min(2);
        // The misses of the neighbours in this cluster, with the mean miss as one more.
        nearby.clone_from(mean_miss);
        let (mut neighbour_count, mut on_border) = (1, 0);
        for &other in layout.graph.earlier(node) {
            if layout.labels[other as usize] == label {
                nearby.iter_mut().zip(&misses[table.starts[other as usize]..]).for_each(|(sum, miss)| *sum += miss);
                neighbour_count += 1;
            } else {
                on_border = UNIT;
            }
        }
        let rate = (seen[label as usize] + 1).ilog2();
        let is_first = seen[label as usize] == 0;
        seen[label as usize] = (seen[label as usize] + 1).min(31);

        let mut offset = OffsetFilter::new();
        // How this node's misses have compared with the mean ones, lately and over all components.
        let (mut recent_ratio, mut mean_ratio, mut last_miss) = (0, 0, 16 << 8);
        for (component, predictions) in stencil.predictions.iter().enumerate() {
            if is_first {
                (mean_miss[component], nearby[component]) = (last_miss, last_miss);
            }
            let base = level(mean_miss[component]);
            let (correction, log_deviation) = offset.predict(predictions.slopes);
            let inputs = [
                correction,
                predictions.neighbours - predictions.parallelogram,
                predictions.far_corners + predictions.parallelogram - 2 * predictions.neighbours,
                -predictions.neighbours.clamp((-UNIT).into(), UNIT.into()),
            ];
            let size =
                [6 * UNIT + UNIT / 2, 7 * UNIT + UNIT / 4, 8 * UNIT + UNIT / 2].partition_point(|&edge| edge <= base);
            let mixer = &mut mixers[parallelograms][size];
            let prediction = predictions.parallelogram + mixer.predict(&inputs);

            let hints = [
                level(nearby[component] / neighbour_count) - base,
                recent_ratio,
                mean_ratio,
                log_deviation - base,
                level(miss(0, inputs[1]) + mean_miss[component] / 2) - base,
                on_border,
                (base - 8 * UNIT) / 2,
                UNIT,
            ];
            let estimator = &mut estimators[parallelograms][component.div_ceil(3).min(2)];
            let estimate = estimator.estimate(base, hints);
            let weight =
                values.code(coder, choose(Upcoming { node, component, prediction, estimate }), prediction, estimate);

            let (exact, missed) = (i64::from(weight) * i64::from(UNIT), miss(weight, prediction));
            estimator.learn(missed);
            mixer.learn(&inputs, exact - prediction);
            offset.learn(exact - predictions.parallelogram - correction);
            let log_residual_ratio = level(missed + mean_miss[component] / 2) - base - UNIT / 2;
            recent_ratio = (recent_ratio + log_residual_ratio) >> 1;
            mean_ratio += (log_residual_ratio - mean_ratio) >> 3;
            last_miss = (last_miss + missed) / 2;
            mean_miss[component] = mean_miss[component] - (mean_miss[component] >> rate) + (missed >> rate);
            table.weights[start + component] = weight;
            misses[start + component] = missed;
        }
    }
    coder.check()?;
    Ok(table)
}
