//! What only a remeshed reel has: textures that change from frame to frame, and a mesh for each span.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use super::folder::Folder;
use super::mesh::used_materials;
use crate::animation::ImageFormat;
use crate::error::Result;
use crate::formats::{self, WriteOptions};
use crate::reel::Reel;

/// Writes each frame texture once, into a folder of their own.
pub(super) struct FrameTextures<'a> {
    reel: &'a Reel,
    subfolder: String,
    files: HashMap<usize, String>,
}

impl<'a> FrameTextures<'a> {
    pub fn new(reel: &'a Reel, subfolder: String) -> Self {
        Self { reel, subfolder, files: HashMap::new() }
    }

    /// For each material whose texture changes, the times in a clip at which it does, with the files.
    pub fn stage_clip(&mut self, clip: usize, folder: &mut Folder<'_>) -> Result<Vec<Value>> {
        let (reel, mut tracks) = (self.reel, Vec::new());
        for (primitive, material) in used_materials(reel).into_iter().enumerate() {
            let material = material.map(|index| index as usize);
            let Some(material) = material.filter(|&index| reel.has_frame_textures(index)) else { continue };
            let (mut keys, mut shown) = (Vec::new(), None);
            for &seconds in &reel.clips()[clip].times {
                let texture = reel.frame_texture(material, clip, seconds)?;
                if shown.replace(texture) != Some(texture) {
                    let file = texture.map(|texture| self.stage(texture, folder)).transpose()?;
                    keys.push(json!({ "time": seconds, "file": file }));
                }
            }
            tracks.push(json!({ "material": primitive, "keys": keys }));
        }
        Ok(tracks)
    }

    fn stage(&mut self, texture: usize, folder: &mut Folder<'_>) -> Result<String> {
        if let Some(file) = self.files.get(&texture) {
            return Ok(file.clone());
        }
        let image = self.reel.read_frame_texture(texture)?;
        let extension = if image.format == ImageFormat::Png { "png" } else { "jpg" };
        let file = format!("{}/{texture:05}.{extension}", self.subfolder);
        folder.stage_bytes(&file, &image.bytes)?;
        self.files.insert(texture, file.clone());
        Ok(file)
    }
}

/// Writes the reel as an ordinary animated `.glb`, in which a node for each span shows in turn. Returns its warnings.
pub(super) fn write_spans(reel: &Reel, path: &Path) -> Result<Vec<String>> {
    let options = WriteOptions { max_error: reel.max_error(), ..WriteOptions::default() };
    formats::write(&reel.animation()?, path, &options)
}
