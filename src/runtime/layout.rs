//! The numbers that Rust and the shader share. This is their one source: the shader's text gets them from here.
//!
//! The data store, in texels:
//!
//! | Part | Written by | Present |
//! |---|---|---|
//! | header, models, attributes, rest shapes, channels, masks of hidden parts | `pack::tables` | always |
//! | each model's clips and frames | `pack::frames` | if the reel is resident as a whole |
//! | segments | `pack::segment` | all, or those in use |
//! | rows of residuals | `pack::residual` | all, or those in use |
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
pub(super) const HEADER_TEXELS: usize = 4;

/// The parts of an instance's record that follow its first texel.
pub(super) const TRANSFORM: usize = 1;
pub(super) const NORMAL_MATRIX: usize = 4;
pub(super) const SAMPLE: usize = 7;
pub(super) const PREVIOUS_TRANSFORM: usize = 10;
pub(super) const PREVIOUS_SAMPLE: usize = 13;
pub(super) const RECORD_TEXELS: usize = 16;
pub(super) const SAMPLE_TEXELS: usize = 3;

/// The constants as WGSL.
pub(super) fn wgsl_constants() -> String {
    let signed = [
        ("BIAS", BIAS as usize),
        ("WIDTH", WIDTH as usize),
        ("ANGLE_STEPS", ANGLE_STEPS as usize),
        ("HEADER_TEXELS", HEADER_TEXELS),
        ("TRANSFORM", TRANSFORM),
        ("NORMAL_MATRIX", NORMAL_MATRIX),
        ("SAMPLE", SAMPLE),
        ("PREVIOUS_TRANSFORM", PREVIOUS_TRANSFORM),
        ("PREVIOUS_SAMPLE", PREVIOUS_SAMPLE),
        ("RECORD_TEXELS", RECORD_TEXELS),
        ("SAMPLE_TEXELS", SAMPLE_TEXELS),
    ];
    let shifts = [("WIDTH_SHIFT", WIDTH.ilog2()), ("ANGLE_SHIFT", ANGLE_SHIFT)];
    let signed = signed.map(|(name, value)| format!("const REEL_{name}: i32 = {value};\n"));
    let shifts = shifts.map(|(name, value)| format!("const REEL_{name}: u32 = {value}u;\n"));
    signed.concat() + &shifts.concat()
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
