//! Compares ways to encode a span by coding each one quickly, at about the error that is wanted.

use std::ops::{Add, Range};

use rayon::prelude::*;

use super::draft::{FitOptions, SegmentDraft};
use super::fit::Fit;
use super::rdo::RdoLimits;
use crate::encode::chunk::Chunk;
use crate::encode::job::{Job, Target};
use crate::encode::progress::Progress;
use crate::encode::settings::BasisCoding;
use crate::error::Result;
use crate::reel::coding::{Layout, layout};
use crate::reel::playback_cost;

/// The error at which trials are compared.
#[derive(Clone, Copy, Debug)]
pub(super) struct Distortion {
    /// The mean squared distance.
    pub mean_square: f64,
    /// The max error, if that is what counts.
    pub bound: Option<f32>,
}

/// What a trial found, for one segment or for several.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    /// The size, corrected to what it would be exactly at the distortion.
    pub bytes: f64,
    positions: f64,
    /// The blocks that the shader goes through, summed over all positions.
    blocks: f64,
    gpu_bytes: f64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            positions: self.positions + other.positions,
            gpu_bytes: self.gpu_bytes + other.gpu_bytes,
            blocks: self.blocks + other.blocks,
        }
    }
}

impl Cost {
    /// Lower is better: the logarithm of a weighted product of the file's size, the shader's instructions and the
    /// GPU memory.
    pub fn score(&self) -> f64 {
        const INSTRUCTIONS_POWER: f64 = 0.75;
        const MEMORY_POWER: f64 = 0.35;
        /// Beyond this many blocks a vertex, playback is slow enough to count a good deal more.
        const MANY_BLOCKS: f64 = 6.5;
        const EXCESS_POWER: f64 = 0.6;
        let blocks = self.blocks / self.positions;
        self.bytes.ln()
            + INSTRUCTIONS_POWER * playback_cost::instructions(blocks).ln()
            + MEMORY_POWER * self.gpu_bytes.max(1.0).ln()
            + EXCESS_POWER * (blocks / MANY_BLOCKS).max(1.0).ln()
    }
}

impl Distortion {
    /// The usual ratio of a bound to the root of the mean squared error under it.
    const PEAK_TO_MEAN: f64 = 3.0;

    /// The distortion at which about `wanted` bytes would do, if this one takes `reached`.
    pub fn towards(self, wanted: f64, reached: f64) -> Self {
        let excess = (reached / wanted.max(1.0)).clamp(0.2, 5.0);
        Self { mean_square: self.mean_square * excess.powf(2.5), ..self }
    }

    /// The distortion that suits `target`. A rate or a rank takes `draft` to find out what error it stands for.
    pub fn of(target: Target, draft: &SegmentDraft<'_>, progress: &Progress) -> Result<Self> {
        let mean_square = match target {
            Target::Distance(bound) => (f64::from(bound) / Self::PEAK_TO_MEAN).powi(2),
            Target::Squares(squares) => squares / (draft.span.rows[0].len() * draft.span.frames.len()) as f64,
            Target::Components(rank) => {
                0.01 * draft.pcas.iter().map(|pca| pca.dropped(rank)).sum::<f64>() / draft.positions()
            }
            Target::Bytes(bytes) => {
                let mut distortion =
                    Self { mean_square: (3e-4 * f64::from(draft.job.survey.size)).powi(2), bound: None };
                for _ in 0..3 {
                    let reached = draft.trial(BasisCoding::Wavelet, distortion, progress)?.bytes;
                    distortion = distortion.towards(bytes, reached);
                }
                distortion.mean_square
            }
        };
        let least = f64::from(draft.job.survey.least_bound() / 8.0).powi(2);
        Ok(Self {
            mean_square: mean_square.max(least),
            bound: if let Target::Distance(bound) = target { Some(bound) } else { None },
        })
    }
}

