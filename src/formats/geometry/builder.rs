//! Joins objects, materials and images into a mesh.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::triangulate::Triangulator;
use super::{Polygons, edges};
use crate::animation::{Clip, FrameSource, Image, Material, Mesh, Surface};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::select;
use crate::formats::source::Source;
use crate::limits::within;

pub(in crate::formats) struct MeshBuilder {
    mesh: Mesh,
    spans: Vec<Range<usize>>,
    image_files: HashMap<PathBuf, Option<u32>>,
    plain_materials: HashMap<String, u32>,
    triangulator: Triangulator,
}

impl Default for MeshBuilder {
    fn default() -> Self {
        let mesh = Mesh { surfaces: Vec::new(), parts: Vec::new(), ..Mesh::new(0, Vec::new()) };
        Self {
            mesh,
            spans: Vec::new(),
            image_files: HashMap::new(),
            plain_materials: HashMap::new(),
            triangulator: Triangulator::default(),
        }
    }
}

impl MeshBuilder {
    /// Adds a material, and returns its index.
    pub fn material(&mut self, mut material: Material) -> u32 {
        material.base_color = material.base_color.map(|value| if value.is_nan() { 1.0 } else { value.clamp(0.0, 1.0) });
        self.mesh.materials.push(material);
        self.mesh.materials.len() as u32 - 1
    }

    /// The index of a material that is only a name. Objects that use the same name share it.
    pub fn plain_material(&mut self, name: &str) -> u32 {
        let known = self.plain_materials.get(name).copied();
        let index = known.unwrap_or_else(|| self.material(Material::new(name)));
        *self.plain_materials.entry(name.to_owned()).or_insert(index)
    }

    /// Adds an image, and returns its index. One that cannot be used is only a warning.
    pub fn image(&mut self, name: &str, bytes: Result<Vec<u8>>, context: &mut Context) -> Option<u32> {
        let unknown = || Error::unsupported(format!("{name:?} is neither PNG nor JPEG. Convert it to one of them."));
        match bytes.and_then(|bytes| Image::from_bytes(bytes).ok_or_else(unknown)) {
            Ok(image) => {
                self.mesh.images.push(image);
                Some(self.mesh.images.len() as u32 - 1)
            }
            Err(error) => {
                context.warn(format!("a texture was left out: {error}"));
                None
            }
        }
    }

    /// Like [`image`](Self::image), for the image that the file `from` calls `name`.
    pub fn image_file(&mut self, from: &Path, name: &str, context: &mut Context) -> Option<u32> {
        let path = match context.linked(from, name) {
            Ok(path) => path,
            Err(error) => return self.image(name, Err(error), context),
        };
        if let Some(&known) = self.image_files.get(&path) {
            return known;
        }
        let image = self.image(name, context.load(&path), context);
        self.image_files.insert(path, image);
        image
    }

    /// Appends an object. Its vertices keep their order, after those of the objects before it.
    pub fn add(&mut self, object: Polygons, context: &mut Context) -> Result<()> {
        object.validate()?;
        let mesh = &mut self.mesh;
        let (first_vertex, first_part) = (mesh.vertex_count, mesh.parts.len() as u32);
        let triangles: u64 = object.sizes.iter().map(|&size| u64::from(size.saturating_sub(2))).sum();
        let cap = |limit: usize| limit.min(u32::MAX as usize / 3);
        mesh.vertex_count =
            within((first_vertex + object.positions.len()) as u64, cap(context.limits.vertices), "vertices")?;
        within(mesh.triangles.len() as u64 + triangles, cap(context.limits.triangles), "triangles")?;
        for (name, span) in &object.parts {
            mesh.parts.push(name.clone());
            self.spans.push(first_vertex + span.start..first_vertex + span.end);
        }
        if object.uvs.as_flattened().iter().any(|value| !value.is_finite()) {
            context.warn("some UVs are not finite, and were set to 0");
        }
        if !object.uvs.is_empty() {
            mesh.uvs.resize(mesh.triangles.len(), NO_UVS);
        }
        if !object.colors.is_empty() {
            mesh.colors.resize(mesh.triangles.len(), WHITE);
        }

        let material = |face: usize| object.face_materials.get(face).copied().flatten();
        let mut faces: Vec<_> = object.faces().enumerate().collect();
        // Each run of one material is a draw. OBJ, which has parts of its own, is written in runs already.
        if object.face_parts.is_empty() {
            faces.sort_by_key(|(face, _)| material(*face));
        }
        let vertex = |own: u32| first_vertex as u32 + own;
        for (face, range) in faces {
            let start = mesh.triangles.len() as u32;
            for &[a, b, c] in self.triangulator.split(&object.corners[range.clone()], &object.positions) {
                let corners = if object.clockwise { [a, c, b] } else { [a, b, c] }.map(|corner| range.start + corner);
                mesh.triangles.push(corners.map(|corner| vertex(object.corners[corner])));
                if !object.uvs.is_empty() {
                    let finite = |value: f32| if value.is_finite() { value } else { 0.0 };
                    mesh.uvs.push(corners.map(|corner| object.uvs[corner].map(finite)));
                }
                if !object.colors.is_empty() {
                    mesh.colors.push(corners.map(|corner| object.colors[corner]));
                }
            }
            let (end, part) = (mesh.triangles.len() as u32, first_part + object.face_parts.get(face).unwrap_or(&0));
            match mesh.surfaces.last_mut() {
                Some(last) if (last.part, last.material) == (part, material(face)) => last.triangles.end = end,
                _ if start == end => {}
                _ => mesh.surfaces.push(Surface { triangles: start..end, part, material: material(face) }),
            }
        }
        let edges = edges::classify(&object);
        mesh.hard_edges.extend(edges.hard.iter().map(|pair| pair.map(vertex)));
        mesh.welds.extend(edges.welds.iter().map(|pair| pair.map(vertex)));
        Ok(())
    }

    pub fn finish(
        mut self,
        clips: Vec<Clip>,
        frames: impl FrameSource + 'static,
        context: &mut Context,
    ) -> Result<Source> {
        let mesh = &mut self.mesh;
        if mesh.vertex_count == 0 {
            if !context.skipped_parts.is_empty() {
                select::check_part_names(&[], context)?;
            }
            return Err(match &context.other_object {
                Some(other) => Error::unsupported(format!("it shows no polygon mesh: {other}. Export visible meshes.")),
                None => Error::invalid("it holds no mesh: there are no vertices"),
            });
        }
        if self.triangulator.gave_up() {
            context.warn("some polygons are too tangled to split well. Triangulate the mesh before exporting.");
        }
        if !mesh.uvs.is_empty() {
            mesh.uvs.resize(mesh.triangles.len(), NO_UVS);
        }
        if !mesh.colors.is_empty() {
            mesh.colors.resize(mesh.triangles.len(), WHITE);
        }
        Ok(Source { mesh: self.mesh, spans: self.spans, clips, frames: Box::new(frames) })
    }
}

const NO_UVS: [[f32; 2]; 3] = [[0.0; 2]; 3];
const WHITE: [[u8; 4]; 3] = [[255; 4]; 3];
