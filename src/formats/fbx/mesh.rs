//! An FBX mesh's faces, attributes and materials.

use std::collections::HashMap;
use std::path::Path;

use glam::{Affine2, Vec2};
use ufbx::{Mesh, Node, Texture};

use super::deform::to_point;
use crate::animation::{AlphaMode, Material, Wrap};
use crate::formats::context::{Context, OTHER_MAP};
use crate::formats::geometry::{MeshBuilder, Polygons, to_byte};

/// Adds each material and embedded image to the mesh once, when it is first used.
#[derive(Default)]
pub(super) struct Materials {
    materials: HashMap<u32, u32>,
    embedded: HashMap<u32, Option<u32>>,
}

pub(super) fn polygons(
    node: &Node,
    mesh: &Mesh,
    path: &Path,
    materials: &mut Materials,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Polygons {
    let mut polygons = Polygons {
        parts: vec![(node.element.name.to_string(), 0..mesh.num_vertices)],
        positions: mesh.vertices.iter().copied().map(to_point).collect(),
        sizes: mesh.faces.iter().map(|face| face.num_indices).collect(),
        corners: corners(mesh).map(|corner| mesh.vertex_indices[corner]).collect(),
        ..Polygons::default()
    };
    if mesh.skin_deformers.len() > 1 {
        context.warn_of_unread("a second skin", &node.element.name);
    }
    if mesh.vertex_normal.exists {
        polygons.normals = vec![
            corners(mesh)
                .map(|corner| to_point(value(&mesh.vertex_normal.values, &mesh.vertex_normal.indices, corner)))
                .collect(),
        ];
    } else {
        polygons.face_groups = mesh.face_smoothing.iter().map(|&is_smooth| u32::from(is_smooth)).collect();
    }
    if mesh.vertex_color.exists {
        let colors = corners(mesh).map(|corner| value(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner));
        polygons.colors =
            colors.map(|color| [color.x, color.y, color.z, color.w].map(|share| to_byte(share as f32))).collect();
    }
    for (index, face) in mesh.faces.iter().enumerate() {
        let source = node.materials.get(mesh.face_material.get(index).map_or(0, |&slot| slot as usize));
        polygons.face_materials.push(source.map(|source| materials.index(source, path, builder, context)));
        let texture = source.and_then(|source| base_texture(source));
        let named = texture.and_then(|texture| mesh.uv_sets.iter().take(8).find(|set| *set.name == *texture.uv_set));
        let (uvs, transform) =
            (named.map_or(&mesh.vertex_uv, |set| &set.vertex_uv), texture.map_or(Affine2::IDENTITY, uv_transform));
        for corner in (face.index_begin..face.index_begin + face.num_indices).filter(|_| mesh.vertex_uv.exists) {
            let uv = value(&uvs.values, &uvs.indices, corner as usize);
            let uv = transform.transform_point2(Vec2::new(uv.x as f32, uv.y as f32));
            polygons.uvs.push([uv.x, 1.0 - uv.y]);
        }
    }
    polygons
}

/// The corners of all faces, as indices into the mesh's lists.
pub(super) fn corners(mesh: &Mesh) -> impl Iterator<Item = usize> {
    mesh.faces.iter().flat_map(|face| face.index_begin as usize..(face.index_begin + face.num_indices) as usize)
}

/// ufbx marks a corner without a value by an index that is out of range.
pub(super) fn value<T: Copy + Default>(values: &[T], indices: &[u32], corner: usize) -> T {
    indices.get(corner).and_then(|&index| values.get(index as usize)).copied().unwrap_or_default()
}

pub(super) fn base_texture(material: &ufbx::Material) -> Option<&Texture> {
    let texture = material.pbr.base_color.texture.as_ref().or(material.fbx.diffuse_color.texture.as_ref())?;
    Some(texture.file_textures.first().map_or(&**texture, |file| file))
}

pub(super) fn file_name(texture: &Texture) -> &str {
    if texture.relative_filename.is_empty() { &texture.absolute_filename } else { &texture.relative_filename }
}

fn uv_transform(texture: &Texture) -> Affine2 {
    let matrix = &texture.texture_to_uv;
    let columns = [matrix.m00, matrix.m10, matrix.m01, matrix.m11, matrix.m03, matrix.m13];
    if texture.has_uv_transform {
        Affine2::from_cols_array(&columns.map(|value| value as f32))
    } else {
        Affine2::IDENTITY
    }
}

impl Materials {
    fn index(&mut self, source: &ufbx::Material, path: &Path, builder: &mut MeshBuilder, context: &mut Context) -> u32 {
        if let Some(&index) = self.materials.get(&source.element.element_id) {
            return index;
        }
        let mut material = Material::new(&*source.element.name);
        let base_name = base_texture(source).map(file_name);
        let mut files = source.textures.iter().flat_map(|map| map.texture.file_textures.iter());
        if files.any(|file| Some(file_name(file)) != base_name) {
            context.warn_of_unread(OTHER_MAP, &material.name);
        }
        if let Some(texture) = base_texture(source) {
            let name = file_name(texture);
            material.base_color_texture = match &*texture.content {
                [] => builder.image_file(path, name, context),
                bytes => *self.embedded.entry(texture.file_index).or_insert_with(|| {
                    builder.image(name, context.spend(bytes.len(), 1).map(|()| bytes.to_vec()), context)
                }),
            };
            material.wrap = [texture.wrap_u, texture.wrap_v]
                .map(|wrap| if wrap == ufbx::WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat });
        }
        // A texture replaces the colour, and does not multiply it.
        let (color, opacity) = (&source.pbr.base_color, &source.pbr.opacity);
        if color.has_value && material.base_color_texture.is_none() {
            material.base_color[..3].copy_from_slice(
                &[color.value_vec4.x, color.value_vec4.y, color.value_vec4.z].map(|value| value as f32),
            );
        }
        if opacity.texture.is_some() || source.fbx.transparency_color.texture.is_some() {
            material.alpha_mode = AlphaMode::Mask(0.5);
        } else if opacity.has_value && opacity.value_vec4.x < 1.0 {
            (material.base_color[3], material.alpha_mode) = (opacity.value_vec4.x as f32, AlphaMode::Blend);
        }
        *self.materials.entry(source.element.element_id).or_insert(builder.material(material))
    }
}
