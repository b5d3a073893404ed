//! The parts of the `.json` that describe the reel and the import settings. `docs/export.md` lists the keys.

use glam::Mat4;
use serde_json::{Value, json};

use super::mesh::used_materials;
use super::texture::{Layout, TextureFormat};
use crate::animation::{AlphaMode, Bounds, Material, Wrap};
use crate::error::Result;
use crate::reel::Reel;
use crate::runtime::Playhead;

pub(super) fn bounds(bounds: Bounds) -> Value {
    json!({ "min": bounds.min, "max": bounds.max })
}

/// The data texture, with its settings under the names that each editor shows.
pub(super) fn texture(file: &str, layout: Layout) -> Value {
    let (format, unity_format, unreal_format) = match layout.format {
        TextureFormat::Exr => ("RGBA32F", "RGBA Float", "HDR High Precision (RGBA32F)"),
        TextureFormat::Png => ("RGBA8", "RGBA 32 bit", "VectorDisplacementmap (RGBA8)"),
    };
    json!({
        "file": file,
        "width": layout.width(),
        "height": layout.height,
        "bytes_per_texel": layout.format.bytes_per_pixel(),
        "format": format,
        "import": {
            "unity": {
                "sRGB (Color Texture)": false,
                "Alpha Source": "Input Texture Alpha",
                "Alpha Is Transparency": false,
                "Non-Power of 2": "None",
                "Generate Mipmaps": false,
                "Filter Mode": "Point (no filter)",
                "Max Size": layout.width().max(layout.height).next_power_of_two().max(32),
                "Format": unity_format,
            },
            "unreal": {
                "sRGB": false,
                "Compression Settings": unreal_format,
                "Mip Gen Settings": "NoMipmaps",
                "Filter": "Nearest",
                "Never Stream": true,
                "Virtual Texture Streaming": false,
            },
            "godot": {
                "compress/mode": "VRAM Uncompressed",
                "mipmaps/generate": false,
                "process/fix_alpha_border": false,
                "detect_3d/compress_to": "Disabled",
            },
        },
    })
}

pub(super) fn clip(reel: &Reel, index: usize, frame_textures: Vec<Value>) -> Result<Value> {
    let clip = &reel.clips()[index];
    let mut described = json!({
        "name": clip.name,
        "frames": clip.frame_count(),
        "fps": clip.fps(),
        "duration": clip.duration(),
        "loop_duration": Playhead::looping(index, 0.0).period(reel)?,
        "bounds": bounds(reel.bounds(index)?),
        "frame_textures": frame_textures,
    });
    if reel.relative_to().is_some() {
        let key = |&seconds: &f64| {
            let matrix = Mat4::from_cols_array_2d(&reel.root_motion(index, seconds)?);
            let (_, rotation, translation) = matrix.to_scale_rotation_translation();
            Ok(json!({ "time": seconds, "translation": translation.to_array(), "rotation": rotation.to_array() }))
        };
        described["root_motion"] = clip.times.iter().map(key).collect::<Result<_>>()?;
    }
    Ok(described)
}

pub(super) fn channels(reel: &Reel) -> Value {
    let channels = reel.channels().iter();
    channels
        .map(|channel| json!({ "name": channel.name, "kind": channel.kind.name(), "width": channel.width }))
        .collect()
}

/// One for each of the mesh's primitives.
pub(super) fn materials(reel: &Reel) -> Value {
    let default = Material::new("default");
    let describe = |index: Option<u32>| {
        let material = index.map_or(&default, |index| &reel.mesh().materials[index as usize]);
        let wrap = material.wrap.map(|wrap| match wrap {
            Wrap::Repeat => "repeat",
            Wrap::Clamp => "clamp",
            Wrap::Mirror => "mirror",
        });
        let (alpha_mode, alpha_cutoff) = match material.alpha_mode {
            AlphaMode::Opaque => ("opaque", None),
            AlphaMode::Mask(cutoff) => ("mask", Some(cutoff)),
            AlphaMode::Blend => ("blend", None),
        };
        json!({
            "name": material.name,
            "base_color": material.base_color,
            "wrap": wrap,
            "alpha_mode": alpha_mode,
            "alpha_cutoff": alpha_cutoff,
            "double_sided": material.double_sided,
        })
    };
    used_materials(reel).into_iter().map(describe).collect()
}
