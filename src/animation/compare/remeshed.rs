//! The errors of a remeshed part in one frame. Its vertex order is not kept, so its triangles are matched by place.

use super::matching::TriangleTree;
use crate::animation::snapshot::Snapshot;
use crate::vector::{degrees_between, distance};

/// How far a decoded mesh is from its source.
#[derive(Default)]
pub(super) struct MeshErrors {
    /// For each decoded vertex that a triangle uses: its index, its distance, and the angle of its normal in degrees.
    pub vertices: Vec<(usize, f64, f64)>,
    /// How far the decoded mesh is from the source's triangles that nothing matched, and its nearest vertex there.
    pub unmatched: Option<(usize, f64)>,
    /// For each decoded corner, the source's that it matches.
    pub source_corners: Vec<usize>,
}

impl MeshErrors {
    /// Both have the same number of triangles.
    pub fn between(source: &Snapshot, decoded: &Snapshot) -> Self {
        let tree = TriangleTree::of(source);
        let (source_normals, decoded_normals) = (source.corner_normals(), decoded.corner_normals());
        let (source_vertices, decoded_vertices) =
            (source.mesh.triangles.as_flattened(), decoded.mesh.triangles.as_flattened());
        let mut is_matched = vec![false; source.mesh.triangles.len()];
        let mut sums = vec![VertexSums::default(); decoded.positions.len()];
        let mut source_corners = Vec::with_capacity(decoded_vertices.len());
        for triangle in 0..decoded.mesh.triangles.len() {
            let Some(found) = tree.nearest(&decoded.corner_positions(triangle)) else { return Self::default() };
            is_matched[found.corners[0] / 3] = true;
            source_corners.extend(found.corners);
            for (corner, source_corner) in (3 * triangle..).zip(found.corners) {
                let (vertex, source_vertex) = (decoded_vertices[corner] as usize, source_vertices[source_corner]);
                let gap = distance(decoded.positions[vertex], source.positions[source_vertex as usize]);
                sums[vertex].add(gap, degrees_between(decoded_normals[corner], source_normals[source_corner]));
            }
        }
        let used = sums.iter().enumerate().filter(|(_, sums)| sums.corners > 0);
        let vertices = used.map(|(vertex, sums)| (vertex, sums.distance, sums.degrees / f64::from(sums.corners)));

        let mut other_way = None;
        let unmatched = (0..is_matched.len()).filter(|&triangle| !is_matched[triangle]).filter_map(|triangle| {
            let tree = other_way.get_or_insert_with(|| TriangleTree::of(decoded));
            let found = tree.nearest(&source.corner_positions(triangle))?;
            Some((decoded_vertices[found.corners[0]] as usize, f64::from(found.distance)))
        });
        Self { vertices: vertices.collect(), unmatched: unmatched.max_by(|a, b| a.1.total_cmp(&b.1)), source_corners }
    }

    pub fn distances(&self) -> impl Iterator<Item = f64> {
        let matched = self.vertices.iter().map(|&(_, distance, _)| distance);
        matched.chain(self.unmatched.map(|(_, distance)| distance))
    }
}

/// Over the corners at one vertex.
#[derive(Clone, Default)]
struct VertexSums {
    /// The largest.
    distance: f64,
    degrees: f64,
    corners: u32,
}

impl VertexSums {
    fn add(&mut self, distance: f64, degrees: f64) {
        self.distance = self.distance.max(distance);
        self.degrees += degrees;
        self.corners += 1;
    }
}
