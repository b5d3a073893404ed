//! The source's pose on the GPU: one texel for each vertex that the reel draws.

use std::collections::hash_map::{Entry, HashMap};

use super::bindings::{Bindings, UPLOADED, texture_2d};
use super::subject::Subject;
use crate::animation::{Animation, Moment};
use crate::error::{Count, Error, Result};
use crate::gpu::Instance;
use crate::reel::Reel;
use crate::vector::{add, scale};

/// A clip, and a frame of it.
type Frame = (usize, usize);
/// A frame, and its share of a pose.
type PoseSample = (Frame, f32);

#[derive(Debug)]
pub(super) struct SourcePose {
    pub texture: wgpu::TextureView,
    shown: Vec<PoseSample>,
    /// The frames of the last pose. Playback finds most of the next one's among them.
    frames: HashMap<Frame, Vec<[f32; 3]>>,
}

impl SourcePose {
    pub fn new(gpu: &Bindings, subject: &Subject) -> Result<Self> {
        let vertices = subject.source().map_or(1, |_| subject.packed().geometry().vertex_count() as u32);
        let width = vertices.isqrt() + 1;
        if width > gpu.max_side() {
            return Err(Error::limit(format!("this GPU cannot show a source of {} vertices", Count(vertices))));
        }
        let texture =
            gpu.texture(&texture_2d([width, vertices.div_ceil(width)], wgpu::TextureFormat::Rgba32Uint, UPLOADED));
        Ok(Self { texture, shown: Vec::new(), frames: HashMap::new() })
    }

    /// Poses the source as `instance` poses the reel.
    pub fn update(&mut self, gpu: &Bindings, subject: &Subject, source: &Animation, instance: &Instance) -> Result<()> {
        let samples = pose_samples(subject.reel(), instance)?;
        if samples == self.shown {
            return Ok(());
        }
        self.frames.retain(|kept, _| samples.iter().any(|(frame, _)| frame == kept));
        let mut positions = vec![[0.0; 3]; source.mesh().vertex_count];
        for &((clip, frame), share) in &samples {
            let points = match self.frames.entry((clip, frame)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(source.frame(clip, frame)?),
            };
            for (sum, &point) in positions.iter_mut().zip(points.iter()) {
                *sum = add(*sum, scale(point, share));
            }
        }

        let (geometry, size) = (subject.packed().geometry(), self.texture.texture().size());
        let texel = |(vertex, normal): (u32, [f32; 3])| {
            let [x, y, z] = positions[vertex as usize].map(f32::to_bits);
            [x, y, z, pack_normal(normal)]
        };
        let mut texels: Vec<_> = geometry.sources().zip(geometry.normals(&positions)).map(texel).collect();
        texels.resize(size.width as usize * size.height as usize, [0; 4]);
        gpu.write(&self.texture, 0, bytemuck::cast_slice(&texels));
        self.shown = samples;
        Ok(())
    }
}

/// x in bits 0 to 9, y in 10 to 19, and z in 20 to 29.
fn pack_normal(normal: [f32; 3]) -> u32 {
    let [x, y, z] = normal.map(|value| (value * 511.5 + 512.0) as u32);
    x | y << 10 | z << 20
}

/// The frames that `instance` is a weighted sum of. The reel's clock counts, whatever rate the source was read at.
fn pose_samples(reel: &Reel, instance: &Instance) -> Result<Vec<PoseSample>> {
    let mut playheads = vec![(instance.playhead, 1.0)];
    if let Some(blend) = instance.blend.filter(|blend| blend.share > 0.0) {
        let share = blend.share.min(1.0);
        playheads = vec![(instance.playhead, 1.0 - share), (blend.playhead, share)];
    }
    let mut samples = Vec::new();
    for (playhead, share) in playheads {
        let (seconds, clip) = (playhead.clip_seconds(reel)?, &reel.clips()[playhead.clip]);
        let Moment { frame, mut fraction } = clip.moment(seconds);
        let mut next = frame + 1;
        if seconds > clip.duration() && !clip.is_held(frame) {
            // An open loop blends from its last frame back to its first.
            next = 0;
            fraction = ((seconds - clip.duration()) / (playhead.period(reel)? - clip.duration())) as f32;
        }
        samples.push(((playhead.clip, frame), share * (1.0 - fraction)));
        samples.push(((playhead.clip, next), share * fraction));
    }
    samples.retain(|&(_, share)| share > 0.0);
    Ok(samples)
}
