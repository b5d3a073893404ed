//! A reel made ready for the GPU.

use std::fmt;
use std::sync::Arc;

use super::features::Features;
use super::geometry::Geometry;
use super::pack::{Packer, PageId, Pages, Resident, resident_features};
use super::texel::TEXEL_BYTES;
use crate::error::{ErrorKind, Result};
use crate::parallel;
use crate::reel::Reel;

/// A reel made ready for the GPU. Make it on a loading thread, and uploading is left with copying.
/// It is cheap to clone.
///
/// Packing uses as many threads as the [`Limits`](crate::Limits) that the reel was opened with allow.
#[derive(Clone)]
pub struct PackedReel {
    pub(super) packer: Arc<Packer>,
    pub(super) contents: Contents,
    features: Features,
}

#[derive(Clone)]
pub(super) enum Contents {
    Resident(Arc<Resident>),
    /// The first segment of each model. The others, and spans, are packed as playback reaches them.
    Streaming(Pages),
}

impl PackedReel {
    /// Packs a reel. If its segments and spans take more than 32 MiB, it streams.
    pub fn new(reel: &Reel) -> Result<Self> {
        Self::with_budget(reel, 32 << 20)
    }

    /// Packs every segment and span if they take at most `bytes` together. Otherwise the reel streams: the GPU holds
    /// those in use, and the next is packed before it is needed. So does a reel that has not all
    /// [arrived](super::Download) yet.
    pub fn with_budget(reel: &Reel, bytes: u64) -> Result<Self> {
        let packer = Packer::new(reel)?;
        let first_segments = first_segments(&packer)?;
        let (contents, features) = match all_pages(&packer, &first_segments, bytes / TEXEL_BYTES)? {
            Some(pages) => {
                (Contents::Resident(Arc::new(Resident::new(&packer, &pages)?)), resident_features(reel, &pages))
            }
            None => (Contents::Streaming(first_segments), Features::of_streaming(reel)),
        };
        Ok(Self { packer: Arc::new(packer), contents, features })
    }

    /// The reel that was packed.
    pub fn reel(&self) -> &Reel {
        self.packer.reel()
    }

    /// The vertices and triangles that the GPU will draw.
    pub fn geometry(&self) -> &Geometry {
        self.packer.geometry()
    }

    /// What a shader needs for plain playback of this reel: no cross-fades, and no levels of detail.
    pub fn features(&self) -> Features {
        self.features
    }
}

/// The first segment of each model.
pub(super) fn first_segments(packer: &Packer) -> Result<Pages> {
    let firsts = packer.segments().filter(|segment| segment.index == 0).map(PageId::Segment);
    firsts.map(|id| Ok((id, Arc::new(packer.pack(id)?)))).collect()
}

/// The `first` segments with all other pages, or `None` if the reel is to stream. `budget` is in texels.
fn all_pages(packer: &Packer, first: &Pages, budget: u64) -> Result<Option<Pages>> {
    let (reel, residuals) = (packer.reel(), packer.residual_texels());
    let others: Vec<PageId> = packer.pages().filter(|id| !first.contains_key(id)).collect();
    // One segment of each model must be resident in any case.
    let could_stream = !others.is_empty() || residuals > 0 || reel.is_remeshed();
    let is_over_budget =
        |texels: u64| could_stream && texels + residuals + Resident::span_clips_texels(packer) > budget;
    // No span takes less than this, so a long fluid is not decoded only to find that it does not fit.
    if is_over_budget(reel.spans().iter().map(|span| (span.triangles / 4 + span.vertices / 2) as u64).sum()) {
        return Ok(None);
    }

    let mut pages = first.clone();
    let mut texels: u64 = first.values().map(|page| page.texels.len() as u64).sum();
    // Segments and temporal spans share their own work between threads, and meshes are packed side by side.
    let mesh_triangles = |id: &PageId| match *id {
        PageId::Span(span) if !reel.spans()[span].is_temporal => Some(reel.spans()[span].triangles),
        _ => None,
    };
    let alike = others.chunk_by(|a, b| mesh_triangles(a).and(mesh_triangles(b)).is_some());
    for batch in alike.flat_map(|ids| ids.chunks(4 * reel.threads().min(16))) {
        if is_over_budget(texels) {
            return Ok(None);
        }
        let values = batch.iter().filter_map(mesh_triangles).fold(0, usize::saturating_add).saturating_mul(64);
        let packed = parallel::map(reel.threads(), batch.len(), values, |index| packer.pack(batch[index]));
        for (&id, page) in batch.iter().zip(packed) {
            let page = match page {
                Err(error) if error.kind() == ErrorKind::Pending => return Ok(None),
                page => page?,
            };
            texels += page.texels.len() as u64;
            pages.insert(id, Arc::new(page));
        }
    }
    Ok((!is_over_budget(texels) && Resident::can_hold(packer, texels)).then_some(pages))
}

impl fmt::Debug for PackedReel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackedReel").field("reel", self.reel()).finish_non_exhaustive()
    }
}
