//! Bakes a reel's first clip into vertex animation textures.

use glam::{Mat4, Vec2, Vec3};

use crate::animation::Bounds;
use crate::error::{Count, Error, Result};
use crate::gpu::GpuReel;
use crate::verify::shaded_pose;
use crate::verify::slots::slot_corners;

/// The most texels in a texture. A longer clip is measured over its first frames.
pub(super) const MAX_TEXELS: usize = 1 << 23;

/// The textures of a soft VAT, which has a texel for each vertex, or of a fluid one, which has a lookup for each.
pub(super) struct BakedVat {
    pub points: Baked,
    /// A fluid VAT's RGBA8 texels: the column of a point in the low 12 bits, and its row above them. Or empty.
    pub lookup: Vec<[u8; 4]>,
    pub width: u32,
    /// Of the lookup, if there is one.
    pub rows_per_frame: u32,
    /// How many of the clip's frames it holds.
    pub frames: usize,
}

/// Points as RGBA16F texels. As bakers do, positions are stored relative to the clip's box, where f16 is finest.
pub(super) struct Baked {
    /// Positions, with the normals packed into alpha. A lean VAT has no other texture of points.
    pub positions: Vec<[u16; 4]>,
    pub normals: Vec<[u16; 4]>,
    /// The largest distance that storing a position has moved it.
    pub max_error: f64,
    centre: Vec3,
    half_side: f32,
}

impl Baked {
    pub fn new(bounds: Bounds) -> Self {
        let half_side = ((Vec3::from(bounds.max) - Vec3::from(bounds.min)).max_element() / 2.0).max(f32::MIN_POSITIVE);
        Self { positions: Vec::new(), normals: Vec::new(), max_error: 0.0, centre: bounds.center().into(), half_side }
    }

    /// Returns the index of its texel.
    pub fn push(&mut self, [position, normal]: [[f32; 3]; 2]) -> usize {
        let stored = (Vec3::from(position) - self.centre) / self.half_side;
        self.positions.push(stored.extend(pack_normal(normal.into())).to_array().map(to_half));
        self.normals.push(Vec3::from(normal).extend(0.0).to_array().map(to_half));
        let restored = stored.map(|value| from_half(to_half(value))) * self.half_side + self.centre;
        self.max_error = self.max_error.max(crate::vector::distance(restored.into(), position));
        self.positions.len() - 1
    }

    /// Fills the last row.
    pub fn pad_to(&mut self, width: usize) {
        let length = self.positions.len().next_multiple_of(width);
        self.positions.resize(length, [0; 4]);
        self.normals.resize(length, [0; 4]);
    }

    /// From stored positions to the mesh's space.
    pub fn unpack(&self) -> Mat4 {
        Mat4::from_translation(self.centre) * Mat4::from_scale(Vec3::splat(self.half_side))
    }
}

/// A power of two, for rows that hold `count` texels.
pub(super) fn row_width(count: u32, max_side: u32) -> u32 {
    count.next_power_of_two().min(1 << max_side.min(4096).ilog2())
}

/// A soft VAT. `max_side` is the longest side that a texture may have.
pub(super) fn bake(reel: &GpuReel, max_side: u32) -> Result<BakedVat> {
    let count = reel.geometry().vertex_count() as u32;
    let width = row_width(count, max_side);
    let rows_per_frame = count.div_ceil(width);
    let max_frames = (MAX_TEXELS / count as usize).max(2).min((max_side / rows_per_frame) as usize);
    let frames = reel.reel().clips()[0].frame_count().min(max_frames);
    if frames == 0 {
        return Err(Error::limit(format!("one frame of {} vertices is more than a texture holds", Count(count))));
    }
    let mut points = Baked::new(reel.reel().bounds(0)?);
    for frame in 0..frames {
        for vertex in frame_vertices(reel, frame)? {
            points.push(vertex);
        }
        points.pad_to(width as usize);
    }
    Ok(BakedVat { points, lookup: Vec::new(), width, rows_per_frame, frames })
}

/// The position and normal of each of the GPU's vertices in one frame of the first clip.
/// Slots that show nothing are at the centre of the clip's box.
pub(super) fn frame_vertices(uploaded: &GpuReel, frame: usize) -> Result<Vec<[[f32; 3]; 2]>> {
    let (reel, geometry) = (uploaded.reel(), uploaded.geometry());
    let mut positions = vec![reel.bounds(0)?.center(); reel.mesh().vertex_count];
    if let Some(steady) = reel.steady() {
        steady.read_frame(0, frame, &mut positions[..steady.mesh().vertex_count])?;
    }
    let with_normals = geometry.sources().zip(geometry.normals(&positions));
    let mut vertices: Vec<_> = with_normals.map(|(source, normal)| [positions[source as usize], normal]).collect();
    for part in 0..reel.remeshed_parts().len() {
        let pose = shaded_pose(reel, part, 0, reel.clips()[0].times[frame])?;
        let corners = pose.mesh.triangles.as_flattened().iter().zip(pose.corner_normals());
        for (slot, (&vertex, normal)) in slot_corners(reel, geometry, part, &pose).into_iter().flatten().zip(corners) {
            vertices[slot as usize] = [pose.positions[vertex as usize], normal];
        }
    }
    Ok(vertices)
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
