//! Writes GIFs. All frames share one palette, so nothing flickers, and a frame stores only what changed.

use std::io::Write;

use crate::error::{Error, ErrorKind, Result};

/// The frames that the palette is chosen from, at most.
pub(super) const SAMPLED_FRAMES: usize = 6;
/// The palette's last entry, which lets the frame before show through.
const UNCHANGED: u8 = 255;

pub(super) struct GifWriter<W: Write> {
    encoder: gif::Encoder<W>,
    size: [u16; 2],
    fps: f64,
    frames: usize,
    palette: Vec<[u8; 3]>,
    /// For each 24-bit colour, 1 more than its entry, or 0 until it is met.
    nearest: Vec<u8>,
    shown: Vec<u8>,
}

fn failed(error: gif::EncodingError) -> Error {
    Error::new(ErrorKind::Io, error.to_string())
}

/// Some pixels from all over a frame.
pub(super) fn sample(pixels: &[[u8; 4]]) -> impl Iterator<Item = [u8; 3]> {
    pixels.iter().step_by((pixels.len() / 60_000) | 1).map(|&[r, g, b, _]| [r, g, b])
}

impl<W: Write> GifWriter<W> {
    /// `samples` must not be empty, and the sides must fit 16 bits.
    pub fn new(writer: W, size: [u32; 2], fps: f64, samples: Vec<[u8; 3]>) -> Result<Self> {
        let (size, palette) = (size.map(|side| side as u16), palette(samples));
        let mut table = palette.as_flattened().to_vec();
        table.resize(3 * 256, 0);
        let mut encoder = gif::Encoder::new(writer, size[0], size[1], &table).map_err(failed)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
        let shown = vec![UNCHANGED; usize::from(size[0]) * usize::from(size[1])];
        Ok(Self { encoder, size, fps, frames: 0, palette, nearest: vec![0; 1 << 24], shown })
    }

    /// The palette's nearest entry to a colour.
    fn entry(&mut self, color: [u8; 3]) -> u8 {
        let [r, g, b] = color;
        let cached = &mut self.nearest[u32::from_le_bytes([r, g, b, 0]) as usize];
        if *cached == 0 {
            let distance = |entry: &usize| -> u32 {
                self.palette[*entry].iter().zip(color).map(|(&a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
            };
            *cached = 1 + (0..self.palette.len()).min_by_key(distance).unwrap_or(0) as u8;
        }
        *cached - 1
    }

    pub fn add(&mut self, pixels: &[[u8; 4]]) -> Result<()> {
        let mut buffer = vec![UNCHANGED; pixels.len()];
        for (index, &[r, g, b, _]) in pixels.iter().enumerate() {
            let entry = self.entry([r, g, b]);
            if entry != self.shown[index] {
                self.shown[index] = entry;
                buffer[index] = entry;
            }
        }
        // Delays are whole hundredths of a second. Rounding the times, not the delays, keeps the speed.
        let [start, end] = [self.frames, self.frames + 1].map(|frame| (100.0 * frame as f64 / self.fps).round());
        self.frames += 1;
        let frame = gif::Frame {
            delay: (end - start) as u16,
            dispose: gif::DisposalMethod::Keep,
            transparent: Some(UNCHANGED),
            width: self.size[0],
            height: self.size[1],
            buffer: buffer.into(),
            ..Default::default()
        };
        self.encoder.write_frame(&frame).map_err(failed)
    }

    pub fn finish(self) -> Result<()> {
        self.encoder.into_inner().map(drop).map_err(failed)
    }
}

/// Up to 255 colours: the group with the most squared error along one channel is split at its mean, again and again.
fn palette(samples: Vec<[u8; 3]>) -> Vec<[u8; 3]> {
    struct Group {
        colors: Vec<[u8; 3]>,
        mean: [f64; 3],
        channel: usize,
        error: f64,
    }
    let group = |colors: Vec<[u8; 3]>| {
        let values = |channel: usize| colors.iter().map(move |color| f64::from(color[channel]));
        let mean = [0, 1, 2].map(|channel| values(channel).sum::<f64>() / colors.len() as f64);
        let errors = [0, 1, 2].map(|channel| values(channel).map(|value| (value - mean[channel]).powi(2)).sum::<f64>());
        let channel = (0..3).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
        Group { colors, mean, channel, error: errors[channel] }
    };
    let mut groups = vec![group(samples)];
    while groups.len() < usize::from(UNCHANGED) {
        groups.sort_by(|a, b| a.error.total_cmp(&b.error));
        let Some(Group { colors, mean, channel, .. }) = groups.pop_if(|worst| worst.error > 0.0) else { break };
        let (low, high) = colors.into_iter().partition(|color| f64::from(color[channel]) < mean[channel]);
        groups.extend([group(low), group(high)]);
    }
    groups.iter().map(|group| group.mean.map(|value| value.round() as u8)).collect()
}
