//! Compares ways to encode a span by coding each one quickly, at about the error that is wanted.

use std::ops::{Add, Range};

use rayon::prelude::*;

use super::bundle::{Bundle, blocks};
use super::draft::Draft;
use super::fit::Fit;
use super::polish::Freedom;
use crate::encode::chunk::Chunk;
use crate::encode::job::{Job, Target};
use crate::encode::{BasisCoding, Progress};
use crate::error::Result;
use crate::reel::coding::Layout;

/// The error at which trials are compared.
#[derive(Clone, Copy, Debug)]
pub(super) struct Aim {
    /// The mean squared distance.
    pub mean_square: f64,
    /// The max error, if that is what counts.
    pub bound: Option<f32>,
}

/// What a trial found, for one segment or for several.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    /// The size, corrected to what it would be exactly at the aim.
    pub bytes: f64,
    positions: f64,
    /// The sum of the ranks of all positions.
    terms: f64,
    /// The blocks that playback keeps on the GPU.
    blocks: f64,
}

impl Add for Outcome {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            positions: self.positions + other.positions,
            terms: self.terms + other.terms,
            blocks: self.blocks + other.blocks,
        }
    }
}

impl Outcome {
    pub fn with_bytes(self, bytes: f64) -> Self {
        Self { bytes: self.bytes + bytes, ..self }
    }

    /// Lower is better. Playback takes time with the mean rank and memory with the blocks, so both count
    /// beside the size, and a rank above 28 counts a good deal.
    pub fn score(&self) -> f64 {
        let rank = self.terms / self.positions;
        self.bytes.ln() + 0.7 * (rank + 4.0).ln() + 0.3 * self.blocks.max(1.0).ln() + 0.6 * (rank / 28.0).max(1.0).ln()
    }
}

impl Aim {
    /// The usual ratio of a bound to the root of the mean squared error under it.
    const PEAK_TO_MEAN: f64 = 3.0;

    /// The aim that suits `target`. A rate or a rank takes `draft` to find out what error it stands for.
    pub fn of(target: Target, draft: &Draft<'_>, progress: &Progress) -> Result<Self> {
        let mean_square = match target {
            Target::Distance(bound) => (f64::from(bound) / Self::PEAK_TO_MEAN).powi(2),
            Target::Squares(squares) => squares / (draft.span.rows[0].len() * draft.span.frames.len()) as f64,
            Target::Components(rank) => {
                0.01 * draft.bundles.iter().map(|bundle| bundle.dropped(rank)).sum::<f64>() / draft.positions()
            }
            Target::Bytes(bytes) => {
                let mut aim = Self { mean_square: (3e-4 * f64::from(draft.job.survey.size)).powi(2), bound: None };
                for _ in 0..3 {
                    aim.mean_square *= (draft.trial(BasisCoding::Wavelet, aim, progress)?.bytes / bytes.max(1.0))
                        .clamp(0.2, 5.0)
                        .powf(2.5);
                }
                aim.mean_square
            }
        };
        let least = f64::from(draft.job.survey.least_bound() / 8.0).powi(2);
        Ok(Self {
            mean_square: mean_square.max(least),
            bound: if let Target::Distance(bound) = target { Some(bound) } else { None },
        })
    }
}

