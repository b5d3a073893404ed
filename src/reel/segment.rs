//! The model, and the reference decoder that reads like its formula:
//!
//! ```text
//! position(v, t) = mean[k][t] + Σᵢ weight[v][i] · scale[k][i] · basis[k][i][t] + residual[v][t]     k = cluster[v]
//! ```
//!
//! Weights and basis are the integers that the file holds. They can go to the GPU as they are, so
//! nothing is rounded after the encoder has checked its bound. A cluster that keeps its shape is a
//! rigid piece instead.

use std::sync::{Arc, OnceLock};

use super::partition::Partition;
use super::rigid_piece::RigidPiece;
use crate::vector::{add, lerp, scale};

/// A run of frames with its own weights and basis. Each distinct frame is one *row*.
#[derive(Clone, Debug)]
pub struct Segment {
    pub(crate) partition: Arc<Partition>,
    pub(crate) rows: usize,
    /// Those that are rigid have no mean and no components here.
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) residual: Option<Residual>,
    /// The clusters with a mean and components for the rigid ones too. Playback does not need them.
    linear_clusters: OnceLock<Vec<Cluster>>,
}

impl PartialEq for Segment {
    fn eq(&self, other: &Self) -> bool {
        (&self.partition, self.rows, &self.clusters, &self.residual)
            == (&other.partition, other.rows, &other.clusters, &other.residual)
    }
}

/// The motion of one cluster's vertices during one segment.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// The mean trajectory: a position for each row.
    pub mean: Vec<[f32; 3]>,
    /// The components, the most important first. Their number is the cluster's rank, and may be 0.
    pub components: Vec<Component>,
    /// The motion of a rigid or still piece, which playback takes in place of the mean and the components.
    pub(crate) rigid: Option<RigidPiece>,
}

/// One eigentrajectory, and how much of it each vertex of the cluster follows.
///
/// No integer here exceeds 2²⁴ in magnitude, so each is exact as an `f32`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// Turns a weight times a basis entry into the mesh's units.
    pub scale: f32,
    /// A direction for each row.
    pub basis: Vec<[i32; 3]>,
    /// A weight for each of the cluster's [members](Partition::members).
    pub weights: Vec<i32>,
}

/// An offset for every vertex in every row, for what the components do not carry.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residual {
    /// Turns an offset into the mesh's units.
    pub scale: f32,
    /// The offsets, at `row * vertices + vertex`. None exceeds 2²⁴ in magnitude.
    pub offsets: Vec<[i32; 3]>,
}

/// The largest magnitude of an integer in the model.
pub(crate) const MAX_INTEGER: i32 = 1 << 24;

/// A point in time as the model sees it: between two rows of one segment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cursor {
    /// The segment's index.
    pub segment: usize,
    /// The rows before and after. They need not be neighbours, as a repeated frame is stored once.
    pub rows: [usize; 2],
    /// The share of the second row, from 0 to 1.
    pub fraction: f32,
    /// The clip's last frame at or before this point.
    pub frame: usize,
}

impl Cursor {
    /// Exactly on one row.
    pub(crate) fn on_row(row: usize) -> Self {
        Self { segment: 0, rows: [row; 2], fraction: 0.0, frame: 0 }
    }

    fn sample(&self, at_row: impl Fn(usize) -> [f32; 3]) -> [f32; 3] {
        lerp(at_row(self.rows[0]), at_row(self.rows[1]), self.fraction)
    }
}

impl Cluster {
    /// The mean's position at `cursor`.
    pub fn mean_at(&self, cursor: &Cursor) -> [f32; 3] {
        cursor.sample(|row| self.mean[row])
    }

    /// Itself, with a mean and three components that give the same rows if it is rigid.
    fn linear(&self, rows: usize) -> Self {
        let Some(piece) = &self.rigid else { return self.clone() };
        let placements: Vec<_> = (0..rows).map(|row| piece.placement([row; 2], 0.0)).collect();
        let largest_scale = piece.keys.iter().map(|key| key.scale).fold(1, i32::max);
        let step = (largest_scale as f32 * piece.scale_step / (MAX_INTEGER / 2) as f32).max(f32::MIN_POSITIVE);
        let component = |axis: usize| Component {
            scale: step,
            basis: placements.iter().map(|at| at.axes[axis].map(|value| (value / step).round() as i32)).collect(),
            weights: piece.rest.iter().map(|rest| rest[axis]).collect(),
        };
        Self {
            mean: placements.iter().map(|at| at.position([0; 3])).collect(),
            components: (0..3).map(component).collect(),
            rigid: self.rigid.clone(),
        }
    }
}