impl SegmentDraft<'_> {
    /// The size is infinite if `coding` cannot reach the distortion, or the memory is too little.
    pub fn trial(&self, coding: BasisCoding, distortion: Distortion, progress: &Progress) -> Result<Cost> {
        // At high rates, a bit is worth `step² ln 2 / 6` of squared error.
        const BYTES_PER_SQUARE: f64 = 6.0 / std::f64::consts::LN_2 / 8.0;
        let steps = self.steps(distortion.mean_square, distortion.bound.is_some());
        let impossible = Cost { bytes: f64::INFINITY, positions: self.positions(), ..Cost::default() };
        if !self.is_affordable(&steps) {
            return Ok(impossible);
        }
        let wanted = distortion.mean_square * self.positions();
        let squares = |fits: &[Fit]| {
            self.pcas.par_iter().zip(fits).map(|(pca, fit)| fit.squares(pca)).collect::<Vec<_>>().iter().sum::<f64>()
        };
        let (quantiser, mut fits, correction) = if let Some(bound) = distortion.bound {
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
        let coded = self.code(&mut fits, &quantiser, RdoLimits::NONE, 1)?;
        let bytes = coded.bytes() + f64::max(correction, -0.5 * coded.bytes());
        let mut cost = Cost { bytes, ..Cost::default() };
        for (cluster, fit) in fits.iter().enumerate() {
            let (vertices, rows) = (self.layout.partition.members(cluster).len(), self.span.rows.len());
            let blocks = playback_cost::blocks(fit.curves[1..].iter().map(|curve| quantiser.terms(curve)));
            cost.positions += (vertices * rows) as f64;
            cost.blocks += (blocks * vertices * rows) as f64;
            cost.gpu_bytes += playback_cost::gpu_bytes(blocks, vertices, rows) as f64;
        }
        Ok(cost)
    }
}

/// Everything that a trial of a run of frames needs.
#[derive(Clone, Copy)]
pub(super) struct Trials<'a> {
    pub job: &'a Job<'a>,
    pub chunk: &'a Chunk<'a>,
    pub layout: &'a Layout,
    pub options: FitOptions,
    pub coding: BasisCoding,
    pub distortion: Distortion,
    pub progress: &'a Progress,
}

/// Segments that cover some frames in order, and what they cost together.
#[derive(Clone, Debug)]
pub(super) struct SegmentPlan {
    pub segments: Vec<Range<usize>>,
    pub cost: Cost,
}

impl Trials<'_> {
    /// Below this many rows, the weights of a further segment never pay.
    const MIN_ROWS: usize = 8;

    pub fn trial(&self, segments: Vec<Range<usize>>) -> Result<SegmentPlan> {
        let mut cost = Cost::default();
        for frames in &segments {
            let draft =
                SegmentDraft::new(self.job, self.chunk.span(frames.clone()), self.layout, self.options, self.progress)?;
            cost = cost + draft.trial(self.coding, self.distortion, self.progress)?;
        }
        Ok(SegmentPlan { segments, cost })
    }

    /// The score of `cost`, with the chunk's share of the bytes that say which node is in which cluster.
    pub fn score(&self, cost: Cost) -> Result<f64> {
        let share = self.chunk.frames.len() as f64 / self.job.timeline.len() as f64;
        let bytes = cost.bytes + share * layout::label_bytes(self.layout)? as f64;
        Ok(Cost { bytes, ..cost }.score())
    }

    /// Halves the one segment of `whole`, at the start of a clip if one is near, for as long as that pays.
    pub fn cut(&self, whole: SegmentPlan) -> Result<SegmentPlan> {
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
        if whole.cost.bytes.is_finite() && (first.cost + second.cost).score() >= whole.cost.score() {
            return Ok(whole);
        }
        let (first, second) = (self.cut(first)?, self.cut(second)?);
        Ok(SegmentPlan { segments: [first.segments, second.segments].concat(), cost: first.cost + second.cost })
    }
}
