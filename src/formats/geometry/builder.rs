//! Joins objects, materials and images into a mesh.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DMat3};

use super::edited_normals::has_edited_normals;
use super::handedness::Handedness;
use super::polygons::Polygons;
use super::triangulate::Triangulator;
use super::{assemble, collapsed};
use crate::animation::{ChannelKind, Clip, Image, Material, Mesh, Moment};
use crate::error::{Error, Result};
use crate::formats::channels::{Faces, Joiner, Slot, SlotReader};
use crate::formats::context::Context;
use crate::formats::image;
use crate::formats::remeshed::RemeshedPart;
use crate::formats::source::{Flip, Poses, Source, blended, spread_frames};
use crate::limits::within;

/// The most frames that are searched for the shape of a piece that starts as a point.
const SHAPE_PROBES: usize = 16;

#[derive(Default)]
pub(in crate::formats) struct MeshBuilder {
    objects: Vec<Polygons>,
    vertex_count: usize,
    triangle_count: usize,
    flips: Vec<Flip>,
    root: Vec<Vec<DAffine3>>,
    channel_reader: Option<SlotReader>,
    pub remeshed: Vec<RemeshedPart>,
    pub materials: Vec<Material>,
    pub images: Vec<Image>,
    image_files: HashMap<PathBuf, Option<u32>>,
    plain_materials: HashMap<String, u32>,
}

impl MeshBuilder {
    /// Adds a material, and returns its index.
    pub fn material(&mut self, mut material: Material) -> u32 {
        material.base_color = material.base_color.map(|value| if value.is_nan() { 1.0 } else { value.clamp(0.0, 1.0) });
        self.materials.push(material);
        self.materials.len() as u32 - 1
    }

    /// The index of a material that is only a name. Objects that use the same name share it.
    pub fn plain_material(&mut self, name: &str) -> u32 {
        let known = self.plain_materials.get(name).copied();
        let index = known.unwrap_or_else(|| self.material(Material::new(name)));
        *self.plain_materials.entry(name.to_owned()).or_insert(index)
    }

    /// Adds a material of another builder, with its texture among that one's `images`, unless it is here already.
    pub fn adopt_material(&mut self, material: &Material, images: &[Image]) -> u32 {
        let material = with_texture_in(material, images, &mut self.images);
        let known = self.materials.iter().position(|known| *known == material);
        known.map_or_else(|| self.material(material), |index| index as u32)
    }

