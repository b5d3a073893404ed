//! Joins the kinds of motion into one model.
//!
//! The deforming vertices are coded as a mesh of their own. Their clusters come first, each with its shifts as
//! components that do not change in time. A cluster for each rigid or still piece follows.

use std::sync::Arc;

use super::coding::Layout;
use super::coding::SegmentSections;
use super::coding::pieces::keys;
use super::coding::pieces::table::PieceTable;
use super::coding::shifts::Shifts;
use super::index::SegmentInfo;
use super::partition::Partition;
use super::piece_format::KeyFormat;
use super::rigid_piece::RigidPiece;
use super::segment::{Cluster, Component, Residual, Segment};
use crate::animation::Mesh;
use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// The offsets of one cluster's members along one axis.
struct Shift {
    axis: usize,
    scale: f32,
    weights: Vec<i32>,
}

impl Shift {
    /// Larger weights would take a second term on the GPU.
    const MAX_WEIGHT: f32 = 16_000.0;

    /// As a component whose weight of 1 moves a vertex about as far as that of `beside`. The weights of tangents have
    /// 8 bits for all components together, and would round away in one whose step is a whole tile.
    fn component(&self, rows: usize, beside: Option<&Component>) -> Component {
        let peak = |values: &[i32]| values.iter().map(|value| value.unsigned_abs()).fold(1, u32::max) as f32;
        let wanted = beside.map_or(1.0, |other| self.scale / (other.scale * peak(other.basis.as_flattened())));
        // A power of two changes no bit of a position.
        let factor = 1 << (wanted.min(Self::MAX_WEIGHT / peak(&self.weights)) as u32).max(1).ilog2();
        Component {
            scale: self.scale / factor as f32,
            basis: vec![std::array::from_fn(|axis| i32::from(axis == self.axis)); rows],
            weights: self.weights.iter().map(|weight| weight * factor).collect(),
        }
    }
}

pub(crate) struct Composition {
    /// Of all vertices.
    pub partition: Arc<Partition>,
    /// Of the deforming vertices, which it numbers in rising order.
    pub layout: Layout,
    /// For each deforming cluster.
    shifts: Vec<Vec<Shift>>,
    /// Each piece in its rest pose, and the format of its keys if it moves.
    pieces: Vec<(RigidPiece, Option<KeyFormat>)>,
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// A shift for each axis along which some member of each cluster has one. `traversal` is of the deforming vertices.
fn cluster_shifts(layout: &Layout, shifts: &Shifts, traversal: &[u32]) -> Vec<Vec<Shift>> {
    let mut offsets = vec![[0; 3]; traversal.len()];
    traversal.iter().zip(&shifts.offsets).for_each(|(&vertex, &offset)| offsets[vertex as usize] = offset);
    let along = |cluster: usize, axis: usize| {
        let steps = layout.partition.members(cluster).iter().map(|&vertex| offsets[vertex as usize][axis]);
        // Small weights take less GPU memory.
        let divisor = steps.clone().map(i32::unsigned_abs).fold(0, greatest_common_divisor);
        (divisor > 0).then(|| Shift {
            axis,
            scale: shifts.step * divisor as f32,
            weights: steps.map(|steps| steps / divisor as i32).collect(),
        })
    };
    (0..layout.cluster_count()).map(|cluster| (0..3).filter_map(|axis| along(cluster, axis)).collect()).collect()
}

impl Composition {
    /// The components that stand for a piece where it is seen as a linear model.
    const PIECE_RANK: u32 = 3;

    /// Of deforming vertices alone. `traversal` is in the numbering of `layout`.
    pub fn new(layout: Layout, shifts: Option<&Shifts>, traversal: &[u32]) -> Self {
        let shifts = match shifts {
            Some(shifts) => cluster_shifts(&layout, shifts, traversal),
            None => (0..layout.cluster_count()).map(|_| Vec::new()).collect(),
        };
        Self { partition: layout.partition.clone(), layout, shifts, pieces: Vec::new() }
    }

