//! The source of a remeshed part, in the slots of the reel's triangles that it matches.

use super::subject::Subject;
use crate::animation::{Animation, ChannelKind, Snapshot, TriangleTree, check_triangle_counts};
use crate::error::Result;
use crate::vector::add_scaled;
use crate::verify::slots::{slot_corners, span_at};

/// The source's values at one of the GPU's vertices.
pub(super) struct SourceVertex {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    pub uv: Option<[f32; 2]>,
    /// sRGB, and whether its alpha counts.
    pub color: Option<([f32; 4], bool)>,
}

/// One frame of one part.
#[derive(Debug)]
pub(super) struct RemeshedSourceFrame {
    pub clip: usize,
    pub frame: usize,
    now: Snapshot,
    /// The next frame, if the reel interpolates towards it.
    next: Option<Snapshot>,
    /// The GPU's vertices, each with its corner in the source.
    corners: Vec<(u32, usize)>,
}

impl RemeshedSourceFrame {
    pub fn read(subject: &Subject, source: &Animation, part: usize, clip: usize, frame: usize) -> Result<Self> {
        let (reel, mut now) = (subject.reel(), source.remeshed_frame(part, clip, frame)?);
        let decoded = reel.remeshed_pose(part, clip, reel.clips()[clip].times[frame])?;
        check_triangle_counts(&now, &decoded, &reel.clips()[clip].name, frame)?;

        let (tree, mut corners) = (TriangleTree::of(&now), Vec::new());
        for (triangle, slots) in slot_corners(reel, subject.packed().geometry(), part, &decoded).into_iter().enumerate()
        {
            let found = tree.nearest(&decoded.corner_positions(triangle));
            corners.extend(slots.into_iter().zip(found.into_iter().flat_map(|found| found.corners)));
        }
        let span = span_at(reel, part, clip, reel.clips()[clip].times[frame]);
        let goes_on = span.is_some_and(|span| span.continues || span.frames.contains(&(frame + 1)));
        if span.is_some_and(|span| span.is_temporal) {
            // Its last frame stays until the next span.
            now.velocities.clear();
        }
        let next = goes_on.then(|| source.remeshed_frame(part, clip, frame + 1)).transpose()?;
        let next = next.filter(|next| next.positions.len() == now.positions.len() && next.channels == now.channels);
        Ok(Self { clip, frame, now, next, corners })
    }

    /// Each of the GPU's vertices that shows the part, some `seconds` or a `fraction` of the way to the next frame.
    pub fn vertices(&self, fraction: f32, seconds: f32) -> impl Iterator<Item = (u32, SourceVertex)> {
        let mut pose = self.now.clone();
        if let Some(next) = &self.next {
            mix(pose.positions.as_flattened_mut(), next.positions.as_flattened(), fraction);
            for (values, next) in pose.channel_values.iter_mut().zip(&next.channel_values) {
                mix(values.as_flattened_mut(), next.as_flattened(), fraction);
            }
        }
        // Velocities move the vertices, but do not turn the normals.
        let normals = pose.corner_normals();
        if !pose.velocities.is_empty() {
            add_scaled(pose.positions.as_flattened_mut(), seconds, pose.velocities.as_flattened());
        }
        let has_alpha = pose.channels.iter().any(|channel| channel.kind == ChannelKind::Color && channel.width == 4);
        self.corners.iter().map(move |&(slot, corner)| {
            let (mesh, value) = (&pose.mesh, |kind| pose.corner_value(kind, corner));
            let color_in_mesh = mesh.corner_value(ChannelKind::Color, corner);
            let vertex = SourceVertex {
                position: pose.positions[mesh.triangles.as_flattened()[corner] as usize],
                normal: normals[corner],
                uv: value(ChannelKind::Uv).map(|[u, v, ..]| [u, v]).or(mesh.uvs.as_flattened().get(corner).copied()),
                color: value(ChannelKind::Color)
                    .map(|color| (color, has_alpha))
                    .or(color_in_mesh.map(|own| (own, true))),
            };
            (slot, vertex)
        })
    }
}

fn mix(values: &mut [f32], next: &[f32], fraction: f32) {
    values.iter_mut().zip(next).for_each(|(value, next)| *value += fraction * (next - *value));
}
