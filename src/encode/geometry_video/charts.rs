//! Cuts the pieces into charts that lie nearly flat, and flattens them.
//!
//! As in the iso-charts that the paper uses, a chart's coordinates are the leading axes of a spectral
//! analysis of its geodesic distances, and a chart that needs a third axis is split. Distances count
//! edges, since every node gets one pixel however long its edges are. Only the edges matter, so holes,
//! loose parts and non-manifold edges need no care.

use faer::Mat;

use crate::encode::linear::Spectrum;
use crate::encode::progress::Progress;
use crate::error::Result;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::{Layout, layout};

/// A node, and where it lies in its chart.
pub(super) type Point = (u32, [f32; 2]);

pub(super) struct Chart {
    pub points: Vec<Point>,
    /// How much longer it is along the first axis than along the second.
    pub aspect: f32,
}

/// The nodes whose distances to all others are measured.
const LANDMARKS: usize = 12;
/// A chart of up to this many nodes is not worth splitting.
const SMALL: usize = 64;
const LARGE: usize = 2048;
/// A chart is curled if its third axis is this share of its second. Counting edges gives flat ones about half.
const CURL: f32 = 0.8;
const UNREACHED: u32 = u32::MAX;

struct Cutter<'a> {
    graph: &'a Graph,
    /// For each node, the number of the latest set that it is in.
    set_of: Vec<u32>,
    sets: u32,
    hops: Vec<u32>,
}

impl Cutter<'_> {
    /// Counts the edges from `start` to the unreached nodes of its set, and returns those.
    fn spread(&mut self, start: u32) -> Vec<u32> {
        let (mut reached, mut next) = (vec![start], 0);
        self.hops[start as usize] = 0;
        while let Some(&node) = reached.get(next) {
            for &other in self.graph.neighbours.of(node) {
                if self.set_of[other as usize] == self.sets && self.hops[other as usize] == UNREACHED {
                    self.hops[other as usize] = self.hops[node as usize] + 1;
                    reached.push(other);
                }
            }
            next += 1;
        }
        reached
    }

    fn enter(&mut self, nodes: &[u32]) {
        self.sets += 1;
        nodes.iter().for_each(|&node| (self.set_of[node as usize], self.hops[node as usize]) = (self.sets, UNREACHED));
    }

    fn connected_parts(&mut self, nodes: &[u32]) -> Vec<Vec<u32>> {
        self.enter(nodes);
        let mut parts = Vec::new();
        for &node in nodes {
            if self.hops[node as usize] == UNREACHED {
                parts.push(self.spread(node));
            }
        }
        parts
    }

    /// Pivot MDS of connected nodes: their coordinates on three axes, and the spread along each.
    fn flatten(&mut self, nodes: &[u32]) -> (Vec<[f32; 3]>, [f32; 3]) {
        let mut squares = Mat::<f32>::zeros(nodes.len(), LANDMARKS.min(nodes.len()));
        let (mut nearest, mut landmark) = (vec![UNREACHED; nodes.len()], nodes.len() - 1);
        for column in 0..squares.ncols() {
            self.enter(nodes);
            self.spread(nodes[landmark]);
            let column = squares.col_as_slice_mut(column);
            for ((square, nearest), &node) in column.iter_mut().zip(&mut nearest).zip(nodes) {
                *nearest = self.hops[node as usize].min(*nearest);
                *square = (self.hops[node as usize] as f32).powi(2);
            }
            let mean = column.iter().sum::<f32>() / nodes.len() as f32;
            column.iter_mut().for_each(|square| *square -= mean);
            landmark = (0..nodes.len()).max_by_key(|&index| nearest[index]).unwrap_or(0);
        }
        for mut row in squares.row_iter_mut() {
            let mean = row.as_ref().sum() / row.ncols() as f32;
            row.as_mut().iter_mut().for_each(|square| *square -= mean);
        }
        let Spectrum { energies, directions } = Spectrum::of(squares.as_ref(), 3, 0.0);
        let along = |index: usize, axis: usize| if axis < directions.ncols() { directions[(index, axis)] } else { 0.0 };
        let spreads = [0, 1, 2].map(|axis| energies.get(axis).map_or(0.0, |energy| energy.sqrt().sqrt() as f32));
        ((0..nodes.len()).map(|index| [0, 1, 2].map(|axis| along(index, axis))).collect(), spreads)
    }
}

/// Charts that hold every node once, each within one piece.
pub(super) fn cut(layout: &Layout, progress: &Progress) -> Result<Vec<Chart>> {
    let count = layout.labels.len();
    let mut cutter = Cutter { graph: &layout.graph, set_of: vec![0; count], sets: 0, hops: vec![UNREACHED; count] };
    let (mut pending, mut charts) = (layout::members(&layout.labels, layout.cluster_count()), Vec::new());
    while let Some(set) = pending.pop() {
        for nodes in cutter.connected_parts(&set) {
            progress.check()?;
            let (flat, [long, wide, thick]) = cutter.flatten(&nodes);
            let is_curled = nodes.len() > SMALL && thick > CURL * wide;
            if is_curled || nodes.len() > LARGE {
                // A tube or a bag is opened into its front and its back.
                let axis = if is_curled { 2 } else { 0 };
                let mut order: Vec<usize> = (0..nodes.len()).collect();
                order.sort_by(|&a, &b| flat[a][axis].total_cmp(&flat[b][axis]));
                let halves = order.chunks(nodes.len().div_ceil(2));
                pending.extend(halves.map(|half| half.iter().map(|&index| nodes[index]).collect()));
            } else {
                let points = nodes.into_iter().zip(flat).map(|(node, [x, y, _])| (node, [x, y])).collect();
                charts.push(Chart { points, aspect: if wide > 0.0 { long / wide } else { f32::INFINITY } });
            }
        }
    }
    Ok(charts)
}
