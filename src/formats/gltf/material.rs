//! Base colours and their textures.

use std::collections::HashMap;

use glam::{Affine2, Vec2};

use super::container;
use super::data::Data;
use super::schema::{TextureUse, item};
use crate::animation::{AlphaMode, Material, Wrap};
use crate::error::{Error, Result};
use crate::formats::context::OTHER_MAP;
use crate::formats::geometry::MeshBuilder;

/// A material as a primitive needs it.
#[derive(Clone, Copy, Default)]
pub(super) struct MaterialBinding {
    pub material: Option<u32>,
    pub uv_set: usize,
    pub uv_transform: Affine2,
}

/// Adds each material and image to the mesh once, when it is first used.
#[derive(Default)]
pub(super) struct Materials {
    bindings: HashMap<usize, MaterialBinding>,
    images: HashMap<usize, Option<u32>>,
}

impl Materials {
    pub fn binding(&mut self, index: usize, data: &mut Data, builder: &mut MeshBuilder) -> Result<MaterialBinding> {
        if let Some(&binding) = self.bindings.get(&index) {
            return Ok(binding);
        }
        let source = item(&data.document.materials, index, "material")?;
        let base = source.extensions.specular_glossiness.as_ref().unwrap_or(&source.pbr_metallic_roughness);
        let mut material =
            Material::new(if source.name.is_empty() { format!("material {index}") } else { source.name.clone() });
        material.base_color = base.base_color_factor.unwrap_or([1.0; 4]);
        material.double_sided = source.double_sided;
        material.alpha_mode = match source.alpha_mode.as_str() {
            "MASK" => AlphaMode::Mask(source.alpha_cutoff.unwrap_or(0.5)),
            "BLEND" => AlphaMode::Blend,
            _ => AlphaMode::Opaque,
        };
        let other_maps =
            [source.normal_texture, source.occlusion_texture, source.emissive_texture, base.metallic_roughness_texture];
        if other_maps.iter().any(Option::is_some) {
            data.context.warn_of_unread(OTHER_MAP, &material.name);
        }
        let mut binding = MaterialBinding::default();
        if let Some(texture) = &base.base_color_texture {
            let transform = &texture.extensions.transform;
            binding.uv_set = transform.tex_coord.unwrap_or(texture.tex_coord);
            let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
            binding.uv_transform =
                Affine2::from_scale_angle_translation(scale, -transform.rotation, transform.offset.into());
            self.texture(texture, &mut material, data, builder)?;
        }
        binding.material = Some(builder.material(material));
        self.bindings.insert(index, binding);
        Ok(binding)
    }

    fn texture(
        &mut self,
        used: &TextureUse,
        material: &mut Material,
        data: &mut Data,
        builder: &mut MeshBuilder,
    ) -> Result<()> {
        let texture = item(&data.document.textures, used.index, "texture")?;
        if let Some(sampler) = texture.sampler {
            let sampler = item(&data.document.samplers, sampler, "sampler")?;
            material.wrap = [sampler.wrap_s, sampler.wrap_t].map(|wrap| match wrap {
                33071 => Wrap::Clamp,
                33648 => Wrap::Mirror,
                _ => Wrap::Repeat,
            });
        }
        let Some(index) = texture.source.or(texture.extensions.webp.source) else {
            data.context.warn(format!("the texture of {:?} was left out: it is not PNG, JPEG or WebP", material.name));
            return Ok(());
        };
        let image = item(&data.document.images, index, "image")?;
        material.base_color_texture = *self.images.entry(index).or_insert_with(|| {
            let bytes = match (&image.uri, image.buffer_view) {
                (Some(uri), _) => match container::embedded(uri) {
                    Some(bytes) => bytes,
                    None => return builder.image_file(data.path, &container::file_name(uri), data.context),
                },
                (None, Some(view)) => data
                    .view(view)
                    .map(<[u8]>::to_vec)
                    .and_then(|bytes| data.context.spend(bytes.len(), 1).map(|()| bytes)),
                (None, None) => Err(Error::invalid(format!("image {index} has no data"))),
            };
            builder.image(if image.name.is_empty() { &material.name } else { &image.name }, bytes, data.context)
        });
        Ok(())
    }
}
