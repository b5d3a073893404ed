//! What the CPU makes of each of the GPU's vertices.

use super::channels::{self, VertexValues};
use super::shaded_pose::shaded_pose;
use super::slots::{seconds_in_frame, shown_time, slot_corners, span_at};
use crate::animation::{Channel, ChannelKind, Snapshot};
use crate::error::Result;
use crate::gpu::{GpuReel, Instance, Repeat};
use crate::reel::Reel;
use crate::vector::{add_scaled, distance};

/// One instance, with an entry in each list for each of the GPU's vertices.
pub(super) struct Expected<'a> {
    uploaded: &'a GpuReel,
    instance: &'a Instance,
    /// The steady parts' vertices, and zeros for the slots after them.
    mesh_positions: Vec<[f32; 3]>,
    /// The number of steady vertices.
    steady_count: usize,
    /// For each remeshed part, its pose, and the GPU's vertex at each corner of that.
    remeshed: Vec<(Snapshot, Vec<u32>)>,
}

impl<'a> Expected<'a> {
    /// The instance has no transform.
    pub fn of(uploaded: &'a GpuReel, instance: &'a Instance) -> Result<Self> {
        let reel = uploaded.reel();
        let mut mesh_positions = steady_positions(reel, instance)?;
        let steady_count = mesh_positions.len();
        mesh_positions.resize(reel.mesh().vertex_count, [0.0; 3]);

        let (clip, seconds) = shown_time(reel, instance)?;
        let part = |part| {
            let (mut pose, timing) = (shaded_pose(reel, part, clip, seconds)?, &reel.clips()[clip]);
            if seconds > timing.duration() {
                advance(&mut pose, seconds_in_frame(timing, seconds));
            }
            let slots = slot_corners(reel, uploaded.geometry(), part, &pose).into_flattened();
            Ok((pose, slots))
        };
        let remeshed = (0..reel.remeshed_parts().len()).map(part).collect::<Result<_>>()?;
        Ok(Self { uploaded, instance, mesh_positions, steady_count, remeshed })
    }

    /// Whether a vertex of the reel's mesh is in a steady part, and not a slot.
    pub fn is_steady(&self, source: u32) -> bool {
        (source as usize) < self.steady_count
    }

    /// `None` for a slot that shows nothing.
    pub fn positions(&self) -> Vec<Option<[f32; 3]>> {
        let steady = |source: u32| self.is_steady(source).then(|| self.mesh_positions[source as usize]);
        let mut positions: Vec<_> = self.uploaded.geometry().sources().map(steady).collect();
        for (pose, slots) in &self.remeshed {
            for (&slot, &vertex) in slots.iter().zip(pose.mesh.triangles.as_flattened()) {
                positions[slot as usize] = Some(pose.positions[vertex as usize]);
            }
        }
        positions
    }

    /// Where the points that the vertices show now were in `earlier`. `None` for the slots of an instance in a blend.
    pub fn previous_positions(&self, earlier: &Instance) -> Result<Vec<Option<[f32; 3]>>> {
        let reel = self.uploaded.reel();
        let mut mesh_positions = steady_positions(reel, earlier)?;
        mesh_positions.resize(reel.mesh().vertex_count, [0.0; 3]);
        let mut remeshed = if self.instance.blend.is_none() { self.remeshed.clone() } else { Vec::new() };

        let ((clip, seconds), elapsed) = (shown_time(reel, self.instance)?, self.seconds_since(earlier)?);
        let times = &reel.clips()[clip].times;
        for (part, (pose, slots)) in remeshed.iter_mut().enumerate() {
            match span_at(reel, part, clip, seconds) {
                Some(span) if span.is_temporal => {
                    let end = times[span.frames.end - usize::from(!span.continues)];
                    let within_span = (seconds - elapsed).clamp(times[span.frames.start], end);
                    *pose = reel.remeshed_pose(part, clip, within_span)?;
                    // The frame that two spans share is coded in each, and the CPU decodes the later one's.
                    let is_in_next = span_at(reel, part, clip, within_span) != Some(span);
                    // Before a span, the shader extrapolates its first interval, and the CPU has no such pose.
                    if is_in_next || seconds - elapsed < times[span.frames.start] {
                        slots.clear();
                    }
                }
                _ => advance(pose, -elapsed),
            }
        }
        Ok(Self { mesh_positions, remeshed, ..*self }.positions())
    }