impl Component {
    /// How far a weight of 1 moves a vertex at `cursor`, in the mesh's units.
    pub fn basis_at(&self, cursor: &Cursor) -> [f32; 3] {
        scale(cursor.sample(|row| self.basis[row].map(|value| value as f32)), self.scale)
    }
}

impl Segment {
    pub(crate) fn new(
        partition: Arc<Partition>,
        rows: usize,
        clusters: Vec<Cluster>,
        residual: Option<Residual>,
    ) -> Self {
        Self { partition, rows, clusters, residual, linear_clusters: OnceLock::new() }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The clusters, numbered as in the reel's [`Partition`].
    ///
    /// A rigid or still piece has rank 3 here. That gives its rows, but only [`position`](Self::position)
    /// and [`positions`](Self::positions) keep its shape between them.
    pub fn clusters(&self) -> &[Cluster] {
        if self.clusters.last().is_none_or(|cluster| cluster.rigid.is_none()) {
            return &self.clusters;
        }
        self.linear_clusters.get_or_init(|| self.clusters.iter().map(|cluster| cluster.linear(self.rows)).collect())
    }

    /// The residual, which most segments do without.
    pub fn residual(&self) -> Option<&Residual> {
        self.residual.as_ref()
    }

    /// One vertex at `cursor`, from at most `max_rank` components. A rigid or still piece is always whole.
    ///
    /// # Panics
    /// If the vertex or the cursor's rows are out of range.
    pub fn position(&self, cursor: &Cursor, vertex: usize, max_rank: usize) -> [f32; 3] {
        let cluster = &self.clusters[self.partition.cluster_of()[vertex] as usize];
        let member = self.partition.member_index()[vertex] as usize;
        let mut offset = self.residual_at(cursor, vertex);
        if let Some(piece) = &cluster.rigid {
            return add(offset, piece.placement(cursor.rows, cursor.fraction).position(piece.rest[member]));
        }
        for component in cluster.components.iter().take(max_rank) {
            offset = add(offset, scale(component.basis_at(cursor), component.weights[member] as f32));
        }
        // The mean comes last: far from the origin it is large, and would swallow the small terms.
        add(offset, cluster.mean_at(cursor))
    }

    /// Every vertex at `cursor`: bit for bit what [`position`](Self::position) gives, but faster.
    ///
    /// # Panics
    /// If `positions` is shorter than the mesh, or the cursor's rows are out of range.
    pub fn positions(&self, cursor: &Cursor, max_rank: usize, positions: &mut [[f32; 3]]) {
        let mut offsets = Offsets::default();
        for (index, cluster) in self.clusters.iter().enumerate() {
            let members = self.partition.members(index);
            if let Some(piece) = &cluster.rigid {
                let placement = piece.placement(cursor.rows, cursor.fraction);
                for (&vertex, &rest) in members.iter().zip(piece.rest.iter()) {
                    let vertex = vertex as usize;
                    positions[vertex] = add(self.residual_at(cursor, vertex), placement.position(rest));
                }
                continue;
            }
            offsets.start(self, cursor, members);
            cluster.components.iter().take(max_rank).for_each(|component| offsets.add(component, cursor));
            let mean = cluster.mean_at(cursor);
            for (member, &vertex) in members.iter().enumerate() {
                positions[vertex as usize] = add(offsets.0.each_ref().map(|axis| axis[member]), mean);
            }
        }
    }

    fn residual_at(&self, cursor: &Cursor, vertex: usize) -> [f32; 3] {
        let Some(residual) = &self.residual else { return [0.0; 3] };
        let vertices = self.partition.cluster_of().len();
        scale(cursor.sample(|row| residual.offsets[row * vertices + vertex].map(|value| value as f32)), residual.scale)
    }
}

/// The offsets of one cluster's members from its mean, an array for each axis so that sums vectorise.
#[derive(Default)]
pub(crate) struct Offsets(pub [Vec<f32>; 3]);

impl Offsets {
    pub fn start(&mut self, segment: &Segment, cursor: &Cursor, members: &[u32]) {
        for (axis, offsets) in self.0.iter_mut().enumerate() {
            offsets.clear();
            match segment.residual {
                Some(_) => {
                    offsets.extend(members.iter().map(|&vertex| segment.residual_at(cursor, vertex as usize)[axis]))
                }
                None => offsets.resize(members.len(), 0.0),
            }
        }
    }

    pub fn add(&mut self, component: &Component, cursor: &Cursor) {
        for (offsets, direction) in self.0.iter_mut().zip(component.basis_at(cursor)) {
            for (offset, &weight) in offsets.iter_mut().zip(&component.weights) {
                *offset += direction * weight as f32;
            }
        }
    }
}
