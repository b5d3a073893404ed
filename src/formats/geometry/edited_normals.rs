//! Tells normals that an artist edited from those that follow from the faces.

use glam::Vec3;

use super::polygons::Polygons;

/// The cosine of 30 degrees. The ways to weigh the faces around a vertex seldom differ by more.
const NEAR: f32 = 0.866;

/// Whether a quarter of a [valid](Polygons::validate) object's normals are near neither their face's nor their vertex's.
pub(super) fn has_edited_normals(object: &Polygons) -> bool {
    let Some(authored) = object.normals.first() else { return false };
    let mut of_vertices = vec![Vec3::ZERO; object.positions.len()];
    let mut of_faces = Vec::with_capacity(object.corners.len());
    for face in object.faces().map(|face| &object.corners[face]) {
        let offset = |vertex: u32| {
            Vec3::from(object.positions[vertex as usize]) - Vec3::from(object.positions[face[0] as usize])
        };
        let normal =
            face.windows(2).map(|edge| offset(edge[0]).cross(offset(edge[1]))).sum::<Vec3>().normalize_or_zero();
        for &vertex in face {
            of_vertices[vertex as usize] += normal;
            of_faces.push(normal);
        }
    }
    let is_edited = |corner: &usize| {
        let normal = Vec3::from(authored[*corner]);
        let is_far = |other: Vec3| normal.dot(other).abs() < NEAR * normal.length() * other.length();
        is_far(of_faces[*corner]) && is_far(of_vertices[object.corners[*corner] as usize])
    };
    4 * (0..authored.len()).filter(is_edited).count() > authored.len()
}
