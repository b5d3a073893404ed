//! The remeshed parts of a reel, as the vertex shader has them.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::channels::srgb;
use super::probe::{Probe, ProbedVertex};
use super::slots::slot_corners;
use crate::animation::{Channel, ChannelKind, Snapshot};
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{GpuReel, Instance, PlayerOptions, Playhead};
use crate::headless::Headless;
use crate::reel::Reel;

/// Which of the shader's values replace the CPU's.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readback {
    Positions,
    /// Also colours and UVs where the pose has any, and normals where it is not plainly smooth or they are asked for.
    Attributes {
        normals: bool,
    },
}

/// Like [`Reel::remeshed_pose`], but read back from the vertex shader that draws, on a device of its own.
#[doc(hidden)]
#[derive(Debug)]
pub struct RemeshedProbe {
    probe: Probe,
    uploaded: Mutex<GpuReel>,
}

impl RemeshedProbe {
    pub fn new(reel: &Reel) -> Result<Self> {
        let gpu = Headless::new()?;
        let player = gpu.player(PlayerOptions::default())?;
        Ok(Self { probe: Probe::new(&gpu, &player), uploaded: Mutex::new(player.upload(reel)?) })
    }

    pub fn pose(&self, part: usize, clip: usize, seconds: f64, readback: Readback) -> Result<Snapshot> {
        let mut uploaded = self.uploaded.lock().unwrap_or_else(PoisonError::into_inner);
        let mut pose = uploaded.reel().remeshed_pose(part, clip, seconds)?;
        uploaded.prepare(&[Instance::default().playing(Playhead::once(clip, seconds))])?;
        let vertices = self.probe.vertices(&uploaded, 0)?;
        let slots = slot_corners(uploaded.reel(), uploaded.geometry(), part, &pose);
        let corners: Vec<_> = slots.as_flattened().iter().map(|&vertex| &vertices[vertex as usize]).collect();
        if corners.iter().any(|corner| corner.hidden) {
            let message = format!("the shader hides a triangle that it should show, {seconds} s into clip {clip}");
            return Err(Error::new(ErrorKind::Gpu, message));
        }
        for (&vertex, corner) in pose.mesh.triangles.as_flattened().iter().zip(&corners) {
            pose.positions[vertex as usize] = corner.local_position;
        }
        if let Readback::Attributes { normals } = readback {
            take_attributes(&mut pose, &corners, normals);
        }
        Ok(pose)
    }
}

fn take_attributes(pose: &mut Snapshot, corners: &[&ProbedVertex], normals: bool) {
    let mesh = &pose.mesh;
    let is_smooth = mesh.hard_edges.is_empty() && mesh.welds.is_empty();
    let wanted = [
        (ChannelKind::Normal, 3, normals || !is_smooth),
        (ChannelKind::Color, 3, !mesh.colors.is_empty()),
        (ChannelKind::Uv, 2, !mesh.uvs.is_empty()),
    ];
    for (kind, width, is_wanted) in wanted {
        let existing = Channel::find(&pose.channels, kind);
        if corners.is_empty() || !(is_wanted || existing.is_some()) {
            continue;
        }
        let (mut values, mut known) = (Vec::new(), HashMap::new());
        let mut index_of = |corner: &ProbedVertex| {
            let value = corner.value_of(kind);
            *known.entry(value.map(f32::to_bits)).or_insert_with(|| {
                values.push(value);
                values.len() as u32 - 1
            })
        };
        let indices = corners.as_chunks().0.iter().map(|triangle| triangle.map(&mut index_of)).collect();
        match existing {
            Some(index) => {
                (pose.channels[index].corners, pose.channels[index].value_count) = (indices, values.len());
                pose.channel_values[index] = values;
            }
            None => {
                pose.channels.push(Channel::new(kind.name(), kind, width, values.len(), indices));
                pose.channel_values.push(values);
            }
        }
    }
}

impl ProbedVertex {
    /// Its normal, its colour, or else its UV, as a channel of that kind would hold it.
    #[doc(hidden)]
    pub fn value_of(&self, kind: ChannelKind) -> [f32; 4] {
        let ([x, y, z], [u, v]) = (self.normal, self.uv);
        match kind {
            ChannelKind::Color => srgb(self.color),
            ChannelKind::Normal => [x, y, z, 0.0],
            _ => [u, v, 0.0, 0.0],
        }
    }
}
