//! Finds a mesh's triangles in another mesh that has them in another order, and slightly elsewhere.

use std::array::from_fn;

use crate::animation::channel::{Channel, ChannelKind};
use crate::animation::smoothing::Smoothing;
use crate::animation::snapshot::Snapshot;
use crate::vector::{add, distance, scale, sub};

type Corners = [[f32; 3]; 3];

/// The triangle that lies nearest to another one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Match {
    /// For each corner of the other triangle, the matching one as `3 * triangle + k`. They have the same winding.
    pub corners: [usize; 3],
    /// The largest distance between two corners that match.
    pub distance: f32,
}

#[derive(Clone, Copy)]
struct Node {
    centre: [f32; 3],
    corners: Corners,
    triangle: u32,
    /// The axis along which it divides the nodes before it from those after it.
    axis: usize,
}

/// A k-d tree over the centres of a mesh's triangles.
///
/// Two centres are never further apart than the furthest pair of corners, so the search is exact.
pub(crate) struct TriangleTree(Vec<Node>);

impl TriangleTree {
    /// Nodes up to this many are searched in turn.
    const LEAF: usize = 8;

    pub fn of(snapshot: &Snapshot) -> Self {
        let node = |triangle: usize| {
            let corners = snapshot.corner_positions(triangle);
            Node { centre: centre(&corners), corners, triangle: triangle as u32, axis: 0 }
        };
        let mut nodes: Vec<_> = (0..snapshot.mesh.triangles.len()).map(node).collect();
        // No plane divides a pile of triangles that have collapsed to one point, so one stands for all.
        let mut seen = std::collections::HashSet::new();
        nodes.retain(|Node { corners: [a, b, c], .. }| a != b || a != c || seen.insert(a.map(f32::to_bits)));
        Self::divide(&mut nodes);
        Self(nodes)
    }

    fn divide(nodes: &mut [Node]) {
        if nodes.len() <= Self::LEAF {
            return;
        }
        let extent = |axis: usize| {
            let values = nodes.iter().step_by(nodes.len().div_ceil(32)).map(|node| node.centre[axis]);
            values.clone().fold(f32::MIN, f32::max) - values.fold(f32::MAX, f32::min)
        };
        let extents: [f32; 3] = from_fn(extent);
        let axis = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
        let (before, middle, after) =
            nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
        middle.axis = axis;
        Self::divide(before);
        Self::divide(after);
    }

    /// `None` if the mesh has no triangles.
    pub fn nearest(&self, corners: &Corners) -> Option<Match> {
        let mut search =
            Search { corners, centre: centre(corners), best: (self.0.first()?, 0), squared_distance: f64::INFINITY };
        search.descend(&self.0);
        let (node, rotation) = search.best;
        let corners = from_fn(|corner| 3 * node.triangle as usize + (corner + rotation) % 3);
        Some(Match { corners, distance: search.squared_distance.sqrt() as f32 })
    }
}

struct Search<'a> {
    corners: &'a Corners,
    centre: [f32; 3],
    /// A node, and its corner that matches the first.
    best: (&'a Node, usize),
    squared_distance: f64,
}

impl<'a> Search<'a> {
    fn descend(&mut self, nodes: &'a [Node]) {
        if nodes.len() <= TriangleTree::LEAF {
            return nodes.iter().for_each(|node| self.visit(node));
        }
        let middle = nodes.len() / 2;
        let (before, node, after) = (&nodes[..middle], &nodes[middle], &nodes[middle + 1..]);
        let offset = f64::from(self.centre[node.axis] - node.centre[node.axis]);
        let [near, far] = if offset < 0.0 { [before, after] } else { [after, before] };
        self.descend(near);
        if offset * offset < self.squared_distance {
            self.visit(node);
            self.descend(far);
        }
    }

    fn visit(&mut self, node: &'a Node) {
        if squared_distance(self.centre, node.centre) > self.squared_distance {
            return;
        }
        for rotation in 0..3 {
            let gaps = (0..3).map(|at| squared_distance(self.corners[at], node.corners[(at + rotation) % 3]));
            let widest = gaps.fold(0.0, f64::max);
            if widest < self.squared_distance {
                (self.best, self.squared_distance) = ((node, rotation), widest);
            }
        }
    }
}

fn centre(&[a, b, c]: &Corners) -> [f32; 3] {
    add(a, scale(add(sub(b, a), sub(c, a)), 1.0 / 3.0))
}

fn squared_distance(a: [f32; 3], b: [f32; 3]) -> f64 {
    let [x, y, z] = sub(a, b).map(f64::from);
    x * x + y * y + z * z
}

impl Snapshot {
    pub(crate) fn corner_positions(&self, triangle: usize) -> Corners {
        self.mesh.triangles[triangle].map(|vertex| self.positions[vertex as usize])
    }

    /// The value of the channel of a kind at a corner, if there is one that applies there.
    pub(crate) fn corner_value(&self, kind: ChannelKind, corner: usize) -> Option<[f32; 4]> {
        let channel = Channel::find(&self.channels, kind)?;
        let value = self.channels[channel].corners.as_flattened()[corner];
        self.channel_values[channel].get(value as usize).copied()
    }

    /// The unit normal of each corner: the authored one, or else that of its fan.
    pub(crate) fn corner_normals(&self) -> Vec<[f32; 3]> {
        let smoothing = Smoothing::of(&self.mesh);
        let derived = smoothing.normals(&self.mesh, &self.positions);
        let normal = |(corner, &fan): (usize, &u32)| {
            let [x, y, z, _] = self.corner_value(ChannelKind::Normal, corner).unwrap_or_default();
            let length = distance([x, y, z], [0.0; 3]) as f32;
            if length > 0.0 { scale([x, y, z], length.recip()) } else { derived[fan as usize] }
        };
        smoothing.corner_fans.as_flattened().iter().enumerate().map(normal).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_tree_finds_what_trying_every_triangle_finds() {
        let mut random = Random(1);
        let mut triangle = || -> Corners {
            let at: [f32; 3] = from_fn(|_| random.unit() as f32);
            from_fn(|_| at.map(|lane| lane + 0.2 * random.unit() as f32))
        };
        let positions = (0..300).flat_map(|_| triangle()).collect();
        let soup = Snapshot::new(positions, (0..300).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect());
        let tree = TriangleTree::of(&soup);
        for wanted in (0..100).map(|_| triangle()) {
            let gap = |first: usize| {
                let at = |corner: usize| soup.positions[first - first % 3 + (first + corner) % 3];
                (0..3).map(|corner| squared_distance(wanted[corner], at(corner))).fold(0.0, f64::max)
            };
            let best = (0..900).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
            assert_eq!(tree.nearest(&wanted).map(|found| found.corners[0]), best);
        }
    }
}
