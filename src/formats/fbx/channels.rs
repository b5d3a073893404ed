//! The normals and the further UV and colour sets of an FBX mesh.

use glam::DMat3;
use ufbx::{BlendKeyframe, Mesh, Node};

use super::deform::{to_affine, to_point, vertex_matrix};
use super::mesh::{base_texture, corners, value};
use crate::animation::ChannelKind;
use crate::formats::channels::{FURTHER_COLORS, FURTHER_UVS, normals};
use crate::formats::context::Context;
use crate::formats::geometry::Polygons;
use crate::formats::geometry::Scope::Corner;

/// What a channel is read from. Sets are given by their index.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Normals,
    SecondUvs(usize),
    UvAttribute(usize),
    ColorAttribute(usize),
}

/// Declares the mesh's channels in `polygons`, and returns the origin of each.
pub(super) fn offer(node: &Node, mesh: &Mesh, polygons: &mut Polygons, context: &mut Context) -> Vec<Origin> {
    let (mut origins, count) = (Vec::new(), polygons.corners.len());
    let mut add = |name: &str, kind, width, origin| {
        origins.extend(polygons.offer(name, kind, width, count, Corner).map(|_| origin));
    };
    if mesh.vertex_normal.exists && !has_stale_normals(mesh) {
        add("normal", ChannelKind::Normal, 3, Origin::Normals);
    }
    let of_textures = node.materials.iter().filter_map(|material| base_texture(material));
    let main =
        of_textures.filter_map(|texture| mesh.uv_sets.iter().position(|set| *set.name == *texture.uv_set)).next();
    let main = main.unwrap_or(0);
    let second = usize::from(main == 0);
    for (index, set) in mesh.uv_sets.iter().enumerate() {
        if index == second {
            add(&set.name, ChannelKind::SecondUv, 2, Origin::SecondUvs(index));
        }
        let is_wanted = match index == main || index == second {
            true => context.attributes.wants(&set.name),
            false => context.attributes.wants_extra(&set.name, Some(FURTHER_UVS)),
        };
        if is_wanted {
            add(&set.name, ChannelKind::Attribute, 2, Origin::UvAttribute(index));
        }
    }
    for (index, set) in mesh.color_sets.iter().enumerate() {
        let is_wanted = match index {
            0 => context.attributes.wants(&set.name),
            _ => context.attributes.wants_extra(&set.name, Some(FURTHER_COLORS)),
        };
        if is_wanted {
            add(&set.name, ChannelKind::Attribute, 4, Origin::ColorAttribute(index));
        }
    }
    origins
}

fn blend_shapes(mesh: &Mesh) -> impl Iterator<Item = &BlendKeyframe> {
    mesh.blend_deformers.iter().flat_map(|blend| blend.channels.iter()).flat_map(|channel| channel.keyframes.iter())
}

/// Whether a cache or a blend shape moves the points and not the normals. Exporters write zeros for such a shape.
fn has_stale_normals(mesh: &Mesh) -> bool {
    let moves = |offsets: &[ufbx::Vec3]| offsets.iter().any(|&offset| to_point(offset) != [0.0; 3]);
    let is_stale = |key: &BlendKeyframe| moves(&key.shape.position_offsets) && !moves(&key.shape.normal_offsets);
    !mesh.cache_deformers.is_empty() || blend_shapes(mesh).any(is_stale)
}

/// Fills a value for each corner. Normals need a node that is posed.
pub(super) fn read(node: &Node, mesh: &Mesh, origin: Origin, out: &mut [[f32; 4]]) {
    match origin {
        Origin::Normals => read_normals(node, mesh, out),
        Origin::SecondUvs(set) | Origin::UvAttribute(set) => {
            let uvs = &mesh.uv_sets[set].vertex_uv;
            for (out, corner) in out.iter_mut().zip(corners(mesh)) {
                let uv = value(&uvs.values, &uvs.indices, corner);
                let v = if origin == Origin::SecondUvs(set) { 1.0 - uv.y } else { uv.y };
                *out = [uv.x as f32, v as f32, 0.0, 0.0];
            }
        }
        Origin::ColorAttribute(set) => {
            let colors = &mesh.color_sets[set].vertex_color;
            for (out, corner) in out.iter_mut().zip(corners(mesh)) {
                let color = value(&colors.values, &colors.indices, corner);
                *out = [color.x, color.y, color.z, color.w].map(|share| share as f32);
            }
        }
    }
}

fn read_normals(node: &Node, mesh: &Mesh, out: &mut [[f32; 4]]) {
    let mut offsets = vec![[0.0; 3]; mesh.num_vertices];
    for key in blend_shapes(mesh) {
        for (&vertex, &offset) in key.shape.offset_vertices.iter().zip(&key.shape.normal_offsets) {
            if let Some(sum) = offsets.get_mut(vertex as usize) {
                crate::vector::add_scaled(sum, key.effective_weight as f32, &to_point(offset));
            }
        }
    }
    let skin = mesh.skin_deformers.first().map(|skin| &**skin);
    let matrices: Vec<DMat3> =
        (0..mesh.num_vertices).map(|vertex| to_affine(vertex_matrix(node, skin, vertex)).matrix3).collect();
    for (normal, corner) in out.iter_mut().zip(corners(mesh)) {
        let vertex = mesh.vertex_indices[corner] as usize;
        let rest = to_point(value(&mesh.vertex_normal.values, &mesh.vertex_normal.indices, corner));
        normal[..3].copy_from_slice(&crate::vector::add(rest, offsets[vertex]));
        normals::transform(&matrices[vertex], std::slice::from_mut(normal));
    }
}
