//! Writes a `.glb` that needs no extension: a node for each part, morph targets, and weight curves.

mod animation;
mod binary;
mod groups;
mod material;
mod pca;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use serde_json::{Value, json};

use crate::animation::{Animation, Bounds, ImageFormat, Material, Mesh, Smoothing, Surface};
use crate::error::{Error, Result};
use crate::formats::options::WriteOptions;
use animation::Node;
use binary::{Binary, Usage};
use groups::Group;
use material::{Textures, material};
use pca::{Base, Morphs};

pub(in crate::formats) fn write(animation: &Animation, path: &Path, options: &WriteOptions) -> Result<Vec<String>> {
    let mesh = animation.mesh();
    let mut errors = options.part_errors.iter().chain([&options.max_error]);
    if mesh.triangles.is_empty() || !errors.all(|error| (0.0..f32::INFINITY).contains(error)) {
        return Err(Error::argument("a .glb needs triangles, and a max error of 0 or more"));
    }
    let clips: Vec<_> = animation
        .clips()
        .iter()
        .enumerate()
        .filter(|(index, _)| options.clip.is_none_or(|clip| clip == *index))
        .collect();
    let frames: Vec<_> =
        clips.iter().flat_map(|&(index, clip)| (0..clip.frame_count()).map(move |frame| (index, frame))).collect();
    let mut bound = options.max_error;
    if bound == 0.0 {
        let boxes = frames.iter().map(|&(clip, frame)| Ok(Bounds::of(&animation.frame(clip, frame)?)));
        bound = 1e-3 * Bounds::median_diagonal(boxes.collect::<Result<Vec<_>>>()?);
    }
    let (smoothing, positions) = (Smoothing::of(mesh), animation.frame(frames[0].0, 0)?);
    let base = Base { normals: smoothing.normals(mesh, &positions), smoothing, positions };
    let later = [frames[frames.len() / 2], frames[frames.len() - 1]].map(|(clip, frame)| animation.frame(clip, frame));
    let [middle, last] = later;
    let groups = groups::find(mesh, &base.smoothing, [&base.positions, &middle?, &last?]);
    let bounds: Vec<f32> = groups.iter().map(|group| group.bound(mesh, &options.part_errors, bound)).collect();
    let morphs = pca::fit(animation, &frames, &base, &groups, &bounds)?;

    let mut binary = Binary::default();
    let (mut primitives, mut part_groups) = (vec![Vec::new(); mesh.parts.len()], BTreeMap::new());
    for (index, (group, morphs)) in groups.iter().zip(&morphs).enumerate() {
        for surface in group.surfaces.iter().map(|&surface| &mesh.surfaces[surface]) {
            primitives[surface.part as usize].push(primitive(mesh, surface, &base, group, morphs, &mut binary));
            part_groups.insert(surface.part as usize, index);
        }
    }
    let ever_hidden: HashSet<u32> = clips.iter().flat_map(|(_, clip)| &clip.hidden).map(|hidden| hidden.part).collect();
    let node =
        |(part, group): (usize, usize)| Node { part, group, is_ever_hidden: ever_hidden.contains(&(part as u32)) };
    let nodes: Vec<Node> = part_groups.into_iter().map(node).collect();
    let (mut animations, mut first_frame) = (Vec::new(), 0);
    for (_, clip) in clips {
        animations.push(animation::animation(clip, first_frame, &nodes, &morphs, &mut binary));
        first_frame += clip.frame_count();
    }
    let mut textures = Textures::default();
    let mut materials: Vec<_> = mesh.materials.iter().map(|own| material(own, &mut textures)).collect();
    // glTF's own default material is one-sided and metallic, and a reel's is neither.
    if mesh.surfaces.iter().any(|surface| surface.material.is_none()) {
        materials.push(material(&Material::new("default"), &mut textures));
    }
    let node_json = |(index, node): (usize, &Node)| json!({ "name": mesh.parts[node.part], "mesh": index });
    let mesh_json = |node: &Node| json!({ "name": mesh.parts[node.part], "primitives": primitives[node.part] });
    let images = mesh.images.iter().map(|image| {
        let kind = if image.format == ImageFormat::Png { "image/png" } else { "image/jpeg" };
        json!({ "bufferView": binary.view(image.bytes.iter().copied(), None), "mimeType": kind })
    });
    let document = json!({
        "asset": { "version": "2.0", "generator": concat!("meshreel ", env!("CARGO_PKG_VERSION")) },
        "scene": 0,
        "scenes": [{ "nodes": Vec::from_iter(0..nodes.len()) }],
        "nodes": Vec::from_iter(nodes.iter().enumerate().map(node_json)),
        "meshes": Vec::from_iter(nodes.iter().map(mesh_json)),
        "animations": animations,
        "materials": materials,
        "textures": textures.textures,
        "samplers": textures.samplers,
        "images": Vec::from_iter(images),
    });
    binary.write(document, path)?;

    let mut warnings = Vec::new();
    let max_error = morphs.iter().map(|morphs| morphs.max_error).fold(0.0, f32::max);
    if max_error > bound {
        warnings.push(format!("f32 morph targets come within {max_error} of the motion, not {bound}"));
    }
    if let Some(count @ 257..) = morphs.iter().map(|morphs| morphs.weights.nrows()).max() {
        warnings.push(format!("the motion needs {count} morph targets, and some engines take only 256"));
    }
    Ok(warnings)
}

