//! Decodes a segment from its sections: the basis, then the weights, and then any residual.

use std::array::from_fn;

use super::basis::{Basis, Sampled, Samples};
use super::entropy::Reader;
use super::layout::Layout;
use super::residual;
use super::rigid::{self, Transforms};
use super::smoothing::Pieces;
use super::weights::{self, Prediction, WeightTable};
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::index::SegmentInfo;
use crate::reel::segment::{Cluster, Component, Segment};

/// The sections of a reel that hold one segment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SegmentSections {
    pub basis: Vec<u8>,
    pub weights: Vec<u8>,
    pub residual: Option<Vec<u8>>,
    /// Empty if no piece moves.
    pub keys: Vec<u8>,
}

impl SegmentSections {
    /// The deforming vertices alone. `info` has been checked against the limits.
    pub fn decode(&self, info: &SegmentInfo, layout: &Layout, limits: &Limits) -> Result<Segment> {
        let Sampled { origin, clusters: curves } = self.decode_basis(info, limits)?;
        // A reader takes the prediction and the weights from the stream.
        let mut reader = Reader::new(&self.weights);
        let table = weights::code(&mut reader, layout, &curves, Prediction::None, limits.threads, |_| 0)?;

        let join = |(index, curves)| cluster(curves, origin, &member_weights(&table, layout, index));
        let mut clusters: Vec<Cluster> = curves.into_iter().enumerate().map(join).collect();
        let pivots = if table.is_shared { clusters.iter_mut().map(rigid::centre).collect() } else { Vec::new() };

        let pieces = Pieces { clusters: &clusters, pivots: &pivots };
        let residual = match &self.residual {
            Some(bytes) => Some(residual::decode(bytes, info.rows, layout, pieces, limits)?),
            None => None,
        };
        Ok(Segment::new(layout.partition.clone(), info.rows, clusters, residual))
    }

    fn decode_basis(&self, info: &SegmentInfo, limits: &Limits) -> Result<Sampled> {
        let mut reader = Reader::new(&self.basis);
        if Transforms::are_in(&self.basis) {
            let mut transforms = Transforms::default();
            transforms.code(&mut reader, info, limits)?;
            Ok(transforms.sampled(info.rows, limits.threads))
        } else {
            let mut basis = Basis::default();
            basis.code(&mut reader, info, limits)?;
            Ok(basis.sampled(info.rows, limits.threads))
        }
    }
}

/// The weights of each vertex of a cluster.
fn member_weights<'a>(table: &'a WeightTable, layout: &Layout, cluster: usize) -> Vec<&'a [i32]> {
    let nodes = layout.partition.members(cluster).iter().map(|&vertex| layout.graph.node_of[vertex as usize]);
    nodes.map(|node| table.of(node as usize)).collect()
}

/// `curves` are the mean, which is measured from `origin`, and then the components.
fn cluster(mut curves: Vec<Samples>, origin: [f32; 3], member_weights: &[&[i32]]) -> Cluster {
    let mean = curves.remove(0);
    let position = |steps: &[i32; 3]| {
        from_fn(|axis| (f64::from(origin[axis]) + f64::from(steps[axis]) * mean.scale.value()) as f32)
    };
    let component = |(index, Samples { scale, values }): (usize, Samples)| Component {
        scale: scale.value() as f32,
        basis: values,
        weights: member_weights.iter().map(|weights| weights[index]).collect(),
    };
    Cluster {
        mean: mean.values.iter().map(position).collect(),
        components: curves.into_iter().enumerate().map(component).collect(),
        rigid: None,
    }
}
