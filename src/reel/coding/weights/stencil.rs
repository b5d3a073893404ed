//! Gathers what the earlier nodes around a node say about each of its weights.

use super::table::{Prediction, WeightTable};
use super::transfer::Transfers;
use crate::reel::coding::basis::Samples;
use crate::reel::coding::fixed::FRACTION;
use crate::reel::coding::layout::Layout;

/// What the neighbours predict for one weight, in fixed point.
#[derive(Clone, Copy, Default)]
pub(super) struct Predictions {
    /// The mean of the parallelograms, or without any, of the neighbours.
    pub parallelogram: i64,
    /// The mean of the neighbours.
    pub neighbours: i64,
    /// The mean of the parallelograms' far corners.
    pub far_corners: i64,
    /// The differences along the first parallelogram's two diagonals.
    pub slopes: [i64; 2],
}

pub(super) struct Stencil<'a> {
    layout: &'a Layout,
    prediction: Prediction,
    transfers: &'a Transfers<'a>,
    /// The latest node of each cluster.
    latest: Vec<Option<u32>>,
    /// The nodes that have been restated for the current one, and their weights, one after another.
    fetched: Vec<u32>,
    weights: Vec<i64>,
    pub predictions: Vec<Predictions>,
}

impl<'a> Stencil<'a> {
    /// The maps that a stencil needs, in the order in which [`gather`](Self::gather) fetches.
    pub fn transfers(layout: &Layout, clusters: &'a [Vec<Samples>], prediction: Prediction) -> Transfers<'a> {
        let (graph, cluster_of) = (&*layout.graph, |node: usize| layout.labels[node] as usize);
        let projects = |&node: &usize| prediction == Prediction::Projected && clusters[cluster_of(node)].len() > 1;
        let pairs = (0..graph.node_count()).filter(projects).flat_map(|node| {
            let others = graph.earlier(node).iter().chain(graph.parallelograms.of(node as u32).as_flattened());
            others.map(move |&other| (cluster_of(other as usize), cluster_of(node)))
        });
        Transfers::new(clusters, pairs.filter(|(from, to)| from != to))
    }

    pub fn new(layout: &'a Layout, transfers: &'a Transfers<'a>, prediction: Prediction) -> Self {
        let latest = vec![None; layout.cluster_count()];
        Self {
            layout,
            prediction,
            transfers,
            latest,
            fetched: Vec::new(),
            weights: Vec::new(),
            predictions: Vec::new(),
        }
    }

    /// Where `other`'s weights in the basis of `cluster` start, if they can be had.
    fn fetch(&mut self, table: &WeightTable, other: u32, cluster: usize) -> Option<usize> {
        let rank = self.predictions.len();
        if let Some(index) = self.fetched.iter().position(|&node| node == other) {
            return Some(index * rank);
        }
        let (start, source, weights) =
            (self.weights.len(), self.layout.labels[other as usize] as usize, table.of(other as usize));
        if source == cluster || self.prediction == Prediction::Shared {
            self.weights.extend(weights.iter().take(rank).map(|&weight| i64::from(weight) << FRACTION));
            self.weights.resize(start + rank, 0);
        } else {
            let transfer = self.transfers.get(source, cluster)?;
            self.weights.resize(start + rank, 0);
            transfer.apply(weights, &mut self.weights[start..]);
        }
        self.fetched.push(other);
        Some(start)
    }

    /// Fills the predictions for `node`, and returns the number of parallelograms in it.
    pub fn gather(&mut self, table: &WeightTable, node: usize) -> usize {
        let (graph, cluster) = (&*self.layout.graph, self.layout.labels[node] as usize);
        self.predictions.clear();
        self.predictions.resize(table.of(node).len(), Predictions::default());
        self.fetched.clear();
        self.weights.clear();
        let latest = self.latest[cluster].replace(node as u32);
        if self.prediction == Prediction::None {
            return 0;
        }

        for &other in graph.earlier(node) {
            self.fetch(table, other, cluster);
        }
        if let Some(latest) = latest.filter(|_| self.fetched.is_empty()) {
            self.fetch(table, latest, cluster);
        }
        let (rank, neighbours) = (self.predictions.len(), self.fetched.len());
        for weights in self.weights.chunks_exact(rank) {
            self.predictions.iter_mut().zip(weights).for_each(|(predictions, weight)| predictions.neighbours += weight);
        }
        let mut count = 0;
        for corners in graph.parallelograms.of(node as u32) {
            let [Some(a), Some(b), Some(c)] = corners.map(|corner| self.fetch(table, corner, cluster)) else {
                continue;
            };
            let [a, b, c] = [a, b, c].map(|start| &self.weights[start..start + rank]);
            for (((predictions, a), b), c) in self.predictions.iter_mut().zip(a).zip(b).zip(c) {
                predictions.parallelogram += a + b - c;
                predictions.far_corners += c;
                if count == 0 {
                    predictions.slopes = [a - b, a + b - 2 * c];
                }
            }
            count += 1;
        }
        // Means are taken by multiplying, which is quicker than dividing.
        let [per_neighbour, per_parallelogram] = [neighbours, count].map(|count| (1 << 24) / count.max(1) as i64);
        for (index, predictions) in self.predictions.iter_mut().enumerate() {
            predictions.neighbours = (predictions.neighbours * per_neighbour + (1 << 23)) >> 24;
            if count > 0 {
                predictions.parallelogram = (predictions.parallelogram * per_parallelogram + (1 << 23)) >> 24;
                predictions.far_corners = (predictions.far_corners * per_parallelogram + (1 << 23)) >> 24;
            } else {
                (predictions.parallelogram, predictions.far_corners) = (predictions.neighbours, predictions.neighbours);
                if neighbours > 1 {
                    predictions.slopes[0] = self.weights[index] - self.weights[rank + index];
                }
            }
        }
        count
    }
}
