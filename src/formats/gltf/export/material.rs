//! Materials, and their textures and images. Each is written once, however many meshes have it.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::binary::Binary;
use crate::animation::{AlphaMode, ImageFormat, Material, Mesh, Wrap};

/// A list in the document that has no entry twice.
#[derive(Default)]
pub(super) struct Distinct {
    pub list: Vec<Value>,
    indices: HashMap<Value, usize>,
}

impl Distinct {
    fn index_of(&mut self, entry: Value) -> usize {
        *self.indices.entry(entry).or_insert_with_key(|entry| {
            self.list.push(entry.clone());
            self.list.len() - 1
        })
    }
}

#[derive(Default)]
pub(super) struct Materials {
    pub materials: Distinct,
    pub textures: Distinct,
    pub samplers: Distinct,
    pub images: Distinct,
}

impl Materials {
    /// The document's index for one of a mesh's materials.
    pub fn index_of(&mut self, mesh: &Mesh, material: Option<u32>, binary: &mut Binary) -> usize {
        // glTF's own default material is one-sided and metallic, and a reel's is neither.
        let default = Material::new("default");
        let source = material.map_or(&default, |index| &mesh.materials[index as usize]);
        let mut base =
            json!({ "baseColorFactor": source.base_color.map(|value| value.clamp(0.0, 1.0)), "metallicFactor": 0 });
        if let Some(image) = source.base_color_texture.map(|image| &mesh.images[image as usize]) {
            let [s, t] = source.wrap.map(|wrap| match wrap {
                Wrap::Repeat => 10497,
                Wrap::Clamp => 33071,
                Wrap::Mirror => 33648,
            });
            let kind = if image.format == ImageFormat::Png { "image/png" } else { "image/jpeg" };
            let image =
                self.images.index_of(json!({ "bufferView": binary.shared_view(&image.bytes), "mimeType": kind }));
            let sampler = self.samplers.index_of(json!({ "wrapS": s, "wrapT": t }));
            let texture = self.textures.index_of(json!({ "source": image, "sampler": sampler }));
            base["baseColorTexture"] = json!({ "index": texture });
        }
        let mut material =
            json!({ "name": source.name, "pbrMetallicRoughness": base, "doubleSided": source.double_sided });
        match source.alpha_mode {
            AlphaMode::Opaque => {}
            AlphaMode::Mask(cutoff) => {
                material["alphaMode"] = "MASK".into();
                material["alphaCutoff"] = cutoff.max(0.0).into();
            }
            AlphaMode::Blend => material["alphaMode"] = "BLEND".into(),
        }
        self.materials.index_of(material)
    }
}
