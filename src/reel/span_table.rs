//! What a player knows of a reel's remeshed parts before it loads a span.

use std::ops::Range;

use super::index::Grid;
use crate::animation::{Channel, Material};

/// A run of frames in which a remeshed part keeps its topology. A frame in which the part is empty is in no span.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpanInfo {
    /// An index into [`Reel::remeshed_parts`](super::Reel::remeshed_parts).
    pub part: usize,
    /// An index into [`Reel::clips`](super::Reel::clips).
    pub clip: usize,
    /// Frames of the clip. A very long run is cut into several spans.
    pub frames: Range<usize>,
    /// The vertices of its mesh.
    pub vertices: usize,
    /// The triangles of its mesh.
    pub triangles: usize,
    /// Whether it is a nested reel, which interpolates between its frames. Otherwise it is one mesh, which
    /// lasts for one frame unless the source repeats it.
    pub is_temporal: bool,
    /// Whether the next span has the same topology. This one then holds that one's first frame too, and blends into it.
    pub continues: bool,
}

impl SpanInfo {
    /// The frames that its section holds.
    pub(crate) fn stored_frames(&self) -> usize {
        self.frames.len() + usize::from(self.continues)
    }
}

/// The triangles of a remeshed part that have one material. A span gives its index as a surface's material.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SlotSurface {
    /// Without its texture.
    pub material: Option<Material>,
    /// The most triangles in any span.
    pub slots: usize,
    /// Each frame, counted over all clips, from which on it shows another texture, and that texture's section.
    pub textures: Vec<(usize, usize)>,
}

impl SlotSurface {
    /// The section of its texture in a frame that is counted over all clips.
    pub fn texture_at(&self, frame: usize) -> Option<usize> {
        let so_far = self.textures.partition_point(|&(from, _)| from <= frame);
        self.textures.get(so_far.saturating_sub(1)).map(|&(_, texture)| texture)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RemeshedPart {
    pub name: String,
    /// Its own size, its bound and its max error.
    pub measures: [f32; 3],
    pub surfaces: Vec<SlotSurface>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SpanTable {
    /// Of the whole scene, steady parts included.
    pub size: f32,
    pub kg_error: f32,
    pub has_uvs: bool,
    pub has_colors: bool,
    /// Each channel that any span has, without corners, and its max error.
    pub channels: Vec<(Channel, f32)>,
    pub parts: Vec<RemeshedPart>,
    /// In the order of their sections.
    pub spans: Vec<SpanInfo>,
    pub grid: Grid,
    /// For each frame, counted over all clips, the box of all remeshed parts until the next frame, unless all are empty.
    pub boxes: Vec<Option<[i32; 6]>>,
}
