//! The texels that tell the shader what each instance shows. They are all that a frame uploads.
//!
//! | Part of a record | Texels | Holds |
//! |---|--:|---|
//! | first texel | 1 | both halves of the tag, whether the instance has moved, and the address of its channels' samples |
//! | transform | 3 | the rows of an affine matrix |
//! | normal matrix | 3 | its rows, and in the last word one over the transform's signed scale |
//! | sample | 3 | a [`PackedCursor`], then a link |
//! | previous transform, previous sample | 6 | the same, one frame earlier |
//!
//! A link is the sample's share, the address of the pose's next sample or 0, and whether all of the pose's samples have
//! the same tangent weights. After the last record come a sample for each channel's model, the further samples of blends,
//! and a texel for each remeshed part: its span's address or 0, and the seconds into that span now and before.

use std::array::from_fn;

use super::instance::{Instance, Pose};
use super::layout::{
    LINK, NORMAL_MATRIX, PREVIOUS_SAMPLE, PREVIOUS_TRANSFORM, PackedCursor, RECORD_TEXELS, SAMPLE, SAMPLE_TEXELS,
    TRANSFORM,
};
use super::pack::{Packer, PageId, SegmentId};
use super::texel::{Texel, index, int};
use crate::error::Result;
use crate::reel::{Cursor, Reel};
use crate::vector::{cross, dot, scale};

/// Two clips, each of which may be looping from one segment into another.
const MAX_SAMPLES: usize = 4;

/// Reused from frame to frame, so that a frame allocates nothing.
#[derive(Default)]
pub(super) struct Records {
    pub texels: Vec<Texel>,
    /// The words of `texels` that are still to get the address of a page.
    relocations: Vec<(usize, PageId)>,
}

/// What a frame's instances do beyond plain playback.
#[derive(Clone, Copy, Default)]
pub(super) struct Demands {
    /// Whether any current pose has more than one sample.
    pub blends_now: bool,
    /// Whether any previous pose has, or any channel.
    pub blends_elsewhere: bool,
    /// Whether any instance leaves components out.
    pub lowers_detail: bool,
}

/// The texels that one instance takes while it plays one clip.
pub(super) fn plain_length(packer: &Packer) -> usize {
    RECORD_TEXELS + SAMPLE_TEXELS * (packer.models.len() - 1) + packer.reel().remeshed_parts().len()
}

impl Records {
    /// Fills in everything but the addresses of pages.
    pub fn gather(&mut self, packer: &Packer, instances: &[Instance]) -> Result<Demands> {
        self.texels.clear();
        self.texels.resize(instances.len() * RECORD_TEXELS, [0.0; 4]);
        self.relocations.clear();
        let mut demands = Demands::default();
        for (record, instance) in (0..).step_by(RECORD_TEXELS).zip(instances) {
            let (now, before) = (instance.pose(), instance.previous().pose());
            self.set(record + TRANSFORM, &affine_rows(&now.transform));
            self.set(record + NORMAL_MATRIX, &normal_matrix(&now.transform));
            self.set(record + PREVIOUS_TRANSFORM, &affine_rows(&before.transform));

            let lowers_detail = instance.max_rank < packer.reel().max_rank();
            let rank_budget = if lowers_detail { instance.max_rank as f32 } else { PackedCursor::ANY_RANK };
            demands.lowers_detail |= lowers_detail;
            demands.blends_now |= self.add_samples(packer, 0, record + SAMPLE, &now, rank_budget)? > 1;
            demands.blends_elsewhere |=
                self.add_samples(packer, 0, record + PREVIOUS_SAMPLE, &before, rank_budget)? > 1;

            let channel_samples = self.append_samples(packer.models.len() - 1);
            self.append_spans(packer.reel(), &now, &before)?;
            for (model, first) in (1..packer.models.len()).zip((channel_samples..).step_by(SAMPLE_TEXELS)) {
                demands.blends_elsewhere |= self.add_samples(packer, model, first, &now, PackedCursor::ANY_RANK)? > 1;
            }
            let [tag_low, tag_high] = [instance.tag & 0xffff, instance.tag >> 16].map(|half| int(half as i32));
            self.texels[record] = [tag_low, tag_high, f32::from(now != before), index(channel_samples)];
        }
        Ok(demands)
    }

