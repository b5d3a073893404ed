//! The base colour of a UsdPreviewSurface, or of a MaterialX surface that is written as USD.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine2, Vec2};
use openusd::sdf::Value;
use openusd::usd::{Attribute, Prim, TimeCode};

use super::binding::Bindings;
use super::files::Files;
use super::prim;
use super::values::{OrInvalid, Track, numbers};
use crate::animation::{AlphaMode, Material, Wrap};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::MeshBuilder;

/// A material as a mesh needs it.
#[derive(Clone, PartialEq)]
pub(super) struct Look {
    pub material: u32,
    /// The primvar that its texture reads.
    pub uv_set: Option<String>,
    /// The primvar that it takes its colour from.
    pub color_set: Option<String>,
    pub uv_transform: Affine2,
    /// If its texture changes over time, the identifier of each one that was found.
    pub textures: Option<Arc<Track<Option<String>>>>,
}

/// Adds each material and image to the mesh once, when it is first used.
pub(super) struct Materials<'a> {
    files: &'a Files,
    bindings: Bindings,
    /// By the path of the material.
    looks: HashMap<String, Look>,
    /// The last material of each name. Every instance of an asset has its own copy of the asset's materials.
    namesakes: HashMap<String, (Material, Look)>,
    images: HashMap<String, Option<u32>>,
}

/// The attribute at the end of an input's connections: a value, or a shader's output.
fn source(prim: &Prim, name: &str) -> Result<Attribute> {
    let mut attribute = prim.attribute(name);
    for _ in 0..16 {
        let Some(path) = attribute.connections().or_invalid()?.into_iter().next() else { break };
        attribute = prim.stage().attribute(path);
    }
    Ok(attribute)
}

/// An input's first sample, or its default. openusd resolves these, since it also anchors their asset paths.
fn first(attribute: &Attribute) -> Result<Option<Value>> {
    let time = attribute.time_sample_times().or_invalid()?.first().copied();
    attribute.get_at::<Value>(time.map(TimeCode::from)).or_invalid()
}

/// A token or a string. Empty if there is none.
fn word(prim: &Prim, name: &str) -> Result<String> {
    Ok(first(&source(prim, name)?)?.as_ref().and_then(Value::as_str).unwrap_or("").to_owned())
}

/// The primvar that a shader reads, if it is a reader.
fn primvar_name(reader: &Prim) -> Result<Option<String>> {
    let names = [word(reader, "inputs:varname")?, word(reader, "inputs:geomprop")?];
    Ok(names.into_iter().find(|name| !name.is_empty()).map(|name| format!("primvars:{name}")))
}

fn input<const N: usize>(prim: &Prim, name: &str) -> Result<Option<[f32; N]>> {
    let numbers = first(&source(prim, name)?)?.as_ref().and_then(numbers);
    Ok(numbers.and_then(|(numbers, _)| Some(numbers.first_chunk::<N>()?.map(|value| value as f32))))
}

/// Warns if one of a shader's inputs changes over time.
fn note_changes(shader: &Prim, inputs: &[&str], material: &Material, context: &mut Context) -> Result<()> {
    for name in inputs {
        let samples = source(shader, name)?.time_samples().or_invalid()?.unwrap_or_default();
        if samples.iter().any(|(_, value)| *value != samples[0].1) {
            context.warn_of_lost_motion(format!(
                "{name:?} of the material {:?} is animated. Only its first value is kept.",
                material.name
            ));
        }
    }
    Ok(())
}

/// The shader that feeds the first of `names` that is connected.
fn shader(prim: &Prim, names: &[&str]) -> Result<Option<Prim>> {
    for name in names {
        let source = source(prim, name)?;
        if source.path().as_str().contains(".outputs:") && source.prim().path() != prim.path() {
            return Ok(Some(source.prim()));
        }
    }
    Ok(None)
}

impl<'a> Materials<'a> {
    pub fn new(files: &'a Files) -> Self {
        Self {
            files,
            bindings: Bindings::default(),
            looks: HashMap::new(),
            namesakes: HashMap::new(),
            images: HashMap::new(),
        }
    }

