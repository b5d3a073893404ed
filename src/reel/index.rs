//! What a player knows of a reel before it loads a segment: clips, bounds, errors and sizes.

use std::array::from_fn;

use super::method::Method;
use super::partition::Partition;
use crate::animation::{Bounds, Clip};

/// The shape of a segment, known without loading it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SegmentInfo {
    /// The number of distinct frames.
    pub rows: usize,
    /// The rank of each cluster.
    pub ranks: Vec<u32>,
    /// Whether it has a [`Residual`](super::Residual).
    pub has_residual: bool,
}

impl SegmentInfo {
    /// An upper bound on the memory that decoding the segment takes.
    pub(crate) fn decoding_bytes(&self, partition: &Partition) -> u64 {
        let (rows, vertices) = (self.rows as u64, partition.cluster_of().len() as u64);
        let cluster = |(index, &rank): (usize, &u32)| {
            (u64::from(rank) + 1) * (32 * rows + 12 * partition.members(index).len() as u64 + 512)
        };
        let residual = if self.has_residual { (24 * vertices).saturating_mul(rows) } else { 0 };
        self.ranks.iter().enumerate().map(cluster).fold(residual, u64::saturating_add)
    }
}

/// Where the interval that starts at a frame is stored. For a clip's last frame both rows are its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FrameLocation {
    pub segment: u32,
    pub rows: [u32; 2],
}

/// How one clip maps to the model.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ClipFrames {
    /// One for each frame.
    pub locations: Vec<FrameLocation>,
    /// For each frame, the source's box on the [`Grid`]: least x, y, z, then greatest.
    pub boxes: Vec<[i32; 6]>,
    /// Whether the last frame repeats the first.
    pub closed: bool,
}

/// The coarse grid that the frames' boxes are stored on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Grid {
    pub origin: [f32; 3],
    pub cell: f32,
}

impl Grid {
    /// The smallest box of cells around `bounds`.
    #[cfg(feature = "encode")]
    pub fn cells(&self, bounds: &Bounds) -> [i32; 6] {
        let cells = |value: f32, axis: usize| (f64::from(value) - f64::from(self.origin[axis])) / f64::from(self.cell);
        from_fn(|side| match side {
            0..3 => cells(bounds.min[side], side).floor() as i32,
            _ => cells(bounds.max[side - 3], side - 3).ceil() as i32,
        })
    }

    /// A box of cells in the mesh's units, with room for `margin` and for rounding.
    pub fn bounds(&self, cells: [i32; 6], margin: f32) -> Bounds {
        let at =
            |side: usize| (f64::from(self.origin[side % 3]) + f64::from(cells[side]) * f64::from(self.cell)) as f32;
        let reach = (0..6).map(|side| at(side).abs()).fold(margin, f32::max);
        Bounds { min: from_fn(at), max: from_fn(|axis| at(axis + 3)) }.grown(margin + 8.0 * f32::EPSILON * reach)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Index {
    pub method: Method,
    pub size: f32,
    pub max_error: f32,
    pub kg_error: f32,
    /// The max error when every cluster keeps at most 0, 1, 2, … components, up to one less than the highest rank.
    pub rank_errors: Vec<f32>,
    pub grid: Grid,
    pub segments: Vec<SegmentInfo>,
    pub clips: Vec<Clip>,
    /// One for each clip.
    pub clip_frames: Vec<ClipFrames>,
}
