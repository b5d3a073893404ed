//! Materials and their textures.

use serde_json::{Value, json};

use crate::animation::{AlphaMode, Material, Wrap};

#[derive(Default)]
pub(super) struct Textures {
    pub textures: Vec<Value>,
    pub samplers: Vec<Value>,
}

pub(super) fn material(source: &Material, Textures { textures, samplers }: &mut Textures) -> Value {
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
            material["alphaMode"] = "MASK".into();
            material["alphaCutoff"] = cutoff.max(0.0).into();
        }
        AlphaMode::Blend => material["alphaMode"] = "BLEND".into(),
    }
    material
}
