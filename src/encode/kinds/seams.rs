//! Suggests, from a few frames, which nodes lie on opposite edges of a tile.
//!
//! Such nodes are on a *rim*: an open border, or a sharp crease, as where a tile has sides. They are linked in three cases.
//!
//! | Nodes that move alike | Are linked if |
//! |---|---|
//! | on the open border of one loose piece, and by more than their bound | always |
//! | on any rim, even of different pieces | they face each other, as copies of an object do not, and others do at that offset |
//! | by not moving | they are the whole open border of a piece, and that is a rectangle along the axes |

use std::collections::BTreeSet;

use glam::DVec3;

use super::bounds::ErrorBounds;
use super::shape::widened;
use super::source::Source;
use crate::error::Result;
use crate::random::Random;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::subset::Subset;
use crate::union_find::UnionFind;

/// The frames after the first that suggest which nodes are alike.
const SAMPLES: usize = 6;
/// How many classes with a near signature a node is compared with.
const WINDOW: usize = 32;
/// Nodes are alike to within this share of their bound, or the rounding of their coordinates,
const ALIKE_SHARE: f32 = 0.005;
/// but never more than this share.
const MOST_SHARE: f32 = 0.05;
/// Nodes that move by fewer tolerances than this may agree by chance.
const LEAST_MOVE: f64 = 16.0;
/// So many classes must share an offset for it to be a tile's period.
const LEAST_CLASSES: usize = 6;
/// The cosine of the angle between two faces that makes a crease.
const CREASE_COSINE: f32 = 0.5;
/// A node faces another if the cosine between its inward direction and the way there is above this.
const FACING_COSINE: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
enum Rim {
    Border,
    Crease,
}

pub(super) struct RimNode {
    pub node: u32,
    /// One of its vertices, in the mesh.
    pub vertex: usize,
    pub tolerance: f64,
    pub start: DVec3,
    rim: Rim,
    loose_piece: u32,
    bound: f32,
    /// From `start`, in the sampled frames.
    moves: [DVec3; SAMPLES],
    /// The direction in which its neighbours lie, in the first frame.
    inward: DVec3,
}

impl RimNode {
    fn moves_beyond(&self, distance: f64) -> bool {
        self.moves.iter().any(|moved| moved.length() > distance)
    }

    fn faces(&self, other: &Self) -> bool {
        self.inward.dot((other.start - self.start).normalize_or_zero()) > FACING_COSINE
    }
}

/// The rim that each node is on. `position` gives that of a node.
fn rims(deforming: &Subset, graph: &Graph, position: impl Fn(u32) -> DVec3) -> Vec<Option<Rim>> {
    let count = graph.node_count();
    let (mut rims, mut triangle_counts, mut first_normals) = (vec![None; count], vec![0u32; count], vec![None; count]);
    for triangle in &deforming.triangles {
        let nodes = triangle.map(|vertex| graph.node_of[vertex as usize]);
        let [a, b, c] = nodes.map(&position);
        let normal = (b - a).cross(c - a).try_normalize().map(|normal| normal.as_vec3());
        for node in nodes.map(|node| node as usize) {
            triangle_counts[node] += 1;
            if normal.is_some_and(|normal| normal.dot(*first_normals[node].get_or_insert(normal)) < CREASE_COSINE) {
                rims[node] = Some(Rim::Crease);
            }
        }
    }
    for ((node, rim), triangles) in (0..).zip(&mut rims).zip(triangle_counts) {
        if graph.neighbours.of(node).len() > triangles as usize {
            *rim = Some(Rim::Border);
        }
    }
    rims
}

