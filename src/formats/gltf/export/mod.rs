//! Writes a `.glb` that needs no extension: a node for each part, morph targets, and weight curves.

mod binary;
mod pca;

use std::collections::HashMap;
use std::path::Path;

use faer::Mat;
use serde_json::{Value, json};

use crate::animation::{AlphaMode, Animation, Bounds, Clip, ImageFormat, Material, Mesh, Smoothing, Surface, Wrap};
use crate::error::{Error, Result};
use crate::formats::WriteOptions;
use crate::formats::rig_times::LEAD;
use crate::vector::sub;
use binary::{Binary, Usage};
use pca::Morphs;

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
    let morphs = pca::fit(animation, &frames, bound)?;
    let normals = Normals::fit(animation, &frames, &morphs)?;

    let mut binary = Binary::default();
    let mut primitives = vec![Vec::new(); mesh.parts.len()];
    for surface in mesh.surfaces.iter().filter(|surface| !surface.triangles.is_empty()) {
        primitives[surface.part as usize].push(primitive(mesh, surface, &morphs, &normals, &mut binary));
    }
    let parts: Vec<usize> = (0..mesh.parts.len()).filter(|&part| !primitives[part].is_empty()).collect();
    let (mut animations, mut first_frame) = (Vec::new(), 0);
    for (_, clip) in clips {
        animations.push(curves(clip, morphs.weights.subcols(first_frame, clip.frame_count()), &parts, &mut binary));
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
    if morphs.max_error > bound {
        warnings.push(format!("f32 morph targets come within {} of the motion, not {bound}", morphs.max_error));
    }
    if morphs.targets.ncols() > 256 {
        warnings
            .push(format!("the motion needs {} morph targets, and some engines take only 256", morphs.targets.ncols()));
    }
    Ok(warnings)
}

/// The first frame's normals, and the offsets that best give the other frames' with the positions' weights.
struct Normals {
    smoothing: Smoothing,
    base: Vec<[f32; 3]>,
    targets: Mat<f32>,
}

impl Normals {
    fn fit(animation: &Animation, frames: &[(usize, usize)], morphs: &Morphs) -> Result<Self> {
        let smoothing = Smoothing::of(animation.mesh());
        let base = smoothing.normals(animation.mesh(), &morphs.base);
        let mut targets = Mat::<f32>::zeros(3 * base.len(), morphs.targets.ncols());
        for (index, block) in frames.chunks(pca::BLOCK).enumerate() {
            let mut offsets = Mat::<f32>::zeros(3 * base.len(), block.len());
            for (column, &(clip, frame)) in block.iter().enumerate() {
                let normals = smoothing.normals(animation.mesh(), &animation.frame(clip, frame)?);
                let slots = offsets.col_as_slice_mut(column).as_chunks_mut().0;
                slots.iter_mut().zip(normals.iter().zip(&base)).for_each(|(slot, (&to, &from))| *slot = sub(to, from));
            }
            targets += offsets * morphs.weights.subcols(index * pca::BLOCK, block.len()).transpose();
        }
        // The weight curves are orthogonal, so least squares needs no solve.
        for target in 0..targets.ncols() {
            let energy = morphs.weights.row(target).squared_norm_l2().max(1.0);
            targets.col_as_slice_mut(target).iter_mut().for_each(|offset| *offset /= energy);
        }
        Ok(Self { smoothing, base, targets })
    }
}

fn primitive(mesh: &Mesh, surface: &Surface, morphs: &Morphs, normals: &Normals, binary: &mut Binary) -> Value {
    let (vertices, fans) = (mesh.triangles.as_flattened(), normals.smoothing.corner_fans.as_flattened());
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
    let mut pair = |positions: &[[f32; 3]], normals: &[[f32; 3]]| {
        json!({
            "POSITION": binary.floats(corners.iter().map(|&corner| positions[vertices[corner] as usize]), Some(Usage::Vertices)),
            "NORMAL": binary.floats(corners.iter().map(|&corner| normals[fans[corner] as usize]), Some(Usage::Vertices)),
        })
    };
    let mut primitive = json!({ "attributes": pair(&morphs.base, &normals.base) });
    if morphs.targets.ncols() > 0 {
        let target = |target| {
            pair(morphs.targets.col_as_slice(target).as_chunks().0, normals.targets.col_as_slice(target).as_chunks().0)
        };
        primitive["targets"] = (0..morphs.targets.ncols()).map(target).collect();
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

/// One clip's animation. `parts` has the part of each node.
fn curves(clip: &Clip, weights: faer::MatRef<f32>, parts: &[usize], binary: &mut Binary) -> Value {
    let (mut samplers, mut channels) = (Vec::new(), Vec::new());
    if weights.nrows() > 0 {
        let mut keys = Vec::new();
        for (frame, &time) in clip.times.iter().enumerate() {
            // A hold is a second key with the same weights, just before the next frame.
            if frame > 0 && clip.is_held(frame - 1) && time - clip.times[frame - 1] > 2.0 * LEAD {
                keys.push((time - LEAD, frame - 1));
            }
            keys.push((time, frame));
        }
        let input = binary.floats(key_times(keys.iter().map(|key| key.0)), None);
        let output = binary.floats(keys.iter().flat_map(|key| weights.col(key.1).iter().map(|&weight| [weight])), None);
        samplers.push(json!({ "input": input, "output": output }));
        channels.extend(
            (0..parts.len()).map(|node| json!({ "sampler": 0, "target": { "node": node, "path": "weights" } })),
        );
    }
    // Core glTF has no visibility, so a hidden part gets a scale of 0. A clip in which nothing
    // moves gets the same curve, because an animation needs one.
    for (node, &part) in parts.iter().enumerate() {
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
