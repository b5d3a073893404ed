//! Bakes a reel's first clip into vertex animation textures.

use glam::{Mat4, Vec2, Vec3};

use crate::error::{Count, Error, Result};
use crate::gpu::GpuReel;

/// The most texels in a texture. A longer clip is measured over its first frames.
const MAX_TEXELS: usize = 1 << 23;

/// RGBA16F texels, with a few rows for each frame.
pub(super) struct BakedVat {
    /// Positions, with the normals packed into alpha. The lean VAT has nothing else.
    pub positions: Vec<[u16; 4]>,
    pub normals: Vec<[u16; 4]>,
    pub width: u32,
    pub rows_per_frame: u32,
    /// How many of the clip's frames it holds.
    pub frames: usize,
    /// From stored positions to the mesh's space.
    pub unpack: Mat4,
    /// The largest distance that storing a position has moved it.
    pub max_error: f64,
}

impl BakedVat {
    /// `max_side` is the longest side that a texture may have.
    pub fn new(reel: &GpuReel, max_side: u32) -> Result<Self> {
        let count = reel.geometry().vertex_count() as u32;
        let width = count.next_power_of_two().min(1 << max_side.min(4096).ilog2());
        let rows_per_frame = count.div_ceil(width);
        let max_frames = (MAX_TEXELS / count as usize).max(2).min((max_side / rows_per_frame) as usize);
        let frames = reel.reel().clips()[0].frame_count().min(max_frames);
        if frames == 0 {
            return Err(Error::limit(format!("one frame of {} vertices is more than a texture holds", Count(count))));
        }
        // As bakers do, positions are stored relative to the clip's box, where f16 is finest.
        let bounds = reel.reel().bounds(0)?;
        let centre = Vec3::from(bounds.center());
        let half_side = ((Vec3::from(bounds.max) - Vec3::from(bounds.min)).max_element() / 2.0).max(f32::MIN_POSITIVE);

        let frame_texels = (width * rows_per_frame) as usize;
        let mut positions = vec![[0; 4]; frames * frame_texels];
        let mut normals = positions.clone();
        let mut max_error = 0.0f64;
        for frame in 0..frames {
            for (texel, [position, normal]) in (frame * frame_texels..).zip(frame_vertices(reel, frame)?) {
                let stored = (Vec3::from(position) - centre) / half_side;
                positions[texel] = stored.extend(pack_normal(normal.into())).to_array().map(to_half);
                normals[texel] = Vec3::from(normal).extend(0.0).to_array().map(to_half);
                let restored = stored.map(|value| from_half(to_half(value))) * half_side + centre;
                max_error = max_error.max(crate::vector::distance(restored.into(), position));
            }
        }
        let unpack = Mat4::from_translation(centre) * Mat4::from_scale(Vec3::splat(half_side));
        Ok(Self { positions, normals, width, rows_per_frame, frames, unpack, max_error })
    }
}

/// The position and normal of each of the GPU's vertices in one frame of the first clip.
pub(super) fn frame_vertices(reel: &GpuReel, frame: usize) -> Result<Vec<[[f32; 3]; 2]>> {
    let mut positions = vec![[0.0; 3]; reel.reel().mesh().vertex_count];
    reel.reel().read_frame(0, frame, &mut positions)?;
    let normals = reel.geometry().normals(&positions);
    Ok(reel.geometry().sources().zip(normals).map(|(source, normal)| [positions[source as usize], normal]).collect())
}

/// A normal's two octahedral coordinates, of 5 bits each, as a multiple of 1/1024. An `f16` holds that exactly.
fn pack_normal(normal: Vec3) -> f32 {
    let on_octahedron = normal / normal.abs().element_sum().max(f32::MIN_POSITIVE);
    let upper = on_octahedron.truncate();
    let unfolded = if normal.z < 0.0 { (1.0 - Vec2::new(upper.y, upper.x).abs()) * upper.signum() } else { upper };
    let steps = ((unfolded + 1.0) * 15.0).round();
    (32.0 * steps.x + steps.y) / 1024.0
}

/// Multiplying by this, 2⁻¹¹², lines up the exponents of `f32` and `f16`, for subnormal numbers too.
const REBIAS: f32 = f32::from_bits((127 - 112) << 23);

/// The bits of the nearest `f16` to a value within ±1.
fn to_half(value: f32) -> u16 {
    let magnitude = ((value.abs() * REBIAS).to_bits() + (1 << 12)) >> 13;
    magnitude as u16 | u16::from(value < 0.0) << 15
}

fn from_half(bits: u16) -> f32 {
    let magnitude = f32::from_bits(u32::from(bits & 0x7fff) << 13) / REBIAS;
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_to_the_nearest() {
        assert_eq!([0.0, 1.0, -0.5, 0.333_333, 6e-8].map(to_half), [0, 0x3c00, 0xb800, 0x3555, 1]);
        assert_eq!(from_half(to_half(-0.333_333)), -1365.0 / 4096.0);
    }
}
