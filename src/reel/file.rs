//! Opening and saving a reel.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::asset::{Reel, Shared};
use super::coding;
use super::coding::mesh::{self, MeshSections};
use super::composition::Composition;
use super::container::{Container, Kind};
use super::remeshed::Remeshed;
use super::structure::StructureSections;
use crate::animation::Mesh;
use crate::error::Result;
use crate::limits::Limits;

impl Reel {
    /// Opens a file and keeps it open, to read segments as they are needed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Limits::default())
    }

    /// Like [`open`](Self::open), within your own limits.
    pub fn open_with(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        let path = path.as_ref();
        let open = || Self::from_reader_with(File::open(path)?, limits);
        open().map_err(|error| error.in_file(path))
    }

    /// Opens a whole file in memory, such as a `Vec<u8>` or an `include_bytes!`, and checks all of its checksums.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + 'static) -> Result<Self> {
        let reel = Self::from_reader(std::io::Cursor::new(bytes))?;
        reel.check_integrity()?;
        Ok(reel)
    }

    /// Opens a reel that fills `reader` from its start to its end. Segments are read as they are needed.
    pub fn from_reader(reader: impl Read + Seek + Send + 'static) -> Result<Self> {
        Self::from_reader_with(reader, &Limits::default())
    }

    /// Like [`from_reader`](Self::from_reader), within your own limits.
    pub fn from_reader_with(reader: impl Read + Seek + Send + 'static, limits: &Limits) -> Result<Self> {
        let container = Container::open(Box::new(reader), limits)?;
        let sections = MeshSections {
            topology: container.required(Kind::TOPOLOGY, 0)?,
            order: container.read(Kind::ORDER, 0)?,
            attributes: container.required(Kind::ATTRIBUTES, 0)?,
            images: container.read(Kind::IMAGES, 0)?.unwrap_or_default(),
        };
        // All are read before any is decoded, so a download that lacks one fails cheaply.
        let structure = StructureSections {
            pieces: container.read(Kind::PIECES, 0)?,
            clusters: container.required(Kind::CLUSTERS, 0)?,
            shifts: container.read(Kind::SHIFTS, 0)?,
        };
        let parts = container.read(Kind::PARTS, 0)?;
        let index = container.required(Kind::INDEX, 0)?;
        let root_motion = container.read(Kind::ROOT_MOTION, 0)?;
        let (mesh, traversal, structure) = mesh::decode_beside(&sections, limits, |vertices, triangles| {
            structure.decode(vertices, triangles, limits)
        })?;
        let composition = structure.numbered(&mesh, &traversal, limits)?;
        let part_measures = parts.map_or(Ok(Vec::new()), |bytes| coding::parts::decode(&bytes, mesh.parts.len()))?;
        let mut shared = Shared::open(container, &index, limits, mesh, composition)?;
        let root_motion = root_motion.map(|bytes| coding::root_motion::decode(&bytes, &shared.index.clips));
        (shared.root_motion, shared.part_measures) = (root_motion.transpose()?.map(Arc::new), part_measures);
        if shared.container.count(Kind::SPAN_TABLE) > 0 {
            // A change of topology is a step, so a loop always shows the last frame for its own time.
            shared.index.clip_frames.iter_mut().for_each(|frames| frames.closed = false);
        }
        shared.open_channels()?;
        let steady = (&shared.mesh, &shared.channels[..], &*shared.composition.partition);
        let remeshed = Remeshed::open(&shared.container, steady, &shared.index.clips, limits)?;
        Ok(Self(Arc::new(shared), remeshed.map(Arc::new)))
    }

    /// Checks the checksum of every byte, without decoding. Otherwise a segment is checked when it is loaded.
    pub fn check_integrity(&self) -> Result<()> {
        self.0.container.copy_to(&mut std::io::sink())
    }

    /// Writes the reel to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::output::write_whole(path.as_ref(), |file| self.write_to(file))
    }

    /// Writes the reel's bytes.
    pub fn write_to(&self, mut writer: impl Write) -> Result<()> {
        self.0.container.copy_to(&mut writer)
    }

    /// Adds all its sections to another file.
    #[cfg(feature = "encode")]
    pub(crate) fn copy_sections(&self, file: &mut super::container::ContainerWriter<impl Write>) -> Result<()> {
        self.0.container.copy_sections(file)
    }

    /// The size of the whole file.
    pub fn file_bytes(&self) -> u64 {
        self.0.container.len()
    }

    /// The file's bytes by the kind of section. They add up to [`file_bytes`](Self::file_bytes).
    pub fn section_bytes(&self) -> Vec<(&'static str, u64)> {
        self.0.container.bytes_by_kind()
    }

    /// The file's bits per vertex per frame.
    pub fn bpvf(&self) -> f64 {
        let steady = self.0.mesh.vertex_count as f64 * self.frame_count() as f64;
        let spans = self.remeshed().map_or(&[][..], |remeshed| &remeshed.table.spans);
        let remeshed: f64 = spans.iter().map(|span| span.vertices as f64 * span.frames.len() as f64).sum();
        8.0 * self.file_bytes() as f64 / (steady + remeshed)
    }

    /// Whether the source's vertex order was given up for a smaller file. A [span](Self::spans) that is not temporal
    /// never keeps it, whatever this says.
    pub fn is_reordered(&self) -> bool {
        self.0.container.count(Kind::ORDER) == 0
    }
}

impl Shared {
    /// Reads the index of a reel, or of a nested one, whose mesh and clusters are known.
    pub(super) fn open(
        container: Container,
        index: &[u8],
        limits: &Limits,
        mesh: Mesh,
        composition: Composition,
    ) -> Result<Self> {
        let piece_ranks: Vec<u32> = composition.piece_ranks().collect();
        let index = coding::index::decode(index, &mesh, &composition.partition, &piece_ranks, limits)?;
        container.check_at_most(Kind::KEYS, if composition.has_keys() { index.segments.len() } else { 0 })?;
        container.check_at_most(Kind::BASIS, index.segments.len())?;
        container.check_at_most(Kind::WEIGHTS, index.segments.len())?;
        container.check_at_most(Kind::RESIDUAL, index.segments.iter().filter(|info| info.has_residual).count())?;
        let union = |a: [i32; 6], b: [i32; 6]| {
            std::array::from_fn(|side| if side < 3 { a[side].min(b[side]) } else { a[side].max(b[side]) })
        };
        let clip_boxes = index
            .clip_frames
            .iter()
            .map(|track| track.boxes.iter().copied().reduce(union).unwrap_or_default())
            .collect();
        Ok(Self {
            container,
            limits: *limits,
            mesh,
            composition,
            part_measures: Vec::new(),
            index,
            clip_boxes,
            channels: Vec::new(),
            channel_data: Vec::new(),
            channel_errors: Vec::new(),
            root_motion: None,
            recent: Mutex::default(),
            recent_spans: Mutex::default(),
        })
    }
}
