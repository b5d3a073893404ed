//! Geometry images as baseline JPEG files.
//!
//! A file holds a stack of pictures that share its tables, with a restart marker between them, so each
//! can be decoded alone. JPEG lets decoders differ in the last bit, which would break the bound. So
//! the reel's format fixes the inverse DCT, and this small decoder of grey files implements it.

use std::array::from_fn;

use super::fault::damaged;
use crate::error::Result;
use crate::reel::coding::framing::take;

const START: u8 = 0xd8;
const FRAME: u8 = 0xc0;
const HUFFMAN: u8 = 0xc4;
const STEPS: u8 = 0xdb;
const SCAN: u8 = 0xda;
const RESTART_INTERVAL: u8 = 0xdd;
const FIRST_RESTART: u8 = 0xd0;

/// `2¹³ cos(iπ/16)`.
const COSINES: [i64; 9] = [8192, 8035, 7568, 6811, 5793, 4551, 3135, 1598, 0];

/// The DCT's orthonormal basis, by pixel and frequency, with 14 fractional bits.
fn cosines() -> [[i64; 8]; 8] {
    let cosine = |angle: usize| match angle.min(32 - angle) {
        angle @ 0..=8 => COSINES[angle],
        angle => -COSINES[16 - angle],
    };
    from_fn(|pixel| from_fn(|frequency| cosine(if frequency == 0 { 4 } else { (2 * pixel + 1) * frequency % 32 })))
}

/// The line and the column of each coefficient, in the order of the file.
fn zigzag() -> [[usize; 2]; 64] {
    let mut order = from_fn(|index| [index / 8, index % 8]);
    order.sort_by_key(|&[line, column]| (line + column, if (line + column) % 2 == 1 { line } else { column }));
    order
}

/// The entropy-coded bits of a scan.
struct Bits<'a> {
    bytes: &'a [u8],
    byte: u8,
    left: u32,
}

impl Bits<'_> {
    #[inline]
    fn next(&mut self) -> Option<i32> {
        if self.left == 0 {
            (self.byte, self.bytes) = match self.bytes {
                [0xff, 0, rest @ ..] => (0xff, rest),
                [byte @ 0..=0xfe, rest @ ..] => (*byte, rest),
                _ => return None,
            };
            self.left = 8;
        }
        self.left -= 1;
        Some((self.byte >> self.left & 1).into())
    }

    /// `table` is how many codes there are of each length from 1 to 16, and then their symbols.
    fn symbol(&mut self, table: &[u8]) -> Option<u8> {
        let (mut code, mut first) = (0, 16);
        for &count in table.get(..16)? {
            code = 2 * code + self.next()? as usize;
            if code < usize::from(count) {
                return table.get(first + code).copied();
            }
            (code, first) = (code - usize::from(count), first + usize::from(count));
        }
        None
    }

    fn amplitude(&mut self, length: u8) -> Option<i32> {
        let value = (0..length).try_fold(0, |value, _| Some(2 * value + self.next()?))?;
        Some(if 2 * value < 1 << length { value + 1 - (1 << length) } else { value })
    }

    fn restart(&mut self) -> Option<()> {
        let [0xff, FIRST_RESTART..START, rest @ ..] = self.bytes else { return None };
        (self.bytes, self.left) = (rest, 0);
        Some(())
    }
}

#[derive(Default)]
struct Header<'a> {
    size: [usize; 2],
    steps: &'a [u8],
    /// For the DC and the AC coefficients.
    tables: [&'a [u8]; 2],
    /// The blocks between restart markers, or 0.
    interval: usize,
}

/// Reads up to the scan's bits. Only the tables numbered 0 are used.
fn header(file: &[u8]) -> Option<(Header<'_>, Bits<'_>)> {
    let (mut header, mut bytes) = (Header::default(), file.strip_prefix(&[0xff, START])?);
    let number = |high: u8, low: u8| usize::from(u16::from_be_bytes([high, low]));
    loop {
        let &[0xff, marker, high, low, ref rest @ ..] = bytes else { return None };
        let (body, rest) = rest.split_at_checked(number(high, low).checked_sub(2)?)?;
        match (marker, body) {
            (FRAME, &[8, h1, h0, w1, w0, 1, _, 0x11, 0]) => header.size = [number(w1, w0), number(h1, h0)],
            (STEPS, [0, steps @ ..]) if steps.len() == 64 => header.steps = steps,
            (HUFFMAN, [class @ (0 | 0x10), table @ ..]) => header.tables[usize::from(class >> 4)] = table,
            (RESTART_INTERVAL, &[high, low]) => header.interval = number(high, low),
            (SCAN, [1, _, 0, 0, 63, 0]) => return Some((header, Bits { bytes: rest, byte: 0, left: 0 })),
            (STEPS, [1, ..]) | (0xe0..=0xef, _) => {}
            _ => return None,
        }
        bytes = rest;
    }
}