    /// Adds an image, and returns its index. One that cannot be used is only a warning.
    pub fn image(&mut self, name: &str, bytes: Result<Vec<u8>>, context: &mut Context) -> Option<u32> {
        match bytes.and_then(|bytes| image::read(name, bytes, context)) {
            Ok(image) => {
                self.images.push(image);
                Some(self.images.len() as u32 - 1)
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
    pub fn add(&mut self, mut object: Polygons, context: &mut Context) -> Result<()> {
        object.validate()?;
        let cap = |limit: usize| limit.min(u32::MAX as usize / 3);
        let vertices = (self.vertex_count + object.positions.len()) as u64;
        self.vertex_count = within(vertices, cap(context.limits.vertices), "vertices")?;
        let triangles: u64 = object.sizes.iter().map(|&size| u64::from(size.saturating_sub(2))).sum();
        self.triangle_count =
            within(self.triangle_count as u64 + triangles, cap(context.limits.triangles), "triangles")?;
        for value in object.uvs.as_flattened_mut().iter_mut().filter(|value| !value.is_finite()) {
            *value = 0.0;
            context.warn("some UVs are not finite, and were set to 0");
        }
        let offers_normals = object.channels.iter().any(|channel| channel.kind == ChannelKind::Normal);
        if (context.is_base_mesh || !offers_normals) && has_edited_normals(&object) {
            let what = "a set of edited normals that does not follow the points' motion";
            context.warn_of_unread(what, object.parts.first().map_or("", |part| &part.0));
        }
        for channel in &object.channels {
            context.spend(channel.corners.len() + channel.value_count, 4)?;
        }
        self.objects.push(object);
        Ok(())
    }

    /// Says how the values of the objects' channels are read, for a clip and a frame.
    pub fn read_channels_with(
        &mut self,
        read: impl Fn(usize, usize, &mut [Slot]) -> Result<()> + Send + Sync + 'static,
    ) {
        self.channel_reader = Some(Arc::new(read));
    }

    /// Keeps faces outward under transforms that mirror. Call it once all objects are added, each as one part.
    ///
    /// `transforms` gives the linear part of each object's transform into the world, for a clip and a frame.
    /// `frame_counts` has the frames to look at in each clip: one is enough where no scale is animated.
    pub fn orient(
        &mut self,
        frame_counts: impl IntoIterator<Item = usize>,
        transforms: impl Fn(usize, usize) -> Result<Vec<DMat3>>,
    ) {
        let mut parts: Vec<Handedness> = self.objects.iter().map(|_| Handedness::default()).collect();
        for (clip, frame_count) in frame_counts.into_iter().enumerate() {
            for frame in 0..frame_count {
                // A fault is reported when its frame is read.
                let Ok(transforms) = transforms(clip, frame) else { break };
                for (part, (handedness, transform)) in parts.iter_mut().zip(&transforms).enumerate() {
                    handedness.observe(part, clip, frame, transform);
                }
            }
        }
        for (object, handedness) in self.objects.iter_mut().zip(parts) {
            object.clockwise ^= handedness.starts_mirrored == Some(true);
            self.flips.extend(handedness.flips);
        }
    }

    /// For a file that stores frames. `frames` fills the positions of a clip's frame.
    pub fn finish(
        self,
        clips: Vec<Clip>,
        frames: impl Fn(usize, usize, &mut [[f32; 3]]) -> Result<()> + Send + Sync + 'static,
        context: &mut Context,
    ) -> Result<Source> {
        self.into_source(clips, blended(frames), context)
    }

    /// For a file that has a pose at any time, so that what its frames miss can be measured.
    ///
    /// `times` has the file's own time for each frame of each clip, and `pose` fills a clip's positions at such a time.
    pub fn finish_rig(
        self,
        clips: Vec<Clip>,
        times: Vec<Vec<f64>>,
        pose: impl Fn(usize, f64, &mut [[f32; 3]]) -> Result<()> + Send + Sync + 'static,
        context: &mut Context,
    ) -> Result<Source> {
        let poses: Poses = Box::new(move |clip, Moment { frame, fraction }, out| {
            let from = times[clip][frame];
            let to = times[clip].get(frame + 1).unwrap_or(&from);
            pose(clip, from + f64::from(fraction) * (to - from), out)
        });
        Ok(Source { is_rig: true, ..self.into_source(clips, poses, context)? })
    }

    /// Samples the root's transform at the file's `times` for one more clip.
    pub fn follow_root(
        &mut self,
        times: &[f64],
        transform: impl Fn(f64) -> Result<DAffine3>,
        context: &mut Context,
    ) -> Result<()> {
        context.spend(times.len(), size_of::<DAffine3>())?;
        self.root.push(times.iter().map(|&time| transform(time)).collect::<Result<_>>()?);
        Ok(())
    }

    fn into_source(mut self, clips: Vec<Clip>, poses: Poses, context: &mut Context) -> Result<Source> {
        if self.vertex_count == 0 && self.remeshed.is_empty() {
            return Err(no_mesh(context));
        }
        self.unfold_collapsed_pieces(&clips, &poses);
        let mut mesh = Mesh::new(0, Vec::new());
        mesh.surfaces.clear();
        mesh.parts.clear();
        (mesh.materials, mesh.images) = (self.materials, self.images);
        let (mut spans, mut triangulator) = (Vec::new(), Triangulator::default());
        let mut channels = Joiner::default();
        for object in self.objects {
            let first = mesh.vertex_count;
            spans.extend(object.parts.iter().map(|(_, span)| first + span.start..first + span.end));
            let triangles = assemble::append(&mut mesh, &object, &mut triangulator);
            channels.add(Faces { sizes: object.sizes, corners: object.corners }, first, &triangles, object.channels);
        }
        if triangulator.gave_up() {
            context.warn("some polygons are too tangled to split well. Triangulate the mesh before exporting.");
        }
        let channels = channels.finish(self.channel_reader);
        let (flips, root, remeshed) = (self.flips, self.root, self.remeshed);
        Ok(Source { mesh, spans, clips, poses, channels, is_rig: false, flips, root, remeshed })
    }

    fn unfold_collapsed_pieces(&mut self, clips: &[Clip], poses: &Poses) {
        // Each object that still needs a shape, with its first vertex.
        let (mut pending, mut first) = (Vec::new(), 0);
        for object in &mut self.objects {
            let count = object.positions.len();
            if collapsed::has_collapsed_piece(object) {
                pending.push((first, object));
            }
            first += count;
        }
        for (clip, frame) in spread_frames(clips, SHAPE_PROBES) {
            if pending.is_empty() {
                break;
            }
            let mut pose = vec![[0.0; 3]; self.vertex_count];
            // A fault is reported when its frame is read.
            if poses(clip, Moment { frame, fraction: 0.0 }, &mut pose).is_ok() {
                pending.retain_mut(|(first, object)| {
                    collapsed::unfold(object, &pose[*first..*first + object.positions.len()]);
                    collapsed::has_collapsed_piece(object)
                });
            }
        }
    }
}

/// `material` with its texture copied `from` one list of images `to` another, unless it is there already.
pub(in crate::formats) fn with_texture_in(material: &Material, from: &[Image], to: &mut Vec<Image>) -> Material {
    let copy = |index: u32| {
        let image = &from[index as usize];
        let place = to.iter().position(|known| known == image).unwrap_or_else(|| {
            to.push(image.clone());
            to.len() - 1
        });
        place as u32
    };
    Material { base_color_texture: material.base_color_texture.map(copy), ..material.clone() }
}

fn no_mesh(context: &Context) -> Error {
    match (context.check_part_names(&[]), &context.other_object) {
        (Err(error), _) if !context.skipped_parts.is_empty() => error,
        (_, Some(other)) => Error::unsupported(format!("it shows no polygon mesh: {other}. Export visible meshes.")),
        (_, None) => Error::invalid("it holds no mesh: there are no vertices"),
    }
}
