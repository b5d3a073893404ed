//! Groups trajectories so that a few components rebuild each group, after Sattler, Sarlette and Klein.
//!
//! From k-means++ seeds, it alternates between a PCA of each cluster and moving each node to the
//! cluster that rebuilds it best. It works on each trajectory's leading global components.

use std::cmp::Reverse;

use faer::Mat;
use rayon::prelude::*;

use crate::encode::kmeans::{self, Seeding, squared_distance};
use crate::encode::linear::{Spectrum, product};
use crate::encode::progress::Progress;
use crate::error::Result;
use crate::random::Random;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::layout::members;

/// A column for each node: its trajectory in the leading components of all trajectories.
pub(super) struct Features(Mat<f32>);

/// One phase of the iteration.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phase {
    pub rank: usize,
    /// It stops after this many rounds, or once no more than `settled` of the nodes move in one.
    pub rounds: usize,
    pub settled: f64,
    /// How much of the one-ring's mean error is added to a node's. It makes borders short.
    pub smoothing: f32,
    /// How many other clusters a node may move to.
    pub candidates: usize,
}

/// A cluster's mean and leading components.
struct Model {
    mean: Vec<f32>,
    directions: Mat<f32>,
}

/// How well each of a cluster's candidates rebuilds each of its members. The first candidate is itself.
struct CandidateErrors {
    candidates: Vec<u32>,
    errors: Vec<f32>,
}

impl Features {
    /// Projects the nodes' positions in `frames` on at most `count` components.
    pub fn new(frames: &[&[[f32; 3]]], vertices: &[u32], count: usize) -> Self {
        const SAMPLES: usize = 4096;
        let anchor = vertices[0] as usize;
        let gather = |nodes: &[u32]| {
            Mat::from_fn(3 * frames.len(), nodes.len(), |row, column| {
                frames[row / 3][nodes[column] as usize][row % 3] - frames[row / 3][anchor][row % 3]
            })
        };
        let sample: Vec<u32> = vertices.iter().copied().step_by(vertices.len().div_ceil(SAMPLES)).collect();
        let directions = Spectrum::of(gather(&sample).as_ref(), count, 0.0).directions;
        let mut features = Mat::zeros(directions.ncols(), vertices.len());
        for (block, nodes) in vertices.chunks(1024).enumerate() {
            features
                .subcols_mut(1024 * block, nodes.len())
                .copy_from(product(directions.transpose(), gather(nodes).as_ref()));
        }
        Self(features)
    }

    /// With each node's features times a factor of its own.
    pub fn scaled(mut self, factor: impl Fn(usize) -> f32) -> Self {
        for node in 0..self.0.ncols() {
            let factor = factor(node);
            self.0.col_as_slice_mut(node).iter_mut().for_each(|value| *value *= factor);
        }
        self
    }

    fn of(&self, node: u32) -> &[f32] {
        self.0.col_as_slice(node as usize)
    }

    /// Each node's nearest k-means++ seed.
    fn seeded(&self, clusters: usize, random: &mut Random, progress: &Progress) -> Result<Vec<u32>> {
        let points: Vec<&[f32]> = (0..self.0.ncols() as u32).map(|node| self.of(node)).collect();
        let first = random.below(points.len());
        let Seeding { mut labels, distances, .. } = kmeans::seed(&points, clusters, first, random, progress)?;
        fill_empty(&mut labels, &distances, clusters);
        Ok(labels)
    }

    fn centred(&self, nodes: &[u32], centre: &[f32]) -> Mat<f32> {
        let mut matrix = Mat::zeros(centre.len(), nodes.len());
        for (column, &node) in nodes.iter().enumerate() {
            for ((out, value), centre) in matrix.col_as_slice_mut(column).iter_mut().zip(self.of(node)).zip(centre) {
                *out = value - centre;
            }
        }
        matrix
    }

    fn model(&self, nodes: &[u32], rank: usize) -> Model {
        let mut sums = vec![0.0; self.0.nrows()];
        nodes
            .iter()
            .for_each(|&node| sums.iter_mut().zip(self.of(node)).for_each(|(sum, &value)| *sum += f64::from(value)));
        let mean: Vec<f32> = sums.iter().map(|sum| (sum / nodes.len() as f64) as f32).collect();
        let directions = match rank {
            0 => Mat::zeros(mean.len(), 0),
            _ => Spectrum::of(self.centred(nodes, &mean).as_ref(), rank, 0.0).directions,
        };
        Model { mean, directions }
    }

    fn candidate_errors(&self, nodes: &[u32], candidates: Vec<u32>, models: &[Model]) -> CandidateErrors {
        let mut errors = vec![0.0; nodes.len() * candidates.len()];
        for (nodes, errors) in nodes.chunks(512).zip(errors.chunks_mut(512 * candidates.len())) {
            for (slot, &candidate) in candidates.iter().enumerate() {
                let Model { mean, directions } = &models[candidate as usize];
                // The error is taken directly: as a difference of squares it would drown in rounding.
                let offsets = self.centred(nodes, mean);
                let rebuilt = product(directions.as_ref(), product(directions.transpose(), offsets.as_ref()).as_ref());
                for member in 0..nodes.len() {
                    errors[member * candidates.len() + slot] =
                        squared_distance(offsets.col_as_slice(member), rebuilt.col_as_slice(member));
                }
            }
        }
        CandidateErrors { candidates, errors }
    }

