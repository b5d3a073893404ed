//! The texels that tell the shader what each instance shows. They are all that a frame uploads.
//!
//! A record has five parts of three texels each:
//!
//! | Part | Holds |
//! |---|---|
//! | transform | the rows of an affine matrix |
//! | normal matrix | its rows, and in their fourth words the tag's halves and one over the transform's signed scale |
//! | sample | a [`PackedCursor`], then a link |
//! | previous transform, previous sample | the same, one frame earlier |
//!
//! A link is the sample's share, the address of the pose's next sample or 0, whether all of the pose's samples have the
//! same tangent weights, and whether the instance has moved. The further samples of blends follow the last record.

use std::array::from_fn;

use super::instance::{Instance, Pose};
use super::layout::{
    NORMAL_MATRIX, PREVIOUS_SAMPLE, PREVIOUS_TRANSFORM, PackedCursor, RECORD_TEXELS, SAMPLE, TRANSFORM,
};
use super::pack::{Packer, PageId};
use super::texel::{Texel, index, int};
use crate::error::Result;
use crate::reel::Cursor;

const SAMPLE_TEXELS: usize = 3;
/// A sample's link is its last texel.
const LINK: usize = 2;
/// Two clips, each of which may be looping from one segment into another.
const MAX_SAMPLES: usize = 4;

/// Reused from frame to frame, so that a frame allocates nothing.
#[derive(Default)]
pub(super) struct Records {
    pub texels: Vec<Texel>,
    /// The words of `texels` that are still to get the address of a page.
    relocations: Vec<(usize, PageId)>,
    /// Whether any current pose has more than one sample.
    pub blends_now: bool,
    /// Whether any previous pose has.
    pub blended_before: bool,
    /// Whether any instance leaves components out.
    pub lowers_detail: bool,
}

/// What both poses of an instance share.
#[derive(Clone, Copy)]
struct InstanceState {
    rank_budget: f32,
    has_moved: bool,
}

impl Records {
    /// Fills in everything but the addresses of pages.
    pub fn gather(&mut self, packer: &Packer, instances: &[Instance]) -> Result<()> {
        self.texels.clear();
        self.texels.resize(instances.len() * RECORD_TEXELS, [0.0; 4]);
        self.relocations.clear();
        (self.blends_now, self.blended_before, self.lowers_detail) = (false, false, false);
        for (record, instance) in (0..).step_by(RECORD_TEXELS).zip(instances) {
            let (now, before) = (instance.pose(), instance.previous().pose());
            let lowers_detail = instance.max_rank < packer.reel.max_rank();
            let rank_budget = if lowers_detail { instance.max_rank as f32 } else { PackedCursor::ANY_RANK };
            let state = InstanceState { rank_budget, has_moved: now != before };
            self.set(record + TRANSFORM, &affine_rows(&now.transform));
            self.set(record + NORMAL_MATRIX, &normal_matrix(&now.transform, instance.tag));
            self.set(record + PREVIOUS_TRANSFORM, &affine_rows(&before.transform));
            self.blends_now |= self.add_samples(packer, record + SAMPLE, &now, state)? > 1;
            self.blended_before |= self.add_samples(packer, record + PREVIOUS_SAMPLE, &before, state)? > 1;
            self.lowers_detail |= lowers_detail;
        }
        Ok(())
    }

    fn set(&mut self, address: usize, texels: &[Texel]) {
        self.texels[address..][..texels.len()].copy_from_slice(texels);
    }

    /// Writes a pose's first sample at `first`, and appends any others. Returns their number.
    fn add_samples(&mut self, packer: &Packer, first: usize, pose: &Pose, state: InstanceState) -> Result<usize> {
        let mut samples = [None; MAX_SAMPLES];
        let mut count = 0;
        let mut hidden_parts = None;
        pose.samples(&packer.reel, |clip, cursor, share| {
            hidden_parts.get_or_insert_with(|| packer.tables.hidden_parts(clip, cursor.frame));
            samples[count] = Some((cursor, share));
            count += 1;
            Ok(())
        })?;
        let samples = || samples.iter().flatten();
        let has_residual = |cursor: &Cursor| packer.reel.segments()[cursor.segment].has_residual;
        let same_segment = samples().zip(samples().skip(1)).all(|(a, b)| a.0.segment == b.0.segment);
        let same_tangents = same_segment && !samples().any(|(cursor, _)| has_residual(cursor));

        let mut address = first;
        for (number, (cursor, share)) in samples().enumerate() {
            // A cursor on a row needs no second one, which saves streaming it from a residual.
            let rows = if cursor.fraction > 0.0 { cursor.rows } else { [cursor.rows[0]; 2] };
            let packed = PackedCursor {
                segment: 0,
                rows,
                fraction: cursor.fraction,
                hidden_parts: hidden_parts.unwrap_or(0),
                residual_rows: [0; 2],
                rank_budget: state.rank_budget,
            };
            self.set(address, &packed.texels());
            self.relocations.push((4 * address + PackedCursor::SEGMENT_WORD, PageId::Segment(cursor.segment)));
            if has_residual(cursor) {
                for (word, row) in PackedCursor::RESIDUAL_WORDS.into_iter().zip(rows) {
                    self.relocations.push((4 * address + word, PageId::ResidualRow { segment: cursor.segment, row }));
                }
            }
            let next = if number + 1 < count { self.append_sample() } else { 0 };
            self.texels[address + LINK] = [*share, index(next), same_tangents.into(), state.has_moved.into()];
            address = next;
        }
        Ok(count)
    }

    /// Makes room for a further sample, and returns its address.
    fn append_sample(&mut self) -> usize {
        self.texels.extend([[0.0; 4]; SAMPLE_TEXELS]);
        self.texels.len() - SAMPLE_TEXELS
    }

    /// The pages that the samples read, each at least once.
    pub fn required_pages(&self) -> impl Iterator<Item = PageId> {
        self.relocations.iter().map(|&(_, page)| page)
    }

    /// Fills in the addresses, once all required pages are resident.
    pub fn relocate(&mut self, address_of: impl Fn(PageId) -> usize) {
        let words = self.texels.as_flattened_mut();
        for &(word, page) in &self.relocations {
            words[word] = index(address_of(page));
        }
    }
}

fn affine_rows(transform: &[[f32; 4]; 4]) -> [Texel; 3] {
    from_fn(|row| transform.map(|column| column[row]))
}

/// The cofactors of the transform, which carry normals through any scale and need no inverse.
fn normal_matrix(transform: &[[f32; 4]; 4], tag: u32) -> [Texel; 3] {
    let linear: [[f32; 3]; 3] = from_fn(|row| from_fn(|column| transform[column][row]));
    // Whatever the scale, neither the cofactors nor the shader's squared lengths may overflow or vanish.
    let shrink = linear.as_flattened().iter().fold(1e-30, |largest, value| value.abs().max(largest)).recip();
    let [x, y, z] = linear.map(|row| crate::vector::scale(row, shrink));
    let cofactors = [cross(y, z), cross(z, x), cross(x, y)];
    let determinant: f32 = (0..3).map(|axis| x[axis] * cofactors[0][axis]).sum();
    let sign = if determinant < 0.0 { -1.0 } else { 1.0 };
    let fourth_column = [int((tag & 0xffff) as i32), int((tag >> 16) as i32), sign * shrink];
    from_fn(|row| {
        let [a, b, c] = crate::vector::scale(cofactors[row], sign);
        [a, b, c, fourth_column[row]]
    })
}

fn cross(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
