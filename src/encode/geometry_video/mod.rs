//! Multi-chart geometry video, after Mamou, Zaharia and Prêteux, "Multi-Chart Geometry Video: A Compact
//! Representation for 3D Animations".
//!
//! [`motion`] divides the mesh into pieces, and an affine [`predictor`] moves each. What that leaves is
//! painted into an atlas of [`charts`], with [`packing`] and [`padding`] that suit a block DCT, and goes
//! through an image codec. Corrections then bring the few vertices beyond the bound within it.

mod charts;
mod motion;
mod packing;
mod padding;
mod predictor;

use glam::Vec3;
use padding::Painter;
use rayon::prelude::*;

use super::chunk::{Chunk, Span};
use super::job::{CodedSegment, Encoder, Job, Target};
use super::piecewise::{Decoded, first_frame, or_packed};
use super::progress::Progress;
use super::settings::ImageCodec;
use crate::encode::search::{Search, Tried};
use crate::error::Result;
use crate::limits::{Limits, within};
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::video::{h264, jpeg};
use crate::reel::coding::{Layout, derived, framing};

/// The paper's number of pieces.
const PIECES: usize = 20;

pub(crate) struct GeometryVideo<'a> {
    job: &'a Job<'a>,
    layout: Layout,
    /// Each node's position in the first frame.
    base: Vec<Vec3>,
    painter: Painter,
    coded_atlas: Vec<u8>,
}

/// `example` is all frames, or a run from the middle.
pub(super) fn plan<'a>(job: &'a Job<'a>, example: &Chunk<'_>, progress: &Progress) -> Result<GeometryVideo<'a>> {
    let base = first_frame(job)?;
    // A piece's transform has as many values as four nodes do.
    let pieces = job.settings.clusters.unwrap_or(PIECES.min(base.len().div_ceil(32)));
    let labels = motion::segment(&job.graph, &base, &example.whole().rows, pieces, progress)?;
    let layout = Layout::new(job.graph.clone(), labels);
    let (mut atlas, mut writer) = (packing::pack(charts::cut(&layout, progress)?, base.len()), Writer::default());
    within(
        atlas.size[0].max(3 * atlas.size[1]) as u64,
        Limits::default().image_side,
        "pixels on a side of a geometry image",
    )?;
    atlas.code(&mut writer, &job.graph)?;
    Ok(GeometryVideo { job, layout, base, painter: Painter::new(atlas), coded_atlas: writer.finish() })
}

