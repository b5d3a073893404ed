//! Fits and codes a draft so that it meets its target.

use rayon::prelude::*;

use super::cluster_pca::ClusterPca;
use super::draft::SegmentDraft;
use super::fit::Fit;
use super::quantiser::Quantiser;
use super::rdo::RdoLimits;
use crate::encode::job::{CodedSegment, Target};
use crate::encode::progress::Progress;
use crate::encode::search::{Search, Tried};
use crate::encode::settings::BasisCoding;
use crate::error::Result;

/// Why a draft could not meet its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shortfall {
    /// Any coding would take more memory than the cap.
    Memory,
    /// This coding cannot reach the error.
    Coding,
}

impl SegmentDraft<'_> {
    fn passes(&self) -> usize {
        [1, 1, 2, 2, 3][usize::from(self.job.settings.effort / 2)]
    }

    /// Whether its components, unrounded, meet `target` with a little room for rounding.
    pub fn has_rank_for(&self, target: Target) -> bool {
        const SHARE: f64 = 0.97;
        match target {
            Target::Distance(bound) => self.pcas.par_iter().all(|pca| pca.is_within(usize::MAX, SHARE as f32 * bound)),
            Target::Squares(squares) => {
                let least: f64 = self.pcas.iter().map(ClusterPca::least_squares).sum();
                let owned_positions = (self.span.rows[0].len() * self.span.frames.len()) as f64;
                least / self.positions() <= SHARE * squares / owned_positions
            }
            Target::Bytes(_) | Target::Components(_) => true,
        }
    }

    /// `mean_square` is about the error that the target allows.
    pub fn finish(
        &self,
        coding: BasisCoding,
        target: Target,
        mean_square: f64,
        progress: &Progress,
    ) -> Result<Result<CodedSegment, Shortfall>> {
        let steps = self.steps(mean_square, matches!(target, Target::Distance(_)));
        if !self.is_affordable(&steps) {
            return Ok(Err(Shortfall::Memory));
        }
        let quantiser = || self.quantiser(coding, &steps);
        match target {
            Target::Distance(bound) => Ok(self.within(coding, &steps, bound, progress)?.ok_or(Shortfall::Coding)),
            Target::Components(rank) => self.with_rank(coding, rank).map(Ok),
            Target::Squares(squares) => {
                let best =
                    self.search(&quantiser(), steps[0], 1.5, progress, |_, fits| self.squares(fits) / squares)?;
                Ok((best.load <= 1.0).then_some(best.result).ok_or(Shortfall::Coding))
            }
            Target::Bytes(bytes) => {
                let best =
                    self.search(&quantiser(), steps[0], -0.6, progress, |coded, _| coded.bytes() / bytes.max(1.0))?;
                Ok(Ok(best.result))
            }
        }
    }

    fn within(
        &self,
        coding: BasisCoding,
        steps: &[f64],
        bound: f32,
        progress: &Progress,
    ) -> Result<Option<CodedSegment>> {
        // The decoder adds the same terms in another order.
        let bound = 0.9995 * bound;
        let rounds = [1, 2, 3, 5, 8, 10, 14, 20, 32][usize::from(self.job.settings.effort - 1)];
        let fits = self.fits_within(coding, steps, bound, rounds, progress)?;
        progress.reach(0.7)?;
        fits.map(|(quantiser, mut fits)| self.code(&mut fits, &quantiser, RdoLimits::within(bound), self.passes()))
            .transpose()
    }

    /// The paper's setting. Rounding adds under 1% to the squared error of the dropped components.
    fn with_rank(&self, coding: BasisCoding, rank: usize) -> Result<CodedSegment> {
        let rank_of = |pca: &ClusterPca| rank.min(pca.spectrum.directions.ncols());
        let dropped: f64 = self.pcas.iter().map(|pca| pca.dropped(rank)).sum();
        let values: f64 = self.pcas.iter().map(|pca| (rank_of(pca) + 1) as f64 * pca.values_per_component()).sum();
        let step = (0.08 * dropped / values).sqrt().max(self.job.survey.least_bound().into());
        // A small cluster's last component must not round away.
        let own_step = |pca: &ClusterPca| {
            let last = pca.spectrum.energies[rank_of(pca).saturating_sub(1)];
            step.min((last / pca.values_per_component()).sqrt()).max(self.job.survey.least_bound().into())
        };
        let quantiser = self.quantiser(coding, &self.pcas.iter().map(own_step).collect::<Vec<_>>());
        let fit = |pca: &ClusterPca| Fit::of(pca, &quantiser, own_step(pca), rank_of(pca), 1);
        let mut fits: Vec<Fit> = self.pcas.par_iter().map(fit).collect();
        self.code(&mut fits, &quantiser, RdoLimits::NONE, self.passes())
    }

    /// Looks for the step, one for all clusters, at which `load` is just under 1. The load goes about as
    /// the step to the power of `slope`.
    fn search(
        &self,
        quantiser: &Quantiser,
        first: f64,
        slope: f64,
        progress: &Progress,
        load: impl Fn(&CodedSegment, &[Fit]) -> f64,
    ) -> Result<Tried<CodedSegment>> {
        let attempt = |step: f64| {
            let mut fits = self.fits(quantiser, &vec![step; self.pcas.len()], 2);
            let result = self.code(&mut fits, quantiser, RdoLimits::SQUARES, self.passes())?;
            Ok(Tried { load: load(&result, &fits), result })
        };
        let close = 0.04 / f64::from(self.job.settings.effort);
        Search { first, slope, close }.run(progress, attempt)
    }
}
