//! Encodes each chunk as one segment of rigid pieces, quantised to suit the target.

use glam::Vec3;

use super::draft::RigidDraft;
use super::smooth;
use crate::encode::chunk::Chunk;
use crate::encode::job::{CodedSegment, Encoder, Job, Target};
use crate::encode::piecewise::{Decoded, domains, or_packed};
use crate::encode::progress::Progress;
use crate::encode::search::{Search, Tried};
use crate::encode::settings::{Goal, Norm};
use crate::error::Result;
use crate::reel::coding::basis::Domain;
use crate::reel::coding::{Layout, derived, residual};

pub(crate) struct Rigid<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) layout: Layout,
    /// Each node's rest position.
    pub(super) base: Vec<Vec3>,
    /// What the pieces are rigid to.
    pub(super) tolerance: f32,
}

pub(super) fn norm(job: &Job<'_>) -> Norm {
    job.settings.rigid.norm.unwrap_or(if matches!(job.settings.goal, Goal::MaxError(_)) { Norm::Max } else { Norm::L2 })
}

fn smooths(job: &Job<'_>) -> bool {
    job.settings.rigid.smooth_rings + job.settings.rigid.smooth_frames > 0
}

/// What the pieces themselves must meet, in their norm, before smoothing and corrections.
pub(super) fn own_target(job: &Job<'_>, target: Target) -> Target {
    /// An RMS error that leaves few vertices to correct, as a share of the bound.
    const L2_SHARE: f32 = 0.7;
    let share = if smooths(job) { smooth::SHARE } else { 1.0 };
    match target {
        Target::Distance(bound) if norm(job) == Norm::L2 => Target::Distance(L2_SHARE * share as f32 * bound),
        Target::Distance(bound) => Target::Distance(0.998 * share as f32 * bound),
        Target::Squares(squares) => Target::Squares(0.999 * share * squares),
        _ => target,
    }
}

