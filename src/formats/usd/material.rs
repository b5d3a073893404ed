//! The base colour of a UsdPreviewSurface, or of a MaterialX surface that is written as USD.

use std::collections::HashMap;
use std::path::Path;

use glam::{Affine2, Vec2};
use openusd::sdf::Value;
use openusd::usd::{Attribute, Prim};

use super::files::Files;
use super::values::{OrInvalid, first, inherited_target, numbers, word};
use crate::animation::{AlphaMode, Material, Wrap};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::MeshBuilder;

/// A material as a mesh needs it.
#[derive(Clone)]
pub(super) struct Look {
    pub material: u32,
    /// The primvar that its texture reads. Empty if it names none.
    pub uv_set: String,
    pub uv_transform: Affine2,
}

/// Adds each material and image to the mesh once, when it is first used.
pub(super) struct Materials<'a> {
    root: &'a Path,
    files: &'a Files,
    looks: HashMap<String, Look>,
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

fn input<const N: usize>(prim: &Prim, name: &str) -> Result<Option<[f32; N]>> {
    let numbers = first(&source(prim, name)?)?.and_then(numbers);
    Ok(numbers.and_then(|(numbers, _)| Some(numbers.first_chunk::<N>()?.map(|value| value as f32))))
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
    pub fn new(root: &'a Path, files: &'a Files) -> Self {
        Self { root, files, looks: HashMap::new(), images: HashMap::new() }
    }

    /// The material that is bound to a mesh or a subset, or to one of its ancestors.
    pub fn bound(&mut self, prim: &Prim, builder: &mut MeshBuilder, context: &mut Context) -> Result<Option<Look>> {
        let bindings = ["material:binding:preview", "material:binding", "material:binding:full"];
        let Some(target) = bindings.iter().find_map(|name| inherited_target(prim, name).transpose()).transpose()?
        else {
            return Ok(None);
        };
        if !self.looks.contains_key(target.path().as_str()) {
            let look = self.read(&target, builder, context)?;
            self.looks.insert(target.path().as_str().to_owned(), look);
        }
        Ok(self.looks.get(target.path().as_str()).cloned())
    }

    fn read(&mut self, prim: &Prim, builder: &mut MeshBuilder, context: &mut Context) -> Result<Look> {
        const COLORS: [&str; 2] = ["inputs:diffuseColor", "inputs:base_color"];
        let mut material = Material::new(prim.path().name().unwrap_or(""));
        let mut look = Look { material: 0, uv_set: String::new(), uv_transform: Affine2::IDENTITY };
        if let Some(surface) = shader(prim, &["outputs:surface", "outputs:mtlx:surface"])? {
            if let Some(texture) = shader(&surface, &COLORS)? {
                self.texture(&texture, &mut material, &mut look, builder, context)?;
            } else if let Some(color) = input::<3>(&surface, COLORS[0])?.or(input(&surface, COLORS[1])?) {
                material.base_color[..3].copy_from_slice(&color);
            }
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
        Ok(Look { material: builder.material(material), ..look })
    }

    fn texture(
        &mut self,
        texture: &Prim,
        material: &mut Material,
        look: &mut Look,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<()> {
        // Another kind of shader usually reads the mesh's own colours, which white lets through.
        let Some(Value::AssetPath(file)) = first(&source(texture, "inputs:file")?)? else { return Ok(()) };
        material.base_color_texture = match file.resolved_path() {
            Some(found) => *self.images.entry(found.to_owned()).or_insert_with(|| {
                let bytes = self.files.load(found).and_then(|bytes| context.spend(bytes.len(), 1).map(|()| bytes));
                builder.image(file.asset_path(), bytes, context)
            }),
            None => builder.image_file(self.root, file.asset_path(), context),
        };
        material.base_color[..3].copy_from_slice(&input(texture, "inputs:scale")?.unwrap_or([1.0; 3]));
        for (wrap, name) in material.wrap.iter_mut().zip(["inputs:wrapS", "inputs:wrapT"]) {
            *wrap = match word(&source(texture, name)?)?.as_str() {
                "clamp" | "black" => Wrap::Clamp,
                "mirror" => Wrap::Mirror,
                _ => Wrap::Repeat,
            };
        }
        let Some(mut reader) = shader(texture, &["inputs:st"])? else { return Ok(()) };
        if let Some(inner) = shader(&reader, &["inputs:in"])? {
            let scale = input(&reader, "inputs:scale")?.map_or(Vec2::ONE, Vec2::from_array);
            let [degrees] = input(&reader, "inputs:rotation")?.unwrap_or([0.0]);
            let offset = input(&reader, "inputs:translation")?.map_or(Vec2::ZERO, Vec2::from_array);
            look.uv_transform = Affine2::from_scale_angle_translation(scale, degrees.to_radians(), offset);
            reader = inner;
        }
        look.uv_set = word(&source(&reader, "inputs:varname")?)?;
        Ok(())
    }
}