/// Shows the pictures of one file, at most `most`, to `visit`, and returns their number.
fn decode_file(file: &[u8], [width, height]: [usize; 2], most: usize, visit: &mut impl FnMut(&[u8])) -> Option<usize> {
    let (Header { size, steps, tables: [dc_table, ac_table], interval }, mut bits) = header(file)?;
    let (count, blocks) = (size[1] / height, width * height / 64);
    if size != [width, count * height] || !(1..=most).contains(&count) || steps.is_empty() {
        return None;
    }
    let (cosines, zigzag, mut picture, mut dc) = (cosines(), zigzag(), vec![0; width * height], 0i16);
    for number in 0..count * blocks {
        if interval > 0 && number > 0 && number % interval == 0 {
            bits.restart()?;
            dc = 0;
        }
        // Each coefficient is spread along its line as it is read, and the lines are mixed afterwards.
        let mut lines = [[0i64; 8]; 8];
        let mut add = |index: usize, value: i32| {
            let ([line, column], value) = (*zigzag.get(index)?, i64::from(value) * i64::from(steps[index]));
            (0..8).for_each(|x| lines[line][x] += value * cosines[x][column]);
            Some(())
        };
        let length = bits.symbol(dc_table).filter(|&length| length <= 11)?;
        dc = dc.checked_add(bits.amplitude(length)? as i16)?;
        add(0, dc.into())?;
        let mut index = 1;
        while index < 64 {
            let symbol = bits.symbol(ac_table)?;
            if symbol == 0 {
                break;
            }
            index += usize::from(symbol >> 4);
            add(index, bits.amplitude(symbol & 15)?)?;
            index += 1;
        }
        let (block, across) = (number % blocks, width / 8);
        for (y, cosines) in cosines.iter().enumerate() {
            let start = (block / across * 8 + y) * width + block % across * 8;
            for (x, sample) in picture[start..start + 8].iter_mut().enumerate() {
                let sum: i64 = cosines.iter().zip(&lines).map(|(cosine, line)| cosine * line[x]).sum();
                *sample = (((sum + (1 << 27)) >> 28) + 128).clamp(0, 255) as u8;
            }
        }
        if block + 1 == blocks {
            visit(&picture);
        }
    }
    Some(count)
}

pub(super) fn decode(mut bytes: &[u8], size: [usize; 2], mut rows: usize, mut visit: impl FnMut(&[u8])) -> Result<()> {
    while rows > 0 {
        rows -= decode_file(take(&mut bytes)?, size, rows, &mut visit).ok_or_else(damaged)?;
    }
    Ok(())
}

/// Codes `pictures` with the same `step` for every frequency, as no eye weighs their errors.
///
/// The last block of each must be [`GREY`](super::atlas::GREY): the encoder fits its Huffman table as if a
/// restart did not clear the DC prediction, and would lack a code otherwise.
#[cfg(feature = "encode")]
pub(crate) fn encode(pictures: &[Vec<u8>], [width, height]: [usize; 2], step: u8) -> Result<Vec<u8>> {
    use jpeg_encoder::{ColorType, Encoder, QuantizationTableType};

    let interval = u16::try_from(width * height / 64).ok();
    let mut bytes = Vec::new();
    for stack in pictures.chunks(interval.map_or(1, |_| usize::from(u16::MAX) / height)) {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, 100);
        let table = || QuantizationTableType::Custom(Box::new([step.into(); 64]));
        encoder.set_quantization_tables(table(), table());
        encoder.set_optimized_huffman_tables(true);
        encoder.set_restart_interval(interval.unwrap_or(0));
        encoder
            .encode(&stack.concat(), width as u16, (stack.len() * height) as u16, ColorType::Luma)
            .map_err(|error| crate::Error::unsupported(format!("JPEG cannot code these images: {error}")))?;
        crate::reel::coding::framing::put(&mut bytes, &file);
    }
    Ok(bytes)
}

#[cfg(all(test, feature = "encode"))]
mod tests {
    use zune_jpeg::JpegDecoder;
    use zune_jpeg::zune_core::bytestream::ZCursor;
    use zune_jpeg::zune_core::colorspace::ColorSpace;
    use zune_jpeg::zune_core::options::DecoderOptions;

    use super::*;
    use crate::random::Random;

    #[test]
    fn an_outside_decoder_agrees_to_the_last_bit_but_one() {
        let mut random = Random(5);
        let mut sample = |at: usize| if at >= 32 * 40 { 128 } else { (at % 32 * 6 + random.below(60)) as u8 };
        let pictures: Vec<Vec<u8>> = (0..11).map(|_| (0..32 * 48).map(&mut sample).collect()).collect();
        let bytes = encode(&pictures, [32, 48], 3).unwrap();
        let mut ours = Vec::new();
        decode(&bytes, [32, 48], 11, |picture| ours.extend_from_slice(picture)).unwrap();
        let options = DecoderOptions::default().jpeg_set_out_colorspace(ColorSpace::Luma);
        let theirs = JpegDecoder::new_with_options(ZCursor::new(&bytes[4..]), options).decode().unwrap();
        let furthest = |other: &[u8]| ours.iter().zip(other).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
        assert_eq!(ours.len(), theirs.len());
        assert!(furthest(&theirs) <= 1 && furthest(&pictures.concat()) <= 4);
    }
}
