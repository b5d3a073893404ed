//! What the shader reads that no segment changes.
//!
//! | Table | Holds |
//! |---|---|
//! | header | three texels; see `shaders/runtime/header.wgsl` |
//! | attributes | for each vertex, or once for all: u, v, three bytes of sRGB, and a byte of alpha under the part |
//! | sources | each vertex's index in the mesh, four to a texel, unless the packed ids hold it |
//! | masks | for each change of the hidden parts, 16 parts to a word |

use super::packed_ids::PackedIds;
use crate::animation::{Clip, Mesh};
use crate::error::{Count, Error, Result};
use crate::reel::Reel;
use crate::runtime::geometry::Geometry;
use crate::runtime::split::Vertex;
use crate::runtime::texel::{MAX_TEXELS, Texel, check_size, fields, index, table, vector};

const HEADER_TEXELS: usize = 3;
const PART_BITS: u32 = 21;
const PARTS_PER_WORD: usize = 16;

/// The start of a reel's data on the GPU.
#[derive(Debug)]
pub(in crate::runtime) struct Tables {
    pub texels: Vec<Texel>,
    pub packed_ids: PackedIds,
    /// For each clip, the frames where the hidden parts change, and the address of their mask from there on.
    masks: Vec<Vec<(u32, usize)>>,
}

impl Tables {
    pub fn of(reel: &Reel, geometry: &Geometry) -> Result<Self> {
        let mesh = reel.mesh();
        if mesh.parts.len() > 1 << PART_BITS {
            let (parts, most) = (Count(mesh.parts.len()), Count(1 << PART_BITS));
            return Err(Error::limit(format!("{parts} parts cannot be played: the limit is {most}")));
        }
        let packed_ids = PackedIds::new(reel)?;
        let mut texels = vec![[0.0; 4]; HEADER_TEXELS];

        let attributes = texels.len();
        let attribute_stride = usize::from(has_attributes(mesh));
        let distinct = if has_attributes(mesh) { &geometry.vertices[..] } else { &geometry.vertices[..1] };
        texels.extend(distinct.iter().map(attribute_texel));

        let mut sources = 0;
        if packed_ids.source_bits.is_none() {
            sources = texels.len();
            texels.extend(table(&Vec::from_iter(geometry.sources())));
        }
        let masks = reel.clips().iter().map(|clip| append_masks(clip, mesh.parts.len(), &mut texels));
        let masks = masks.collect::<Result<_>>()?;
        check_size(texels.len() as u64, MAX_TEXELS, "the mesh")?;

        let descriptors = geometry.vertex_count();
        let header = [
            [geometry.vertex_count(), descriptors, packed_ids.cluster_bits as usize, packed_ids.angle_mask as usize],
            [packed_ids.source_bits.unwrap_or(0) as usize, sources, attributes, attribute_stride],
            [texels.len(), 0, 0, 0],
        ];
        texels[..HEADER_TEXELS].copy_from_slice(&header.map(|words| words.map(index)));
        Ok(Self { texels, packed_ids, masks })
    }

    /// The address of the mask of the parts that a frame hides, or 0 for none.
    pub fn hidden_parts(&self, clip: usize, frame: usize) -> usize {
        let masks = &self.masks[clip];
        let so_far = masks.partition_point(|&(from, _)| from as usize <= frame);
        masks[..so_far].last().map_or(0, |&(_, address)| address)
    }
}

fn has_attributes(mesh: &Mesh) -> bool {
    !mesh.uvs.is_empty() || !mesh.colors.is_empty() || mesh.surfaces.iter().any(|surface| surface.part != 0)
}

fn attribute_texel(vertex: &Vertex) -> Texel {
    let [u, v] = vertex.uv();
    let [red, green, blue, alpha] = vertex.color.map(i32::from);
    [u, v, vector([red, green, blue], 8), fields([(alpha, 8), (vertex.part as i32, PART_BITS)])]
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
    let mut mask = vec![0u32; part_count.div_ceil(PARTS_PER_WORD)];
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
