//! What playing a reel costs, known without a GPU.

use super::features::block_terms;
use super::layout::RECORD_TEXELS;
use super::pack::{Packer, Resident};
use super::texel::TEXEL_BYTES;
use crate::error::Result;
use crate::reel::Reel;
use crate::reel::playback_cost::{self, BLOCK_TERMS, VAT_INSTRUCTIONS};

/// Before its loop, a vertex fetches its head, its cluster's descriptor, and two rows of two texels.
const HEAD_FETCHES: f64 = 7.0;
/// Each turn fetches scales, weights and two rows.
const BLOCK_FETCHES: f64 = 4.0;
const RESIDUAL_FETCHES: f64 = 2.0;
/// The head gives the cluster, whose descriptor gives the rows.
const HEAD_DEPTH: f64 = 3.0;

/// The memory and the work of plain playback, with normals. Means are over vertices and stored frames.
///
/// Fetches are of 16 bytes. Those of the instance's record, the header, and UVs and colours do not count: they are the
/// same for all vertices, or a static mesh has them too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The bytes on the GPU for one instance with all frames resident, beyond a static mesh's indices, UVs, colours
    /// and images. It is exact for storage buffers. A texture's last row adds up to 32 KiB.
    pub gpu_bytes: u64,
    /// The mean turns of the shader's loop. Each adds four terms to the three that every vertex has.
    pub loop_turns: f64,
    /// An estimate of the instructions that a vertex runs, as a multiple of those of a vertex animation texture with
    /// four fetches. It comes from the loop's turns, and from counts with a compiler for AMD GPUs.
    pub relative_instructions: f64,
    /// The mean fetches for a vertex.
    pub fetches: f64,
    /// Their bytes, before any cache. Most are the same for all vertices of a cluster.
    pub fetched_bytes: f64,
    /// The mean length of the longest chain of fetches in which each waits for the one before.
    pub dependent_fetches: f64,
}

impl Cost {
    /// Packs one segment at a time, and keeps none.
    pub fn of(reel: &Reel) -> Result<Self> {
        Self::at_rank(reel, usize::MAX)
    }

    /// The same for a level of detail: the loop ends at the first block without any of `max_rank` components.
    pub(crate) fn at_rank(reel: &Reel, max_rank: usize) -> Result<Self> {
        let packer = Packer::new(reel)?;
        let mut texels = Resident::texels_without_segments(&packer) + RECORD_TEXELS as u64;
        let (mut turns, mut residual_rows, mut rows) = (0.0, 0.0, 0.0);
        let mut terms_after_head = 0;
        for (index, info) in reel.segments().iter().enumerate() {
            let page = packer.pack_segment(index)?;
            texels += page.texels.len() as u64;
            turns += page.work.turns(max_rank) as f64 * info.rows as f64;
            terms_after_head = page.work.terms_after_head.max(terms_after_head);
            residual_rows += if info.has_residual { info.rows as f64 } else { 0.0 };
            rows += info.rows as f64;
        }
        let loop_turns = turns / (rows * packer.geometry.vertex_count() as f64);
        let fetches = HEAD_FETCHES + BLOCK_FETCHES * loop_turns + RESIDUAL_FETCHES * residual_rows / rows;
        let full_turns = loop_turns * block_terms(terms_after_head) as f64 / BLOCK_TERMS as f64;
        Ok(Self {
            gpu_bytes: texels * TEXEL_BYTES - packer.static_mesh_bytes(),
            loop_turns,
            relative_instructions: playback_cost::instructions(full_turns) / VAT_INSTRUCTIONS,
            fetches,
            fetched_bytes: fetches * TEXEL_BYTES as f64,
            dependent_fetches: HEAD_DEPTH + loop_turns,
        })
    }
}