    /// How far the playhead has moved in its clip, unless the frame is held.
    fn seconds_since(&self, earlier: &Instance) -> Result<f64> {
        let (reel, now) = (self.uploaded.reel(), self.instance.playhead);
        let (clip, seconds) = (&reel.clips()[now.clip], now.clip_seconds(reel)?);
        Ok(match now.repeat {
            _ if clip.is_held(clip.moment(seconds).frame) => 0.0,
            Repeat::Loop => now.seconds - earlier.playhead.seconds,
            _ => seconds - earlier.playhead.clip_seconds(reel)?,
        })
    }

    /// How far the rounding of velocities to the GPU's ten bits can move a vertex, now or in `earlier`.
    pub fn velocity_rounding(&self, earlier: &Instance) -> Result<f64> {
        let lanes = self.remeshed.iter().flat_map(|(pose, _)| pose.velocities.as_flattened());
        let step = f64::from(lanes.fold(0.0, |largest, lane| lane.abs().max(largest))) / 511.0;
        let (clip, seconds) = shown_time(self.uploaded.reel(), self.instance)?;
        let moving = seconds_in_frame(&self.uploaded.reel().clips()[clip], seconds);
        Ok(step * moving.max((moving - self.seconds_since(earlier)?).abs()))
    }

    /// The authored normals if `authored` asks for them, or else those of the triangles.
    pub fn normals(&self, authored: bool) -> Result<Vec<[f32; 3]>> {
        let mut normals = self.uploaded.geometry().normals(&self.mesh_positions);
        if authored {
            for (normal, authored) in normals.iter_mut().zip(self.of_kind(ChannelKind::Normal)?) {
                *normal = authored.and_then(direction).unwrap_or(*normal);
            }
        }
        for (pose, slots) in &self.remeshed {
            slots.iter().zip(pose.corner_normals()).for_each(|(&slot, normal)| normals[slot as usize] = normal);
        }
        Ok(normals)
    }

    /// The values of one of the reel's channels.
    pub fn channel(&self, index: usize) -> Result<VertexValues> {
        let wanted = &self.uploaded.reel().channels()[index];
        let mut values = channels::expected(self.uploaded, self.instance, index)?;
        for (pose, slots) in &self.remeshed {
            let Some(own) = pose.channels.iter().position(|own| own.is_like(wanted)) else { continue };
            for (&slot, &value) in slots.iter().zip(pose.channels[own].corners.as_flattened()) {
                values[slot as usize] = pose.channel_values[own].get(value as usize).copied();
            }
        }
        Ok(values)
    }

    /// The values of the channel of a kind. A slot without one has its mesh's UV or colour, since only the shader has those.
    pub fn of_kind(&self, kind: ChannelKind) -> Result<VertexValues> {
        let mut values = match Channel::find(self.uploaded.reel().channels(), kind) {
            Some(channel) => self.channel(channel)?,
            None => vec![None; self.uploaded.geometry().vertex_count()],
        };
        for (Snapshot { mesh, .. }, slots) in &self.remeshed {
            for (corner, &slot) in slots.iter().enumerate() {
                let in_mesh = match kind {
                    ChannelKind::Uv => mesh.uvs.as_flattened().get(corner).map(|&[u, v]| [u, v, 0.0, 0.0]),
                    ChannelKind::Color => {
                        mesh.colors.as_flattened().get(corner).map(|bytes| bytes.map(|byte| f32::from(byte) / 255.0))
                    }
                    _ => None,
                };
                values[slot as usize] = values[slot as usize].or(in_mesh);
            }
        }
        Ok(values)
    }
}

/// The CPU's position for each of the GPU's vertices, or `None` for a slot that shows nothing.
pub(crate) fn expected_positions(uploaded: &GpuReel, instance: &Instance) -> Result<Vec<Option<[f32; 3]>>> {
    Ok(Expected::of(uploaded, instance)?.positions())
}

fn advance(pose: &mut Snapshot, seconds: f64) {
    if !pose.velocities.is_empty() {
        add_scaled(pose.positions.as_flattened_mut(), seconds as f32, pose.velocities.as_flattened());
    }
}

/// A reel without steady parts has one vertex in their place.
fn steady_positions(reel: &Reel, instance: &Instance) -> Result<Vec<[f32; 3]>> {
    instance.positions(&reel.without_remeshed())
}

/// An authored normal at unit length, unless it is too short for the shader to use.
fn direction([x, y, z, _]: [f32; 4]) -> Option<[f32; 3]> {
    let length = distance([x, y, z], [0.0; 3]) as f32;
    (length > 0.01).then(|| [x, y, z].map(|lane| lane / length))
}
