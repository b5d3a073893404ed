//! What the shader reads that no segment changes: looks, source vertices, and which parts are hidden.

use crate::animation::{Clip, Mesh};
use crate::error::Result;
use crate::gpu::geometry::{Geometry, Vertex};
use crate::gpu::store::Texel;
use crate::reel::Reel;

/// A mask uses only the first word of each texel, which the shader fetches more cheaply than a word of its choice.
const PARTS_PER_TEXEL: usize = 32;

/// How a vertex's head uses its spare word. From the lowest bit up: its cluster, its source vertex if
/// there is room, and with UVs the turn of its tangent in 9 bits and whether they are mirrored.
#[derive(Clone, Copy, Debug)]
pub(in crate::gpu) struct Labels {
    pub cluster_bits: u32,
    pub turn_mask: u32,
    holds_source: bool,
}

impl Labels {
    pub const TURN_SHIFT: u32 = 22;

    fn new(reel: &Reel) -> Self {
        let bits = |count: usize| count.next_power_of_two().ilog2();
        let cluster_bits = bits(reel.partition().cluster_count());
        let turn_mask = if reel.mesh().uvs.is_empty() { 0 } else { u32::MAX << Self::TURN_SHIFT };
        let holds_source = cluster_bits + bits(reel.mesh().vertex_count) <= turn_mask.trailing_zeros();
        Self { cluster_bits, turn_mask, holds_source }
    }

    pub fn of(&self, cluster: usize, vertex: &Vertex, angle: u16) -> u32 {
        let source = if self.holds_source { vertex.source << self.cluster_bits } else { 0 };
        let turn = (u32::from(angle) | u32::from(vertex.mirrored) << 9) << Self::TURN_SHIFT;
        cluster as u32 | source | turn & self.turn_mask
    }
}

/// The start of a reel's data on the GPU.
#[derive(Debug)]
pub(in crate::gpu) struct Tables {
    /// Each vertex's looks or one for all, then any source vertices, then the masks of hidden parts.
    pub texels: Vec<Texel>,
    pub own_looks: bool,
    /// The address of the source vertices, or 0 if the labels hold them.
    pub sources: u32,
    pub labels: Labels,
    /// For each clip, the frames where the hidden parts change, and the address of their mask from there on.
    masks: Vec<Vec<(u32, u32)>>,
}

fn has_looks(mesh: &Mesh) -> bool {
    !mesh.uvs.is_empty() || !mesh.colors.is_empty() || mesh.surfaces.iter().any(|surface| surface.part != 0)
}

/// The frame, the part, and whether it is hidden once more or once less, by frame.
fn changes(clip: &Clip) -> Vec<(u32, usize, i32)> {
    let ends = clip.hidden.iter().flat_map(|hidden| {
        [(hidden.frames.start, hidden.part as usize, 1), (hidden.frames.end, hidden.part as usize, -1)]
    });
    let mut changes: Vec<_> = ends.collect();
    changes.sort_unstable();
    changes
}

impl Tables {
    /// The length of the texels for a number of the GPU's vertices.
    pub fn length(reel: &Reel, vertices: usize) -> u64 {
        let masks: usize = reel.clips().iter().map(|clip| changes(clip).chunk_by(|a, b| a.0 == b.0).count()).sum();
        let looks = if has_looks(reel.mesh()) { vertices } else { 1 };
        let sources = if Labels::new(reel).holds_source { 0 } else { vertices.div_ceil(4) };
        (looks + sources) as u64 + masks as u64 * reel.mesh().parts.len().div_ceil(PARTS_PER_TEXEL) as u64
    }

    pub fn of(reel: &Reel, geometry: &Geometry, max_texels: u64) -> Result<Self> {
        super::check_size(Self::length(reel, geometry.vertex_count()), max_texels, "the mesh")?;
        let own_looks = has_looks(reel.mesh());
        let looks = geometry.vertices.iter().take(if own_looks { usize::MAX } else { 1 });
        let mut texels: Vec<Texel> = looks.map(|vertex| vertex.looks).collect();
        let labels = Labels::new(reel);
        let sources = if labels.holds_source { 0 } else { texels.len() as u32 };
        let four = geometry.vertices.chunks(4).take_while(|_| sources != 0);
        texels.extend(four.map(|four| std::array::from_fn(|lane| four.get(lane).map_or(0, |vertex| vertex.source))));

        // Every range that a clip opens it also closes, so both are zero again between clips.
        let mut depths = vec![0; reel.mesh().parts.len()];
        let mut mask = vec![[0u32; 4]; depths.len().div_ceil(PARTS_PER_TEXEL)];
        let mut masks_of = |clip| {
            let mut masks = Vec::new();
            for frame in changes(clip).chunk_by(|a, b| a.0 == b.0) {
                for &(_, part, step) in frame {
                    depths[part] += step;
                    let (word, bit) = (&mut mask[part / PARTS_PER_TEXEL][0], part % PARTS_PER_TEXEL);
                    *word = *word & !(1 << bit) | u32::from(depths[part] > 0) << bit;
                }
                masks.push((frame[0].0, texels.len() as u32));
                texels.extend(&mask);
            }
            masks
        };
        let masks = reel.clips().iter().map(&mut masks_of).collect();
        Ok(Self { texels, own_looks, sources, labels, masks })
    }

    /// The address of the mask of the parts that a frame hides, or 0 for none.
    pub fn hidden(&self, clip: usize, frame: usize) -> u32 {
        let masks = &self.masks[clip];
        masks[..masks.partition_point(|&(from, _)| from as usize <= frame)].last().map_or(0, |&(_, address)| address)
    }
}
