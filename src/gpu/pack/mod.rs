//! Turns a reel into the bytes that the GPU holds. Nothing here needs a device.

mod blocks;
mod projection;
mod residual;
mod tables;
mod tangents;
mod terms;

use std::fmt;
use std::sync::Arc;

#[cfg(feature = "render")]
pub(crate) use blocks::fetched_bytes;
pub(super) use residual::pack_row;
pub(super) use tables::Tables;

use super::geometry::{Geometry, Split};
use super::records;
use super::store::{TEXEL_BYTES, Texel};
use super::uploaded::Header;
use crate::error::{Count, Error, Result};
use crate::parallel;
use crate::reel::{Reel, Segment};

/// No device binds more than 2 GiB at once.
const MAX_TEXELS: u64 = (1 << 31) / TEXEL_BYTES;

/// The residual rows that one instance needs: two for now, and two for its previous position.
const RESIDUAL_ROWS: u64 = 4;

/// A reel made ready for the GPU. Make it on a loading thread, and [`Player::upload_packed`](super::Player::upload_packed)
/// is left with copying. It is cheap to clone.
#[derive(Clone)]
pub struct PackedReel {
    pub(super) source: Arc<Source>,
    /// Every segment, or only the first of a reel that streams.
    pub(super) segments: Vec<Arc<PackedSegment>>,
}

/// What packing a segment needs.
pub(super) struct Source {
    pub reel: Reel,
    pub geometry: Geometry,
    pub tables: Tables,
}

pub(super) struct PackedSegment {
    pub texels: Vec<Texel>,
    /// The segment, if it has a residual whose rows are still to be packed.
    pub decoded: Option<Arc<Segment>>,
}

impl Source {
    pub fn pack(&self, index: usize) -> Result<Arc<PackedSegment>> {
        let segment = self.reel.segment(index)?;
        let texels = blocks::pack(self, &segment, MAX_TEXELS)?;
        Ok(Arc::new(PackedSegment { texels, decoded: segment.residual().is_some().then_some(segment) }))
    }
}

impl PackedReel {
    /// Packs a reel. If its segments take more than 32 MiB, it streams.
    pub fn new(reel: &Reel) -> Result<Self> {
        Self::with_budget(reel, 32 << 20)
    }

    /// Packs every segment if they take at most `bytes` together. Otherwise the reel streams: the GPU
    /// holds the segments in use, and a thread packs the next before it is needed.
    pub fn with_budget(reel: &Reel, bytes: u64) -> Result<Self> {
        let source = || {
            let geometry = Geometry::of(reel);
            Tables::of(reel, &geometry, MAX_TEXELS).map(|tables| Source { reel: reel.clone(), geometry, tables })
        };
        // The reel keeps the first segment until it is packed.
        let (first, source) =
            parallel::join(reel.threads(), 16 * reel.mesh().triangles.len(), || reel.segment(0), source);
        let source = Arc::new(first.and(source)?);
        let (mut segments, mut taken) = (Vec::new(), 0);
        for index in 0..reel.segments().len() {
            let segment = source.pack(index)?;
            let residual = segment.decoded.as_ref().and_then(|segment| segment.residual());
            taken += (size_of_val(&segment.texels[..]) + residual.map_or(0, |r| size_of_val(&r.offsets[..]))) as u64;
            segments.push(segment);
            // Segments are much alike, so the first few tell when packing the rest would be wasted.
            let likely = taken / segments.len() as u64 * reel.segments().len() as u64;
            if taken > bytes || likely / 2 > bytes {
                segments.truncate(1);
                break;
            }
        }
        Ok(Self { source, segments })
    }

    /// The vertices and triangles that the GPU will draw.
    pub fn geometry(&self) -> &Geometry {
        &self.source.geometry
    }
}

impl fmt::Debug for PackedReel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackedReel").field("reel", &self.source.reel).finish_non_exhaustive()
    }
}

/// Refuses `what` if it is longer than the GPU can bind.
pub(super) fn check_size(texels: u64, max_texels: u64, what: &str) -> Result<()> {
    if texels <= max_texels {
        return Ok(());
    }
    Err(Error::limit(format!(
        "{what} would take {} bytes on the GPU, but it can bind only {}. Ask the device for higher limits, draw \
         fewer instances at once, or encode with shorter segments or a larger error.",
        Count(texels.saturating_mul(TEXEL_BYTES)),
        Count(max_texels * TEXEL_BYTES)
    )))
}

/// The room that is set aside for residual rows.
pub(super) fn residual_texels(reel: &Reel, vertices: usize) -> u64 {
    if reel.segments().iter().any(|info| info.has_residual) { RESIDUAL_ROWS * vertices as u64 } else { 0 }
}

/// The bytes of UVs and colours that any renderer would hold for this mesh.
pub(super) fn static_bytes(reel: &Reel, vertices: usize) -> u64 {
    let mesh = reel.mesh();
    vertices as u64 * (8 * u64::from(!mesh.uvs.is_empty()) + 4 * u64::from(!mesh.colors.is_empty()))
}

/// The bytes that playing one instance with normals keeps on the GPU, with all segments resident,
/// beyond a static mesh's indices, UVs, colours and images.
///
/// It is exact for [`Path::Storage`](super::Path::Storage). A texture's last row adds up to 32 KiB.
/// It decodes one segment at a time, and needs no device.
pub fn gpu_bytes(reel: &Reel) -> Result<u64> {
    let vertices = Split::of(reel.mesh()).vertices;
    let mut starts = vec![0; reel.partition().cluster_count() + 1];
    vertices.iter().for_each(|vertex| starts[reel.partition().cluster_of()[vertex.source as usize] as usize + 1] += 1);
    (1..starts.len()).for_each(|cluster| starts[cluster] += starts[cluster - 1]);
    let mut texels =
        Tables::length(reel, vertices.len()) + residual_texels(reel, vertices.len()) + records::plain_length(reel);
    for index in 0..reel.segments().len() {
        texels += blocks::texels(&*reel.segment(index)?, |cluster| starts[cluster]..starts[cluster + 1]);
    }
    Ok(texels * TEXEL_BYTES + size_of::<Header>() as u64 - static_bytes(reel, vertices.len()))
}

/// The bytes of a vertex animation texture of the same frames: a position and a normal in RGBA16F
/// for each vertex of the source. Vertices that a baker would split at seams count once.
pub fn vat_bytes(reel: &Reel) -> u64 {
    16 * reel.mesh().vertex_count as u64 * reel.frame_count() as u64
}
