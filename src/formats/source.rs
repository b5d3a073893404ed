//! What a reader returns: an animation that can still be cut and changed.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use glam::{DAffine3, DMat3};

use super::geometry::motion;
use crate::animation::{Animation, Bounds, Clip, FrameSource, Hidden, Mesh, Surface};
use crate::error::{Count, Error, Result};
use crate::vector::distance;

pub(super) struct Source {
    pub mesh: Mesh,
    /// For each part, the vertices that its object declares, unused ones included.
    pub spans: Vec<Range<usize>>,
    pub clips: Vec<Clip>,
    pub frames: Box<dyn FrameSource>,
}

impl Source {
    pub fn into_animation(self) -> Result<Animation> {
        let frames = self.frames;
        Animation::new(self.mesh, self.clips, move |clip, frame, out: &mut [[f32; 3]]| frames.read(clip, frame, out))
    }

    pub fn frame(&self, clip: usize, frame: usize) -> Result<Vec<[f32; 3]>> {
        let mut positions = vec![[0.0; 3]; self.mesh.vertex_count];
        self.frames.read(clip, frame, &mut positions).map(|()| positions)
    }

    /// Makes every fault in a frame name the file, those that are not finite included.
    pub fn naming(mut self, path: &Path) -> Self {
        let (frames, path) = (self.frames, path.to_owned());
        self.frames = Box::new(move |clip, frame, out: &mut [[f32; 3]]| {
            frames.read(clip, frame, out).and_then(|()| check_finite(frame, out)).map_err(|error| error.in_file(&path))
        });
        self
    }

    /// Multiplies all positions by `matrix`. Triangles stay as they are.
    pub fn transformed(mut self, matrix: DMat3) -> Self {
        if matrix != DMat3::IDENTITY {
            let frames = self.frames;
            self.frames = Box::new(move |clip, frame, out: &mut [[f32; 3]]| {
                frames.read(clip, frame, out)?;
                motion::transform(&DAffine3::from_mat3(matrix), out);
                Ok(())
            });
        }
        self
    }

    /// Drops the welds whose vertices come apart, as the lips of a closed mouth do. A few frames
    /// spread over the clips decide.
    pub fn without_false_welds(mut self) -> Result<Self> {
        const PROBES: usize = 12;
        let total: usize = self.clips.iter().map(Clip::frame_count).sum();
        let frames = self
            .clips
            .iter()
            .enumerate()
            .flat_map(|(index, clip)| (0..clip.frame_count()).map(move |frame| (index, frame)));
        for (clip, frame) in frames.rev().step_by(total / PROBES + 1) {
            if self.mesh.welds.is_empty() {
                break;
            }
            let positions = self.frame(clip, frame)?;
            let reach = 1e-5 * f64::from(Bounds::of(&positions).diagonal());
            self.mesh.welds.retain(|&[a, b]| distance(positions[a as usize], positions[b as usize]) <= reach);
        }
        Ok(self)
    }

    /// Keeps the parts for which `keep` is true, with their vertices in the same order.
    pub fn with_parts(self, keep: &[bool]) -> Self {
        let (mesh, kept_vertices) = extract(&self.mesh, &self.spans, keep);
        let Self { mesh: whole, mut clips, frames, .. } = self;
        let parts = renumber(keep);
        for clip in &mut clips {
            let renumbered = |hidden: Hidden| Some(Hidden { part: parts[hidden.part as usize]?, ..hidden });
            clip.hidden = clip.hidden.drain(..).filter_map(renumbered).collect();
        }
        let place = |vertex: usize| kept_vertices.partition_point(|&kept| kept < vertex);
        let spans = self.spans.iter().zip(keep).filter(|(_, keep)| **keep);
        let spans = spans.map(|(span, _)| place(span.start)..place(span.end)).collect();
        let count = whole.vertex_count;
        let frames = Box::new(move |clip, frame, out: &mut [[f32; 3]]| {
            let mut all = vec![[0.0; 3]; count];
            frames.read(clip, frame, &mut all)?;
            out.iter_mut().zip(&kept_vertices).for_each(|(point, &vertex)| *point = all[vertex]);
            Ok(())
        });
        Self { mesh, spans, clips, frames }
    }
}

impl Error {
    pub(super) fn changed_vertices(frame: impl Display, count: usize, before: usize) -> Self {
        Self::unsupported(format!(
            "the topology changes at frame {frame}: there are {} vertices, after {}. Every frame needs the same \
             vertices. Export without remeshing or decimation, or leave the object out with --parts.",
            Count(count),
            Count(before)
        ))
    }

