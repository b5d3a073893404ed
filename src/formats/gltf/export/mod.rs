//! Writes a `.glb` that needs no extension: a node for each part, morph targets, and weight curves.

mod binary;
mod groups;
mod pca;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use serde_json::{Value, json};

use crate::animation::{AlphaMode, Animation, Bounds, Clip, ImageFormat, Material, Mesh, Smoothing, Surface, Wrap};
use crate::error::{Error, Result};
use crate::formats::WriteOptions;
use crate::formats::rig_times::LEAD;
use binary::{Binary, Usage};
use groups::Group;
use pca::{Base, Morphs};

pub(in crate::formats) fn write(animation: &Animation, path: &Path, options: &WriteOptions) -> Result<Vec<String>> {
    let mesh = animation.mesh();
    if mesh.triangles.is_empty() || !(0.0..f32::INFINITY).contains(&options.max_error) {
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
    let groups = groups::find(mesh, &base.smoothing, &base.positions);
    let morphs = pca::fit(animation, &frames, &base, &groups, bound)?;

    let mut binary = Binary::default();
    let (mut primitives, mut part_groups) = (vec![Vec::new(); mesh.parts.len()], BTreeMap::new());
    for (index, (group, morphs)) in groups.iter().zip(&morphs).enumerate() {
        for surface in group.surfaces.iter().map(|&surface| &mesh.surfaces[surface]) {
            primitives[surface.part as usize].push(primitive(mesh, surface, &base, group, morphs, &mut binary));
            part_groups.insert(surface.part as usize, index);
        }
    }
    let parts: Vec<usize> = part_groups.keys().copied().collect();
    let (mut animations, mut first_frame) = (Vec::new(), 0);
    for (_, clip) in clips {
        animations.push(curves(clip, first_frame, &morphs, &part_groups, &mut binary));
        first_frame += clip.frame_count();
    }
    let mut textures = Textures::default();
    let materials: Vec<_> = mesh.materials.iter().map(|source| material(source, &mut textures)).collect();
    let images = mesh.images.iter().map(|image| {
        let kind = if image.format == ImageFormat::Png { "image/png" } else { "image/jpeg" };
        json!({ "bufferView": binary.view(image.bytes.iter().copied(), None), "mimeType": kind })
    });
    let document = json!({
        "asset": { "version": "2.0", "generator": concat!("meshreel ", env!("CARGO_PKG_VERSION")) },
        "scene": 0,
        "scenes": [{ "nodes": Vec::from_iter(0..parts.len()) }],
        "nodes": Vec::from_iter(parts.iter().enumerate().map(|(node, &part)| json!({ "name": mesh.parts[part], "mesh": node }))),
        "meshes": Vec::from_iter(parts.iter().map(|&part| json!({ "name": mesh.parts[part], "primitives": primitives[part] }))),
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
        json!({ "POSITION": positions, "NORMAL": binary.floats(rows.iter().map(|row| normals[row[1]]), Some(Usage::Vertices)) })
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
    if let Some(material) = surface.material {
        primitive["material"] = material.into();
    }
    primitive
}

fn to_linear(color: [u8; 4]) -> [f32; 4] {
    let curve =
        |value: f32| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4).min(1.0) };
    let [r, g, b, alpha] = color.map(|byte| f32::from(byte) / 255.0);
    [curve(r), curve(g), curve(b), alpha]
}

/// One clip's animation. `part_groups` has an entry for each node.
fn curves(
    clip: &Clip,
    first_frame: usize,
    morphs: &[Morphs],
    part_groups: &BTreeMap<usize, usize>,
    binary: &mut Binary,
) -> Value {
    let mut keys = Vec::new();
    for (frame, &time) in clip.times.iter().enumerate() {
        // A hold is a second key with the same weights, just before the next frame.
        if frame > 0 && clip.is_held(frame - 1) && time - clip.times[frame - 1] > 2.0 * LEAD {
            keys.push((time - LEAD, first_frame + frame - 1));
        }
        keys.push((time, first_frame + frame));
    }
    let (mut samplers, mut channels, mut input, mut group_samplers) = (Vec::new(), Vec::new(), None, HashMap::new());
    for (node, &group) in part_groups.values().enumerate().filter(|(_, group)| morphs[**group].weights.nrows() > 0) {
        let input = *input.get_or_insert_with(|| binary.floats(key_times(keys.iter().map(|key| key.0)), None));
        let sampler = *group_samplers.entry(group).or_insert_with(|| {
            let weights = keys.iter().flat_map(|key| morphs[group].weights.col_as_slice(key.1));
            samplers.push(json!({ "input": input, "output": binary.floats(weights.map(|&weight| [weight]), None) }));
            samplers.len() - 1
        });
        channels.push(json!({ "sampler": sampler, "target": { "node": node, "path": "weights" } }));
    }
    // Core glTF has no visibility, so a hidden part gets a scale of 0. A clip in which nothing
    // moves gets the same curve, because an animation needs one.
    for (node, &part) in part_groups.keys().enumerate() {
        let runs = clip.hidden.iter().filter(|hidden| hidden.part as usize == part);
        let last = clip.frame_count() - 1;
        let mut frames: Vec<usize> =
            runs.flat_map(|run| [run.frames.start, run.frames.end]).map(|frame| last.min(frame as usize)).collect();
        if frames.is_empty() && !channels.is_empty() {
            continue;
        }
        frames.extend([0, last]);
        frames.sort_unstable();
        frames.dedup();
        let input = binary.floats(key_times(frames.iter().map(|&frame| clip.times[frame])), None);
        let output = binary.floats(frames.iter().map(|&frame| [f32::from(!clip.is_hidden(part, frame)); 3]), None);
        channels.push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": "scale" } }));
        samplers.push(json!({ "input": input, "output": output, "interpolation": "STEP" }));
    }
    json!({ "name": clip.name, "samplers": samplers, "channels": channels })
}

/// Rising times that still rise as f32. They round down, so that a step is not late.
fn key_times(times: impl Iterator<Item = f64>) -> impl Iterator<Item = [f32; 1]> {
    times.scan(-1.0f32, |last, time| {
        let below = if f64::from(time as f32) > time { (time as f32).next_down() } else { time as f32 };
        *last = below.max(last.next_up());
        Some([*last])
    })
}

#[derive(Default)]
struct Textures {
    textures: Vec<Value>,
    samplers: Vec<Value>,
}

fn material(source: &Material, Textures { textures, samplers }: &mut Textures) -> Value {
    let mut base =
        json!({ "baseColorFactor": source.base_color.map(|value| value.clamp(0.0, 1.0)), "metallicFactor": 0 });
    if let Some(image) = source.base_color_texture {
        let [s, t] = source.wrap.map(|wrap| match wrap {
            Wrap::Repeat => 10497,
            Wrap::Clamp => 33071,
            Wrap::Mirror => 33648,
        });
        base["baseColorTexture"] = json!({ "index": textures.len() });
        textures.push(json!({ "source": image, "sampler": samplers.len() }));
        samplers.push(json!({ "wrapS": s, "wrapT": t }));
    }
    let mut material = json!({ "name": source.name, "pbrMetallicRoughness": base, "doubleSided": source.double_sided });
    match source.alpha_mode {
        AlphaMode::Opaque => {}
        AlphaMode::Mask(cutoff) => {
            (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), cutoff.max(0.0).into())
        }
        AlphaMode::Blend => material["alphaMode"] = "BLEND".into(),
    }
    material
}