/// In rising order. `graph` is that of the `deforming` vertices, and `loose_piece_of` is for those of the mesh.
pub(super) fn rim_nodes(
    source: &Source<'_>,
    deforming: &Subset,
    graph: &Graph,
    loose_piece_of: &[u32],
    bounds: &ErrorBounds,
) -> Result<Vec<RimNode>> {
    let vertex_of = |node: u32| deforming.vertices[graph.vertices[node as usize] as usize] as usize;
    let first = source.timeline.read(0)?;
    let position = |node: u32| widened(first[vertex_of(node)]);
    let rims = rims(deforming, graph, position);
    if rims.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    // The golden ratio keeps the samples out of step with any loop.
    let sample = |index: usize| ((index as f64 * 0.618_034).fract() * source.timeline.len() as f64) as usize;
    let frames = source.timeline.read_all((1..=SAMPLES).map(sample))?;
    let rim_node = |node: u32, rim: Rim| {
        let (vertex, start) = (vertex_of(node), position(node));
        let bound = bounds.by_vertex[vertex];
        let directions = graph.neighbours.of(node).iter().map(|&other| (position(other) - start).normalize_or_zero());
        RimNode {
            node,
            vertex,
            tolerance: (ALIKE_SHARE * bound).max(2.0 * source.survey.rounding()).min(MOST_SHARE * bound).into(),
            start,
            rim,
            loose_piece: loose_piece_of[vertex],
            bound,
            moves: std::array::from_fn(|index| widened(frames[index][vertex]) - start),
            inward: directions.sum::<DVec3>().normalize_or_zero(),
        }
    };
    Ok((0..).zip(rims).filter_map(|(node, rim)| Some(rim_node(node, rim?))).collect())
}

/// The classes of those `nodes` that agree in the sampled frames and are in the same `group`.
fn agreeing<'a>(nodes: impl Iterator<Item = &'a RimNode>, group: impl Fn(&RimNode) -> u32) -> Vec<Vec<&'a RimNode>> {
    let mut random = Random(0);
    let weights = [(); SAMPLES].map(|()| DVec3::from([(); 3].map(|()| random.unit() - 0.5)));
    let signature =
        |node: &RimNode| node.moves.iter().zip(weights).map(|(moved, weight)| moved.dot(weight)).sum::<f64>();
    let mut order: Vec<_> = nodes.map(|node| (signature(node), node)).collect();
    order.sort_by(|a, b| group(a.1).cmp(&group(b.1)).then(a.0.total_cmp(&b.0)));
    let mut classes: Vec<Vec<&RimNode>> = Vec::new();
    for (_, node) in order {
        let agrees = |class: &&mut Vec<&RimNode>| {
            group(class[0]) == group(node)
                && class[0].moves.iter().zip(node.moves).all(|(a, b)| a.distance(b) <= node.tolerance)
        };
        match classes.iter_mut().rev().take(WINDOW).find(agrees) {
            Some(class) => class.push(node),
            None => classes.push(vec![node]),
        }
    }
    classes
}

/// The members of `class` that face each other. Each is tried only with the outermost ones.
fn facing_pairs<'a>(class: &[&'a RimNode]) -> impl Iterator<Item = [&'a RimNode; 2]> {
    let directions = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let outermost = directions.filter_map(|direction| {
        class.iter().copied().max_by(|a, b| a.start.dot(direction).total_cmp(&b.start.dot(direction)))
    });
    let pairs = outermost.flat_map(|outer| class.iter().map(move |&member| [outer, member]));
    pairs.filter(|[a, b]| a.faces(b) && b.faces(a))
}

/// The nodes that move alike and face each other, at an offset that those of several other classes have too.
fn periodic_pairs(nodes: &[RimNode]) -> Vec<[&RimNode; 2]> {
    let moving = nodes.iter().filter(|node| node.moves_beyond(LEAST_MOVE * node.tolerance));
    let mut pairs = Vec::new();
    for (index, class) in agreeing(moving, |_| 0).iter().enumerate().filter(|(_, class)| class.len() > 1) {
        pairs.extend(facing_pairs(class).map(|pair| (index, pair)));
    }
    let offset = |[a, b]: [&RimNode; 2]| (a.start - b.start).abs();
    let signature = |pair| offset(pair).dot(DVec3::new(0.43, 0.59, 0.68));
    pairs.sort_by(|a, b| signature(a.1).total_cmp(&signature(b.1)));
    let periods = pairs.chunk_by(|a, b| offset(a.1).distance(offset(b.1)) <= 4.0 * a.1[0].tolerance);
    let periods = periods.filter(|period| BTreeSet::from_iter(period.iter().map(|pair| pair.0)).len() >= LEAST_CLASSES);
    periods.flatten().map(|pair| pair.1).collect()
}

