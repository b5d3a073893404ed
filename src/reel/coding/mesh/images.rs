//! The images section: for each file its format, its length and its bytes.

use super::checks::{GROWTH, MemoryBudget, damaged};
use crate::animation::{Image, ImageFormat};
use crate::error::Result;

#[cfg(any(test, feature = "encode"))]
pub(super) fn write(images: &[Image]) -> Vec<u8> {
    let mut section = Vec::new();
    for Image { format, bytes } in images {
        section.push(match format {
            ImageFormat::Png => 0,
            ImageFormat::Jpeg => 1,
        });
        section.extend((bytes.len() as u64).to_le_bytes());
        section.extend(bytes);
    }
    section
}

pub(super) fn read(mut section: &[u8], budget: &mut MemoryBudget) -> Result<Vec<Image>> {
    let mut images = Vec::new();
    while let Some((format, rest)) = section.split_first() {
        let format = match format {
            0 => ImageFormat::Png,
            1 => ImageFormat::Jpeg,
            _ => return Err(damaged("has an image of an unknown format")),
        };
        let (bytes, rest) = rest
            .split_first_chunk()
            .and_then(|(&length, rest)| rest.split_at_checked(u64::from_le_bytes(length).try_into().ok()?))
            .ok_or_else(|| damaged("has an image that is cut off"))?;
        budget.spend(1, GROWTH * size_of::<Image>() + bytes.len())?;
        images.push(Image { format, bytes: bytes.to_vec() });
        section = rest;
    }
    Ok(images)
}