    /// Adds the vertices that do not deform.
    pub fn with_pieces(mut self, table: &PieceTable, mesh: &Mesh, traversal: &[u32], limits: &Limits) -> Result<Self> {
        let first_piece = self.layout.cluster_count();
        within((first_piece + table.formats.len()) as u64, limits.clusters, "clusters")?;
        let (mut piece_of, mut rest_of) = (vec![None; traversal.len()], vec![[0; 3]; traversal.len()]);
        let in_pieces = traversal.iter().zip(&table.piece_of).filter(|(_, piece)| piece.is_some());
        for ((&vertex, &piece), &rest) in in_pieces.zip(&table.rest) {
            (piece_of[vertex as usize], rest_of[vertex as usize]) = (piece, rest);
        }
        let straddles =
            |vertices: &[u32]| vertices.windows(2).any(|pair| piece_of[pair[0] as usize] != piece_of[pair[1] as usize]);
        if mesh.triangles.iter().any(|corners| straddles(corners)) || mesh.welds.iter().any(|pair| straddles(pair)) {
            return Err(Error::invalid("the reel is damaged: a triangle or a weld lies only partly in a piece"));
        }

        let mut deforming = self.layout.partition.cluster_of().iter().copied();
        let cluster_of =
            |piece: &Option<u32>| piece.map(|piece| first_piece as u32 + piece).or_else(|| deforming.next());
        self.partition = Arc::new(Partition::new(piece_of.iter().filter_map(cluster_of).collect()));
        for (index, format) in table.formats.iter().enumerate() {
            let members = self.partition.members(first_piece + index);
            let rest = members.iter().map(|&vertex| rest_of[vertex as usize]).collect();
            self.pieces.push((format.at_rest(rest), format.keys));
        }
        Ok(self)
    }

    /// Whether a cluster is a piece that never moves.
    pub fn is_still(&self, cluster: usize) -> bool {
        cluster.checked_sub(self.layout.cluster_count()).is_some_and(|piece| self.pieces[piece].1.is_none())
    }

    /// Whether each segment has a keys section.
    pub fn has_keys(&self) -> bool {
        self.pieces.iter().any(|(_, keys)| keys.is_some())
    }

    /// The ranks of the pieces, which follow those of the deforming clusters.
    pub fn piece_ranks(&self) -> impl Iterator<Item = u32> {
        std::iter::repeat_n(Self::PIECE_RANK, self.pieces.len())
    }

    /// The number of shifts of each deforming cluster. They count towards its rank.
    pub fn shift_counts(&self) -> impl Iterator<Item = u32> {
        self.shifts.iter().map(|shifts| shifts.len() as u32)
    }

    /// Decodes a segment. `info` has been checked against the limits.
    pub fn segment(&self, info: &SegmentInfo, sections: &SegmentSections, limits: &Limits) -> Result<Segment> {
        let (mut clusters, mut residual) = (Vec::new(), None);
        if self.layout.cluster_count() > 0 {
            let ranks = info.ranks.iter().zip(self.shift_counts()).map(|(rank, shifts)| rank.checked_sub(shifts));
            let ranks = ranks.collect::<Option<_>>();
            let ranks = ranks.ok_or_else(|| Error::invalid("the reel is damaged: a rank leaves no room for shifts"))?;
            let deforming = sections.decode(&SegmentInfo { ranks, ..*info }, &self.layout, limits)?;
            (clusters, residual) = (deforming.clusters, deforming.residual);
        }
        for (cluster, shifts) in clusters.iter_mut().zip(&self.shifts) {
            let first = cluster.components.first();
            let shifts: Vec<_> = shifts.iter().map(|shift| shift.component(info.rows, first)).collect();
            cluster.components.splice(..0, shifts);
        }
        if !self.pieces.is_empty() {
            let pieces = self.keyed_pieces(&sections.keys, info.rows)?;
            clusters.extend(pieces.map(|piece| Cluster { rigid: Some(piece), ..Cluster::default() }));
            residual = residual.map(|residual| self.for_all_vertices(residual, info.rows));
        }
        Ok(Segment::new(self.partition.clone(), info.rows, clusters, residual))
    }

    fn keyed_pieces(&self, section: &[u8], rows: usize) -> Result<impl Iterator<Item = RigidPiece>> {
        let formats: Vec<KeyFormat> = self.pieces.iter().filter_map(|&(_, keys)| keys).collect();
        let mut tracks = keys::decode(section, &formats, rows)?.into_iter();
        Ok(self.pieces.iter().map(move |(piece, format)| match format.and_then(|_| tracks.next()) {
            Some(track) => RigidPiece { first_row: track.first_row, keys: track.keys, ..piece.clone() },
            None => piece.clone(),
        }))
    }

    /// A residual of the deforming vertices, with offsets of 0 for the others.
    fn for_all_vertices(&self, residual: Residual, rows: usize) -> Residual {
        let mut deforming = residual.offsets.into_iter();
        let mut offsets = Vec::with_capacity(rows * self.partition.cluster_of().len());
        for _ in 0..rows {
            for &cluster in self.partition.cluster_of() {
                let deforms = (cluster as usize) < self.layout.cluster_count();
                offsets.extend(if deforms { deforming.next() } else { Some([0; 3]) });
            }
        }
        Residual { offsets, ..residual }
    }
}
