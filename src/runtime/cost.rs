//! What playing a reel costs, known without a GPU.

use super::features::block_terms;
use super::pack::{Model, Packer, Resident};
use super::records;
use super::texel::TEXEL_BYTES;
use crate::animation::ChannelKind;
use crate::error::Result;
use crate::reel::playback_cost::{self, BLOCK_TERMS, VAT_INSTRUCTIONS};
use crate::reel::{Reel, Span, SpanInfo};

/// Before its loop, a vertex fetches its head, its cluster's descriptor, and two rows of two texels.
const HEAD_FETCHES: f64 = 7.0;
/// Each turn fetches scales, weights and two rows.
const BLOCK_FETCHES: f64 = 4.0;
const RESIDUAL_FETCHES: f64 = 2.0;
/// A rigid vertex fetches its rest shape, its piece's descriptor, and two keys.
const RIGID_FETCHES: f64 = 5.0;
/// The vertex gives the cluster, whose descriptor gives the rows or the keys.
const HEAD_DEPTH: f64 = 3.0;

/// About the instructions of a rigid vertex in all.
const RIGID_INSTRUCTIONS: f64 = 249.0;
/// About the instructions of a slot's vertex in a span of one frame, and what finding its vertex adds in a temporal one.
const MESH_SPAN_INSTRUCTIONS: f64 = 307.0;
const SLOT_INSTRUCTIONS: f64 = 340.0;
/// There a vertex fetches its triangle, its block and itself.
const MESH_SPAN_FETCHES: f64 = 3.0;
/// A channel's sum has no tangents and is not transformed, so it takes about this share of a position's instructions.
const CHANNEL_SHARE: f64 = 0.75;

/// The memory and the work of plain playback, with normals. Means are over vertices and stored frames. A remeshed part
/// has three vertices for each triangle.
///
/// Fetches are of 16 bytes. Those of the instance's record, the header, and still UVs and colours do not count: they are
/// the same for all vertices, or a static mesh has them too. Channels of colours, UVs and normals do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The bytes on the GPU for one instance with all frames resident, beyond a static mesh's indices, UVs, colours
    /// and images. The indices of remeshed parts count. It is exact for storage buffers. A texture's last row adds up to 32 KiB.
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
        let mesh = ModelCost::of(&packer.models[0], max_rank)?;
        let mut texels = Resident::texels_without_pages(&packer) + records::plain_length(&packer) as u64 + mesh.texels;
        let (mut instructions, mut fetches) = (mesh.instructions, mesh.fetches);
        for model in &packer.models[1..] {
            let cost = ModelCost::of(model, usize::MAX)?;
            texels += cost.texels;
            let kind = model.channel.map(|channel| reel.channels()[channel].kind);
            if matches!(kind, Some(ChannelKind::Color | ChannelKind::Uv | ChannelKind::Normal)) {
                instructions += CHANNEL_SHARE * cost.instructions;
                // One more finds the vertex's point.
                fetches += cost.fetches + 1.0;
            }
        }
        let mut work = Work {
            vertices: packer.models[0].geometry.vertex_count() as f64 * reel.frame_count() as f64,
            loop_turns: mesh.loop_turns,
            instructions,
            fetches,
        };
        for (index, info) in reel.spans().iter().enumerate() {
            let span = reel.load_span(index)?;
            texels += packer.pack_span(index, &span)?.texels.len() as u64;
            work = work.with(Work::of_span(info, &span)?);
        }
        let Work { loop_turns, instructions, fetches, .. } = work;
        Ok(Self {
            gpu_bytes: packer.gpu_bytes(texels),
            loop_turns,
            relative_instructions: instructions / VAT_INSTRUCTIONS,
            fetches,
            fetched_bytes: fetches * TEXEL_BYTES as f64,
            dependent_fetches: HEAD_DEPTH + loop_turns,
        })
    }
}

/// The mean work for a vertex, over some vertices in some frames.
struct Work {
    /// Their count, times the frames.
    vertices: f64,
    loop_turns: f64,
    instructions: f64,
    fetches: f64,
}

impl Work {
    fn of_span(info: &SpanInfo, span: &Span) -> Result<Self> {
        let vertices = 3.0 * info.triangles as f64 * info.frames.len() as f64;
        let Span::Temporal(nested) = span else {
            return Ok(Self {
                vertices,
                loop_turns: 0.0,
                instructions: MESH_SPAN_INSTRUCTIONS,
                fetches: MESH_SPAN_FETCHES,
            });
        };
        let own = Cost::of(nested)?;
        let instructions = own.relative_instructions * VAT_INSTRUCTIONS + SLOT_INSTRUCTIONS;
        Ok(Self { vertices, loop_turns: own.loop_turns, instructions, fetches: own.fetches + 1.0 })
    }

    fn with(self, other: Self) -> Self {
        let vertices = self.vertices + other.vertices;
        let mean = |own: f64, others: f64| (own * self.vertices + others * other.vertices) / vertices;
        Self {
            vertices,
            loop_turns: mean(self.loop_turns, other.loop_turns),
            instructions: mean(self.instructions, other.instructions),
            fetches: mean(self.fetches, other.fetches),
        }
    }
}

/// The length of a model's segments, and the mean work for one of its points.
struct ModelCost {
    texels: u64,
    loop_turns: f64,
    instructions: f64,
    fetches: f64,
}

impl ModelCost {
    fn of(model: &Model, max_rank: usize) -> Result<Self> {
        let (mut texels, mut terms_after_head) = (0, 0);
        let (mut turns, mut residual_rows, mut rows) = (0.0, 0.0, 0.0);
        for (index, info) in model.reel.segments().iter().enumerate() {
            let page = model.pack_segment(index)?;
            texels += page.texels.len() as u64;
            terms_after_head = page.work.terms_after_head.max(terms_after_head);
            turns += page.work.turns(max_rank) as f64 * info.rows as f64;
            residual_rows += if info.has_residual { info.rows as f64 } else { 0.0 };
            rows += info.rows as f64;
        }
        let points = model.geometry.vertex_count() as f64;
        let loop_turns = turns / (rows * points);
        let rigid_share = 1.0 - model.deforming_count() as f64 / points;

        let full_turns = loop_turns * block_terms(terms_after_head) as f64 / BLOCK_TERMS as f64;
        let if_all_deform = playback_cost::instructions(full_turns);
        let instructions = if_all_deform + rigid_share * (RIGID_INSTRUCTIONS - playback_cost::instructions(0.0));
        let before_loop = HEAD_FETCHES + rigid_share * (RIGID_FETCHES - HEAD_FETCHES);
        let fetches = before_loop + BLOCK_FETCHES * loop_turns + RESIDUAL_FETCHES * residual_rows / rows;
        Ok(Self { texels, loop_turns, instructions, fetches })
    }
}
