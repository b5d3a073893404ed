//! `meshreel decode --geometry-images`.

use std::path::Path;

use meshreel::output::Staged;
use meshreel::{Error, ErrorKind, Reel, Result};

/// Writes the geometry image of each of a clip's frames as `FOLDER/geometry_0000.png` and so on.
pub fn write(reel: &Reel, clip: usize, folder: &Path) -> Result<()> {
    let (mut loaded, mut images, mut files) = (None, Vec::new(), Vec::new());
    for frame in 0..reel.clips()[clip].frame_count() {
        let cursor = reel.frame_cursor(clip, frame)?;
        if loaded.replace(cursor.segment) != Some(cursor.segment) {
            images = reel.geometry_images(cursor.segment)?;
        }
        // A segment of noise is stored without images.
        let Some(image) = images.get(cursor.rows[0]) else { continue };
        std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))?;
        files.push(Staged::write(&folder.join(format!("geometry_{frame:04}.png")), |file| {
            let mut encoder = png::Encoder::new(file, image.width as u32, image.height as u32);
            encoder.set_color(png::ColorType::Rgb);
            let written = encoder.write_header().and_then(|mut writer| {
                writer.write_image_data(image.pixels.as_flattened())?;
                writer.finish()
            });
            Ok(written.map_err(std::io::Error::from)?)
        })?);
    }
    if files.is_empty() {
        let message = "this reel has no geometry images. Encode with --method geometry-video.";
        return Err(Error::new(ErrorKind::InvalidArgument, message));
    }
    Staged::publish(&files)
}
