//! Writes the material libraries and the textures that go with OBJ frames.

use std::io::Write;
use std::path::Path;

use super::pose::as_word;
use crate::animation::{AlphaMode, Image, ImageFormat, Material, Mesh, Wrap};
use crate::error::Result;
use crate::output::Staged;

/// The files that the last frame refers to. The next frame shares those that have not changed.
#[derive(Default)]
pub(super) struct MaterialFiles {
    /// Its name and its text.
    library: (String, Vec<u8>),
    textures: Vec<(String, Image)>,
}

impl MaterialFiles {
    /// Stages what is new beside the OBJ file at `path`, and returns the name of its library if it needs one.
    ///
    /// The materials of `mesh` get names that differ, since OBJ refers to them by name.
    pub fn stage(&mut self, mesh: &mut Mesh, path: &Path, staged: &mut Vec<Staged>) -> Result<Option<&str>> {
        let mut used: Vec<_> = mesh.surfaces.iter().filter_map(|surface| Some(surface.material? as usize)).collect();
        used.sort_unstable();
        used.dedup();
        if used.is_empty() {
            return Ok(None);
        }
        let stem = as_word(&path.file_stem().unwrap_or_default().to_string_lossy());
        let mut stage = |name: &str, bytes: &[u8]| -> Result<()> {
            staged.push(Staged::write(&path.with_file_name(name), |file| Ok(file.write_all(bytes)?))?);
            Ok(())
        };
        let (mut text, mut names, mut textures) = (Vec::new(), Vec::new(), Vec::<(String, Image)>::new());
        for index in used {
            let material = &mut mesh.materials[index];
            material.name = as_word(&material.name);
            while names.contains(&material.name) {
                material.name.push('_');
            }
            names.push(material.name.clone());

            let mut texture = None;
            if let Some(image) = material.base_color_texture.map(|image| &mesh.images[image as usize]) {
                let known = self.textures.iter().chain(&textures).find(|(_, known)| known == image);
                let extension = if image.format == ImageFormat::Png { "png" } else { "jpg" };
                let name = known.map_or_else(|| format!("{stem}_texture{index}.{extension}"), |(name, _)| name.clone());
                if known.is_none() {
                    stage(&name, &image.bytes)?;
                }
                textures.push((name.clone(), image.clone()));
                texture = Some(name);
            }
            write_material(material, texture.as_deref(), &mut text)?;
        }
        self.textures = textures;
        if text != self.library.1 {
            self.library = (format!("{stem}.mtl"), text);
            stage(&self.library.0, &self.library.1)?;
        }
        Ok(Some(&self.library.0))
    }
}

fn write_material(material: &Material, texture: Option<&str>, text: &mut Vec<u8>) -> Result<()> {
    let [red, green, blue, alpha] = material.base_color;
    writeln!(text, "newmtl {}\nKd {red} {green} {blue}", material.name)?;
    if material.alpha_mode == AlphaMode::Blend {
        writeln!(text, "d {alpha}")?;
    }
    if let Some(name) = texture {
        let options = if material.wrap == [Wrap::Clamp; 2] { "-clamp on " } else { "" };
        writeln!(text, "map_Kd {options}{name}")?;
        if material.alpha_mode != AlphaMode::Opaque {
            writeln!(text, "map_d {options}{name}")?;
        }
    }
    Ok(())
}
