//! Appends an object's polygons to a mesh, as triangles.

use super::edges;
use super::polygons::Polygons;
use super::triangulate::Triangulator;
use crate::animation::{Mesh, Surface};
use crate::formats::channels::Channels;

/// The object's vertices keep their order, after those that the mesh has.
/// Returns the new triangles, as corners of the object's faces.
pub(super) fn append(mesh: &mut Mesh, object: &Polygons, triangulator: &mut Triangulator) -> Vec<[u32; 3]> {
    let (first_vertex, first_part) = (mesh.vertex_count as u32, mesh.parts.len() as u32);
    let in_mesh = |vertex: u32| first_vertex + vertex;
    mesh.vertex_count += object.positions.len();
    mesh.parts.extend(object.parts.iter().map(|(name, _)| name.clone()));
    let (has_uvs, has_colors) = (!object.uvs.is_empty(), !object.colors.is_empty());
    pad_attributes(mesh, has_uvs, has_colors);

    let material_of = |face: usize| object.face_materials.get(face).copied().flatten();
    let mut faces: Vec<_> = object.faces().enumerate().collect();
    // Each run of one material is a draw. OBJ, which has parts of its own, is written in runs already.
    if object.face_parts.is_empty() {
        faces.sort_by_key(|(face, _)| material_of(*face));
    }
    let mut triangles = Vec::new();
    for (face, range) in faces {
        for &[a, b, c] in triangulator.split(&object.corners[range.clone()], &object.positions) {
            let wound = if object.clockwise { [a, c, b] } else { [a, b, c] };
            let corners = wound.map(|corner| range.start + corner);
            mesh.triangles.push(corners.map(|corner| in_mesh(object.corners[corner])));
            triangles.push(corners.map(|corner| corner as u32));
            if has_uvs {
                mesh.uvs.push(corners.map(|corner| object.uvs[corner]));
            }
            if has_colors {
                mesh.colors.push(corners.map(|corner| object.colors[corner]));
            }
        }
        let part = first_part + object.face_parts.get(face).unwrap_or(&0);
        cover_new_triangles(mesh, part, material_of(face));
    }
    pad_attributes(mesh, !mesh.uvs.is_empty(), !mesh.colors.is_empty());

    let edges = edges::classify(object);
    mesh.hard_edges.extend(edges.hard.iter().map(|pair| pair.map(in_mesh)));
    mesh.welds.extend(edges.welds.iter().map(|pair| pair.map(in_mesh)));
    triangles
}

/// Gives the triangles that lack them UVs of 0, or white.
fn pad_attributes(mesh: &mut Mesh, uvs: bool, colors: bool) {
    if uvs {
        mesh.uvs.resize(mesh.triangles.len(), [[0.0; 2]; 3]);
    }
    if colors {
        mesh.colors.resize(mesh.triangles.len(), [[255; 4]; 3]);
    }
}

/// Extends the last surface to the last triangle, or starts another.
fn cover_new_triangles(mesh: &mut Mesh, part: u32, material: Option<u32>) {
    let start = mesh.surfaces.last().map_or(0, |last| last.triangles.end);
    let end = mesh.triangles.len() as u32;
    match mesh.surfaces.last_mut() {
        Some(last) if (last.part, last.material) == (part, material) => last.triangles.end = end,
        _ if start == end => {}
        _ => mesh.surfaces.push(Surface { triangles: start..end, part, material }),
    }
}

/// Turns the triangles over, from `first` on.
pub(in crate::formats) fn reverse(mesh: &mut Mesh, channels: &mut Channels, first: usize) {
    channels.triangles.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
    mesh.triangles.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
    mesh.uvs.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
    mesh.colors.iter_mut().skip(first).for_each(|corners| corners.swap(1, 2));
}
