//! Which parts share their morph targets.

use std::collections::HashMap;

use crate::animation::{Mesh, Smoothing};
use crate::union_find::UnionFind;

/// Parts that stay in touch. Each group gets targets of its own: a rigid piece then needs a dozen at most,
/// however many other pieces move. Touching parts stay together, so they cannot crack apart.
#[derive(Clone, Default)]
pub(super) struct Group {
    /// Indices into the mesh's surfaces.
    pub surfaces: Vec<usize>,
    /// In rising order.
    pub vertices: Vec<u32>,
    /// In rising order.
    pub fans: Vec<u32>,
}

impl Group {
    /// The tightest of `bound` and the `part_errors` of its parts.
    pub fn bound(&self, mesh: &Mesh, part_errors: &[f32], bound: f32) -> f32 {
        let parts = self.surfaces.iter().map(|&surface| mesh.surfaces[surface].part as usize);
        parts.filter_map(|part| part_errors.get(part).copied()).fold(bound, f32::min)
    }
}

/// Groups all surfaces that have triangles, by the vertices that coincide in all `poses`.
pub(super) fn find(mesh: &Mesh, smoothing: &Smoothing, poses: [&[[f32; 3]]; 3]) -> Vec<Group> {
    let corners = |index: usize| {
        let triangles = &mesh.surfaces[index].triangles;
        3 * triangles.start as usize..3 * triangles.end as usize
    };
    let (vertices, fans) = (mesh.triangles.as_flattened(), smoothing.corner_fans.as_flattened());
    let (mut touching, mut owners) = (UnionFind::new(mesh.parts.len()), HashMap::new());
    for (index, surface) in mesh.surfaces.iter().enumerate() {
        for &vertex in &vertices[corners(index)] {
            let owner =
                *owners.entry(poses.map(|pose| pose[vertex as usize].map(f32::to_bits))).or_insert(surface.part);
            touching.join(owner, surface.part);
        }
    }
    let mut groups = vec![Group::default(); mesh.parts.len()];
    for (index, surface) in mesh.surfaces.iter().enumerate().filter(|(_, surface)| !surface.triangles.is_empty()) {
        let group = &mut groups[touching.root(surface.part) as usize];
        group.surfaces.push(index);
        group.vertices.extend(&vertices[corners(index)]);
        group.fans.extend(&fans[corners(index)]);
    }
    groups.retain(|group| !group.surfaces.is_empty());
    for list in groups.iter_mut().flat_map(|group| [&mut group.vertices, &mut group.fans]) {
        list.sort_unstable();
        list.dedup();
    }
    groups
}
