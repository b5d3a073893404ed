//! A reel made ready for the GPU.

use std::fmt;
use std::sync::Arc;

use super::features::Features;
use super::geometry::Geometry;
use super::pack::{Packer, Page, Resident};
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

#[derive(Clone)]
pub(super) enum Contents {
    Resident(Arc<Resident>),
    /// The first segment. The others are packed as playback reaches them.
    Streaming(Arc<Page>),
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
        let first = packer.pack_segment(0)?;
        let (contents, terms_after_head) = match pack_rest(&packer, &first, bytes / TEXEL_BYTES)? {
            Some(rest) => {
                let segments: Vec<&Page> = std::iter::once(&first).chain(&rest).collect();
                let terms = segments.iter().map(|page| page.work.terms_after_head).max().unwrap_or(0);
                (Contents::Resident(Arc::new(Resident::new(&packer, &segments)?)), terms)
            }
            None => (Contents::Streaming(Arc::new(first)), usize::MAX),
        };
        Ok(Self { packer: Arc::new(packer), contents, features: Features::of(reel, terms_after_head) })
    }

    /// The reel that was packed.
    pub fn reel(&self) -> &Reel {
        &self.packer.reel
    }

    /// The vertices and triangles that the GPU will draw.
    pub fn geometry(&self) -> &Geometry {
        &self.packer.geometry
    }

    /// What a shader needs for plain playback of this reel: no cross-fades, and no levels of detail.
    pub fn features(&self) -> Features {
        self.features
    }
}

/// The segments after the first, or `None` if the reel is to stream.
fn pack_rest(packer: &Packer, first: &Page, budget: u64) -> Result<Option<Vec<Page>>> {
    let count = packer.reel.segments().len() as u64;
    let residuals = packer.residual_texels();
    // One segment must be resident in any case, so alone it is never streamed.
    let is_over_budget = |texels: u64| texels + residuals > budget && (count > 1 || residuals > 0);
    let mut texels = first.texels.len() as u64;
    let mut rest = Vec::new();
    for segment in 1..count {
        // Segments are much alike, so the first few tell when packing the others would be wasted.
        let likely_texels = texels / segment * count;
        if is_over_budget(texels.max(likely_texels / 2)) {
            return Ok(None);
        }
        let page = match packer.pack_segment(segment as usize) {
            Err(error) if error.kind() == ErrorKind::Pending => return Ok(None),
            page => page?,
        };
        texels += page.texels.len() as u64;
        rest.push(page);
    }
    Ok((!is_over_budget(texels) && Resident::can_hold(packer, texels)).then_some(rest))
}

impl fmt::Debug for PackedReel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackedReel").field("reel", self.reel()).finish_non_exhaustive()
    }
}
