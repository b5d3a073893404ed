//! Geometry images as H.264 video, whose decoding the standard defines to the bit.
//!
//! A reel holds only the slices. The parameter sets are made here from a size that has been checked,
//! so no file chooses what the decoder allocates, or which of its tools run.

use openh264::decoder::Decoder;
use openh264::formats::YUVSource;

use super::fault::damaged;
use crate::error::Result;
use crate::reel::coding::framing::take;

const START_CODE: [u8; 4] = [0, 0, 0, 1];
/// The most macroblocks in a picture of level 5.2.
const MAX_MACROBLOCKS: usize = 36_864;

/// Whether a NAL unit is a slice of an ordinary picture, and hides no other unit.
fn is_slice(unit: &[u8]) -> bool {
    matches!(unit.first().map(|header| header & 0x9f), Some(1 | 5))
        && !unit.windows(3).any(|bytes| matches!(bytes, [0, 0, 0..=2]))
}

/// A NAL unit of `header` and then `numbers` in Exp-Golomb code, in which a 0 is also a set flag.
/// `None` is a clear flag.
fn unit(header: &[u8], numbers: &[Option<usize>]) -> Vec<u8> {
    let mut bits = Vec::new();
    for number in numbers.iter().chain(&[Some(0)]) {
        let code = number.map_or(0, |number| number + 1);
        bits.extend((0..=2 * code.max(1).ilog2()).rev().map(|bit| (code >> bit & 1) as u8));
    }
    let bytes = bits.chunks(8).map(|bits| bits.iter().zip((0..8).rev()).map(|(bit, shift)| bit << shift).sum::<u8>());
    START_CODE.iter().chain(header).copied().chain(bytes).collect()
}

/// Within [`MAX_MACROBLOCKS`], no run of zeros is long enough to need an escape.
fn parameter_sets([width, height]: [usize; 2]) -> Vec<u8> {
    let (zero, set, clear) = (Some(0), Some(0), None);
    // Set 0, frame numbers of 15 bits, output in decoding order, one reference, and no gaps.
    let order = [zero, Some(11), Some(2), Some(1), clear];
    // Only whole frames, with no cropping or video usability information.
    let shape = [Some(width / 16 - 1), Some(height / 16 - 1), set, set, clear, clear];
    // Set 0 of sequence 0, CAVLC, one slice group, one reference, no weights, QP 26, and deblocking control.
    let picture =
        [zero, zero, clear, clear, zero, zero, zero, clear, clear, clear, zero, zero, zero, set, clear, clear];
    // Constrained Baseline, level 5.2.
    [unit(&[0x67, 66, 0xc0, 52], &[&order[..], &shape].concat()), unit(&[0x68], &picture)].concat()
}

pub(super) fn decode(mut bytes: &[u8], size: [usize; 2], rows: usize, mut visit: impl FnMut(&[u8])) -> Result<()> {
    let [width, height] = size;
    if width * height > 256 * MAX_MACROBLOCKS {
        return Err(damaged());
    }
    let mut decoder = Decoder::new().map_err(|_| damaged())?;
    let (mut packet, mut picture) = (parameter_sets(size), Vec::new());
    for _ in 0..rows {
        // No macroblock takes more than 3,200 bits, before escapes.
        let slice = Some(take(&mut bytes)?).filter(|slice| slice.len() <= 4 * width * height && is_slice(slice));
        packet.extend(START_CODE.iter().chain(slice.ok_or_else(damaged)?));
        let decoded = decoder.decode(&packet).ok().flatten().filter(|decoded| decoded.dimensions() == (width, height));
        let decoded = decoded.ok_or_else(damaged)?;
        picture.clear();
        decoded.y().chunks(decoded.strides().0).take(height).for_each(|line| picture.extend(&line[..width]));
        visit(&picture);
        packet.clear();
    }
    Ok(())
}

/// Codes one key picture and then predicted ones, all with the quantisation parameter `qp`, from 12 to 51.
#[cfg(feature = "encode")]
pub(crate) fn encode(pictures: &[Vec<u8>], [width, height]: [usize; 2], qp: u8) -> Result<Vec<u8>> {
    use openh264::OpenH264API;
    use openh264::encoder::{Complexity, Encoder, EncoderConfig, FrameRate, QpRange, RateControlMode};
    use openh264::formats::YUVSlices;

    use crate::reel::coding::framing::put;

    let failed = |error| crate::Error::unsupported(format!("H.264 cannot code these images ({error}). Use JPEG."));
    let config = EncoderConfig::new()
        .rate_control_mode(RateControlMode::Bufferbased)
        .qp(QpRange::new(qp, qp))
        .max_frame_rate(FrameRate::from_hz(30.0))
        .complexity(Complexity::High)
        .skip_frames(false)
        .scene_change_detect(false)
        .adaptive_quantization(false)
        .background_detection(false)
        .num_threads(1);
    let mut encoder = Encoder::with_api_config(OpenH264API::from_source(), config).map_err(failed)?;
    let (chroma, mut bytes) = (vec![super::atlas::GREY; width * height / 4], Vec::new());
    for picture in pictures {
        let planes = YUVSlices::new((picture, &chroma, &chroma), (width, height), (width, width / 2, width / 2));
        let stream = encoder.encode(&planes).map_err(failed)?.to_vec();
        // The picture's one slice is the last unit.
        let start = stream.windows(3).rposition(|bytes| bytes == &START_CODE[1..]).map_or(0, |at| at + 3);
        put(&mut bytes, &stream[start..]);
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_slices_reach_the_decoder() {
        assert!(is_slice(&[0x65, 0, 0, 3, 1]) && is_slice(&[0x41, 9]));
        let refused: [&[u8]; 4] = [&[], &[0x67, 66], &[0x74, 1], &[0x65, 7, 0, 0, 1, 0x67]];
        assert!(!refused.into_iter().any(is_slice));
    }
}