/// Keeps the classes that can be part of a seam. Their nodes are not just one run of the rim, and some
/// neighbour of theirs is in such a class too.
fn keep_seams(classes: &mut Vec<Vec<&RimNode>>, graph: &Graph) {
    let mut runs = UnionFind::new(graph.node_count());
    classes.retain(|class| {
        for member in class {
            let is_member = |other: &&u32| class.binary_search_by_key(*other, |member| member.node).is_ok();
            graph.neighbours.of(member.node).iter().filter(is_member).for_each(|&other| runs.join(member.node, other));
        }
        class.iter().any(|member| runs.root(member.node) != class[0].node)
    });
    let nodes: BTreeSet<u32> = classes.iter().flatten().map(|member| member.node).collect();
    let is_on_edge = |member: &&RimNode| graph.neighbours.of(member.node).iter().any(|other| nodes.contains(other));
    classes.retain(|class| class.iter().any(is_on_edge));
}

/// Whether the nodes stand still on the sides of their box, seen along its shortest side.
fn is_pinned_rectangle(border: &[&RimNode]) -> bool {
    let starts = border.iter().map(|node| node.start);
    let (low, high) = (starts.clone().fold(DVec3::MAX, DVec3::min), starts.fold(DVec3::MIN, DVec3::max));
    let up = (high - low).min_position();
    let sides_at = |node: &RimNode| {
        let from_side = (node.start - low).min(high - node.start);
        (0..3).filter(|&axis| axis != up && from_side[axis] <= node.tolerance).count()
    };
    border.iter().all(|node| !node.moves_beyond(node.tolerance) && sides_at(node) > 0)
        && border.iter().filter(|node| sides_at(node) == 2).count() == 4
}

/// The open borders of the loose pieces whose motion fades out towards their edges.
fn pinned_borders(nodes: &[RimNode]) -> Vec<Vec<&RimNode>> {
    let mut borders = Vec::from_iter(nodes.iter().filter(|node| node.rim == Rim::Border));
    borders.sort_by_key(|node| node.loose_piece);
    let borders = borders.chunk_by(|a, b| a.loose_piece == b.loose_piece);
    borders.filter(|border| is_pinned_rectangle(border)).map(<[_]>::to_vec).collect()
}

/// The classes of `nodes` that are likely to be alike, each in rising order. No node is in two.
pub(super) fn likely_classes<'a>(nodes: &'a [RimNode], graph: &Graph) -> Vec<Vec<&'a RimNode>> {
    let mut linked = UnionFind::new(graph.node_count());
    let lively_borders = nodes.iter().filter(|node| node.rim == Rim::Border && node.moves_beyond(node.bound.into()));
    for class in agreeing(lively_borders, |node| node.loose_piece) {
        class.iter().for_each(|member| linked.join(class[0].node, member.node));
    }
    periodic_pairs(nodes).into_iter().for_each(|[a, b]| linked.join(a.node, b.node));

    let roots = linked.into_roots();
    let root_of = |member: &RimNode| roots[member.node as usize];
    let mut members = Vec::from_iter(nodes);
    members.sort_by_key(|member| root_of(member));
    let classes = members.chunk_by(|a, b| root_of(a) == root_of(b)).filter(|class| class.len() > 1);
    let mut classes = classes.map(<[_]>::to_vec).collect();
    keep_seams(&mut classes, graph);
    classes.extend(pinned_borders(nodes));
    classes
}
