//! The source's pose on the GPU, with its own normals, colours and UVs.
//!
//! | Texel of a vertex | Words |
//! |---|---|
//! | first | the position, and the normal in three times 10 bits |
//! | second | u, v, the colour as four sRGB bytes, and which of [`HAS_UV`], [`HAS_COLOR`] and [`HAS_ALPHA`] the source has there |

use std::collections::hash_map::{Entry, HashMap};

use super::bindings::{Bindings, UPLOADED, texture_2d};
use super::subject::Subject;
use crate::animation::{Animation, Channel, ChannelKind};
use crate::error::{Count, Error, Result};
use crate::gpu::{Geometry, Instance};
use crate::vector::{add_scaled, distance};
use crate::verify::pose_samples::{Frame, PoseSample, pose_samples};

/// Twins of the constants in `shaders/stage/mesh.wgsl`.
const HAS_UV: u32 = 1;
const HAS_COLOR: u32 = 2;
const HAS_ALPHA: u32 = 4;

/// The channels that show.
const KINDS: [ChannelKind; 3] = [ChannelKind::Normal, ChannelKind::Uv, ChannelKind::Color];

/// The source in one frame, or in a mix of frames.
#[derive(Clone, Debug)]
struct Values {
    positions: Vec<[f32; 3]>,
    /// For each of [`KINDS`]. Empty where the source has no such channel.
    channels: [Vec<[f32; 4]>; 3],
}

impl Values {
    fn read(source: &Animation, (clip, frame): Frame) -> Result<Self> {
        let [normals, uvs, colors] = KINDS.map(|kind| match Channel::find(source.channels(), kind) {
            Some(channel) => source.channel_frame(channel, clip, frame),
            None => Ok(Vec::new()),
        });
        Ok(Self { positions: source.frame(clip, frame)?, channels: [normals?, uvs?, colors?] })
    }

    fn zeros_like(other: &Self) -> Self {
        let channels = other.channels.each_ref().map(|values| vec![[0.0; 4]; values.len()]);
        Self { positions: vec![[0.0; 3]; other.positions.len()], channels }
    }

    fn add_scaled(&mut self, share: f32, other: &Self) {
        add_scaled(self.positions.as_flattened_mut(), share, other.positions.as_flattened());
        for (sums, values) in self.channels.iter_mut().zip(&other.channels) {
            add_scaled(sums.as_flattened_mut(), share, values.as_flattened());
        }
    }
}

#[derive(Debug)]
pub(super) struct SourcePose {
    pub texture: wgpu::TextureView,
    /// For each vertex that the reel draws, a corner of the source that it stands for.
    corners: Vec<Option<usize>>,
    shown: Vec<PoseSample>,
    /// The frames of the last pose. Playback finds most of the next one's among them.
    frames: HashMap<Frame, Values>,
}

impl SourcePose {
    pub fn new(gpu: &Bindings, subject: &Subject) -> Result<Self> {
        let geometry = subject.packed().geometry();
        let vertices = subject.source().map_or(1, |_| geometry.vertex_count() as u32);
        let width = (2 * vertices).isqrt() + 1;
        if width > gpu.max_side() {
            return Err(Error::limit(format!("this GPU cannot show a source of {} vertices", Count(vertices))));
        }
        let size = [width, (2 * vertices).div_ceil(width)];
        let texture = gpu.texture(&texture_2d(size, wgpu::TextureFormat::Rgba32Uint, UPLOADED));
        let corners = subject.source().map_or_else(Vec::new, |source| source_corners(geometry, source));
        Ok(Self { texture, corners, shown: Vec::new(), frames: HashMap::new() })
    }

    /// Poses the source as `instance` poses the reel.
    pub fn update(&mut self, gpu: &Bindings, subject: &Subject, source: &Animation, instance: &Instance) -> Result<()> {
        let samples = pose_samples(subject.reel(), instance)?;
        if samples == self.shown {
            return Ok(());
        }
        self.frames.retain(|kept, _| samples.iter().any(|(frame, _)| frame == kept));
        let mut pose = None;
        for &(frame, share) in &samples {
            let values = match self.frames.entry(frame) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Values::read(source, frame)?),
            };
            pose.get_or_insert_with(|| Values::zeros_like(values)).add_scaled(share, values);
        }
        let mut texels = pose.map_or_else(Vec::new, |pose| self.texels(subject.packed().geometry(), source, &pose));
        let size = self.texture.texture().size();
        texels.resize(size.width as usize * size.height as usize, [0; 4]);
        gpu.write(&self.texture, 0, bytemuck::cast_slice(&texels));
        self.shown = samples;
        Ok(())
    }

    fn texels(&self, geometry: &Geometry, source: &Animation, pose: &Values) -> Vec<[u32; 4]> {
        let channels = KINDS.map(|kind| Channel::find(source.channels(), kind).map(|index| &source.channels()[index]));
        let [_, _, colors] = channels;
        let color_flags =
            if colors.is_some_and(|colors| colors.width == 4) { HAS_COLOR | HAS_ALPHA } else { HAS_COLOR };
        let mut texels = Vec::with_capacity(2 * geometry.vertex_count());
        for ((vertex, derived), corner) in geometry.sources().zip(geometry.normals(&pose.positions)).zip(&self.corners)
        {
            let [authored, uv, color] = std::array::from_fn(|kind| {
                let value = channels[kind]?.corners.as_flattened()[(*corner)?];
                pose.channels[kind].get(value as usize).copied()
            });
            let [x, y, z] = pose.positions[vertex as usize].map(f32::to_bits);
            texels.push([x, y, z, pack_normal(authored.and_then(unit).unwrap_or(derived))]);

            let flags = uv.map_or(0, |_| HAS_UV) | color.map_or(0, |_| color_flags);
            let [u, v, ..] = uv.unwrap_or_default().map(f32::to_bits);
            let bytes = color.unwrap_or_default().map(|lane| (lane * 255.0).round() as u8);
            texels.push([u, v, u32::from_le_bytes(bytes), flags]);
        }
        texels
    }
}

/// Finds each of the reel's triangles in the source, which has them in another order and may start them at another corner.
fn source_corners(geometry: &Geometry, source: &Animation) -> Vec<Option<usize>> {
    let mut corners = vec![None; geometry.vertex_count()];
    if source.channels().is_empty() {
        return corners;
    }
    let mut corner_starting = HashMap::new();
    for (triangle, &[a, b, c]) in source.mesh().triangles.iter().enumerate() {
        corner_starting.extend([[a, b, c], [b, c, a], [c, a, b]].into_iter().zip(3 * triangle..));
    }
    let sources: Vec<u32> = geometry.sources().collect();
    for &[a, b, c] in geometry.triangles() {
        for rotated in [[a, b, c], [b, c, a], [c, a, b]] {
            let corner = corner_starting.get(&rotated.map(|vertex| sources[vertex as usize]));
            corners[rotated[0] as usize] = corner.copied();
        }
    }
    corners
}

fn unit([x, y, z, _]: [f32; 4]) -> Option<[f32; 3]> {
    let length = distance([x, y, z], [0.0; 3]) as f32;
    (length > 0.0).then(|| [x, y, z].map(|lane| lane / length))
}

/// x in bits 0 to 9, y in 10 to 19, and z in 20 to 29.
fn pack_normal(normal: [f32; 3]) -> u32 {
    let [x, y, z] = normal.map(|value| (value * 511.5 + 512.0) as u32);
    x | y << 10 | z << 20
}