impl Draft<'_> {
    /// The size is infinite if `coding` cannot reach the aim, or the memory is too little.
    pub fn trial(&self, coding: BasisCoding, aim: Aim, progress: &Progress) -> Result<Outcome> {
        // At high rates, a bit is worth `step² ln 2 / 6` of squared error.
        const BYTES_PER_SQUARE: f64 = 6.0 / std::f64::consts::LN_2 / 8.0;
        let steps = self.steps(aim.mean_square, aim.bound.is_some());
        let impossible = Outcome { bytes: f64::INFINITY, positions: self.positions(), terms: 0.0, blocks: 0.0 };
        if !self.is_affordable(&steps) {
            return Ok(impossible);
        }
        let wanted = aim.mean_square * self.positions();
        let squares = |fits: &[Fit]| {
            self.bundles
                .par_iter()
                .zip(fits)
                .map(|(bundle, fit)| fit.squares(bundle))
                .collect::<Vec<_>>()
                .iter()
                .sum::<f64>()
        };
        let (quantiser, mut fits, correction) = if let Some(bound) = aim.bound {
            let Some((quantiser, fits)) = self.fits_within(coding, &steps, bound, 2, progress)? else {
                return Ok(impossible);
            };
            (quantiser, fits, 0.0)
        } else {
            let quantiser = self.quantiser(coding, &steps);
            // The estimated step is corrected once, and what is still off is turned into bytes.
            let step = steps[0] * (wanted / squares(&self.fits(&quantiser, &steps, 1))).clamp(0.25, 4.0).powf(0.7);
            let fits = self.fits(&quantiser, &vec![step; steps.len()], 1);
            let reached = squares(&fits).max(1e-3 * wanted);
            (quantiser, fits, BYTES_PER_SQUARE * reached / (step * step) * (reached / wanted).ln())
        };
        let coded = self.code(&mut fits, &quantiser, Freedom::NONE, 1)?;
        let terms = fits
            .iter()
            .zip(&self.bundles)
            .map(|(fit, bundle)| (fit.rank() * bundle.nodes.len() * bundle.rows()) as f64)
            .sum();
        // A block for each node and each row, and one more for each row's mean.
        let blocks_of = |(fit, bundle): (&Fit, &Bundle)| {
            (blocks(fit.rank()) * (bundle.nodes.len() + bundle.rows()) + bundle.rows()) as f64
        };
        let blocks = fits.iter().zip(&self.bundles).map(blocks_of).sum();
        Ok(Outcome {
            bytes: coded.bytes() + f64::max(correction, -0.5 * coded.bytes()),
            positions: self.positions(),
            terms,
            blocks,
        })
    }
}

/// Everything that a trial of a run of frames needs.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub job: &'a Job<'a>,
    pub chunk: &'a Chunk<'a>,
    pub layout: &'a Layout,
    pub coding: BasisCoding,
    pub aim: Aim,
    pub progress: &'a Progress,
}

/// Segments that cover some frames in order, and what they cost together.
#[derive(Clone, Debug)]
pub(super) struct Cuts {
    pub segments: Vec<Range<usize>>,
    pub outcome: Outcome,
}

impl Bench<'_> {
    /// Below this many rows, the weights of a further segment never pay.
    const MIN_ROWS: usize = 8;

    pub fn trial(&self, segments: Vec<Range<usize>>) -> Result<Cuts> {
        let mut outcome = Outcome::default();
        for frames in &segments {
            outcome = outcome
                + Draft::new(self.job, self.chunk.span(frames.clone()), self.layout, self.progress)?.trial(
                    self.coding,
                    self.aim,
                    self.progress,
                )?;
        }
        Ok(Cuts { segments, outcome })
    }

    /// Halves the one segment of `whole`, at the start of a clip if one is near, for as long as that pays.
    pub fn cut(&self, whole: Cuts) -> Result<Cuts> {
        let frames = whole.segments[0].clone();
        if self.chunk.span(frames.clone()).rows.len() < 2 * Self::MIN_ROWS {
            return Ok(whole);
        }
        let middle = frames.start + frames.len() / 2;
        let near = middle - frames.len() / 4..=middle + frames.len() / 4;
        let at = near
            .filter(|&frame| !self.job.timeline.continues(frame - 1))
            .min_by_key(|frame| frame.abs_diff(middle))
            .unwrap_or(middle);
        let [first, second] = [frames.start..at, at..frames.end].map(|half| self.trial(Vec::from([half])));
        let (first, second) = (first?, second?);
        if whole.outcome.bytes.is_finite() && (first.outcome + second.outcome).score() >= whole.outcome.score() {
            return Ok(whole);
        }
        let (first, second) = (self.cut(first)?, self.cut(second)?);
        Ok(Cuts { segments: [first.segments, second.segments].concat(), outcome: first.outcome + second.outcome })
    }
}
