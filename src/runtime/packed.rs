//! A reel made ready for the GPU.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::features::Features;
use super::geometry::Geometry;
use super::pack::{Packer, Page, Resident, SegmentId};
use super::texel::TEXEL_BYTES;
use crate::error::{ErrorKind, Result};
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

/// Packed segments, by their ids.
pub(super) type Segments = BTreeMap<SegmentId, Arc<Page>>;

#[derive(Clone)]
pub(super) enum Contents {
    Resident(Arc<Resident>),
    /// The first segment of each model. The others are packed as playback reaches them.
    Streaming(Segments),
}

impl PackedReel {
    /// Packs a reel. If its segments take more than 32 MiB, it streams.
    pub fn new(reel: &Reel) -> Result<Self> {
        Self::with_budget(reel, 32 << 20)
    }

    /// Packs every segment if they take at most `bytes` together. Otherwise the reel streams: the GPU holds the
    /// segments in use, and the next is packed before it is needed. So does a reel that has not all
    /// [arrived](super::Download) yet.
    pub fn with_budget(reel: &Reel, bytes: u64) -> Result<Self> {
        let packer = Packer::new(reel)?;
        let first_segments = first_segments(&packer)?;
        let (contents, terms_after_head) = match all_segments(&packer, &first_segments, bytes / TEXEL_BYTES)? {
            Some(segments) => {
                let terms = segments.values().map(|page| page.work.terms_after_head).max().unwrap_or(0);
                (Contents::Resident(Arc::new(Resident::new(&packer, &segments)?)), terms)
            }
            None => (Contents::Streaming(first_segments), usize::MAX),
        };
        Ok(Self { packer: Arc::new(packer), contents, features: Features::of(reel, terms_after_head) })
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
pub(super) fn first_segments(packer: &Packer) -> Result<Segments> {
    let firsts = packer.segments().filter(|segment| segment.index == 0);
    firsts.map(|segment| Ok((segment, Arc::new(packer.pack_segment(segment)?)))).collect()
}

/// The `first` segments with all others, or `None` if the reel is to stream. `budget` is in texels.
fn all_segments(packer: &Packer, first: &Segments, budget: u64) -> Result<Option<Segments>> {
    let residuals = packer.residual_texels();
    // One segment of each model must be resident in any case.
    let could_stream = packer.segments().count() > first.len() || residuals > 0;
    let is_over_budget = |texels: u64| could_stream && texels + residuals > budget;

    let mut segments = first.clone();
    let mut texels: u64 = first.values().map(|page| page.texels.len() as u64).sum();
    for segment in packer.segments().filter(|segment| segment.index > 0) {
        if is_over_budget(texels) {
            return Ok(None);
        }
        let page = match packer.pack_segment(segment) {
            Err(error) if error.kind() == ErrorKind::Pending => return Ok(None),
            page => page?,
        };
        texels += page.texels.len() as u64;
        segments.insert(segment, Arc::new(page));
    }
    Ok((!is_over_budget(texels) && Resident::can_hold(packer, texels)).then_some(segments))
}

impl fmt::Debug for PackedReel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackedReel").field("reel", self.reel()).finish_non_exhaustive()
    }
}
