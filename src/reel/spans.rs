//! Reads a reel's spans, and gives the mesh at any time.

use std::sync::{Arc, PoisonError};

use super::asset::{Reel, Span};
use super::coding::frame;
use super::container::Kind;
use super::remeshed::{Remeshed, read_texture};
use super::span_table::SpanInfo;
use crate::animation::{Channel, Clip, Image, Mesh, Snapshot, remeshed_part};
use crate::error::{Error, Result};
use crate::limits::within;
use crate::vector::{add, scale};

impl Span {
    pub fn mesh(&self) -> &Mesh {
        match self {
            Self::Mesh(frame) => &frame.snapshot.mesh,
            Self::Temporal(reel) => reel.mesh(),
        }
    }

    pub fn channels(&self) -> &[Channel] {
        match self {
            Self::Mesh(frame) => &frame.snapshot.channels,
            Self::Temporal(reel) => reel.channels(),
        }
    }

    /// About the most memory that it takes while it is in use.
    fn memory(&self) -> u64 {
        let mesh = self.mesh();
        let own = (64 + 32 * self.channels().len() as u64) * (mesh.vertex_count + mesh.triangles.len()) as u64;
        let Self::Temporal(reel) = self else { return own };
        let segment = reel.segments().iter().map(|info| info.decoding_bytes(reel.partition())).max();
        own + reel.file_bytes() + 2 * segment.unwrap_or(0)
    }

    /// The mesh at `seconds` after the span's first frame.
    fn pose(&self, seconds: f64) -> Result<Snapshot> {
        match self {
            Self::Temporal(reel) => reel.steady_pose(0, seconds),
            Self::Mesh(frame) => {
                let mut pose = frame.snapshot.clone();
                for (position, &velocity) in pose.positions.iter_mut().zip(&pose.velocities) {
                    *position = add(*position, scale(velocity, seconds as f32));
                }
                Ok(pose)
            }
        }
    }

    /// Whether it is what the table says, and fits its part's slots.
    fn agrees_with(&self, info: &SpanInfo, remeshed: &Remeshed) -> bool {
        let (mesh, slot_surfaces) = (self.mesh(), &remeshed.table.parts[info.part].surfaces);
        let fits_slots = mesh.surfaces.iter().all(|surface| {
            let slot_surface = surface.material.and_then(|index| slot_surfaces.get(index as usize));
            slot_surface.is_some_and(|slot_surface| surface.triangles.len() <= slot_surface.slots)
        });
        let is_listed = |channel: &Channel| remeshed.channels.iter().any(|known| known.is_like(channel));
        let keeps_time = match self {
            Self::Mesh(_) => true,
            Self::Temporal(reel) => {
                let is_plain = |clip: &Clip| clip.frame_count() == info.stored_frames() && clip.hidden.is_empty();
                !reel.is_remeshed() && matches!(reel.clips(), [clip] if is_plain(clip))
            }
        };
        (mesh.vertex_count, mesh.triangles.len()) == (info.vertices, info.triangles)
            && mesh.surfaces.is_sorted_by(|a, b| a.material < b.material)
            && self.channels().iter().all(is_listed)
            && fits_slots
            && keeps_time
    }
}

impl Reel {
    /// Whether it has parts whose topology changes.
    ///
    /// [`mesh`](Self::mesh) then ends with blank triangles for those, which the shader fills in: draw it as any other.
    /// On the CPU, use [`snapshot`](Self::snapshot). Whatever assumes one list of vertices is an error.
    pub fn is_remeshed(&self) -> bool {
        self.1.is_some()
    }

    /// The spans of all remeshed parts.
    pub fn spans(&self) -> &[SpanInfo] {
        self.remeshed().map_or(&[], |remeshed| &remeshed.table.spans)
    }

    /// A view of the reel without its remeshed parts, or `None` if it has nothing else. Its file is still the whole one.
    pub fn steady(&self) -> Option<Self> {
        (!(self.is_remeshed() && self.0.mesh.is_placeholder())).then(|| self.without_remeshed())
    }

    /// Reads, checks and decodes one span, without the others.
    pub(crate) fn load_span(&self, index: usize) -> Result<Span> {
        let (bytes, info) = (self.0.container.required(Kind::SPAN, index)?, &self.spans()[index]);
        let span = match info.is_temporal {
            true => Span::Temporal(Self::from_reader_with(std::io::Cursor::new(bytes), &self.0.limits)?),
            false => Span::Mesh(Box::new(frame::decode(&bytes, &self.0.limits)?)),
        };
        if !self.remeshed().is_some_and(|remeshed| span.agrees_with(info, remeshed)) {
            return Err(Error::invalid(format!("the reel is damaged: span {index} is not what its table says")));
        }
        Ok(span)
    }

    /// Like [`load_span`](Self::load_span). The last one of each part is kept.
    fn span(&self, index: usize) -> Result<Arc<Span>> {
        let recent = || self.0.recent_spans.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = recent().iter().find(|(kept, _)| *kept == index).map(|(_, span)| span.clone());
        if let Some(span) = kept {
            return Ok(span);
        }
        let span = Arc::new(self.load_span(index)?);
        let mut recent = recent();
        recent.retain(|&(kept, _)| self.spans()[kept].part != self.spans()[index].part);
        if recent.iter().map(|(_, kept)| kept.memory()).sum::<u64>() > self.0.limits.decoded_bytes as u64 {
            recent.clear();
        }
        recent.push((index, span.clone()));
        Ok(span)
    }

