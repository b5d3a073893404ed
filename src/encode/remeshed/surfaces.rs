//! Finds the materials of a remeshed part again from frame to frame, and takes their textures out.
//!
//! Each frame brings materials of its own, and a capture names them anew for each texture. So a textured material is
//! known by how it shades, and not by its name.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::animation::{Image, Material, Snapshot};
use crate::error::{Error, Result};
use crate::reel::span_table::SlotSurface;

/// Numbers the distinct textures in the order in which they are first seen.
#[derive(Default)]
pub(super) struct Textures {
    numbers: HashMap<(u64, u32), usize>,
    /// Those that are still to be written.
    pub unwritten: Vec<Vec<u8>>,
}

impl Textures {
    fn number_of(&mut self, image: &Image) -> Result<usize> {
        let mut hasher = DefaultHasher::new();
        image.bytes.hash(&mut hasher);
        let (key, next) = ((hasher.finish(), crc32fast::hash(&image.bytes)), self.numbers.len());
        let number = *self.numbers.entry(key).or_insert(next);
        if number == next {
            let image = Image::from_bytes(image.bytes.clone());
            self.unwritten.push(image.ok_or_else(|| Error::invalid("a texture is neither PNG nor JPEG"))?.bytes);
        }
        Ok(number)
    }
}

fn is_same(known: &SlotSurface, material: Option<&Material>) -> bool {
    let (Some(own), Some(material)) = (&known.material, material) else {
        return known.material.is_none() && material.is_none();
    };
    let is_textured = material.base_color_texture.is_some();
    let name = if is_textured { &own.name } else { &material.name };
    is_textured != known.textures.is_empty()
        && *own == Material { name: name.clone(), base_color_texture: None, ..material.clone() }
}

fn has_same_name(known: &SlotSurface, material: Option<&Material>) -> bool {
    let (Some(own), Some(material)) = (&known.material, material) else { return false };
    own.name == material.name && material.base_color_texture.is_some() != known.textures.is_empty()
}

/// Sorts a frame's triangles by the part's `known` surfaces, whose indices become their materials, and adds to those.
/// `frame` is counted over all clips. Returns the names of the materials that are known, but shade in another way.
pub(super) fn assign(
    snapshot: &mut Snapshot,
    frame: usize,
    known: &mut Vec<SlotSurface>,
    textures: &mut Textures,
) -> Result<Vec<String>> {
    let mut restyled = Vec::new();
    let mesh = &mut snapshot.mesh;
    let mut surfaces = std::mem::take(&mut mesh.surfaces);
    surfaces.retain(|surface| !surface.triangles.is_empty());
    // For each of the part's surfaces, the frame's material that has taken it.
    let mut taken: Vec<Option<Option<u32>>> = vec![None; known.len()];
    for surface in &mut surfaces {
        let material = surface.material.map(|index| &mesh.materials[index as usize]);
        let earlier = taken.iter().position(|&by| by == Some(surface.material));
        let free = |fits: fn(&SlotSurface, Option<&Material>) -> bool| {
            (0..known.len()).find(|&index| taken[index].is_none() && fits(&known[index], material))
        };
        let exact = earlier.or_else(|| free(is_same));
        let by_name = free(has_same_name).filter(|_| exact.is_none());
        restyled.extend(by_name.and(material).map(|material| material.name.clone()));
        let index = exact.or(by_name).unwrap_or(known.len());
        if index == known.len() {
            let material = material.map(|material| Material { base_color_texture: None, ..material.clone() });
            known.push(SlotSurface { material, ..SlotSurface::default() });
            taken.push(None);
        }
        if let Some(image) = material.and_then(|material| material.base_color_texture).filter(|_| earlier.is_none()) {
            let texture = textures.number_of(&mesh.images[image as usize])?;
            if known[index].texture_at(frame) != Some(texture) {
                known[index].textures.push((frame, texture));
            }
        }
        taken[index] = Some(surface.material);
        surface.material = Some(index as u32);
    }
    surfaces.sort_by_key(|surface| surface.material);
    let blanks = surfaces.last().and_then(|surface| surface.material).map_or(0, |last| last as usize + 1);
    (mesh.materials, mesh.images, mesh.parts) = (vec![Material::new(""); blanks], Vec::new(), vec![String::new()]);
    snapshot.set_surfaces(surfaces);
    for surface in &snapshot.mesh.surfaces {
        let slots = &mut known[surface.material.unwrap_or(0) as usize].slots;
        *slots = surface.triangles.len().max(*slots);
    }
    Ok(restyled)
}
