//! The word in which a vertex holds its cluster, its source vertex and the angle of its tangent.
//!
//! | Bits | Hold |
//! |---|---|
//! | from 0, as many as needed | the cluster |
//! | the next, if there is room | the source vertex, counted from the cluster's first; otherwise a table has it |
//! | 20 to 28, if the mesh has UVs | the tangent's angle |
//! | 29, if the mesh has UVs | whether they are mirrored |

use crate::error::{Count, Error, Result};
use crate::reel::{Partition, Reel};
use crate::runtime::layout::{ANGLE_SHIFT, ANGLE_STEPS};
use crate::runtime::split::Vertex;
use crate::runtime::texel::{FIELD_BITS, fields};

#[derive(Clone, Copy, Debug)]
pub(in crate::runtime) struct PackedIds {
    pub(super) cluster_bits: u32,
    /// `None` if there is no room for the source vertex.
    pub(super) source_bits: Option<u32>,
    /// The bits of the angle and of the mirroring, shifted down. 0 without UVs.
    pub(super) angle_mask: u32,
}

impl PackedIds {
    pub(super) fn new(reel: &Reel) -> Result<Self> {
        let bits_for = |count: usize| count.next_power_of_two().ilog2();
        let has_uvs = !reel.mesh().uvs.is_empty();
        let room = if has_uvs { ANGLE_SHIFT } else { FIELD_BITS };
        let cluster_bits = bits_for(reel.partition().cluster_count());
        if cluster_bits > room {
            let (clusters, most) = (Count(reel.partition().cluster_count()), Count(1 << room));
            return Err(Error::limit(format!("{clusters} clusters cannot be played: the limit is {most}")));
        }
        let span = |cluster: usize| {
            let members = reel.partition().members(cluster);
            (members[members.len() - 1] - members[0]) as usize + 1
        };
        let widest_span = (0..reel.partition().cluster_count()).map(span).max().unwrap_or(1);
        let source_bits = Some(bits_for(widest_span)).filter(|bits| cluster_bits + bits <= room);
        Ok(Self { cluster_bits, source_bits, angle_mask: if has_uvs { 2 * ANGLE_STEPS - 1 } else { 0 } })
    }

    pub(super) fn word(&self, partition: &Partition, vertex: &Vertex, tangent_angle: u32) -> f32 {
        let cluster = partition.cluster_of()[vertex.source as usize];
        let first_source = partition.members(cluster as usize)[0];
        let source = if self.source_bits.is_some() { vertex.source - first_source } else { 0 };
        let tangent = (tangent_angle + u32::from(vertex.mirrored) * ANGLE_STEPS) & self.angle_mask;
        let bits = cluster | source << self.cluster_bits | tangent << ANGLE_SHIFT;
        fields([(bits as i32, FIELD_BITS)])
    }
}