impl RigidDraft<'_> {
    /// A first guess at the step whose rounding adds `squares`.
    fn step_for(&self, squares: f64) -> f64 {
        (20.0 * squares / self.values().iter().sum::<f64>()).sqrt()
    }

    /// The domain in which `code` gives the fewest bytes.
    fn best_domain(&self, code: impl Fn(&Domain) -> Result<CodedSegment>) -> Result<Domain> {
        let mut domains = domains(self.job.settings);
        if domains.len() > 1 && code(&domains[1])?.bytes() < code(&domains[0])?.bytes() {
            domains.swap(0, 1);
        }
        Ok(domains.swap_remove(0))
    }

    fn bounded(&self, bound: f32, tolerance: f32, progress: &Progress) -> Result<CodedSegment> {
        let (norm, [rest_values, transform_values]) = (norm(self.job), self.values());
        // What the fit leaves of the bound is shared by the bits that each side can save with it.
        let slack = f64::from(bound - self.unrounded_errors().0.min(tolerance)).max(0.1 * f64::from(bound));
        let step = slack * (rest_values / (rest_values + 0.2 * transform_values)).clamp(0.2, 0.75);
        let even_beyond = if norm == Norm::Max { tolerance + step as f32 / 2.0 } else { f32::INFINITY };
        let fitted = self.fit(step, even_beyond);
        let code = |domain: &Domain, across| {
            progress.reach(if across { 0.5 } else { 0.2 })?;
            self.code(&fitted, self.within(&fitted, domain, norm, bound), across)
        };
        code(&self.best_domain(|domain| code(domain, false))?, true)
    }

    /// Codes with the same squared error for every value, as [`evenly`](Self::evenly) does.
    pub(super) fn at_step(&self, domain: &Domain, step: f64, across: bool) -> Result<CodedSegment> {
        let fitted = self.fit(self.rest_step(step), f32::INFINITY);
        self.code(&fitted, self.evenly(&fitted, domain, step), across)
    }

    fn with_squares(&self, squares: f64, progress: &Progress) -> Result<CodedSegment> {
        let unrounded = self.unrounded_errors().1;
        let room = (squares - unrounded).max(0.1 * squares);
        let first = self.step_for(room);
        let fitted = self.fit(self.rest_step(first), f32::INFINITY);
        let code = |domain: &Domain, across| {
            let attempt = |step| {
                let result = self.evenly(&fitted, domain, step);
                Ok(Tried { load: (result.squares - unrounded) / room, result })
            };
            let progress = if across { progress.part(0.3, 0.6) } else { progress.part(0.0, 0.3) };
            self.code(&fitted, Search { first, slope: 1.4, close: 0.03 }.run(&progress, attempt)?.result, across)
        };
        code(&self.best_domain(|domain| code(domain, false))?, true)
    }

    /// The step that suits pieces which are rigid to `tolerance`.
    pub(super) fn step_at(&self, tolerance: f32) -> f64 {
        let least = (self.base.len() * self.span.frames.len()) as f64 * f64::from(tolerance / 8.0).powi(2);
        self.step_for(0.4 * self.unrounded_errors().1.max(least))
    }

    fn with_bytes(&self, bytes: f64, tolerance: f32, progress: &Progress) -> Result<CodedSegment> {
        let first = self.step_at(tolerance);
        let domain = self.best_domain(|domain| self.at_step(domain, first, false))?;
        // Smoothing stores a limit of under a byte for each piece.
        let reserved = if smooths(self.job) { 40.0 + self.layout.cluster_count() as f64 } else { 0.0 };
        let attempt = |step| {
            let result = self.at_step(&domain, step, true)?;
            Ok(Tried { load: (result.bytes() + reserved) / bytes.max(1.0), result })
        };
        Ok(Search { first, slope: -0.4, close: 0.02 }.run(progress, attempt)?.result)
    }

    /// Adds corrections where the pieces miss `target`. `scale` is the step of the smoothing, if there is any.
    fn correct(&self, coded: &mut CodedSegment, scale: Option<f32>, target: Target) -> Result<()> {
        let Self { job, span, layout, .. } = *self;
        let mut decoded = Decoded::of(coded, job, span, layout)?;
        let bound = match target {
            Target::Distance(bound) => bound,
            Target::Squares(squares) if decoded.squares > squares => {
                (squares / (span.frames.len() * span.rows[0].len()) as f64).sqrt() as f32
            }
            _ => return Ok(()),
        };
        let coarsest = Decoded::correction_step(bound);
        let factor = scale.map_or(1, |scale| ((coarsest / scale) as u8).max(1));
        let step = scale.map_or(coarsest, |scale| f32::from(factor) * scale);
        let Some(mut corrections) = decoded.correct(job, span, bound, step) else { return Ok(()) };
        match &mut coded.sections.residual {
            Some(section) => derived::correct(section, factor, &mut corrections, layout)?,
            none => *none = Some(residual::encode(step, &mut corrections, &job.graph)?),
        }
        coded.info.has_residual = true;
        Ok(())
    }
}

impl Encoder for Rigid<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn encode(&mut self, chunk: &Chunk<'_>, target: Target, progress: &Progress) -> Result<Vec<CodedSegment>> {
        let span = &chunk.whole();
        let draft = RigidDraft { job: self.job, span, layout: &self.layout, base: &self.base };
        let mut coded = match own_target(self.job, target) {
            Target::Distance(bound) => draft.bounded(bound, self.tolerance, progress)?,
            Target::Squares(squares) => draft.with_squares(squares, progress)?,
            Target::Bytes(bytes) => draft.with_bytes(bytes, self.tolerance, progress)?,
            Target::Components(_) => unreachable!("the settings refuse this goal"),
        };
        let bound = if let Target::Distance(bound) = target { Some(bound) } else { None };
        let scale = smooths(self.job).then(|| draft.smooth(&mut coded, bound)).transpose()?;
        draft.correct(&mut coded, scale, target)?;
        Ok(vec![or_packed(coded, span, &self.layout, target)?])
    }
}
