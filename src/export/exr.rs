//! Writes an OpenEXR image of 32-bit floats. It is uncompressed and in scan lines, which every reader takes.

use std::io::{Result, Write};

use crate::runtime::Texel;

/// The format wants the channels in alphabetical order. Each is here with its lane.
const CHANNELS: [(u8, usize); 4] = [(b'A', 3), (b'B', 2), (b'G', 1), (b'R', 0)];
const MAGIC_AND_VERSION: [u8; 8] = [0x76, 0x2f, 0x31, 0x01, 2, 0, 0, 0];
const FLOAT: u32 = 2;

fn bytes_of<const N: usize>(words: [u32; N]) -> Vec<u8> {
    words.map(u32::to_le_bytes).concat()
}

fn header(width: u32, height: u32) -> Vec<u8> {
    // After a channel's name come its type, its flags, and its subsampling along x and y.
    let channel = |(name, _)| [vec![name, 0], bytes_of([FLOAT, 0, 1, 1])].concat();
    let window = bytes_of([0, 0, width - 1, height - 1]);
    let attributes = [
        ("channels", "chlist", [CHANNELS.map(channel).concat(), vec![0]].concat()),
        ("compression", "compression", vec![0]),
        ("dataWindow", "box2i", window.clone()),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", vec![0]),
        ("pixelAspectRatio", "float", bytes_of([1f32.to_bits()])),
        ("screenWindowCenter", "v2f", bytes_of([0, 0])),
        ("screenWindowWidth", "float", bytes_of([1f32.to_bits()])),
    ];
    let mut header = MAGIC_AND_VERSION.to_vec();
    for (name, kind, value) in attributes {
        header.extend(format!("{name}\0{kind}\0").bytes());
        header.extend((value.len() as u32).to_le_bytes());
        header.extend(value);
    }
    header.push(0);
    header
}

/// `pixels` are whole rows, from the top.
pub(super) fn write(file: &mut impl Write, width: u32, pixels: &[Texel]) -> Result<()> {
    let height = pixels.len() as u32 / width;
    let header = header(width, height);
    file.write_all(&header)?;

    // A table says where each row starts. A row has its number and its length, and then one channel after another.
    let row_bytes = width * size_of::<Texel>() as u32;
    let first_row = header.len() as u64 + 8 * u64::from(height);
    for y in 0..u64::from(height) {
        file.write_all(&(first_row + y * u64::from(8 + row_bytes)).to_le_bytes())?;
    }
    for (y, row) in (0..).zip(pixels.chunks(width as usize)) {
        file.write_all(&bytes_of([y, row_bytes]))?;
        for (_, lane) in CHANNELS {
            row.iter().try_for_each(|pixel| file.write_all(&pixel[lane].to_le_bytes()))?;
        }
    }
    Ok(())
}
