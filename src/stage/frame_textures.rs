//! The textures that change from frame to frame, decoded as they come on show.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::bindings::Bindings;
use super::images;
use super::subject::Subject;
use crate::error::Result;
use crate::gpu::Instance;
use crate::verify::slots::shown_time;

/// Neighbouring instances that show one of the reel's frame textures, or none.
pub(super) type Run = (Range<u32>, Option<usize>);

/// Which texture of a material each of the `instances` shows.
pub(super) fn runs(subject: &Subject, material: usize, instances: &[Instance]) -> Result<Vec<Run>> {
    let mut runs: Vec<Run> = Vec::new();
    for (index, instance) in (0..).zip(instances) {
        let (clip, seconds) = shown_time(subject.reel(), instance)?;
        let texture = subject.reel().frame_texture(material, clip, seconds)?;
        match runs.last_mut().filter(|(_, last)| *last == texture) {
            Some((run, _)) => run.end = index + 1,
            None => runs.push((index..index + 1, texture)),
        }
    }
    Ok(runs)
}

/// The frame textures that are on the GPU.
#[derive(Debug, Default)]
pub(super) struct FrameTextures {
    /// `None` for one that cannot be read.
    views: HashMap<usize, Option<wgpu::TextureView>>,
    /// The most pixels along a side of any of them.
    max_side: u32,
}

impl FrameTextures {
    /// What they may take together. A crowd that shows many at once gets them at a lower resolution.
    const BYTES: u64 = 512 << 20;

    /// Makes sure that those that are `shown` are on the GPU. Others stay while there is room, for the next loop.
    pub fn load(&mut self, gpu: &Bindings, subject: &Subject, shown: &BTreeSet<usize>) -> Result<()> {
        let pixels_each = Self::BYTES / 6 / shown.len().max(1) as u64;
        let max_side = (1 << pixels_each.isqrt().max(1).ilog2()).min(images::KEPT_SIDE);
        if std::mem::replace(&mut self.max_side, max_side) < max_side {
            self.views.clear();
        }
        for &index in shown {
            if self.views.contains_key(&index) {
                continue;
            }
            if self.bytes() > Self::BYTES {
                self.views.retain(|index, _| shown.contains(index));
            }
            let levels = images::decode(&subject.reel().read_frame_texture(index)?, subject.limits());
            self.views.insert(index, levels.ok().map(|levels| images::upload(gpu, &levels, max_side)));
        }
        Ok(())
    }

    pub fn get(&self, index: usize) -> Option<&wgpu::TextureView> {
        self.views.get(&index)?.as_ref()
    }

    /// With their mipmaps.
    fn bytes(&self) -> u64 {
        let pixels = |view: &wgpu::TextureView| u64::from(view.texture().width()) * u64::from(view.texture().height());
        self.views.values().flatten().map(pixels).sum::<u64>() * 16 / 3
    }
}
