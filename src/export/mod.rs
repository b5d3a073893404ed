//! A reel as a static mesh, a texture and a shader, for engines that run no native code. This is `meshreel export`.
//!
//! It plays as a vertex animation texture does: the mesh says which vertex is drawn, and a material says when. The
//! texture is the runtime's data store, and the shaders are the runtime's functions that play by time alone.

mod exr;
mod folder;
mod items;
mod manifest;
mod mesh;
mod remeshed;
mod shader;
mod texture;

use std::path::Path;

use serde_json::{Map, json};

use crate::animation::Bounds;
use crate::error::{Count, Error, ErrorKind, Result};
use crate::reel::Reel;
use crate::runtime::Features;
use folder::Folder;
use remeshed::FrameTextures;
use shader::{FLAVOURS, Shader};
use texture::Layout;
pub use texture::TextureFormat;

/// How a reel is exported.
#[derive(Clone, Debug)]
pub struct Options {
    /// What the names of the files start with.
    pub name: String,
    /// How the data texture is stored.
    pub texture_format: TextureFormat,
    /// The longest side of the data texture, in pixels: from 16 to 16,384.
    pub max_size: u32,
    /// Whether the shader plays every reel that is exported with the same options, and not only this one.
    pub shared_shader: bool,
    /// Whether a remeshed reel also gets a `.glb` with a mesh for each span.
    pub spans: bool,
    /// Whether files that are not from an earlier export are replaced.
    pub force: bool,
}

/// What an export wrote.
#[derive(Clone, Debug)]
pub struct Written {
    /// Relative to the folder.
    pub files: Vec<String>,
    /// The width and the height of the data texture.
    pub texture_size: [u32; 2],
    /// Its size on the GPU.
    pub texture_bytes: u64,
    /// What needs the user's care.
    pub warnings: Vec<String>,
}

/// Writes the files into `root`, which is made if need be.
pub fn export(reel: &Reel, root: &Path, options: &Options) -> Result<Written> {
    if !(16..=16_384).contains(&options.max_size) {
        return Err(Error::argument("the longest side of a texture must be from 16 to 16,384"));
    }
    let largest = Layout::largest(options.texture_format, options.max_size, options.shared_shader);
    let (packed, texels) = texture::pack(reel, largest)?;
    let (layout, mut features) = match options.shared_shader {
        true => (largest.cropped(texels.len()), Features::ALL),
        false => (largest.squarest(texels.len()), packed.features()),
    };
    (features.fades, features.levels_of_detail) = (false, false);
    let shader = Shader::new(features, layout);
    let clips = 0..reel.clips().len();
    let bounds = clips.clone().try_fold(Bounds::EMPTY, |all, clip| reel.bounds(clip).map(|own| all.union(own)))?;
    let mesh = mesh::build(&packed, bounds)?;
    let vertices = packed.geometry().vertex_count();

    let name = &options.name;
    let (manifest_file, mesh_file) = (format!("{name}.json"), format!("{name}_mesh.glb"));
    let texture_file = format!("{name}_data.{}", layout.format.extension());
    let mut folder = Folder::new(root, &manifest_file, options.force);
    let mesh_path = folder.claim(&mesh_file)?;
    folder.stage(&texture_file, |file| layout.write(file, texels, vertices, shader.signature))?;
    let mut shaders = Map::new();
    for flavour in &FLAVOURS {
        let file = format!("{name}{}", flavour.suffix);
        folder.stage_bytes(&file, shader.text(flavour).as_bytes())?;
        shaders.insert(flavour.key.to_owned(), file.into());
    }

    let spans_file = (options.spans && reel.is_remeshed()).then(|| format!("{name}_spans/spans.glb"));
    let spans_path = spans_file.as_ref().map(|file| folder.claim(file)).transpose()?;
    let mut frame_textures = FrameTextures::new(reel, format!("{name}_textures"));
    let describe_clip = |clip| manifest::clip(reel, clip, frame_textures.stage_clip(clip, &mut folder)?);
    let clips = clips.map(describe_clip).collect::<Result<Vec<_>>>()?;

    let mut described = json!({
        "generator": concat!("meshreel ", env!("CARGO_PKG_VERSION")),
        "mesh": mesh_file,
        "spans": spans_file,
        "vertices": vertices,
        "index_uv_set": 1,
        "textures": [manifest::texture(&texture_file, layout)],
        "shaders": shaders,
        "bounds": manifest::bounds(bounds),
        "max_error": reel.max_error(),
        "clips": clips,
        "channels": manifest::channels(reel),
        "parts": reel.mesh().parts,
        "materials": manifest::materials(reel),
    });
    described["files"] = folder.files.iter().chain([&manifest_file]).cloned().collect();
    folder.stage_bytes(&manifest_file, format!("{described:#}\n").as_bytes())?;

    // A .glb is published as it is written, so these come last.
    let mut warnings = Vec::new();
    if let Some(path) = spans_path {
        let advice = |error: Error| Error::new(error.kind(), format!("{error} --no-spans leaves this file out."));
        let own = remeshed::write_spans(reel, &path).map_err(|error| match error.kind() {
            ErrorKind::LimitExceeded => advice(error.in_file(&path)),
            _ => error,
        })?;
        warnings.extend(own.iter().map(|warning| format!("{}: {warning}", path.display())));
    }
    mesh.write(name, &mesh_path)?;
    let files = folder.publish()?;

    if vertices > mesh::MAX_HALF_VERTICES {
        warnings.push(format!("the mesh has {} vertices, so import its UVs at full precision", Count(vertices)));
    }
    let texture_size = [layout.width(), layout.height];
    let texture_bytes = u64::from(layout.width() * layout.height) * u64::from(layout.format.bytes_per_pixel());
    Ok(Written { files, texture_size, texture_bytes, warnings })
}
