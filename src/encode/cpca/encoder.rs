//! Cuts each chunk into segments and encodes them, with the clusters that were planned.

use std::ops::Range;

use super::draft::{FitOptions, SegmentDraft};
use super::finish::Shortfall;
use super::trial::{Distortion, Trials};
use crate::encode::chunk::Chunk;
use crate::encode::job::{CodedSegment, Encoder, Job, Target};
use crate::encode::plain;
use crate::encode::progress::Progress;
use crate::encode::settings::{BasisCoding, Goal};
use crate::error::{Error, Result};
use crate::reel::coding::Layout;

pub(crate) struct Cpca<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) layout: Layout,
    pub(super) options: FitOptions,
    pub(super) coding: BasisCoding,
    pub(super) distortion: Distortion,
    /// The segments of the chunk that the plan was made on.
    pub(super) example_cuts: Vec<Range<usize>>,
    /// The most frames in a segment, where the clusters were divided to keep a cap on the rank for that long.
    pub(super) longest_segment: Option<usize>,
}

/// Whether the encoder decides where segments end.
pub(super) fn may_cut(job: &Job<'_>) -> bool {
    let settings = job.settings;
    settings.effort > 1 && settings.segment_frames.is_none() && !matches!(settings.goal, Goal::Components(_))
}

/// `frames` in as few runs of about equal length as have at most `longest` frames each.
pub(super) fn even_cuts(frames: &Range<usize>, longest: usize) -> Vec<Range<usize>> {
    let count = frames.len().div_ceil(longest);
    let border = |index: usize| frames.start + index * frames.len() / count;
    (0..count).map(|index| border(index)..border(index + 1)).collect()
}

impl Cpca<'_> {
    pub(super) fn trials<'a>(&'a self, chunk: &'a Chunk<'a>, progress: &'a Progress) -> Trials<'a> {
        let Self { job, ref layout, options, coding, distortion, .. } = *self;
        Trials { job, chunk, layout, options, coding, distortion, progress }
    }

    fn cuts(&self, trials: &Trials<'_>) -> Result<Vec<Range<usize>>> {
        let (frames, example) = (&trials.chunk.frames, &self.example_cuts);
        if (example[0].start..example[example.len() - 1].end) == *frames {
            return Ok(example.clone());
        }
        let whole = Vec::from([frames.clone()]);
        Ok(match self.longest_segment {
            Some(longest) => even_cuts(frames, longest),
            // Under a cap, a segment that needs it is halved as it is encoded.
            None if may_cut(self.job) && self.options.max_rank.is_none() => trials.cut(trials.trial(whole)?)?.segments,
            None => whole,
        })
    }

    /// `frames` as one segment of components alone, if those can meet `target`.
    fn components(
        &self,
        chunk: &Chunk<'_>,
        frames: &Range<usize>,
        target: Target,
        progress: &Progress,
    ) -> Result<Option<CodedSegment>> {
        let draft = SegmentDraft::new(self.job, chunk.span(frames.clone()), &self.layout, self.options, progress)?;
        if self.options.max_rank.is_some() && !draft.has_rank_for(target) {
            return Ok(None);
        }
        let mut coded = draft.finish(self.coding, target, self.distortion.mean_square, progress)?;
        if matches!(coded, Err(Shortfall::Coding)) && self.coding != BasisCoding::Cobra {
            if let BasisCoding::SecondPca(Some(count)) = self.coding {
                return Err(Error::argument(format!(
                    "a second PCA of {count} components cannot reach that error. Allow more of either."
                )));
            }
            coded = draft.finish(BasisCoding::Cobra, target, self.distortion.mean_square, progress)?;
        }
        Ok(coded.ok())
    }

    /// `frames` as one segment, or as several if a cap on the rank needs that.
    fn segments(
        &self,
        chunk: &Chunk<'_>,
        frames: &Range<usize>,
        target: Target,
        progress: &Progress,
    ) -> Result<Vec<CodedSegment>> {
        let plain_target = self.job.for_every_node(target);
        let or_plain = |coded| plain::or_plain(coded, &chunk.span(frames.clone()), &self.layout, plain_target);
        match self.components(chunk, frames, target, progress)? {
            Some(coded) if self.job.avoids_residuals() => return Ok(vec![coded]),
            coded if self.options.max_rank.is_none() => return Ok(vec![or_plain(coded)?]),
            _ => {}
        }
        let mut segments = Vec::new();
        if frames.len() > 1 && self.job.settings.segment_frames.is_none() {
            for half in even_cuts(frames, frames.len().div_ceil(2)) {
                let target = target.share(half.len() as f64 / frames.len() as f64);
                segments.extend(self.segments(chunk, &half, target, &progress.part(0.0, 0.0))?);
            }
        }
        let halving_helped = segments.iter().any(|segment| !segment.info.has_residual);
        Ok(if halving_helped { segments } else { vec![or_plain(None)?] })
    }
}

impl Encoder for Cpca<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn encode(&mut self, chunk: &Chunk<'_>, target: Target, progress: &Progress) -> Result<Vec<CodedSegment>> {
        let trials = self.trials(chunk, progress);
        let (cuts, mut segments) = (self.cuts(&trials)?, Vec::new());
        // Errors are shared by length, and bytes by what each segment needs for the same error.
        let need = |frames: &Range<usize>| match target {
            Target::Bytes(_) if cuts.len() > 1 => Ok(trials.trial(Vec::from([frames.clone()]))?.cost.bytes),
            _ => Ok(frames.len() as f64),
        };
        let needs: Vec<f64> = cuts.iter().map(need).collect::<Result<_>>()?;
        for (index, frames) in cuts.iter().enumerate() {
            let progress = progress.part(index as f32 / cuts.len() as f32, (index + 1) as f32 / cuts.len() as f32);
            let target = target.share(needs[index] / needs.iter().sum::<f64>());
            segments.extend(self.segments(chunk, frames, target, &progress)?);
        }
        Ok(segments)
    }
}
