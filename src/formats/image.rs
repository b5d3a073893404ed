//! Texture files. A reel holds PNG and JPEG, which every engine reads, so WebP becomes PNG.

use super::context::Context;
use crate::animation::Image;
use crate::error::{Error, Result};

pub(super) fn read(name: &str, bytes: Vec<u8>, context: &mut Context) -> Result<Image> {
    let is_webp = bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WEBP");
    let bytes = if is_webp { webp_to_png(name, &bytes, context)? } else { bytes };
    Image::from_bytes(bytes)
        .ok_or_else(|| Error::unsupported(format!("{name:?} is not PNG, JPEG or WebP. Convert it to one of them.")))
}

#[cfg(feature = "scenes")]
fn webp_to_png(name: &str, webp: &[u8], context: &mut Context) -> Result<Vec<u8>> {
    let damaged = |error| Error::invalid(format!("{name:?} is a damaged WebP image: {error}"));
    super::faults::without_panic("WebP", || {
        let mut decoder = image_webp::WebPDecoder::new(std::io::Cursor::new(webp)).map_err(damaged)?;
        let (width, height) = decoder.dimensions();
        crate::limits::within(width.max(height).into(), context.limits.image_side, "pixels along an image's side")?;
        let size = decoder.output_buffer_size().unwrap_or(usize::MAX);
        context.spend(size, 1)?;
        let mut pixels = vec![0; size];
        decoder.read_image(&mut pixels).map_err(damaged)?;

        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, width, height);
        encoder.set_color(if decoder.has_alpha() { png::ColorType::Rgba } else { png::ColorType::Rgb });
        let mut writer = encoder.write_header().map_err(std::io::Error::from)?;
        writer.write_image_data(&pixels).and_then(|()| writer.finish()).map_err(std::io::Error::from)?;
        Ok(png)
    })
}

#[cfg(not(feature = "scenes"))]
fn webp_to_png(name: &str, _: &[u8], _: &mut Context) -> Result<Vec<u8>> {
    Err(Error::unsupported(format!("{name:?} is WebP, which needs a build with the feature `scenes`")))
}
