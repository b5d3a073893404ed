//! Pictures without a window.

use std::path::Path;

use super::renderer::Stage;
use super::shot::Shot;
use super::subject::Subject;
use super::{caption, gif_writer};
use crate::error::{Error, ErrorKind, Result};
use crate::headless::Headless;
use crate::output::write_whole;

/// A [`Stage`] on a device of its own. Its pictures carry their labels and the heat map's legend.
#[derive(Debug)]
pub struct Offscreen {
    gpu: Headless,
    stage: Stage,
}

impl Offscreen {
    /// Uploads a subject to the best adapter. wgpu's `WGPU_BACKEND` chooses another.
    pub fn new(subject: &Subject) -> Result<Self> {
        let gpu = Headless::new()?;
        Ok(Self { stage: Stage::new(&gpu.adapter, &gpu.device, &gpu.queue, None, subject)?, gpu })
    }

    /// A picture of `size` pixels, as sRGB and alpha, top row first.
    pub fn pixels(&mut self, shot: &Shot, size: [u32; 2]) -> Result<Vec<[u8; 4]>> {
        let mut pixels = self.gpu.read_texture(self.stage.draw(shot, size)?.texture())?.as_chunks().0.to_vec();
        caption::add(&mut pixels, size, shot, self.stage.subject());
        Ok(pixels)
    }

    /// Writes a picture as a PNG file, whole or not at all.
    pub fn save_png(&mut self, shot: &Shot, size: [u32; 2], path: impl AsRef<Path>) -> Result<()> {
        let pixels: Vec<u8> = self.pixels(shot, size)?.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
        write_whole(path.as_ref(), |file| {
            let mut encoder = png::Encoder::new(file, size[0], size[1]);
            encoder.set_color(png::ColorType::Rgb);
            let written = encoder.write_header().and_then(|mut writer| {
                writer.write_image_data(&pixels)?;
                writer.finish()
            });
            written.map_err(|error| Error::new(ErrorKind::Io, error.to_string()))
        })
    }

    /// Writes a looping GIF, whole or not at all, with a frame for each shot at `fps` frames a second,
    /// from 1 to 50. `on_frame` is told how many are done.
    pub fn save_gif(
        &mut self,
        shots: &[Shot],
        size: [u32; 2],
        fps: f64,
        path: impl AsRef<Path>,
        mut on_frame: impl FnMut(usize),
    ) -> Result<()> {
        if shots.is_empty() || !(1.0..=50.0).contains(&fps) {
            return Err(Error::argument("a GIF needs at least one frame, and from 1 to 50 frames a second"));
        }
        write_whole(path.as_ref(), |file| {
            let mut samples = Vec::new();
            for shot in shots.iter().step_by(shots.len().div_ceil(gif_writer::SAMPLED_FRAMES)) {
                samples.extend(gif_writer::sample(&self.pixels(shot, size)?));
            }
            let mut writer = gif_writer::GifWriter::new(file, size, fps, samples)?;
            for (index, shot) in shots.iter().enumerate() {
                writer.add(&self.pixels(shot, size)?)?;
                on_frame(index + 1);
            }
            writer.finish()
        })
    }
}
