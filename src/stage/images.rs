//! Decodes a mesh's images, which may be hostile, makes their mipmaps, and uploads them.

use std::array::from_fn;
use std::io::Cursor;

use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::bindings::{Bindings, UPLOADED, texture_2d};
use crate::Limits;
use crate::animation::{Image, ImageFormat, Mesh};
use crate::error::{Count, Error, Result};

/// Larger levels are dropped: no window shows their detail.
pub(super) const KEPT_SIDE: u32 = 4096;

/// One level of an image: sRGB and straight alpha, top row first.
pub(super) struct Level {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 4]>,
}

/// An image's levels, from the largest down to one pixel.
pub(super) type Mipmaps = Vec<Level>;

/// The images that materials use, and a warning for each that is left out.
/// All of them together stay within [`Limits::decoded_bytes`].
pub(super) fn decode_used(mesh: &Mesh, limits: &Limits) -> (Vec<Option<Mipmaps>>, Vec<String>) {
    let mut users = vec![None; mesh.images.len()];
    for material in mesh.materials.iter().rev() {
        material.base_color_texture.inspect(|&image| users[image as usize] = Some(&material.name));
    }
    let (mut budget, mut warnings) = (Budget::of(limits), Vec::new());
    let decode = |(image, user): (&Image, Option<&String>)| {
        let name = user?;
        let warn = |error| warnings.push(left_out(name, &error));
        decode_within(image, &mut budget).map_err(warn).ok()
    };
    (mesh.images.iter().zip(users).map(decode).collect(), warnings)
}

pub(super) fn left_out(material: &str, cause: &Error) -> String {
    format!("material {material:?} shows its base colour, not its texture: {cause}")
}

/// One image that has the `limits` to itself.
pub(super) fn decode(image: &Image, limits: &Limits) -> Result<Mipmaps> {
    decode_within(image, &mut Budget::of(limits))
}

fn decode_within(image: &Image, budget: &mut Budget) -> Result<Mipmaps> {
    let level = match image.format {
        ImageFormat::Png => png(&image.bytes, budget),
        ImageFormat::Jpeg => jpeg(&image.bytes, budget),
    };
    level.map(mipmaps)
}

/// A texture of the levels that have at most `max_side` pixels along a side, and that the device can hold.
pub(super) fn upload(gpu: &Bindings, levels: &[Level], max_side: u32) -> wgpu::TextureView {
    let max_side = max_side.min(gpu.max_side());
    let levels = &levels[levels.partition_point(|level| level.size.iter().any(|&side| side > max_side))..];
    let descriptor = texture_2d(levels[0].size, wgpu::TextureFormat::Rgba8UnormSrgb, UPLOADED);
    let view = gpu.texture(&wgpu::TextureDescriptor { mip_level_count: levels.len() as u32, ..descriptor });
    (0..).zip(levels).for_each(|(index, level)| gpu.write(&view, index, level.pixels.as_flattened()));
    view
}

struct Budget {
    side: usize,
    bytes: usize,
}

impl Budget {
    fn of(limits: &Limits) -> Self {
        Self { side: limits.image_side, bytes: limits.decoded_bytes }
    }

    fn take(&mut self, width: u32, height: u32) -> Result<[u32; 2]> {
        let size = format!("{} by {} pixels", Count(width), Count(height));
        if width.min(height) == 0 || width.max(height) as usize > self.side {
            return Err(Error::limit(format!("it has {size}, and a side may have 1 to {}", Count(self.side))));
        }
        let bytes = (width as usize).saturating_mul(height as usize).saturating_mul(4);
        let left = self.bytes.checked_sub(bytes);
        self.bytes = left.ok_or_else(|| Error::limit(format!("its {size} are more than the memory limit leaves")))?;
        Ok([width, height])
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the image is damaged ({})", cause.to_string().trim()))
}

/// Spreads pixels of 1 to 4 channels, packed at the start of `pixels`, to RGBA in place.
fn widen(size: [u32; 2], mut pixels: Vec<[u8; 4]>, channels: usize) -> Level {
    for index in (0..pixels.len()).rev() {
        pixels[index] = match pixels.as_flattened()[index * channels..][..channels] {
            [grey] => [grey, grey, grey, 255],
            [grey, alpha] => [grey, grey, grey, alpha],
            [r, g, b] => [r, g, b, 255],
            _ => break,
        };
    }
    Level { size, pixels }
}

fn png(bytes: &[u8], budget: &mut Budget) -> Result<Level> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    let size = budget.take(width, height)?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut pixels = vec![[0; 4]; width as usize * height as usize];
    let frame = reader.next_frame(pixels.as_flattened_mut()).map_err(damaged)?;
    Ok(widen(size, pixels, frame.color_type.samples()))
}

fn jpeg(bytes: &[u8], budget: &mut Budget) -> Result<Level> {
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let options = options.jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let info = decoder.info().ok_or_else(|| damaged("it has no header"))?;
    let size = budget.take(info.width.into(), info.height.into())?;
    let mut pixels = vec![[0; 4]; usize::from(info.width) * usize::from(info.height)];
    decoder.decode_into(pixels.as_flattened_mut()).map_err(damaged)?;
    Ok(widen(size, pixels, decoder.output_colorspace().map_or(3, |space| space.num_components().clamp(1, 4))))
}

fn mipmaps(full: Level) -> Mipmaps {
    let mut levels = vec![full];
    while let Some(last) = levels.last().filter(|last| last.size != [1, 1]) {
        let half = halve(last);
        levels.retain(|level| level.size.iter().all(|&side| side <= KEPT_SIDE));
        levels.push(half);
    }
    levels
}

/// Averages squares of four pixels. Squaring stands in for sRGB's curve, and what is transparent has almost no say.
fn halve(&Level { size: [width, height], ref pixels }: &Level) -> Level {
    let size = [width, height].map(|side| (side / 2).max(1));
    let average = |(x, y): (u32, u32)| {
        let at = |corner: usize| [2 * x + (corner as u32 & 1), 2 * y + (corner as u32 >> 1)];
        let four: [_; 4] =
            from_fn(at).map(|[x, y]| pixels[y.min(height - 1) as usize * width as usize + x.min(width - 1) as usize]);
        let weights = four.map(|pixel| f32::from(pixel[3]) + 1.0);
        let total: f32 = weights.iter().sum();
        let squares = |channel: usize| (0..4).map(|at| f32::from(four[at][channel]).powi(2) * weights[at]).sum::<f32>();
        from_fn(|channel| {
            (0.5 + if channel == 3 { total / 4.0 - 1.0 } else { (squares(channel) / total).sqrt() }) as u8
        })
    };
    Level { size, pixels: (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| (x, y))).map(average).collect() }
}