    /// Each node's best cluster, and its error there.
    fn assign(&self, graph: &Graph, labels: &[u32], clusters: usize, phase: Phase) -> (Vec<u32>, Vec<f32>) {
        let members = members(labels, clusters);
        let models: Vec<Model> = members.par_iter().map(|nodes| self.model(nodes, phase.rank)).collect();
        let candidate_errors = |(cluster, nodes): (usize, &Vec<u32>)| {
            // Clusters that touch it come first, by the length of the border, and then those that are near.
            let mut borders = vec![0u32; clusters];
            nodes
                .iter()
                .flat_map(|&node| graph.neighbours.of(node))
                .for_each(|&other| borders[labels[other as usize] as usize] += 1);
            borders[cluster] = u32::MAX;
            let gap = |other: usize| squared_distance(&models[other].mean, &models[cluster].mean);
            let key = |other: usize| (Reverse(borders[other]), gap(other).to_bits(), other as u32);
            let mut keys: Vec<_> = (0..clusters).map(key).collect();
            // Only the first few are wanted, and sorting all would take most of the time.
            if phase.candidates + 1 < clusters {
                keys.select_nth_unstable(phase.candidates);
                keys.truncate(phase.candidates + 1);
            }
            keys.sort_unstable();
            let candidates = keys.into_iter().map(|(.., other)| other).collect();
            self.candidate_errors(nodes, candidates, &models)
        };
        let all_errors: Vec<CandidateErrors> = members.par_iter().enumerate().map(candidate_errors).collect();
        let mut slots = vec![0; labels.len()];
        members.iter().for_each(|nodes| nodes.iter().enumerate().for_each(|(slot, &node)| slots[node as usize] = slot));
        let errors_of = |node: usize| {
            let CandidateErrors { candidates, errors } = &all_errors[labels[node] as usize];
            (candidates, &errors[slots[node] * candidates.len()..][..candidates.len()])
        };
        let best = |totals: &mut Vec<f32>, node: usize| {
            let ((candidates, own), ring) = (errors_of(node), graph.neighbours.of(node as u32));
            totals.clear();
            totals.extend(own);
            let share = phase.smoothing / ring.len().max(1) as f32;
            for &other in ring.iter().filter(|_| share > 0.0) {
                let (their_candidates, theirs) = errors_of(other as usize);
                let same = labels[other as usize] == labels[node];
                for (slot, total) in totals.iter_mut().enumerate() {
                    let their_slot = if same {
                        Some(slot)
                    } else {
                        their_candidates.iter().position(|&candidate| candidate == candidates[slot])
                    };
                    *total += share * their_slot.map_or(own[slot], |slot| theirs[slot]);
                }
            }
            let slot = (0..candidates.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
            (candidates[slot], own[slot])
        };
        (0..labels.len()).into_par_iter().with_min_len(256).map_init(Vec::new, best).unzip()
    }

    /// Each node's cluster, with none of them empty, and the sum of the squared errors at the last phase's rank.
    pub fn cluster(
        &self,
        graph: &Graph,
        clusters: usize,
        phases: &[Phase],
        seed: u64,
        progress: &Progress,
    ) -> Result<(Vec<u32>, f64)> {
        let (mut labels, mut total) = (self.seeded(clusters, &mut Random(seed), progress)?, 0.0f64);
        for &phase in phases.iter().filter(|_| clusters > 1) {
            for _ in 0..phase.rounds {
                progress.check()?;
                let (mut next, errors) = self.assign(graph, &labels, clusters, phase);
                fill_empty(&mut next, &errors, clusters);
                let moved = next.iter().zip(&labels).filter(|(a, b)| a != b).count();
                let before = std::mem::replace(&mut total, errors.iter().map(|&error| f64::from(error)).sum::<f64>());
                labels = next;
                // Nodes that two clusters rebuild equally well may swap for ever.
                if moved as f64 <= phase.settled * labels.len() as f64 || (before - total).abs() <= 1e-5 * total {
                    break;
                }
            }
        }
        Ok((labels, total))
    }
}

/// Gives each empty cluster the worst node that another can spare.
fn fill_empty(labels: &mut [u32], errors: &[f32], clusters: usize) {
    let mut sizes = vec![0usize; clusters];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    let mut empty: Vec<usize> = (0..clusters).filter(|&cluster| sizes[cluster] == 0).collect();
    if empty.is_empty() {
        return;
    }
    let mut worst: Vec<usize> = (0..labels.len()).collect();
    worst.sort_by(|&a, &b| errors[b].total_cmp(&errors[a]));
    for node in worst {
        if sizes[labels[node] as usize] > 1 {
            let Some(cluster) = empty.pop() else { return };
            sizes[labels[node] as usize] -= 1;
            labels[node] = cluster as u32;
        }
    }
}
