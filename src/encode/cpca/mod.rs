//! Clustered PCA, with weights coded as in Coddyac and a basis quantised as in COBRA.
//! With one cluster it is Coddyac itself.
//!
//! [`plan`] chooses the clusters by [`trial`]s. Each segment is then a [`draft`], whose clusters are
//! each a [`bundle`] of trajectories, and [`finish`] finds the [`fit`] of each that meets the target.

mod bound;
mod bundle;
mod clustering;
mod draft;
mod finish;
mod fit;
mod plan;
mod polish;
mod quantiser;
mod trial;

use std::ops::Range;

use draft::Draft;
use finish::Shortfall;
pub(super) use plan::plan;
use trial::{Aim, Bench};

use super::chunk::Chunk;
use super::job::{Coded, Encoder, Job, Target};
use super::{BasisCoding, Goal, Progress, plain};
use crate::error::{Error, Result};
use crate::reel::coding::Layout;

pub(crate) struct Cpca<'a> {
    job: &'a Job<'a>,
    layout: Layout,
    coding: BasisCoding,
    aim: Aim,
    /// The segments of the chunk that the plan was made on.
    example_cuts: Vec<Range<usize>>,
}

/// Whether the encoder decides where segments end.
fn may_cut(job: &Job<'_>) -> bool {
    let settings = job.settings;
    settings.effort > 1 && settings.segment_frames.is_none() && !matches!(settings.goal, Goal::Components(_))
}

impl Cpca<'_> {
    fn cuts(&self, bench: &Bench<'_>) -> Result<Vec<Range<usize>>> {
        let (frames, example) = (&bench.chunk.frames, &self.example_cuts);
        if (example[0].start..example[example.len() - 1].end) == *frames {
            return Ok(example.clone());
        }
        let whole = Vec::from([frames.clone()]);
        Ok(if may_cut(self.job) { bench.cut(bench.trial(whole)?)?.segments } else { whole })
    }

    fn segment(&self, draft: Draft<'_>, target: Target, progress: &Progress) -> Result<Coded> {
        let mut coded = draft.finish(self.coding, target, self.aim.mean_square, progress)?;
        if matches!(coded, Err(Shortfall::Coding)) && self.coding != BasisCoding::Cobra {
            if let BasisCoding::SecondPca(Some(count)) = self.coding {
                return Err(Error::argument(format!(
                    "a second PCA of {count} components cannot reach that error. Allow more of either."
                )));
            }
            coded = draft.finish(BasisCoding::Cobra, target, self.aim.mean_square, progress)?;
        }
        let Draft { span, bundles, .. } = draft;
        drop(bundles);
        plain::or_plain(coded.ok(), &span, &self.layout, target)
    }
}

impl Encoder for Cpca<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn encode(&mut self, chunk: &Chunk<'_>, target: Target, progress: &Progress) -> Result<Vec<Coded>> {
        let bench = Bench { job: self.job, chunk, layout: &self.layout, coding: self.coding, aim: self.aim, progress };
        let (cuts, mut segments) = (self.cuts(&bench)?, Vec::new());
        // Errors are shared by length, and bytes by what each segment needs for the same error.
        let need = |frames: &Range<usize>| match target {
            Target::Bytes(_) if cuts.len() > 1 => Ok(bench.trial(Vec::from([frames.clone()]))?.outcome.bytes),
            _ => Ok(frames.len() as f64),
        };
        let needs: Vec<f64> = cuts.iter().map(need).collect::<Result<_>>()?;
        for (index, frames) in cuts.iter().enumerate() {
            let progress = progress.part(index as f32 / cuts.len() as f32, (index + 1) as f32 / cuts.len() as f32);
            let draft = Draft::new(self.job, chunk.span(frames.clone()), &self.layout, &progress)?;
            segments.push(self.segment(draft, target.share(needs[index] / needs.iter().sum::<f64>()), &progress)?);
        }
        Ok(segments)
    }
}
