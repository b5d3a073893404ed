//! Cuts each chunk into segments and encodes them, with the clusters that were planned.

use std::ops::Range;

use super::draft::SegmentDraft;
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
    pub(super) coding: BasisCoding,
    pub(super) distortion: Distortion,
    /// The segments of the chunk that the plan was made on.
    pub(super) example_cuts: Vec<Range<usize>>,
}

/// Whether the encoder decides where segments end.
pub(super) fn may_cut(job: &Job<'_>) -> bool {
    let settings = job.settings;
    settings.effort > 1 && settings.segment_frames.is_none() && !matches!(settings.goal, Goal::Components(_))
}

impl Cpca<'_> {
    fn cuts(&self, trials: &Trials<'_>) -> Result<Vec<Range<usize>>> {
        let (frames, example) = (&trials.chunk.frames, &self.example_cuts);
        if (example[0].start..example[example.len() - 1].end) == *frames {
            return Ok(example.clone());
        }
        let whole = Vec::from([frames.clone()]);
        Ok(if may_cut(self.job) { trials.cut(trials.trial(whole)?)?.segments } else { whole })
    }

    fn segment(&self, draft: SegmentDraft<'_>, target: Target, progress: &Progress) -> Result<CodedSegment> {
        let mut coded = draft.finish(self.coding, target, self.distortion.mean_square, progress)?;
        if matches!(coded, Err(Shortfall::Coding)) && self.coding != BasisCoding::Cobra {
            if let BasisCoding::SecondPca(Some(count)) = self.coding {
                return Err(Error::argument(format!(
                    "a second PCA of {count} components cannot reach that error. Allow more of either."
                )));
            }
            coded = draft.finish(BasisCoding::Cobra, target, self.distortion.mean_square, progress)?;
        }
        let SegmentDraft { span, pcas, .. } = draft;
        drop(pcas);
        plain::or_plain(coded.ok(), &span, &self.layout, target)
    }
}

impl Encoder for Cpca<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn encode(&mut self, chunk: &Chunk<'_>, target: Target, progress: &Progress) -> Result<Vec<CodedSegment>> {
        let trials = Trials {
            job: self.job,
            chunk,
            layout: &self.layout,
            coding: self.coding,
            distortion: self.distortion,
            progress,
        };
        let (cuts, mut segments) = (self.cuts(&trials)?, Vec::new());
        // Errors are shared by length, and bytes by what each segment needs for the same error.
        let need = |frames: &Range<usize>| match target {
            Target::Bytes(_) if cuts.len() > 1 => Ok(trials.trial(Vec::from([frames.clone()]))?.cost.bytes),
            _ => Ok(frames.len() as f64),
        };
        let needs: Vec<f64> = cuts.iter().map(need).collect::<Result<_>>()?;
        for (index, frames) in cuts.iter().enumerate() {
            let progress = progress.part(index as f32 / cuts.len() as f32, (index + 1) as f32 / cuts.len() as f32);
            let draft = SegmentDraft::new(self.job, chunk.span(frames.clone()), &self.layout, &progress)?;
            segments.push(self.segment(draft, target.share(needs[index] / needs.iter().sum::<f64>()), &progress)?);
        }
        Ok(segments)
    }
}
