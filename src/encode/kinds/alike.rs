//! Finds edges that move alike, up to an offset, as the opposite edges of a tile do.
//!
//! A few frames suggest which nodes do, and then every frame must confirm it. One node is coded for all that are
//! alike, and the others are its duplicates with a shift.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use glam::DVec3;

use super::bounds::ErrorBounds;
use super::seams::{RimNode, likely_classes, rim_nodes};
use super::shape::widened;
use super::source::Source;
use crate::error::Result;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::subset::Subset;
use crate::reel::segment::MAX_INTEGER;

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
        let nodes = rim_nodes(source, deforming, graph, loose_piece_of, bounds)?;
        let classes = likely_classes(&nodes, graph);
        let pairs = classes.iter().flat_map(|class| class[1..].iter().map(|&follower| (class[0], follower)));
        Self::confirmed(source, &pairs.collect::<Vec<_>>())
    }

    /// Those of the `pairs` of a leader and a follower that keep their offset in every frame.
    fn confirmed(source: &Source<'_>, pairs: &[(&RimNode, &RimNode)]) -> Result<Self> {
        if pairs.is_empty() {
            return Ok(Self::default());
        }
        let step = |(leader, follower): &(&RimNode, &RimNode)| {
            let least = 4.0 * leader.start.distance(follower.start) / f64::from(MAX_INTEGER);
            [follower.tolerance / 2.0, least]
        };
        let [wanted, least] =
            pairs.iter().map(step).fold([f64::INFINITY, 0.0], |a, b| [a[0].min(b[0]), b[1].max(a[1])]);
        let mut palette = Palette { step: wanted.max(least).log2().floor().exp2(), known: BTreeSet::from([0]) };
        let follower = |(leader, follower): &(&RimNode, &RimNode)| {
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
