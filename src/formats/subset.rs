//! The mesh of some of another's parts.

use std::ops::Range;

use crate::animation::{Image, Material, Mesh, Surface};

/// The new index of each item that is kept.
pub(super) fn renumber(keep: &[bool]) -> Vec<Option<u32>> {
    let mut indices = 0..;
    keep.iter().map(|&keep| if keep { indices.next() } else { None }).collect()
}

pub(super) fn kept<T: Clone>(items: &[T], keep: &[bool]) -> Vec<T> {
    items.iter().zip(keep).filter(|(_, keep)| **keep).map(|(item, _)| item.clone()).collect()
}

/// Edges or welds under new vertex indices. Those that lose an end are dropped.
pub(super) fn remap_pairs(pairs: &[[u32; 2]], vertices: &[Option<u32>]) -> Vec<[u32; 2]> {
    pairs.iter().filter_map(|&[a, b]| Some([vertices[a as usize]?, vertices[b as usize]?])).collect()
}

/// The mesh of the parts for which `keep` is true, and the old index of each of its vertices.
pub(super) fn extract(mesh: &Mesh, spans: &[Range<usize>], keep: &[bool]) -> (Mesh, Vec<usize>) {
    let mut surfaces: Vec<Surface> =
        mesh.surfaces.iter().filter(|surface| keep[surface.part as usize]).cloned().collect();
    let new_parts = renumber(keep);
    let mut keep_triangle = vec![false; mesh.triangles.len()];
    let mut end = 0;
    for surface in &mut surfaces {
        keep_triangle[surface.triangles.start as usize..surface.triangles.end as usize].fill(true);
        surface.triangles = end..end + surface.triangles.len() as u32;
        surface.part = new_parts[surface.part as usize].unwrap_or(0);
        end = surface.triangles.end;
    }
    let mut triangles = kept(&mesh.triangles, &keep_triangle);

    // OBJ groups interleave, so a span may hold other parts' vertices. Those go; unused ones stay.
    let mut keep_vertex = vec![false; mesh.vertex_count];
    for span in kept(spans, keep) {
        keep_vertex[span].fill(true);
    }
    for &vertex in mesh.triangles.as_flattened() {
        keep_vertex[vertex as usize] = false;
    }
    for &vertex in triangles.as_flattened() {
        keep_vertex[vertex as usize] = true;
    }
    let old_vertices: Vec<usize> = (0..mesh.vertex_count).filter(|&vertex| keep_vertex[vertex]).collect();
    let new_vertices = renumber(&keep_vertex);
    for vertex in triangles.as_flattened_mut() {
        *vertex = new_vertices[*vertex as usize].unwrap_or(0);
    }

    let mut materials: Vec<Material> =
        keep_used(&mesh.materials, surfaces.iter_mut().filter_map(|surface| surface.material.as_mut()).collect());
    let images: Vec<Image> = keep_used(
        &mesh.images,
        materials.iter_mut().filter_map(|material| material.base_color_texture.as_mut()).collect(),
    );
    let extracted = Mesh {
        vertex_count: old_vertices.len(),
        triangles,
        uvs: kept(&mesh.uvs, &keep_triangle),
        colors: kept(&mesh.colors, &keep_triangle),
        hard_edges: remap_pairs(&mesh.hard_edges, &new_vertices),
        welds: remap_pairs(&mesh.welds, &new_vertices),
        surfaces,
        parts: kept(&mesh.parts, keep),
        materials,
        images,
    };
    (extracted, old_vertices)
}

/// The items that `references` point to. Each reference gets its item's new index.
fn keep_used<T: Clone>(items: &[T], references: Vec<&mut u32>) -> Vec<T> {
    let mut is_used = vec![false; items.len()];
    for reference in &references {
        is_used[**reference as usize] = true;
    }
    let new_indices = renumber(&is_used);
    for reference in references {
        *reference = new_indices[*reference as usize].unwrap_or(0);
    }
    kept(items, &is_used)
}
