//! Colours in sRGB.

/// A share from 0 to 1 as a byte.
pub(in crate::formats) fn to_byte(share: f32) -> u8 {
    (share * 255.0).round() as u8
}

/// A colour in linear light as sRGB. Alpha stays linear.
pub(in crate::formats) fn srgb([r, g, b, alpha]: [f32; 4]) -> [f32; 4] {
    let curve = |value: f32| if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
    [curve(r), curve(g), curve(b), alpha]
}

/// The same, as bytes.
#[cfg(feature = "scenes")]
pub(in crate::formats) fn to_srgb(color: [f32; 4]) -> [u8; 4] {
    srgb(color).map(to_byte)
}
