//! The source's pose on the GPU: one texel for each vertex that the reel draws.

use super::Subject;
use super::bindings::{Bindings, UPLOADED, flat};
use crate::animation::Animation;
use crate::error::{Count, Error, Result};
use crate::gpu::Instance;
use crate::reel::Reel;

/// A clip, and a frame of it.
type Frame = (usize, usize);
/// A frame, and its share of a pose.
type Tap = (Frame, f32);

#[derive(Debug)]
pub(super) struct SourcePose {
    pub texture: wgpu::TextureView,
    shown: Vec<Tap>,
    /// The frames of the last pose. Playback finds most of the next one's among them.
    frames: Vec<(Frame, Vec<[f32; 3]>)>,
}

impl SourcePose {
    pub fn new(gpu: &Bindings, subject: &Subject) -> Result<Self> {
        let vertices = subject.source().map_or(1, |_| subject.packed().geometry().vertex_count() as u32);
        let width = vertices.isqrt() + 1;
        if width > gpu.max_side() {
            return Err(Error::limit(format!("this GPU cannot show a source of {} vertices", Count(vertices))));
        }
        let texture = gpu.texture(&flat([width, vertices.div_ceil(width)], wgpu::TextureFormat::Rgba32Uint, UPLOADED));
        Ok(Self { texture, shown: Vec::new(), frames: Vec::new() })
    }

    /// Poses the source as `instance` poses the reel.
    pub fn update(&mut self, gpu: &Bindings, subject: &Subject, source: &Animation, instance: &Instance) -> Result<()> {
        let taps = taps(subject.reel(), instance)?;
        if taps == self.shown {
            return Ok(());
        }
        self.frames.retain(|(kept, _)| taps.iter().any(|(key, _)| key == kept));
        let mut positions = vec![[0.0; 3]; source.mesh().vertex_count];
        for &(key, share) in &taps {
            let index = self.frames.iter().position(|(kept, _)| *kept == key).unwrap_or(self.frames.len());
            if index == self.frames.len() {
                self.frames.push((key, source.frame(key.0, key.1)?));
            }
            let values = positions.as_flattened_mut().iter_mut().zip(self.frames[index].1.as_flattened());
            values.for_each(|(sum, value)| *sum += share * value);
        }

        let (geometry, size) = (subject.packed().geometry(), self.texture.texture().size());
        let texel = |(vertex, normal): (u32, [f32; 3])| {
            let [x, y, z] = positions[vertex as usize].map(f32::to_bits);
            let [a, b, c] = normal.map(|value| (value * 511.5 + 512.0) as u32);
            [x, y, z, a | b << 10 | c << 20]
        };
        let mut texels: Vec<_> = geometry.sources().zip(geometry.normals(&positions)).map(texel).collect();
        texels.resize(size.width as usize * size.height as usize, [0; 4]);
        gpu.write(&self.texture, 0, bytemuck::cast_slice(&texels));
        self.shown = taps;
        Ok(())
    }
}

/// The frames that `instance` is a weighted sum of. The reel's clock counts, whatever rate the source was read at.
fn taps(reel: &Reel, instance: &Instance) -> Result<Vec<Tap>> {
    let blend = instance.blend.filter(|blend| blend.share > 0.0).map(|blend| (blend.playhead, blend.share.min(1.0)));
    let own = (instance.playhead, 1.0 - blend.map_or(0.0, |(_, share)| share));
    let mut taps = Vec::new();
    for (playhead, share) in [own].into_iter().chain(blend) {
        let (seconds, clip) = (playhead.clip_seconds(reel)?, &reel.clips()[playhead.clip]);
        let moment = clip.moment(seconds);
        let (next, fraction) = match seconds - clip.duration() {
            past if past > 0.0 && !clip.is_held(moment.frame) => {
                (0, (past / (playhead.period(reel)? - clip.duration())) as f32)
            }
            _ => (moment.frame + 1, moment.fraction),
        };
        taps.push(((playhead.clip, moment.frame), share * (1.0 - fraction)));
        taps.push(((playhead.clip, next), share * fraction));
    }
    taps.retain(|&(_, share)| share > 0.0);
    Ok(taps)
}