    /// The span that a remeshed part shows at `seconds` into a clip, and the seconds since that span's first frame.
    /// Unless the frame is held, those run on past the clip's end.
    pub(crate) fn span_time(&self, part: usize, clip: usize, seconds: f64) -> Option<(usize, f64)> {
        let timing = &self.clips()[clip];
        let frame = timing.moment(seconds).frame;
        let span = self.remeshed()?.span_at(part, clip, frame)?;
        let shown = if timing.is_held(frame) { timing.times[frame] } else { seconds.max(timing.times[frame]) };
        Some((span, shown - timing.times[self.spans()[span].frames.start]))
    }

    /// Decodes one of the [remeshed parts](Self::remeshed_parts) at `seconds` into a clip, from one span alone.
    ///
    /// A temporal span is interpolated, and a span of one frame moves by its velocities if it has any. The surfaces and
    /// materials are in the order of the part's in [`mesh`](Self::mesh), and each surface's triangles fill its slots
    /// there from the first on. A material has the texture of that time.
    pub fn remeshed_pose(&self, part: usize, clip: usize, seconds: f64) -> Result<Snapshot> {
        let name = remeshed_part(self.remeshed_parts(), part)?;
        let remeshed = self.remeshed().expect("the part exists");
        let timing = Clip::at(self.clips(), clip)?;
        let seconds = if seconds > 0.0 { seconds.min(timing.duration()) } else { 0.0 };
        let mut pose = match self.span_time(part, clip, seconds) {
            Some((span, seconds)) => self.span(span)?.pose(seconds)?,
            None => Snapshot::without_parts(),
        };

        let Mesh { surfaces, parts, materials, images, .. } = &mut pose.mesh;
        (*parts, *materials, *images) = (vec![name.to_owned()], Vec::new(), Vec::new());
        let frame = remeshed.overall_frame(clip, timing.moment(seconds).frame);
        let (mut material_of, mut image_bytes) = (Vec::new(), 0);
        for surface in &remeshed.table.parts[part].surfaces {
            material_of.push(surface.material.as_ref().map(|_| materials.len() as u32));
            let Some(mut material) = surface.material.clone() else { continue };
            if let Some(texture) = surface.texture_at(frame) {
                material.base_color_texture = Some(images.len() as u32);
                image_bytes += self.0.container.stored_bytes(Kind::TEXTURE, texture);
                within(image_bytes, self.0.limits.decoded_bytes, "bytes of textures")?;
                images.push(read_texture(&self.0.container, texture)?);
            }
            materials.push(material);
        }
        for surface in surfaces {
            (surface.part, surface.material) = (0, surface.material.and_then(|index| material_of[index as usize]));
        }
        Ok(pose)
    }

    /// Decodes all that shows at `seconds` into a clip, for any reel: the steady parts that are not hidden, and then
    /// the [remeshed](Self::remeshed_pose) ones. Parts and materials have the indices that they have in [`mesh`](Self::mesh).
    pub fn snapshot(&self, clip: usize, seconds: f64) -> Result<Snapshot> {
        let mut scene = match self.steady() {
            Some(steady) => steady.steady_pose(clip, seconds)?,
            None => Snapshot::without_parts(),
        };
        let mut image_bytes = 0;
        for (part, name) in self.remeshed_parts().iter().enumerate() {
            let pose = self.remeshed_pose(part, clip, seconds)?;
            image_bytes += pose.mesh.images.iter().map(|image| image.bytes.len() as u64).sum::<u64>();
            within(image_bytes, self.0.limits.decoded_bytes, "bytes of textures")?;
            scene.append_part(name, pose);
        }
        Ok(scene)
    }

    fn steady_pose(&self, clip: usize, seconds: f64) -> Result<Snapshot> {
        let mut pose = Snapshot::of_mesh(self.mesh().clone(), vec![[0.0; 3]; self.mesh().vertex_count]);
        self.read_pose(clip, seconds, &mut pose.positions)?;
        for (index, channel) in self.channels().iter().enumerate() {
            let mut values = vec![[0.0; 4]; channel.value_count];
            self.read_channel(index, clip, seconds, &mut values)?;
            pose.channels.push(channel.clone());
            pose.channel_values.push(values);
        }
        let timing = &self.clips()[clip];
        let frame = timing.moment(seconds).frame;
        pose.retain_surfaces(|surface| !timing.is_hidden(surface.part as usize, frame));
        Ok(pose)
    }

    /// Whether one of the mesh's materials has another texture in some frames, as in a capture. It then has no
    /// `base_color_texture`: bind the one that [`frame_texture`](Self::frame_texture) names.
    pub fn has_frame_textures(&self, material: usize) -> bool {
        let surface = self.remeshed().and_then(|remeshed| remeshed.surface_of(material));
        surface.is_some_and(|surface| surface.textures.len() > 1)
    }

    /// For a material that [has frame textures](Self::has_frame_textures), the number of the one that it shows at
    /// `seconds` into a clip. Frames that share a texture share the number.
    pub fn frame_texture(&self, material: usize, clip: usize, seconds: f64) -> Result<Option<usize>> {
        let frame = Clip::at(self.clips(), clip)?.moment(seconds).frame;
        let remeshed = self.remeshed().filter(|_| self.has_frame_textures(material));
        Ok(remeshed.and_then(|remeshed| remeshed.surface_of(material)?.texture_at(remeshed.overall_frame(clip, frame))))
    }

    /// Reads the texture that [`frame_texture`](Self::frame_texture) gave the number of.
    pub fn read_frame_texture(&self, texture: usize) -> Result<Image> {
        let count = self.0.container.count(Kind::TEXTURE);
        if texture >= count {
            return Err(Error::argument(format!("there is no texture {texture}: there are {count}, counted from 0")));
        }
        read_texture(&self.0.container, texture)
    }
}
