//! The rest positions: one lattice for all pieces, so that they predict each other across borders.

use glam::{DVec3, IVec3, Vec3};

use crate::animation::Bounds;
use crate::encode::job::Job;
use crate::error::Result;
use crate::parallel::DEFAULT_THREADS;
use crate::reel::coding::Layout;
use crate::reel::coding::basis::Sampled;
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::fixed::Scale;
use crate::reel::coding::rigid::pivot;
use crate::reel::coding::weights::{self, Prediction};

/// Each node's position in the first frame.
pub(crate) fn first_frame(job: &Job<'_>) -> Result<Vec<Vec3>> {
    let frame = job.timeline.read(0)?;
    Ok(job.graph.vertices.iter().map(|&vertex| frame[vertex as usize].into()).collect())
}

pub(crate) struct Rest<'a> {
    layout: &'a Layout,
    pub step: Scale,
    /// For each node.
    points: Vec<IVec3>,
    /// For each cluster.
    pivots: Vec<IVec3>,
}

impl<'a> Rest<'a> {
    /// Rounds a position for each node to about `step`.
    pub fn new(positions: &[Vec3], layout: &'a Layout, step: f64) -> Self {
        let bounds = Bounds::of(&positions.iter().map(Vec3::to_array).collect::<Vec<_>>());
        let step = Scale::near(step.max(f64::from(bounds.diagonal()) / f64::from(1 << 23)).clamp(1e-20, 1e15));
        let centre = Vec3::from(bounds.center()).as_dvec3();
        let points: Vec<IVec3> = positions
            .iter()
            .map(|position| ((position.as_dvec3() - centre) / step.value()).round().as_ivec3())
            .collect();
        let pivot_of = |cluster: usize| {
            let nodes = layout.partition.members(cluster).iter().map(|&vertex| layout.graph.node_of[vertex as usize]);
            IVec3::from([0, 1, 2].map(|axis| pivot(nodes.clone().map(|node| points[node as usize][axis]))))
        };
        Self { layout, step, pivots: (0..layout.cluster_count()).map(pivot_of).collect(), points }
    }

    /// A node's weights as the model holds them, in the mesh's units.
    pub fn offset(&self, node: u32) -> DVec3 {
        let pivot = self.pivots[self.layout.labels[node as usize] as usize];
        (self.points[node as usize] - pivot).as_dvec3() * self.step.value()
    }

    /// The weights section.
    pub fn code(&self, basis: &Sampled) -> Result<Vec<u8>> {
        let mut writer = Writer::default();
        weights::code(&mut writer, self.layout, &basis.clusters, Prediction::Shared, DEFAULT_THREADS, |upcoming| {
            self.points[upcoming.node][upcoming.component]
        })?;
        Ok(writer.finish())
    }
}
