//! The data texture: the runtime's data store, row by row, with a check texel in its last corner.
//!
//! | Lane of the check texel | Holds | Shows |
//! |---|---|---|
//! | red | about a half, with its lowest bits set | sRGB, and lost precision |
//! | green | minus the number of vertices | clamping |
//! | blue | the shader's signature | a shader from another export |
//! | alpha | a huge value | a lost alpha, and a smaller range |
//!
//! Twin of `shaders/export/texture.wgsl`.

use std::io::Write;

use super::exr;
use crate::error::{Count, Error, Result};
use crate::reel::Reel;
use crate::runtime::{Capacity, Cost, Extent, Host, PackedReel, Playback, Region, Store, Texel};

/// The lowest byte is a half too, so red is a half in both formats.
pub(super) const CHECK_RED: u32 = 0x3f00_5581;
pub(super) const CHECK_ALPHA: u32 = 0x7f35_a3c7;

const TEXEL_BYTES: u64 = size_of::<Texel>() as u64;

/// How the data texture is stored. Both take the same memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextureFormat {
    /// RGBA with 32-bit floats.
    Exr,
    /// RGBA with bytes. The shader makes four times the fetches.
    Png,
}

impl TextureFormat {
    /// The pixels that hold one of the runtime's texels.
    pub(super) fn texel_pixels(self) -> u32 {
        match self {
            Self::Exr => 1,
            Self::Png => 4,
        }
    }

    pub(super) fn bytes_per_pixel(self) -> u32 {
        TEXEL_BYTES as u32 / self.texel_pixels()
    }

    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Exr => "exr",
            Self::Png => "png",
        }
    }
}

/// The shape of the texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub format: TextureFormat,
    /// The texels in a row: a power of two, so that an address turns into coordinates with a mask and a shift.
    pub columns: u32,
    /// Never a power of two, so that the shader can tell when an importer has scaled it to one.
    pub height: u32,
}

impl Layout {
    /// The width of the textures that share a shader, which is the most that WebGL2 promises.
    const SHARED_WIDTH: u32 = 2048;

    fn with_columns(format: TextureFormat, columns: u32, texels: usize) -> Self {
        let mut height = (texels as u32 + 1).div_ceil(columns);
        while height.is_power_of_two() {
            height += 1;
        }
        Self { format, columns, height }
    }

    /// The widest and highest that is allowed.
    pub fn largest(format: TextureFormat, max_size: u32, is_shared: bool) -> Self {
        let width = if is_shared { Self::SHARED_WIDTH.min(max_size) } else { max_size };
        let columns = 1 << (width / format.texel_pixels()).ilog2();
        Self { format, columns, height: max_size - u32::from(max_size.is_power_of_two()) }
    }

    /// The lowest of this width that holds `texels`.
    pub fn cropped(self, texels: usize) -> Self {
        Self::with_columns(self.format, self.columns, texels)
    }

    /// The narrowest that holds `texels` and is no higher than wide. That wastes little, and keeps both sides short.
    pub fn squarest(self, texels: usize) -> Self {
        let mut narrower = (0..self.columns.ilog2()).map(|shift| Self::with_columns(self.format, 1 << shift, texels));
        narrower.find(|layout| layout.height <= layout.width()).unwrap_or(self.cropped(texels))
    }

    /// In pixels.
    pub fn width(self) -> u32 {
        self.columns * self.format.texel_pixels()
    }

    /// The texels that it holds besides the check texel.
    fn capacity(self) -> u64 {
        u64::from(self.columns) * u64::from(self.height) - 1
    }

    /// Writes the image file.
    pub fn write(self, file: &mut impl Write, mut texels: Vec<Texel>, vertices: usize, signature: f32) -> Result<()> {
        texels.resize(self.capacity() as usize, [0.0; 4]);
        texels.push([f32::from_bits(CHECK_RED), -(vertices as f32), signature, f32::from_bits(CHECK_ALPHA)]);
        if self.format == TextureFormat::Exr {
            return Ok(exr::write(file, self.width(), &texels)?);
        }
        let bytes: Vec<u8> = texels.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect();
        let mut encoder = png::Encoder::new(file, self.width(), self.height);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header().map_err(std::io::Error::from)?;
        Ok(writer.write_image_data(&bytes).and_then(|()| writer.finish()).map_err(std::io::Error::from)?)
    }
}

/// A host that keeps the data store.
struct Capture(Vec<Texel>);

impl Host for Capture {
    fn capacity(&self) -> Capacity {
        Capacity::Buffer { max_bytes: u64::MAX }
    }

    fn create(&mut self, store: Store, extent: Extent) -> Result<()> {
        if store == Store::Data {
            self.0 = vec![[0.0; 4]; extent.width as usize];
        }
        Ok(())
    }

    fn write(&mut self, store: Store, region: Region, texels: &[Texel]) {
        if store == Store::Data {
            self.0[region.x as usize..][..texels.len()].copy_from_slice(texels);
        }
    }
}

/// The whole reel as texels, if `largest` holds them.
pub(super) fn pack(reel: &Reel, largest: Layout) -> Result<(PackedReel, Vec<Texel>)> {
    let room = largest.capacity() * TEXEL_BYTES;
    let packed = PackedReel::with_budget(reel, room)?;
    let mut capture = Capture(Vec::new());
    let needed = match Playback::new(&packed, &mut capture)?.is_resident() {
        true if capture.0.len() as u64 <= largest.capacity() => return Ok((packed, capture.0)),
        true => capture.0.len() as u64 * TEXEL_BYTES,
        false => Cost::of(reel)?.gpu_bytes,
    };
    let format_advice = if largest.format == TextureFormat::Png { "export as EXR, " } else { "" };
    Err(Error::limit(format!(
        "the reel takes {} bytes on the GPU, but a texture of {} by {} holds {}. Raise --max-size if your devices \
         allow it, {format_advice}encode with a larger --max-error or a lower --max-rank, or encode the clips or parts \
         as separate reels.",
        Count(needed),
        Count(largest.width()),
        Count(largest.height),
        Count(room)
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_that_fits_gets_a_layout_within_the_limit_that_wastes_little() {
        for (format, max_size) in [(TextureFormat::Exr, 128), (TextureFormat::Exr, 100), (TextureFormat::Png, 256)] {
            let largest = Layout::largest(format, max_size, false);
            for texels in 1..=largest.capacity() {
                let layout = largest.squarest(texels as usize);
                assert!(layout.capacity() >= texels && layout.width().max(layout.height) <= max_size, "{layout:?}");
                assert!(!layout.height.is_power_of_two(), "{layout:?}");
                assert!(texels < 500 || layout.capacity() as f64 <= 1.15 * texels as f64, "{texels}: {layout:?}");
            }
        }
    }
}
