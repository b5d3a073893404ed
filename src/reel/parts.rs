//! How each part of a reel moves, and how closely it is kept.

use std::fmt;

use super::asset::Reel;

/// How some vertices move, and so how they are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MotionKind {
    /// They never move, and are stored once.
    Still,
    /// They keep their shape, and are stored as a rotation, a translation and a scale for each frame.
    Rigid,
    /// They are stored as a mean and components.
    Deforming,
    /// Their topology changes, and they are stored in spans.
    Remeshed,
}

impl MotionKind {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Still => "still",
            Self::Rigid => "rigid",
            Self::Deforming => "deforming",
            Self::Remeshed => "remeshed",
        }
    }
}

impl fmt::Display for MotionKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a reel knows of one of its [parts](crate::animation::Mesh::parts). Distances are in the mesh's units.
///
/// The measures are `None` where the reel does not record them: if its goal was no max error, if it is
/// one deforming part under one bound, or if it was written by the first release.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartInfo {
    /// The kinds among its vertices, in rising order. Loose pieces of one part can differ.
    pub kinds: Vec<MotionKind>,
    /// Its own size: the largest diagonal of its box in any frame.
    pub size: Option<f32>,
    /// The error that the encoder allowed it. Its smaller loose pieces may have been allowed less.
    pub bound: Option<f32>,
    /// The largest distance between one of its source vertices and its decoded self in any frame.
    pub max_error: Option<f32>,
}

impl Reel {
    /// How the vertices of a cluster of the [`partition`](Self::partition) move.
    ///
    /// # Panics
    /// If there is no such cluster.
    pub fn cluster_kind(&self, cluster: usize) -> MotionKind {
        if cluster < self.deforming_clusters() {
            MotionKind::Deforming
        } else if self.0.composition.is_still(cluster) {
            MotionKind::Still
        } else {
            MotionKind::Rigid
        }
    }

    /// An entry for each of the mesh's parts. It loads no segment, but goes through all triangles.
    pub fn parts(&self) -> Vec<PartInfo> {
        let (vertices, cluster_of) = (self.0.mesh.part_vertices(), self.partition().cluster_of());
        let count = self.0.mesh.parts.len();
        let info = |part: usize| {
            let kind = |&vertex: &u32| self.cluster_kind(cluster_of[vertex as usize] as usize);
            let kinds: std::collections::BTreeSet<_> = vertices.of(part as u32).iter().map(kind).collect();
            let [size, bound, max_error] = self.0.part_measures.get(part).map_or([None; 3], |all| all.map(Some));
            let max_error = max_error.or((count == 1).then_some(self.0.index.max_error));
            PartInfo { kinds: kinds.into_iter().collect(), size, bound, max_error }
        };
        let remeshed = self.remeshed().into_iter().flat_map(|remeshed| &remeshed.table.parts).map(|part| {
            let [size, bound, max_error] = part.measures.map(Some);
            PartInfo { kinds: vec![MotionKind::Remeshed], size, bound, max_error }
        });
        (0..count).map(info).chain(remeshed).collect()
    }
}