    /// The material that is bound to a mesh or a subset, or to one of its ancestors.
    pub fn bound(
        &mut self,
        prim: &prim::Prim,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<Option<Look>> {
        let Some(target) = self.bindings.material_of(prim, context)? else { return Ok(None) };
        if !self.looks.contains_key(target.as_str()) {
            let look = self.read(&prim.usd().stage().prim(target.clone()), builder, context)?;
            self.looks.insert(target.as_str().to_owned(), look);
        }
        Ok(self.looks.get(target.as_str()).cloned())
    }

    fn read(&mut self, prim: &Prim, builder: &mut MeshBuilder, context: &mut Context) -> Result<Look> {
        const COLORS: [&str; 2] = ["inputs:diffuseColor", "inputs:base_color"];
        let mut material = Material::new(prim.path().name().unwrap_or(""));
        let mut look =
            Look { material: 0, uv_set: None, color_set: None, uv_transform: Affine2::IDENTITY, textures: None };
        if let Some(surface) = shader(prim, &["outputs:surface", "outputs:mtlx:surface"])? {
            if let Some(texture) = shader(&surface, &COLORS)? {
                self.texture(&texture, &mut material, &mut look, builder, context)?;
            } else if let Some(color) = input::<3>(&surface, COLORS[0])?.or(input(&surface, COLORS[1])?) {
                material.base_color[..3].copy_from_slice(&color);
            }
            note_changes(&surface, &[COLORS[0], COLORS[1], "inputs:opacity"], &material, context)?;
            material.base_color[3] = input(&surface, "inputs:opacity")?.map_or(1.0, |[opacity]| opacity);
            material.alpha_mode = match input(&surface, "inputs:opacityThreshold")? {
                Some([threshold]) if 0.0 < threshold && threshold <= 1.0 => AlphaMode::Mask(threshold),
                _ if material.base_color[3] < 1.0 || shader(&surface, &["inputs:opacity"])?.is_some() => {
                    AlphaMode::Blend
                }
                _ => AlphaMode::Opaque,
            };
        } else {
            context.warn(format!("the material {:?} has no preview surface, so it is white", material.name));
        }
        if let Some((known, known_look)) = self.namesakes.get(&material.name) {
            look.material = known_look.material;
            if (known, known_look) == (&material, &look) {
                return Ok(look);
            }
        }
        look.material = builder.material(material.clone());
        self.namesakes.insert(material.name.clone(), (material, look.clone()));
        Ok(look)
    }

    /// The file that one of the values of `attribute` names, and its identifier if it is found where it says.
    fn file(&self, attribute: &Attribute, value: Option<Value>) -> Result<Option<(String, Option<String>)>> {
        let name = match value {
            Some(Value::AssetPath(file)) if file.resolved_path().is_some() => {
                return Ok(Some((file.asset_path().to_owned(), file.resolved_path().map(String::from))));
            }
            Some(Value::AssetPath(file)) => file.asset_path().to_owned(),
            // The time samples of a text layer.
            Some(Value::String(name)) => name,
            _ => return Ok(None),
        };
        let layers = attribute.property_stack().or_invalid()?;
        let found = layers.iter().find_map(|(layer, _)| self.files.resolved(&self.files.identifier(&name, layer)).ok());
        Ok(Some((name, found)))
    }

    /// `None` unless the samples of `attribute` name several files.
    fn changing_files(&self, attribute: &Attribute, context: &mut Context) -> Result<Option<Track<Option<String>>>> {
        let (mut files, mut fault) = (Track::new(), None);
        for time in attribute.time_sample_times().or_invalid()? {
            let value = attribute.get_at::<Value>(Some(TimeCode::from(time))).or_invalid()?;
            let Some((name, found)) = self.file(attribute, value)? else { continue };
            context.spend(1, 256 + name.len())?;
            let stand_in = || context.linked(&self.files.root, &name).map(|path| path.to_string_lossy().into_owned());
            let found = found.map_or_else(stand_in, Ok);
            files.push_change(time, found.as_ref().ok().cloned());
            fault = fault.or(found.err());
        }
        if let Some(error) = fault {
            context.warn(format!("a texture was left out: {error}"));
        }
        Ok((files.times.len() > 1).then_some(files))
    }

    fn texture(
        &mut self,
        texture: &Prim,
        material: &mut Material,
        look: &mut Look,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<()> {
        let attribute = source(texture, "inputs:file")?;
        // Another kind of shader usually reads the mesh's own colours, which white lets through.
        let Some((name, found)) = self.file(&attribute, first(&attribute)?)? else {
            look.color_set = primvar_name(texture)?;
            return Ok(());
        };
        material.base_color_texture = match found {
            Some(found) => *self.images.entry(found).or_insert_with_key(|found| {
                let bytes = self.files.load(found).and_then(|bytes| context.spend(bytes.len(), 1).map(|()| bytes));
                builder.image(&name, bytes, context)
            }),
            None => builder.image_file(&self.files.root, &name, context),
        };
        look.textures = self.changing_files(&attribute, context)?.map(Arc::new);
        material.base_color[..3].copy_from_slice(&input(texture, "inputs:scale")?.unwrap_or([1.0; 3]));
        for (wrap, name) in material.wrap.iter_mut().zip(["inputs:wrapS", "inputs:wrapT"]) {
            *wrap = match word(texture, name)?.as_str() {
                "clamp" | "black" => Wrap::Clamp,
                "mirror" => Wrap::Mirror,
                _ => Wrap::Repeat,
            };
        }
        let Some(mut reader) = shader(texture, &["inputs:st"])? else { return Ok(()) };
        if let Some(inner) = shader(&reader, &["inputs:in"])? {
            let scale = input(&reader, "inputs:scale")?.map_or(Vec2::ONE, Vec2::from_array);
            note_changes(&reader, &["inputs:scale", "inputs:rotation", "inputs:translation"], material, context)?;
            let [degrees] = input(&reader, "inputs:rotation")?.unwrap_or([0.0]);
            let offset = input(&reader, "inputs:translation")?.map_or(Vec2::ZERO, Vec2::from_array);
            look.uv_transform = Affine2::from_scale_angle_translation(scale, degrees.to_radians(), offset);
            reader = inner;
        }
        look.uv_set = primvar_name(&reader)?;
        Ok(())
    }
}
