//! The coded form of each section of a reel, as `docs/file-format.md` specifies it.

pub(crate) mod basis;
pub(crate) mod derived;
pub(crate) mod entropy;
pub(crate) mod fixed;
pub(crate) mod graph;
pub(crate) mod index;
pub(crate) mod layout;
pub(crate) mod mesh;
pub(crate) mod residual;
pub(crate) mod rigid;
pub(crate) mod smoothing;
pub(crate) mod values;
#[cfg(feature = "video")]
pub(crate) mod video;
pub(crate) mod weights;

use std::array::from_fn;

use basis::{Basis, Samples};
use entropy::Reader;
pub(crate) use layout::Layout;
use rigid::Transforms;
use smoothing::Pieces;
use weights::Prediction;

use super::{Cluster, Component, Segment, SegmentInfo};
use crate::error::Result;
use crate::limits::Limits;

/// The sections of a reel that hold one segment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SegmentSections {
    pub basis: Vec<u8>,
    pub weights: Vec<u8>,
    pub residual: Option<Vec<u8>>,
}

impl SegmentSections {
    /// `info` has been checked against the limits.
    pub fn decode(&self, info: &SegmentInfo, layout: &Layout, limits: &Limits) -> Result<Segment> {
        let sampled = if Transforms::are_in(&self.basis) {
            let mut transforms = Transforms::default();
            transforms.code(&mut Reader::new(&self.basis), info, limits)?;
            transforms.sampled(info.rows, limits.threads)
        } else {
            let mut basis = Basis::default();
            basis.code(&mut Reader::new(&self.basis), info, limits)?;
            basis.sampled(info.rows, limits.threads)
        };
        let table = weights::code(
            &mut Reader::new(&self.weights),
            layout,
            &sampled.clusters,
            Prediction::None,
            limits.threads,
            |_| 0,
        )?;

        let cluster = |(index, mut curves): (usize, Vec<Samples>)| {
            let Samples { scale, values } = curves.remove(0);
            let place = |row: [i32; 3]| {
                from_fn(|axis| (f64::from(sampled.origin[axis]) + f64::from(row[axis]) * scale.value()) as f32)
            };
            let members = layout.partition.members(index).iter();
            let members: Vec<&[i32]> =
                members.map(|&vertex| table.of(layout.graph.node_of[vertex as usize] as usize)).collect();
            let component = |(index, Samples { scale, values }): (usize, Samples)| Component {
                scale: scale.value() as f32,
                basis: values,
                weights: members.iter().map(|weights| weights[index]).collect(),
            };
            Cluster {
                mean: values.into_iter().map(place).collect(),
                components: curves.into_iter().enumerate().map(component).collect(),
            }
        };
        let mut clusters: Vec<Cluster> = sampled.clusters.into_iter().enumerate().map(cluster).collect();
        let pivots: Vec<_> = clusters.iter_mut().filter(|_| table.is_shared).map(rigid::centre).collect();
        let pieces = Pieces { clusters: &clusters, pivots: &pivots };
        let residual = self.residual.as_ref().map(|bytes| residual::decode(bytes, info.rows, layout, pieces, limits));
        Ok(Segment { partition: layout.partition.clone(), rows: info.rows, residual: residual.transpose()?, clusters })
    }
}
