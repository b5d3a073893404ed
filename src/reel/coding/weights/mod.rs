//! The weights section, after Coddyac: node by node along the traversal, each weight predicted by the
//! parallelograms that end at its node.

mod predict;
mod stencil;
mod transfer;

use predict::{Mix, Offset};
use stencil::Stencil;
use transfer::Transfers;

use super::Layout;
use super::basis::Samples;
use super::entropy::Coder;
use super::fixed::UNIT;
use super::values::{Spread, Values, level, miss};
use crate::error::Result;

/// Where learning starts: for the first component, the next three, and the rest.
const FIRST_SPREADS: [[i16; 8]; 3] =
    [[5, 3, 5, 4, 2, 0, -2, 0], [6, 8, 7, 2, 0, 1, -1, 1], [11, 7, 12, -1, 5, 1, -2, -1]];
/// Where learning starts, from small misses to large.
const FIRST_MIXES: [[i64; 4]; 4] = [[10, 9, 0, 4], [12, 5, -2, 4], [13, 3, -2, 4], [11, 3, -3, 4]];

/// Which neighbours predict a node's weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prediction {
    /// None do.
    None,
    /// Those in its own cluster.
    Within,
    /// All, with the weights of other clusters projected into its basis.
    Projected,
    /// All, as they are: weights mean the same in every cluster, as a rest position does.
    Shared,
}

/// The weights of every node, each with its cluster's rank.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    starts: Vec<usize>,
    weights: Vec<i32>,
    /// Whether they were coded as [`Prediction::Shared`], and so are to be centred in each cluster.
    pub is_shared: bool,
}

impl Table {
    #[inline]
    pub fn of(&self, node: usize) -> &[i32] {
        &self.weights[self.starts[node]..self.starts[node + 1]]
    }
}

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
) -> Result<Table> {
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
) -> Result<Table> {
    let mut starts = vec![0];
    for &label in &layout.labels {
        starts.push(starts[starts.len() - 1] + clusters[label as usize].len() - 1);
    }
    let mut table =
        Table { weights: vec![0; starts[layout.labels.len()]], starts, is_shared: prediction == Prediction::Shared };
    let mut misses = vec![0u32; table.weights.len()];
    // The running mean of the misses of each component of each cluster.
    let mut usual: Vec<Vec<u32>> = clusters.iter().map(|curves| vec![0; curves.len() - 1]).collect();
    let mut seen = vec![0u32; clusters.len()];

    let mut stencil = Stencil::new(layout, transfers, prediction);
    let mut values = Values::default();
    let mut spreads = [(); 3].map(|()| FIRST_SPREADS.map(Spread::new));
    let mut mixes = [(); 3].map(|()| FIRST_MIXES.map(Mix::new));
    let mut nearby = Vec::new();
    for (node, &label) in layout.labels.iter().enumerate() {
        let (start, usual) = (table.starts[node], &mut usual[label as usize]);
        if usual.is_empty() {
            continue;
        }
        coder.check()?;
        let parallelograms = stencil.gather(&table, node).min(2);
        // The misses of the neighbours in this cluster, with the usual miss as one more.
        nearby.clone_from(usual);
        let (mut voices, mut foreign) = (1, 0);
        for &other in layout.graph.earlier(node) {
            if layout.labels[other as usize] == label {
                nearby.iter_mut().zip(&misses[table.starts[other as usize]..]).for_each(|(sum, miss)| *sum += miss);
                voices += 1;
            } else {
                foreign = UNIT;
            }
        }
        let rate = (seen[label as usize] + 1).ilog2();
        let is_first = seen[label as usize] == 0;
        seen[label as usize] = (seen[label as usize] + 1).min(31);

        let mut offset = Offset::new();
        // How this node's misses have compared with the usual ones, lately and over all components.
        let (mut lately, mut overall, mut last_miss) = (0, 0, 16 << 8);
        for (component, evidence) in stencil.evidence.iter().enumerate() {
            if is_first {
                (usual[component], nearby[component]) = (last_miss, last_miss);
            }
            let base = level(usual[component]);
            let (correction, doubt) = offset.predict(evidence.slopes);
            let inputs = [
                correction,
                evidence.neighbours - evidence.parallelogram,
                evidence.behind + evidence.parallelogram - 2 * evidence.neighbours,
                -evidence.neighbours.clamp((-UNIT).into(), UNIT.into()),
            ];
            let size =
                [6 * UNIT + UNIT / 2, 7 * UNIT + UNIT / 4, 8 * UNIT + UNIT / 2].partition_point(|&edge| edge <= base);
            let mix = &mut mixes[parallelograms][size];
            let prediction = evidence.parallelogram + mix.predict(&inputs);

            let hints = [
                level(nearby[component] / voices) - base,
                lately,
                overall,
                doubt - base,
                level(miss(0, inputs[1]) + usual[component] / 2) - base,
                foreign,
                (base - 8 * UNIT) / 2,
                UNIT,
            ];
            let spread = &mut spreads[parallelograms][component.div_ceil(3).min(2)];
            let estimate = spread.estimate(base, hints);
            let weight =
                values.code(coder, choose(Upcoming { node, component, prediction, estimate }), prediction, estimate);

            let (exact, missed) = (i64::from(weight) * i64::from(UNIT), miss(weight, prediction));
            spread.learn(missed);
            mix.learn(&inputs, exact - prediction);
            offset.learn(exact - evidence.parallelogram - correction);
            let surprise = level(missed + usual[component] / 2) - base - UNIT / 2;
            (lately, overall) = ((lately + surprise) >> 1, overall + ((surprise - overall) >> 3));
            last_miss = (last_miss + missed) / 2;
            usual[component] = usual[component] - (usual[component] >> rate) + (missed >> rate);
            (table.weights[start + component], misses[start + component]) = (weight, missed);
        }
    }
    coder.check()?;
    Ok(table)
}
