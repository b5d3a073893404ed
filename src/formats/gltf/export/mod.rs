//! Writes a `.glb` that needs no extension: a node for each part, morph targets, and weight curves.

mod animation;
mod binary;
mod groups;
mod material;
mod pca;
mod primitive;
mod stack;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use serde_json::json;

use crate::animation::{Animation, Bounds, ImageFormat, Material, Smoothing};
use crate::error::{Error, Result};
use crate::formats::options::WriteOptions;
use animation::Node;
use binary::Binary;
use material::{Textures, material};
use pca::Base;
use primitive::{Attribute, Primitives};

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
    let [first, middle, last] =
        [0, frames.len() / 2, frames.len() - 1].map(|index| animation.frame(frames[index].0, frames[index].1));
    let smoothing = Smoothing::of(mesh);
    let mut groups = groups::find(mesh, &smoothing, [&first?, &middle?, &last?]);
    let bounds: Vec<f32> = groups.iter().map(|group| group.bound(mesh, &options.part_errors, bound)).collect();
    let (stacked, layers) = stack::stack(animation, &frames, &bounds, &mut groups)?;
    let positions = stacked.frame(frames[0].0, 0)?;
    let base = Base { normals: smoothing.normals(mesh, &positions), smoothing, positions };
    let morphs = pca::fit(&stacked, &frames, &base, &groups, &bounds)?;

    let attributes = Attribute::all(animation, &layers);
    let mut writer = Primitives { animation, base: &base, attributes, morphed: BTreeSet::new() };
    let mut binary = Binary::default();
    let (mut primitives, mut part_groups) = (vec![Vec::new(); mesh.parts.len()], BTreeMap::new());
    for (index, (group, morphs)) in groups.iter().zip(&morphs).enumerate() {
        for surface in group.surfaces.iter().map(|&surface| &mesh.surfaces[surface]) {
            primitives[surface.part as usize].push(writer.write(surface, group, morphs, &mut binary));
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
    if !writer.morphed.is_empty() {
        warnings.push(format!(
            "the morph targets also change {}. That is optional in glTF, and programs without it show the first frame's.",
            Vec::from_iter(writer.morphed).join(", ")
        ));
    }
    Ok(warnings)
}