    pub(super) fn changed_faces(frame: impl Display) -> Self {
        Self::unsupported(format!(
            "the topology changes at frame {frame}: the same vertices have other faces. Export without \
             triangulation, or keep the first frame's faces by also naming this file with --mesh."
        ))
    }

    /// Puts an object's name in front of the message.
    pub(super) fn in_object(self, name: &str) -> Self {
        Self::new(self.kind(), format!("in {name:?}, {self}"))
    }
}

/// Runs a dependency's parser that panics on some damaged files.
#[cfg(feature = "scenes")]
pub(super) fn without_panic<T>(what: &str, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse))
        .unwrap_or_else(|_| Err(Error::invalid(format!("its {what} data is damaged. Copy or export it again."))))
}

pub(super) fn check_finite(frame: usize, positions: &[[f32; 3]]) -> Result<()> {
    // This pass has no early exit, so it vectorises.
    if positions.as_flattened().iter().fold(true, |finite, value| finite & value.is_finite()) {
        return Ok(());
    }
    let vertex = positions.iter().position(|point| point.iter().any(|value| !value.is_finite())).unwrap_or(0);
    Err(Error::invalid(format!(
        "frame {frame} has vertex {vertex} at {:?} (counting from 0). Positions must be finite; a simulation that \
         blew up is the usual cause. Fix it, or stop before it with --frames.",
        positions[vertex]
    )))
}

/// The new index of each item that is kept.
fn renumber(keep: &[bool]) -> Vec<Option<u32>> {
    let mut indices = 0..;
    keep.iter().map(|&keep| if keep { indices.next() } else { None }).collect()
}

fn kept<T: Clone>(items: &[T], keep: &[bool]) -> Vec<T> {
    items.iter().zip(keep).filter(|(_, keep)| **keep).map(|(item, _)| item.clone()).collect()
}

/// The mesh of some parts, and the old index of each of its vertices.
pub(super) fn extract(mesh: &Mesh, spans: &[Range<usize>], keep: &[bool]) -> (Mesh, Vec<usize>) {
    let mut keep_triangle = vec![false; mesh.triangles.len()];
    let mut keep_material = vec![false; mesh.materials.len()];
    let surfaces = || mesh.surfaces.iter().filter(|surface| keep[surface.part as usize]);
    for surface in surfaces() {
        keep_triangle[surface.triangles.start as usize..surface.triangles.end as usize].fill(true);
        surface.material.into_iter().for_each(|material| keep_material[material as usize] = true);
    }
    let triangles = kept(&mesh.triangles, &keep_triangle);

    // OBJ groups interleave, so a span may hold other parts' vertices. Those go; unused ones stay.
    let mut keep_vertex = vec![false; mesh.vertex_count];
    kept(spans, keep).into_iter().for_each(|span| keep_vertex[span].fill(true));
    mesh.triangles.as_flattened().iter().for_each(|&vertex| keep_vertex[vertex as usize] = false);
    triangles.as_flattened().iter().for_each(|&vertex| keep_vertex[vertex as usize] = true);
    let old_vertices: Vec<usize> = (0..mesh.vertex_count).filter(|&vertex| keep_vertex[vertex]).collect();

    let mut materials = kept(&mesh.materials, &keep_material);
    let mut keep_image = vec![false; mesh.images.len()];
    materials
        .iter()
        .filter_map(|material| material.base_color_texture)
        .for_each(|image| keep_image[image as usize] = true);
    let [vertices, parts, material_indices, images] = [&keep_vertex, keep, &keep_material, &keep_image].map(renumber);
    for material in &mut materials {
        material.base_color_texture = material.base_color_texture.and_then(|image| images[image as usize]);
    }
    let pairs = |pairs: &[[u32; 2]]| {
        pairs.iter().filter_map(|&[a, b]| Some([vertices[a as usize]?, vertices[b as usize]?])).collect()
    };
    let mut end = 0;
    let surfaces = surfaces().map(|surface| {
        let start = end;
        end += surface.triangles.len() as u32;
        let material = surface.material.and_then(|material| material_indices[material as usize]);
        Surface { triangles: start..end, part: parts[surface.part as usize].unwrap_or(0), material }
    });
    let extracted = Mesh {
        vertex_count: old_vertices.len(),
        triangles: triangles
            .iter()
            .map(|triangle| triangle.map(|vertex| vertices[vertex as usize].unwrap_or(0)))
            .collect(),
        uvs: kept(&mesh.uvs, &keep_triangle),
        colors: kept(&mesh.colors, &keep_triangle),
        hard_edges: pairs(&mesh.hard_edges),
        welds: pairs(&mesh.welds),
        surfaces: surfaces.collect(),
        parts: kept(&mesh.parts, keep),
        materials,
        images: kept(&mesh.images, &keep_image),
    };
    (extracted, old_vertices)
}
