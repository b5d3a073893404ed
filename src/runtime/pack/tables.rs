//! What the shader reads that no segment changes.
//!
//! The header and a texel for each model come first; `shaders/runtime/header.wgsl` names their words. Then come the tables
//! of [attributes](super::attributes), [rest shapes](super::rigid), [channels](super::channels) and [slots](super::slots), and a mask for
//! each change of the hidden parts, with 16 parts to a word.

use super::attributes::{self, append_pairs, color_words};
use super::header::Header;
use super::model::Model;
use super::{channels, frames, rigid, slots};
use crate::animation::Clip;
use crate::error::Result;
use crate::reel::{Reel, Segment};
use crate::runtime::layout::{HEADER_TEXELS, PARTS_PER_WORD};
use crate::runtime::split::Vertex;
use crate::runtime::texel::{MAX_TEXELS, Texel, append, check_size, index, table};

/// The start of a reel's data on the GPU.
#[derive(Debug)]
pub(in crate::runtime) struct Tables {
    pub texels: Vec<Texel>,
    /// For each clip, the frames where the hidden parts change, and the address of their mask from there on.
    masks: Vec<Vec<(u32, usize)>>,
}

impl Tables {
    /// `models` are those of the steady parts of `whole`, and `segment` is any of the first. `channel_entries` has the
    /// channel that each of the shader's indices stands for.
    pub(super) fn of(
        whole: &Reel,
        models: &[Model],
        segment: &Segment,
        channel_entries: &[Option<usize>],
    ) -> Result<Self> {
        let Model { reel, geometry, packed_ids, .. } = &models[0];
        let (mesh, vertices) = (reel.mesh(), &geometry.vertices);
        // Each channel takes at most a texel for each vertex, and all other tables together under three.
        check_size((reel.channels().len() as u64 + 3) * geometry.vertex_count() as u64, MAX_TEXELS, "the mesh")?;
        let mut texels = vec![[0.0; 4]; HEADER_TEXELS + models.len()];

        let rest_shapes = rigid::rest_shapes(reel, geometry, *packed_ids, segment);
        let mut header = Header {
            uvs: append_pairs(vertices, !mesh.uvs.is_empty(), Vertex::uv, &mut texels),
            colors: append_pairs(vertices, !mesh.colors.is_empty(), |vertex| color_words(vertex.color), &mut texels),
            parts: attributes::append_parts(geometry, segment.clusters.len(), &mut texels),
            sources: attributes::append_sources(geometry, reel.partition(), *packed_ids, &mut texels),
            rest_shapes: append(&mut texels, rest_shapes) as i32 - models[0].deforming_count() as i32,
            vertex_count: geometry.vertex_count() + whole.mesh().vertex_count - mesh.vertex_count,
            angle_mask: packed_ids.angle_mask,
            source_shift: packed_ids.cluster_bits,
            source_bits: packed_ids.source_bits.unwrap_or(0),
            channels: channels::append_channels(models, channel_entries, &mut texels),
            channel_kinds: channel_entries.iter().map(|own| own.map(|own| reel.channels()[own].kind)).collect(),
            slots: slots::append_surfaces(whole, models, &mut texels),
        };
        let points: Vec<_> = models.iter().map(|model| channels::append_points(geometry, model, &mut texels)).collect();
        let masks = reel.clips().iter().map(|clip| append_masks(clip, mesh.parts.len(), &mut texels));
        let masks = masks.collect::<Result<_>>()?;

        header.slots.span_clips = texels.len() + models.len() * frames::length(reel);
        texels[..HEADER_TEXELS].copy_from_slice(&header.texels());
        for (number, (model, points)) in models.iter().zip(points).enumerate() {
            let clips = texels.len() + number * frames::length(reel);
            let cluster_mask = (1 << model.packed_ids.cluster_bits) - 1;
            let words = [model.deforming_count(), cluster_mask, clips, points];
            texels[HEADER_TEXELS + number] = words.map(index);
        }
        Ok(Self { texels, masks })
    }

    /// The address of the mask of the parts that a frame hides, or 0 for none.
    pub fn hidden_parts(&self, clip: usize, frame: usize) -> usize {
        let masks = &self.masks[clip];
        let so_far = masks.partition_point(|&(from, _)| from as usize <= frame);
        masks[..so_far].last().map_or(0, |&(_, address)| address)
    }
}

/// Appends a mask for each frame in which a clip's hidden parts change. Returns those frames with the addresses.
fn append_masks(clip: &Clip, part_count: usize, texels: &mut Vec<Texel>) -> Result<Vec<(u32, usize)>> {
    // The frame, the part, and whether it is hidden once more or once less.
    let mut changes: Vec<(u32, usize, i32)> = Vec::new();
    for hidden in &clip.hidden {
        changes.push((hidden.frames.start, hidden.part as usize, 1));
        changes.push((hidden.frames.end, hidden.part as usize, -1));
    }
    if changes.is_empty() {
        return Ok(Vec::new());
    }
    changes.sort_unstable();
    let by_frame = || changes.chunk_by(|a, b| a.0 == b.0);
    let mut mask = vec![0; part_count.div_ceil(PARTS_PER_WORD)];
    let length = texels.len() as u64 + by_frame().count() as u64 * mask.len().div_ceil(4) as u64;
    check_size(length, MAX_TEXELS, "the mesh")?;

    let mut times_hidden = vec![0; part_count];
    let mut addresses = Vec::new();
    for frame_changes in by_frame() {
        for &(_, part, step) in frame_changes {
            times_hidden[part] += step;
            let (word, bit) = (&mut mask[part / PARTS_PER_WORD], 1 << (part % PARTS_PER_WORD));
            *word = if times_hidden[part] > 0 { *word | bit } else { *word & !bit };
        }
        addresses.push((frame_changes[0].0, texels.len()));
        texels.extend(table(&mask));
    }
    Ok(addresses)
}
