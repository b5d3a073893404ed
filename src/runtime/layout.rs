//! The numbers that Rust and the shader share. This is their one source: the shader's text gets them from here.
//!
//! The data store, in texels:
//!
//! | Part | Written by | Present |
//! |---|---|---|
//! | header, models, attributes, rest shapes, channels, masks of hidden parts, surfaces of slots | `pack::tables` | always |
//! | each model's clips and frames | `pack::frames` | if the reel is resident as a whole |
//! | the span of each remeshed part in each frame | `pack::slots` | the same |
//! | segments | `pack::segment` | all, or those in use |
//! | rows of residuals | `pack::residual` | all, or those in use |
//! | spans | `pack::pages` | all, or those in use |
//!
//! The instance store has a record for each instance, written by `records`.

use super::texel::{BIAS, Texel, index};

/// The width of a texture that has more than one row: the most that WebGL2 promises. It is fixed, so that an
/// address turns into coordinates with a mask and a shift.
pub(super) const WIDTH: u32 = 2048;

/// Where a vertex's packed ids hold the angle of its tangent, and the steps of that angle in a full turn.
pub(super) const ANGLE_SHIFT: u32 = 20;
pub(super) const ANGLE_STEPS: u32 = 512;

/// The texels of the header, which the models follow.
pub(super) const HEADER_TEXELS: usize = 7;
/// The word of the header that holds the number of clips that can be played by time alone.
pub(super) const CLIP_COUNT_WORD: usize = 16;

/// The texels that describe a cluster or a piece in a segment, and those of a cluster's head in one row.
pub(super) const DESCRIPTOR_TEXELS: usize = 2;
pub(super) const HEAD_ROW_TEXELS: usize = 2;

/// The bits of each component of a stored normal, and its length.
pub(super) const NORMAL_BITS: u32 = 10;
pub(super) const NORMAL_LENGTH: u32 = 511;
/// The bits of each component of a rest position, and of the first and the last row of a piece's keys.
pub(super) const REST_BITS: u32 = 20;
pub(super) const ROW_BITS: u32 = 15;

/// The texels at the start of a span's page.
pub(super) const SPAN_HEADER_TEXELS: usize = 3;
/// In a span of one frame: the bits of a corner, those of them that are its offset in a window, and the logarithm of
/// the triangles in a block.
pub(super) const CORNER_BITS: u32 = 10;
pub(super) const OFFSET_BITS: u32 = 8;
pub(super) const BLOCK_SHIFT: u32 = 6;
/// There too, the bits of each component of a cell, of its further ones among the details, and of a velocity.
pub(super) const CELL_BITS: u32 = 14;
pub(super) const HIGH_CELL_BITS: u32 = 6;
pub(super) const VELOCITY_BITS: u32 = 10;
/// The sum of the magnitudes of an octahedral normal's components.
pub(super) const OCTAHEDRON_RADIUS: u32 = 127;

/// The parts in each word of a mask.
pub(super) const PARTS_PER_WORD: usize = 16;

/// The parts of an instance's record that follow its first texel.
pub(super) const TRANSFORM: usize = 1;
pub(super) const NORMAL_MATRIX: usize = 4;
pub(super) const SAMPLE: usize = 7;
pub(super) const PREVIOUS_TRANSFORM: usize = 10;
pub(super) const PREVIOUS_SAMPLE: usize = 13;
pub(super) const RECORD_TEXELS: usize = 16;
pub(super) const SAMPLE_TEXELS: usize = 3;
/// A sample's link is its last texel.
pub(super) const LINK: usize = 2;

/// The constants as WGSL.
pub(super) fn wgsl_constants() -> String {
    let signed = [
        ("BIAS", BIAS as usize),
        ("WIDTH", WIDTH as usize),
        ("ANGLE_STEPS", ANGLE_STEPS as usize),
        ("HEADER_TEXELS", HEADER_TEXELS),
        ("DESCRIPTOR_TEXELS", DESCRIPTOR_TEXELS),
        ("HEAD_ROW_TEXELS", HEAD_ROW_TEXELS),
        ("NORMAL_LENGTH", NORMAL_LENGTH as usize),
        ("SPAN_HEADER_TEXELS", SPAN_HEADER_TEXELS),
        ("OCTAHEDRON_RADIUS", OCTAHEDRON_RADIUS as usize),
        ("TRANSFORM", TRANSFORM),
        ("NORMAL_MATRIX", NORMAL_MATRIX),
        ("SAMPLE", SAMPLE),
        ("PREVIOUS_TRANSFORM", PREVIOUS_TRANSFORM),
        ("PREVIOUS_SAMPLE", PREVIOUS_SAMPLE),
        ("RECORD_TEXELS", RECORD_TEXELS),
        ("SAMPLE_TEXELS", SAMPLE_TEXELS),
        ("LINK", LINK),
    ];
    let unsigned = [
        ("WIDTH_SHIFT", WIDTH.ilog2()),
        ("ANGLE_SHIFT", ANGLE_SHIFT),
        ("NORMAL_BITS", NORMAL_BITS),
        ("REST_BITS", REST_BITS),
        ("ROW_BITS", ROW_BITS),
        ("CORNER_BITS", CORNER_BITS),
        ("OFFSET_BITS", OFFSET_BITS),
        ("BLOCK_SHIFT", BLOCK_SHIFT),
        ("CELL_BITS", CELL_BITS),
        ("HIGH_CELL_BITS", HIGH_CELL_BITS),
        ("VELOCITY_BITS", VELOCITY_BITS),
        ("PARTS_PER_WORD", PARTS_PER_WORD as u32),
    ];
    let signed = signed.map(|(name, value)| format!("const REEL_{name}: i32 = {value};\n"));
    let unsigned = unsigned.map(|(name, value)| format!("const REEL_{name}: u32 = {value}u;\n"));
    signed.concat() + &unsigned.concat()
}

/// Twin of `ReelCursor` in `shaders/runtime/cursor.wgsl`. An address of 0 stands for none.
#[derive(Clone, Copy, Debug)]
pub(super) struct PackedCursor {
    pub segment: usize,
    pub rows: [usize; 2],
    pub fraction: f32,
    pub hidden_parts: usize,
    pub residual_rows: [usize; 2],
    pub rank_budget: f32,
}

impl PackedCursor {
    /// The rank budget of full detail.
    pub const ANY_RANK: f32 = 1e9;
    /// Which of its eight words hold the addresses of pages.
    pub const SEGMENT_WORD: usize = 0;
    pub const RESIDUAL_WORDS: [usize; 2] = [5, 6];

    pub fn texels(&self) -> [Texel; 2] {
        let [before, after] = self.rows.map(index);
        let [residual_before, residual_after] = self.residual_rows.map(index);
        [
            [index(self.segment), before, after, self.fraction],
            [index(self.hidden_parts), residual_before, residual_after, self.rank_budget],
        ]
    }
}
