//! Loose pieces that start as a point or a line.
//!
//! Such a pose cannot tell how to split a polygon or which vertices are copies, so a later one is taken.

use glam::DVec3;

use super::polygons::Polygons;
use crate::animation::Bounds;
use crate::union_find::UnionFind;

/// Whether most faces of some loose piece of a [valid](Polygons::validate) object have no area.
pub(super) fn has_collapsed_piece(object: &Polygons) -> bool {
    in_collapsed_piece(object, &object.positions).contains(&true)
}

/// Sets to 0 the normals of collapsed pieces, which exporters make up. Returns whether there are such pieces.
pub(in crate::formats) fn clear_collapsed_normals(object: &mut Polygons) -> bool {
    let is_collapsed = in_collapsed_piece(object, &object.positions);
    for normals in &mut object.normals {
        for (normal, _) in normals.iter_mut().zip(&object.corners).filter(|(_, vertex)| is_collapsed[**vertex as usize])
        {
            *normal = [0.0; 3];
        }
    }
    is_collapsed.contains(&true)
}

/// Takes from `later` the positions of the pieces that are collapsed in the object's own pose, and not there.
pub(super) fn unfold(object: &mut Polygons, later: &[[f32; 3]]) {
    let (is_collapsed, stays_collapsed) =
        (in_collapsed_piece(object, &object.positions), in_collapsed_piece(object, later));
    for vertex in (0..later.len()).filter(|&vertex| is_collapsed[vertex] && !stays_collapsed[vertex]) {
        object.positions[vertex] = later[vertex];
    }
}

/// For each vertex, whether most faces of its loose piece have no area in `pose`.
fn in_collapsed_piece(object: &Polygons, pose: &[[f32; 3]]) -> Vec<bool> {
    let least_area = (1e-6 * f64::from(Bounds::of(pose).diagonal())).powi(2);
    let point = |vertex: u32| DVec3::from(pose[vertex as usize].map(f64::from));
    let faces = || object.faces().map(|face| &object.corners[face]).filter(|face| face.len() > 2);
    let has_area = |face: &[u32]| {
        let offset = |vertex: u32| point(vertex) - point(face[0]);
        face[1..].windows(2).any(|edge| offset(edge[0]).cross(offset(edge[1])).length() > least_area)
    };
    if faces().all(has_area) {
        return vec![false; pose.len()];
    }
    let mut pieces = UnionFind::new(pose.len());
    for edge in faces().flat_map(|face| face.windows(2)) {
        pieces.join(edge[0], edge[1]);
    }
    let pieces = pieces.into_roots();
    let mut votes = vec![0i64; pose.len()];
    for face in faces() {
        votes[pieces[face[0] as usize] as usize] += if has_area(face) { -1 } else { 1 };
    }
    pieces.iter().map(|&piece| votes[piece as usize] > 0).collect()
}