fn primitive(
    mesh: &Mesh,
    surface: &Surface,
    base: &Base,
    group: &Group,
    morphs: &Morphs,
    binary: &mut Binary,
) -> Value {
    let (vertices, fans) = (mesh.triangles.as_flattened(), base.smoothing.corner_fans.as_flattened());
    let uv = |corner: usize| mesh.uvs.as_flattened().get(corner).copied().unwrap_or_default();
    let color = |corner: usize| mesh.colors.as_flattened().get(corner).copied().unwrap_or_default();
    // glTF has one index for all attributes, so each distinct corner becomes a vertex.
    let (mut known, mut corners, mut indices) = (HashMap::new(), Vec::new(), Vec::new());
    for corner in 3 * surface.triangles.start as usize..3 * surface.triangles.end as usize {
        let key = (vertices[corner], fans[corner], uv(corner).map(f32::to_bits), color(corner));
        indices.push(*known.entry(key).or_insert_with(|| {
            corners.push(corner);
            corners.len() as u32 - 1
        }));
    }
    let mut pair = |rows: &[[usize; 2]], positions: &[[f32; 3]], normals: &[[f32; 3]]| {
        let positions = binary.floats(rows.iter().map(|row| positions[row[0]]), Some(Usage::Vertices));
        let normals = binary.floats(rows.iter().map(|row| normals[row[1]]), Some(Usage::Vertices));
        json!({ "POSITION": positions, "NORMAL": normals })
    };
    let in_mesh: Vec<_> = corners.iter().map(|&corner| [vertices[corner] as usize, fans[corner] as usize]).collect();
    let mut primitive = json!({ "attributes": pair(&in_mesh, &base.positions, &base.normals) });
    if morphs.weights.nrows() > 0 {
        let row = |members: &[u32], index: usize| members.partition_point(|&member| (member as usize) < index);
        let in_group: Vec<_> =
            in_mesh.iter().map(|&[vertex, fan]| [row(&group.vertices, vertex), row(&group.fans, fan)]).collect();
        let target = |target| {
            let [positions, normals] = [&morphs.positions, &morphs.normals].map(|offsets| offsets.col_as_slice(target));
            pair(&in_group, positions.as_chunks().0, normals.as_chunks().0)
        };
        primitive["targets"] = (0..morphs.weights.nrows()).map(target).collect();
    }
    let is_textured = surface.material.is_some_and(|index| mesh.materials[index as usize].base_color_texture.is_some());
    if is_textured || !mesh.uvs.is_empty() {
        primitive["attributes"]["TEXCOORD_0"] =
            binary.floats(corners.iter().map(|&corner| uv(corner)), Some(Usage::Vertices)).into();
    }
    if !mesh.colors.is_empty() {
        primitive["attributes"]["COLOR_0"] =
            binary.floats(corners.iter().map(|&corner| to_linear(color(corner))), Some(Usage::Vertices)).into();
    }
    primitive["indices"] = binary.indices(&indices).into();
    // The default material follows the mesh's own.
    primitive["material"] = surface.material.unwrap_or(mesh.materials.len() as u32).into();
    primitive
}

fn to_linear(color: [u8; 4]) -> [f32; 4] {
    let curve =
        |value: f32| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4).min(1.0) };
    let [r, g, b, alpha] = color.map(|byte| f32::from(byte) / 255.0);
    [curve(r), curve(g), curve(b), alpha]
}
