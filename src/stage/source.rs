//! The source's pose on the GPU, with its own normals, colours and UVs.
//!
//! | Texel of a vertex | Words |
//! |---|---|
//! | first | the position, and the normal in three times 10 bits |
//! | second | u, v, the colour as four sRGB bytes, and which of [`HAS_UV`], [`HAS_COLOR`] and [`HAS_ALPHA`] the source has there |

use std::collections::hash_map::{Entry, HashMap};

use super::bindings::{Bindings, UPLOADED, texture_2d};
use super::remeshed_source::{RemeshedSourceFrame, SourceVertex};
use super::subject::Subject;
use crate::animation::{Animation, Channel, ChannelKind, Moment};
use crate::error::{Count, Error, Result};
use crate::gpu::{Geometry, Instance};
use crate::vector::{add_scaled, distance};
use crate::verify::pose_samples::{Frame, PoseSample, pose_samples};
use crate::verify::slots::{seconds_in_frame, shown_time};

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
    /// The last pose's samples, and the clip and the time of its remeshed parts.
    shown: Option<(Vec<PoseSample>, (usize, f64))>,
    /// The frames of the last pose. Playback finds most of the next one's among them.
    frames: HashMap<Frame, Values>,
    /// The last frame of each remeshed part.
    remeshed: Vec<RemeshedSourceFrame>,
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
        let steady = subject.source().and_then(Animation::steady);
        let corners = steady.map_or_else(Vec::new, |source| source_corners(geometry, &source));
        Ok(Self { texture, corners, shown: None, frames: HashMap::new(), remeshed: Vec::new() })
    }

    /// Poses the source as `instance` poses the reel.
    pub fn update(&mut self, gpu: &Bindings, subject: &Subject, source: &Animation, instance: &Instance) -> Result<()> {
        let shown = (pose_samples(subject.reel(), instance)?, shown_time(subject.reel(), instance)?);
        if self.shown.as_ref() == Some(&shown) {
            return Ok(());
        }
        let size = self.texture.texture().size();
        let mut texels = vec![[0; 4]; size.width as usize * size.height as usize];
        let vertices = texels.as_chunks_mut().0;
        if let Some(steady) = source.steady()
            && let Some(pose) = self.steady_pose(&steady, &shown.0)?
        {
            self.pack_steady(subject, &steady, &pose, vertices);
        }
        self.pack_remeshed(subject, source, shown.1, vertices)?;
        gpu.write(&self.texture, 0, bytemuck::cast_slice(&texels));
        self.shown = Some(shown);
        Ok(())
    }

    fn steady_pose(&mut self, source: &Animation, samples: &[PoseSample]) -> Result<Option<Values>> {
        self.frames.retain(|kept, _| samples.iter().any(|(frame, _)| frame == kept));
        let mut pose = None;
        for &(frame, share) in samples {
            let values = match self.frames.entry(frame) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Values::read(source, frame)?),
            };
            pose.get_or_insert_with(|| Values::zeros_like(values)).add_scaled(share, values);
        }
        Ok(pose)
    }

    fn pack_steady(&self, subject: &Subject, source: &Animation, pose: &Values, texels: &mut [VertexTexels]) {
        let channels = KINDS.map(|kind| Channel::find(source.channels(), kind).map(|index| &source.channels()[index]));
        let [_, _, colors] = channels;
        let has_alpha = colors.is_some_and(|colors| colors.width == 4);
        // The slots of remeshed parts come after the steady vertices.
        let mut positions = pose.positions.clone();
        positions.resize(subject.reel().mesh().vertex_count, [0.0; 3]);

        let geometry = subject.packed().geometry();
        let vertices = geometry.sources().zip(geometry.normals(&positions)).zip(&self.corners);
        for (texels, ((vertex, derived), corner)) in texels.iter_mut().zip(vertices) {
            let [authored, uv, color] = std::array::from_fn(|kind| {
                let value = channels[kind]?.corners.as_flattened()[(*corner)?];
                pose.channels[kind].get(value as usize).copied()
            });
            *texels = pack(&SourceVertex {
                position: positions[vertex as usize],
                normal: authored.and_then(unit).unwrap_or(derived),
                uv: uv.map(|[u, v, ..]| [u, v]),
                color: color.map(|color| (color, has_alpha)),
            });
        }
    }

    fn pack_remeshed(
        &mut self,
        subject: &Subject,
        source: &Animation,
        (clip, seconds): (usize, f64),
        texels: &mut [VertexTexels],
    ) -> Result<()> {
        let Moment { frame, fraction } = subject.reel().clips()[clip].moment(seconds);
        if self.remeshed.first().is_none_or(|kept| (kept.clip, kept.frame) != (clip, frame)) {
            let read = |part| RemeshedSourceFrame::read(subject, source, part, clip, frame);
            self.remeshed = (0..source.remeshed_parts().len()).map(read).collect::<Result<_>>()?;
        }
        let moving = seconds_in_frame(&subject.reel().clips()[clip], seconds) as f32;
        for (slot, vertex) in self.remeshed.iter().flat_map(|part| part.vertices(fraction, moving)) {
            texels[slot as usize] = pack(&vertex);
        }
        Ok(())
    }
}

type VertexTexels = [[u32; 4]; 2];

fn pack(&SourceVertex { position, normal, uv, color }: &SourceVertex) -> VertexTexels {
    let color_flags = color.map_or(0, |(_, has_alpha)| if has_alpha { HAS_COLOR | HAS_ALPHA } else { HAS_COLOR });
    let flags = uv.map_or(0, |_| HAS_UV) | color_flags;
    let [x, y, z] = position.map(f32::to_bits);
    let [u, v] = uv.unwrap_or_default().map(f32::to_bits);
    let bytes = color.unwrap_or_default().0.map(|lane| (lane * 255.0).round() as u8);
    [[x, y, z, pack_normal(normal)], [u, v, u32::from_le_bytes(bytes), flags]]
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
