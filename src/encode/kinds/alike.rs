//! Finds borders that move alike, up to an offset, as the opposite edges of a tile do.
//!
//! A few frames suggest which nodes do, and then every frame must confirm it. One node is coded for all that are
//! alike, and the others are its duplicates with a shift.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use glam::DVec3;

use super::bounds::ErrorBounds;
use super::shape::widened;
use super::source::Source;
use crate::error::Result;
use crate::random::Random;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::subset::Subset;
use crate::reel::segment::MAX_INTEGER;
use crate::union_find::UnionFind;

/// The frames after the first that suggest which nodes are alike.
const SAMPLES: usize = 6;
/// How many classes with a near signature a node is compared with.
const WINDOW: usize = 32;
/// Nodes are alike to within this share of their bound, or the rounding of their coordinates,
const ALIKE_SHARE: f32 = 0.005;
/// but never more than this share.
const MOST_SHARE: f32 = 0.05;

/// A node on an open border.
struct BorderNode {
    node: u32,
    /// One of its vertices, in the mesh.
    vertex: usize,
    loose_piece: u32,
    tolerance: f64,
    start: DVec3,
    /// From `start`, in the sampled frames.
    moves: [DVec3; SAMPLES],
}

/// A node that moves as an earlier one does.
pub(crate) struct Follower {
    pub node: u32,
    pub leader: u32,
    /// From the leader, in steps.
    pub offset: [i32; 3],
    /// The furthest that it is from the leader plus that offset.
    pub error: f32,
}

#[derive(Default)]
pub(crate) struct Alike {
    pub followers: Vec<Follower>,
    /// Of the offsets, in the mesh's units.
    pub step: f32,
}

/// The nodes that have more neighbours than triangles.
fn open_border(deforming: &Subset, graph: &Graph) -> Vec<u32> {
    let mut triangles = vec![0; graph.node_count()];
    deforming
        .triangles
        .as_flattened()
        .iter()
        .for_each(|&vertex| triangles[graph.node_of[vertex as usize] as usize] += 1);
    (0..graph.node_count() as u32).filter(|&node| graph.neighbours.of(node).len() > triangles[node as usize]).collect()
}

/// The classes of nodes that agree in the sampled frames, each in rising order.
fn likely_classes(border: &[BorderNode]) -> Vec<Vec<&BorderNode>> {
    let mut random = Random(0);
    let weights = [(); SAMPLES].map(|()| DVec3::from([(); 3].map(|()| random.unit() - 0.5)));
    let signature =
        |node: &BorderNode| node.moves.iter().zip(weights).map(|(moved, weight)| moved.dot(weight)).sum::<f64>();
    let mut order: Vec<_> = border.iter().map(|node| (signature(node), node)).collect();
    order.sort_by(|a, b| a.1.loose_piece.cmp(&b.1.loose_piece).then(a.0.total_cmp(&b.0)));
    let mut classes: Vec<Vec<&BorderNode>> = Vec::new();
    for (_, node) in order {
        let agrees = |class: &&mut Vec<&BorderNode>| {
            class[0].loose_piece == node.loose_piece
                && class[0].moves.iter().zip(node.moves).all(|(a, b)| a.distance(b) <= node.tolerance)
        };
        match classes.iter_mut().rev().take(WINDOW).find(agrees) {
            Some(class) => class.push(node),
            None => classes.push(vec![node]),
        }
    }
    classes.iter_mut().for_each(|class| class.sort_by_key(|member| member.node));
    classes
}

/// Keeps the classes that can be part of a seam. Their nodes are not just one run of the border, and some
/// neighbour of theirs is in such a class too.
fn keep_seams(classes: &mut Vec<Vec<&BorderNode>>, graph: &Graph) {
    let mut runs = UnionFind::new(graph.node_count());
    classes.retain(|class| {
        for member in class {
            let is_member = |other: &&u32| class.binary_search_by_key(*other, |member| member.node).is_ok();
            graph.neighbours.of(member.node).iter().filter(is_member).for_each(|&other| runs.join(member.node, other));
        }
        class.iter().any(|member| runs.root(member.node) != class[0].node)
    });
    let nodes: BTreeSet<u32> = classes.iter().flatten().map(|member| member.node).collect();
    let is_on_edge = |member: &&BorderNode| graph.neighbours.of(member.node).iter().any(|other| nodes.contains(other));
    classes.retain(|class| class.iter().any(is_on_edge));
}