impl GeometryVideo<'_> {
    /// A residual section that holds `errors` as images, with the codec's coefficients rounded to about
    /// `step`, and the step of its samples, which is at most `coarsest`.
    fn images(&self, errors: &[Vec3], step: f32, coarsest: f32) -> Result<(Vec<u8>, f32)> {
        let peak = errors.iter().fold(0.0, |peak, error| error.abs().max_element().max(peak));
        // As many samples to the codec's step as fit 8 bits, so that their own rounding adds little.
        let ratio = (step * 127.0 / peak).min(16.0).max(step / coarsest);
        let paint = |scale: f32| -> Vec<Vec<u8>> {
            errors.par_chunks(self.base.len()).map(|row| self.painter.paint(row, scale)).collect()
        };
        let (mut source, size) = (Vec::new(), self.painter.atlas.picture_size());
        framing::put(&mut source, &self.coded_atlas);
        let (kind, scale) = match self.job.settings.codec {
            ImageCodec::Jpeg => {
                // Under 3, the samples' rounding is noise that costs more than correcting a few clipped ones.
                let ratio = ratio.floor().max((step / coarsest).ceil()).clamp(3.0, 255.0);
                source.extend(jpeg::encode(&paint(step / ratio), size, ratio as u8)?);
                (framing::JPEG, step / ratio)
            }
            ImageCodec::H264 => {
                // Its step is 1 at a QP of 4, and doubles every 6. The encoder goes no lower than 12.
                let qp = (4.0 + 6.0 * ratio.log2()).floor().clamp(12.0, 51.0);
                let scale = (step / ((qp - 4.0) / 6.0).exp2()).min(coarsest);
                source.extend(h264::encode(&paint(scale), size, qp as u8)?);
                (framing::H264, scale)
            }
        };
        Ok((framing::section(kind, scale, &source), scale))
    }

    /// Codes with the images at `step`, and corrects every vertex to within `bound`. Also returns the squared error.
    fn code(&self, span: &Span<'_>, step: f64, bound: f64) -> Result<(CodedSegment, f64)> {
        let (job, layout, least) = (self.job, &self.layout, self.job.survey.least_bound() / 2.0);
        let (step, bound) = ((step as f32).max(least), (bound as f32).max(least));
        let mut coded = predictor::predict(job, span, layout, &self.base, step.into())?;
        let coarsest = Decoded::correction_step(bound);
        let (section, scale) = self.images(&Decoded::of(&coded, job, span, layout)?.errors, step, coarsest)?;
        (coded.info.has_residual, coded.sections.residual) = (true, Some(section));
        let (mut decoded, factor) = (Decoded::of(&coded, job, span, layout)?, ((coarsest / scale) as u8).max(1));
        let corrections = decoded.correct(job, span, bound, f32::from(factor) * scale);
        if let Some((mut corrections, section)) = corrections.zip(coded.sections.residual.as_mut()) {
            derived::correct(section, factor, &mut corrections, layout)?;
        }
        Ok((coded, decoded.squares))
    }

    /// Coarser images need more corrections. This walks from a likely step for as long as the sum falls.
    fn within(&self, span: &Span<'_>, bound: f64, progress: &Progress) -> Result<CodedSegment> {
        let (mut step, mut stride) =
            (bound * if self.job.settings.codec == ImageCodec::Jpeg { 2.0 } else { 0.95 }, 1.25f64);
        let mut best = self.code(span, step, bound)?.0;
        let tries = self.job.settings.effort - 1;
        for attempt in 0..tries {
            progress.reach(f32::from(attempt + 1) / f32::from(tries + 1))?;
            let tried = self.code(span, step * stride, bound)?.0;
            if tried.bytes() < best.bytes() {
                (best, step) = (tried, step * stride);
            } else if attempt == 0 {
                stride = stride.recip();
            } else {
                break;
            }
        }
        Ok(best)
    }
}

impl Encoder for GeometryVideo<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn encode(&mut self, chunk: &Chunk<'_>, target: Target, progress: &Progress) -> Result<Vec<CodedSegment>> {
        /// Without a bound, only errors of this many steps are corrected. They come from clipped samples.
        const OUTLIER: f64 = 2.5;
        let span = &chunk.whole();
        let positions = (span.frames.len() * span.rows[0].len()) as f64;
        let search = |search: Search, load: &dyn Fn(&CodedSegment, f64) -> f64| {
            let attempt = |step: f64| {
                let (result, squares) = self.code(span, step, OUTLIER * step)?;
                Ok(Tried { load: load(&result, squares), result })
            };
            search.run(progress, attempt).map(|best| best.result)
        };
        let coded = match target {
            Target::Distance(bound) => self.within(span, bound.into(), progress)?,
            Target::Squares(most) => {
                let first = 3.0 * (most / positions).sqrt();
                search(Search { first, slope: 1.5, close: 0.03 }, &|_, squares| squares / most)?
            }
            Target::Bytes(most) => {
                let first = f64::from(self.job.survey.size) * 2e-3 * (positions / 4.0 / most.max(1.0)).min(10.0);
                search(Search { first, slope: -0.7, close: 0.02 }, &|coded, _| coded.bytes() / most.max(1.0))?
            }
            Target::Components(_) => unreachable!("the settings refuse this goal"),
        };
        Ok(vec![or_packed(coded, span, &self.layout, target)?])
    }
}