    fn set(&mut self, address: usize, texels: &[Texel]) {
        self.texels[address..][..texels.len()].copy_from_slice(texels);
    }

    /// Writes a pose's first sample of a model at `first`, and appends any others. Returns their number.
    fn add_samples(
        &mut self,
        packer: &Packer,
        model: usize,
        first: usize,
        pose: &Pose,
        rank_budget: f32,
    ) -> Result<usize> {
        let reel = &packer.models[model].reel;
        let mut samples = [None; MAX_SAMPLES];
        let mut count = 0;
        let mut hidden_parts = None;
        pose.samples(packer.reel(), reel, |clip, cursor, share| {
            hidden_parts.get_or_insert_with(|| packer.tables.hidden_parts(clip, cursor.frame));
            samples[count] = Some((cursor, share));
            count += 1;
            Ok(())
        })?;
        let samples = || samples.iter().flatten();
        let has_residual = |cursor: &Cursor| reel.segments()[cursor.segment].has_residual;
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
                rank_budget,
            };
            self.set(address, &packed.texels());
            let segment = SegmentId { model, index: cursor.segment };
            self.relocations.push((4 * address + PackedCursor::SEGMENT_WORD, PageId::Segment(segment)));
            if has_residual(cursor) {
                for (word, row) in PackedCursor::RESIDUAL_WORDS.into_iter().zip(rows) {
                    self.relocations.push((4 * address + word, PageId::ResidualRow { segment, row }));
                }
            }
            let next = if number + 1 < count { self.append_samples(1) } else { 0 };
            self.texels[address + LINK] = [*share, index(next), same_tangents.into(), 0.0];
            address = next;
        }
        Ok(count)
    }

    /// Appends what each remeshed part shows. Spans do not blend, so the clip with the larger share counts.
    fn append_spans(&mut self, reel: &Reel, now: &Pose, before: &Pose) -> Result<()> {
        if !reel.is_remeshed() {
            return Ok(());
        }
        let (playhead, _) = now.playheads().next().expect("some clip has a share");
        let (seconds, clip) = (playhead.clip_seconds(reel)?, &reel.clips()[playhead.clip]);
        let elapsed = match before.playheads().find(|(earlier, _)| earlier.clip == playhead.clip) {
            Some((earlier, _)) if !clip.is_held(clip.moment(seconds).frame) => {
                playhead.seconds_since(&earlier, reel)?
            }
            _ => 0.0,
        };
        for part in 0..reel.remeshed_parts().len() {
            let mut texel = [index(0), 0.0, 0.0, 0.0];
            if let Some((span, span_seconds)) = reel.span_time(part, playhead.clip, seconds) {
                self.relocations.push((4 * self.texels.len(), PageId::Span(span)));
                (texel[1], texel[2]) = (span_seconds as f32, (span_seconds - elapsed) as f32);
            }
            self.texels.push(texel);
        }
        Ok(())
    }

    /// Makes room for further samples, and returns the address of the first.
    fn append_samples(&mut self, count: usize) -> usize {
        let address = self.texels.len();
        self.texels.resize(address + count * SAMPLE_TEXELS, [0.0; 4]);
        address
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
fn normal_matrix(transform: &[[f32; 4]; 4]) -> [Texel; 3] {
    let linear: [[f32; 3]; 3] = from_fn(|row| from_fn(|column| transform[column][row]));
    // Whatever the scale, neither the cofactors nor the shader's squared lengths may overflow or vanish.
    let shrink = linear.as_flattened().iter().fold(1e-30, |largest, value| value.abs().max(largest)).recip();
    let [x, y, z] = linear.map(|row| scale(row, shrink));
    let cofactors = [cross(y, z), cross(z, x), cross(x, y)];
    let determinant = dot(&x, &cofactors[0]);
    let sign = if determinant < 0.0 { -1.0 } else { 1.0 };
    let fourth_column = [0.0, 0.0, sign * shrink];
    from_fn(|row| {
        let [a, b, c] = scale(cofactors[row], sign);
        [a, b, c, fourth_column[row]]
    })
}