/// Rounds offsets so that those which differ only by noise become equal.
struct Palette {
    step: f64,
    known: BTreeSet<i32>,
}

impl Palette {
    fn steps(&mut self, value: f64, tolerance: f64) -> i32 {
        let [low, exact, high] =
            [value - tolerance, value, value + tolerance].map(|value| (value / self.step).round() as i32);
        let steps = self.known.range(low..=high).copied().min_by_key(|known| known.abs_diff(exact)).unwrap_or(exact);
        self.known.insert(steps);
        steps
    }
}

impl Alike {
    /// `graph` is that of the `deforming` vertices, and `loose_piece_of` is for those of the mesh.
    pub fn find(
        source: &Source<'_>,
        deforming: &Subset,
        graph: &Graph,
        loose_piece_of: &[u32],
        bounds: &ErrorBounds,
    ) -> Result<Self> {
        let nodes = open_border(deforming, graph);
        if nodes.is_empty() {
            return Ok(Self::default());
        }
        // The golden ratio keeps the samples out of step with any loop.
        let sample = |index: usize| ((index as f64 * 0.618_034).fract() * source.timeline.len() as f64) as usize;
        let frames = source.timeline.read_all((0..=SAMPLES).map(sample))?;
        let moving_node = |node: u32| {
            let vertex = deforming.vertices[graph.vertices[node as usize] as usize] as usize;
            let (start, bound) = (widened(frames[0][vertex]), bounds.by_vertex[vertex]);
            let moves: [DVec3; SAMPLES] = std::array::from_fn(|index| widened(frames[index + 1][vertex]) - start);
            let tolerance = (ALIKE_SHARE * bound).max(2.0 * source.survey.rounding()).min(MOST_SHARE * bound).into();
            let node = BorderNode { node, vertex, loose_piece: loose_piece_of[vertex], tolerance, start, moves };
            moves.iter().any(|moved| moved.length() > bound.into()).then_some(node)
        };
        let border: Vec<BorderNode> = nodes.into_iter().filter_map(moving_node).collect();
        let mut classes = likely_classes(&border);
        keep_seams(&mut classes, graph);
        let pairs = classes.iter().flat_map(|class| class[1..].iter().map(|&follower| (class[0], follower)));
        Self::confirmed(source, &pairs.collect::<Vec<_>>())
    }

    /// Those of the `pairs` of a leader and a follower that keep their offset in every frame.
    fn confirmed(source: &Source<'_>, pairs: &[(&BorderNode, &BorderNode)]) -> Result<Self> {
        if pairs.is_empty() {
            return Ok(Self::default());
        }
        let step = |(leader, follower): &(&BorderNode, &BorderNode)| {
            let least = 4.0 * leader.start.distance(follower.start) / f64::from(MAX_INTEGER);
            [follower.tolerance / 2.0, least]
        };
        let [wanted, least] =
            pairs.iter().map(step).fold([f64::INFINITY, 0.0], |a, b| [a[0].min(b[0]), b[1].max(a[1])]);
        let mut palette = Palette { step: wanted.max(least).log2().floor().exp2(), known: BTreeSet::from([0]) };
        let follower = |(leader, follower): &(&BorderNode, &BorderNode)| {
            let offset =
                (follower.start - leader.start).to_array().map(|value| palette.steps(value, follower.tolerance));
            Follower { node: follower.node, leader: leader.node, offset, error: 0.0 }
        };
        let followers: Vec<Follower> = pairs.iter().map(follower).collect();
        let mut checked: Vec<_> = followers.into_iter().zip(pairs).collect();
        source.each_frame(|_, positions| {
            checked.retain_mut(|(found, (leader, follower))| {
                let offset = widened(positions[follower.vertex]) - widened(positions[leader.vertex]);
                let error = offset.distance(DVec3::from(found.offset.map(f64::from)) * palette.step);
                found.error = found.error.max(error as f32);
                error <= 4.0 * follower.tolerance
            });
            if checked.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(Self { followers: checked.into_iter().map(|(found, _)| found).collect(), step: palette.step as f32 })
    }

    /// The most components that the shifts add to a cluster.
    pub fn rank(&self) -> usize {
        (0..3).filter(|&axis| self.followers.iter().any(|follower| follower.offset[axis] != 0)).count()
    }
}
