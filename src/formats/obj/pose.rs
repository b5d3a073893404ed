//! The text of one pose: its vertices, UVs, normals and faces.

use std::collections::HashMap;
use std::io::Write;

use crate::animation::{Animation, Channel, ChannelKind, Mesh, Smoothing, Surface};
use crate::error::Result;

/// A list of `vt` or `vn` lines: first the channel's values, and then the mesh's own for the other corners.
struct List {
    channel: Option<usize>,
    /// For each corner, its line, counted from 1.
    lines: Vec<usize>,
    /// For each of the mesh's own lines, a corner that uses it.
    own_corners: Vec<usize>,
}

impl List {
    /// Corners with equal `key`s share a line.
    fn new<K: Eq + std::hash::Hash>(animation: &Animation, kind: ChannelKind, key: impl Fn(usize) -> K) -> Self {
        let index = Channel::find(animation.channels(), kind);
        let channel = index.map(|index| &animation.channels()[index]);
        let (mut known, mut own_corners) = (HashMap::new(), Vec::new());
        let line = |corner: usize| match channel.map(|channel| channel.corners.as_flattened()[corner]) {
            Some(value) if value != Channel::NONE => value as usize + 1,
            _ => *known.entry(key(corner)).or_insert_with(|| {
                own_corners.push(corner);
                channel.map_or(0, |channel| channel.value_count) + own_corners.len()
            }),
        };
        let lines = (0..3 * animation.mesh().triangles.len()).map(line).collect();
        Self { channel: index, lines, own_corners }
    }
}

pub(super) struct PoseWriter<'a> {
    animation: &'a Animation,
    uvs: Option<List>,
    /// Only on request, or where plain smooth shading would be wrong.
    normals: Option<(List, Smoothing)>,
    /// They are the same in every frame.
    faces: Vec<u8>,
}

fn uv(mesh: &Mesh, corner: usize) -> [f32; 2] {
    mesh.uvs.as_flattened().get(corner).copied().unwrap_or_default()
}

impl<'a> PoseWriter<'a> {
    /// Only the surfaces that are `shown` get faces. All vertices stay.
    pub fn new(animation: &'a Animation, always_normals: bool, shown: impl Fn(&Surface) -> bool) -> Result<Self> {
        let (mesh, has) = (animation.mesh(), |kind| Channel::find(animation.channels(), kind).is_some());
        let has_uvs = !mesh.uvs.is_empty() || has(ChannelKind::Uv);
        let uvs = has_uvs.then(|| List::new(animation, ChannelKind::Uv, |corner| uv(mesh, corner).map(f32::to_bits)));
        let is_smooth = mesh.hard_edges.is_empty() && mesh.welds.is_empty() && !has(ChannelKind::Normal);
        let normals = (always_normals || !is_smooth).then(|| {
            let smoothing = Smoothing::of(mesh);
            (
                List::new(animation, ChannelKind::Normal, |corner| smoothing.corner_fans.as_flattened()[corner]),
                smoothing,
            )
        });

        let (mut faces, mut part, mut material) = (b"s 1\n".to_vec(), None, None);
        for surface in mesh.surfaces.iter().filter(|surface| shown(surface)) {
            if part.replace(surface.part) != Some(surface.part) {
                writeln!(faces, "g {}", as_word(&mesh.parts[surface.part as usize]))?;
            }
            if std::mem::replace(&mut material, surface.material) != surface.material {
                let name = material.map_or("", |index| &mesh.materials[index as usize].name);
                writeln!(faces, "usemtl {}", as_word(name))?;
            }
            for triangle in surface.triangles.clone().map(|triangle| triangle as usize) {
                write!(faces, "f")?;
                for corner in 3 * triangle..3 * triangle + 3 {
                    write!(faces, " {}", mesh.triangles.as_flattened()[corner] + 1)?;
                    let normal = normals.as_ref().map(|(list, _)| list.lines[corner]);
                    match (uvs.as_ref().map(|list| list.lines[corner]), normal) {
                        (Some(uv), Some(normal)) => write!(faces, "/{uv}/{normal}")?,
                        (Some(uv), None) => write!(faces, "/{uv}")?,
                        (None, Some(normal)) => write!(faces, "//{normal}")?,
                        (None, None) => {}
                    }
                }
                writeln!(faces)?;
            }
        }
        Ok(Self { animation, uvs, normals, faces })
    }

    pub fn write(&self, clip: usize, frame: usize, file: &mut impl Write) -> Result<()> {
        let (mesh, positions) = (self.animation.mesh(), self.animation.frame(clip, frame)?);
        let values = |channel: Option<usize>| {
            channel.map_or(Ok(Vec::new()), |channel| self.animation.channel_frame(channel, clip, frame))
        };
        let colors = self.vertex_colors(clip, frame)?;
        for (vertex, [x, y, z]) in positions.iter().enumerate() {
            match colors.get(vertex) {
                Some([r, g, b, _]) => writeln!(file, "v {x} {y} {z} {r:.4} {g:.4} {b:.4}")?,
                None => writeln!(file, "v {x} {y} {z}")?,
            }
        }
        if let Some(list) = &self.uvs {
            let own = list.own_corners.iter().map(|&corner| uv(mesh, corner));
            for [u, v] in values(list.channel)?.into_iter().map(|[u, v, ..]| [u, v]).chain(own) {
                writeln!(file, "vt {u} {}", 1.0 - v)?;
            }
        }
        if let Some((list, smoothing)) = &self.normals {
            let (derived, fans) = (smoothing.normals(mesh, &positions), smoothing.corner_fans.as_flattened());
            let own = list.own_corners.iter().map(|&corner| derived[fans[corner] as usize]);
            let unit = |value: [f32; 4]| glam::Vec3::from_slice(&value).normalize_or(glam::Vec3::Y).to_array();
            for [x, y, z] in values(list.channel)?.into_iter().map(unit).chain(own) {
                writeln!(file, "vn {x:.5} {y:.5} {z:.5}")?;
            }
        }
        Ok(file.write_all(&self.faces)?)
    }

    /// For each vertex, the sRGB colour of one of its corners. Or none.
    fn vertex_colors(&self, clip: usize, frame: usize) -> Result<Vec<[f32; 4]>> {
        let (mesh, channel) = (self.animation.mesh(), Channel::find(self.animation.channels(), ChannelKind::Color));
        let mut colors =
            vec![[1.0; 4]; if mesh.colors.is_empty() && channel.is_none() { 0 } else { mesh.vertex_count }];
        let vertices = mesh.triangles.as_flattened();
        for (&vertex, color) in vertices.iter().zip(mesh.colors.as_flattened()) {
            colors[vertex as usize] = color.map(|byte| f32::from(byte) / 255.0);
        }
        if let Some(channel) = channel {
            let values = self.animation.channel_frame(channel, clip, frame)?;
            let corners = vertices.iter().zip(self.animation.channels()[channel].corners.as_flattened());
            for (&vertex, &value) in corners.filter(|&(_, &value)| value != Channel::NONE) {
                colors[vertex as usize] = values[value as usize];
            }
        }
        Ok(colors)
    }
}

/// A name that cannot end its line, continue it, or start a comment.
pub(super) fn as_word(name: &str) -> String {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || c == '\\' || c == '#';
    if name.is_empty() { "default".to_owned() } else { name.replace(is_special, "_") }
}
