//! One segment in the making: a span's clusters, decomposed once and then fitted and coded as often as needed.

use faer::Mat;
use rayon::prelude::*;

use super::bound::fit_within;
use super::cluster_pca::{ClusterPca, step_for};
use super::fit::Fit;
use super::quantiser::Quantiser;
use super::rdo::{RdoLimits, WeightRdo};
use crate::encode::chunk::Span;
use crate::encode::job::{CodedSegment, Job};
use crate::encode::progress::Progress;
use crate::encode::references;
use crate::encode::settings::{BasisCoding, Goal, StepRule};
use crate::error::Result;
use crate::limits::Limits;
use crate::parallel::DEFAULT_THREADS;
use crate::reel::SegmentInfo;
use crate::reel::coding::basis::{Basis, Domain};
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::layout::members;
use crate::reel::coding::weights::{self, Prediction};
use crate::reel::coding::{Layout, SegmentSections};

/// What the method and the settings fix for every cluster.
#[derive(Clone, Copy, Debug)]
pub(super) struct FitOptions {
    pub steps: StepRule,
    pub max_rank: Option<usize>,
}

pub(super) struct SegmentDraft<'a> {
    pub job: &'a Job<'a>,
    pub span: Span<'a>,
    pub layout: &'a Layout,
    options: FitOptions,
    origin: [f32; 3],
    pub pcas: Vec<ClusterPca>,
}

impl<'a> SegmentDraft<'a> {
    pub fn new(
        job: &'a Job<'a>,
        span: Span<'a>,
        layout: &'a Layout,
        options: FitOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let origin = job.survey.centres[span.frames.start + span.frames.len() / 2];
        let max_rank = options.max_rank.unwrap_or(usize::MAX).min(Limits::default().rank);
        let pca = |nodes| progress.check().map(|()| ClusterPca::new(job, &span, origin, nodes, max_rank));
        let pcas = members(&layout.labels, layout.cluster_count())
            .into_par_iter()
            .with_max_len(1)
            .map(pca)
            .collect::<Result<_>>()?;
        Ok(Self { job, span, layout, options, origin, pcas })
    }

    /// The positions in its clusters.
    pub fn positions(&self) -> f64 {
        (self.layout.labels.len() * self.span.rows.len()) as f64
    }

    /// Each cluster's step for a mean squared distance: in every cluster if `even`, or else over all of them.
    pub fn steps(&self, mean_square: f64, even: bool) -> Vec<f64> {
        let own = |pca: &ClusterPca| {
            let mean_square = mean_square * f64::from(pca.tightness).powi(2);
            step_for(std::slice::from_ref(pca), mean_square * (pca.nodes.len() * pca.rows()) as f64)
        };
        match even {
            true => self.pcas.iter().map(own).collect(),
            false => vec![step_for(&self.pcas, mean_square * self.positions()); self.pcas.len()],
        }
    }

    /// Whether coding at about `steps` fits the memory cap. The length of a chunk allows for low ranks. Near
    /// full rank, the many forms that a basis passes through take far more than the frames do.
    pub fn is_affordable(&self, steps: &[f64]) -> bool {
        let bytes = |(pca, &step): (&ClusterPca, &f64)| {
            let (members, length, curves) = (pca.nodes.len(), pca.centre.len(), pca.rank(step) + 1);
            // The maps that project neighbours' weights: up to 24, of 8 bytes an entry.
            let maps = 24 * 8 * curves.min(49).pow(2);
            4 * length * (members + pca.spectrum.directions.ncols()) + curves * (128 * length + 24 * members) + maps
        };
        let needed = self.span.chunk_bytes() + self.pcas.iter().zip(steps).map(bytes).sum::<usize>();
        // Only an error can be met in another way.
        let has_choice = matches!(self.job.settings.goal, Goal::MaxError(_) | Goal::KgError(_));
        !has_choice || needed as u64 <= self.job.working_memory()
    }

    /// `steps` are about those that the clusters will get. A dictionary is made to suit them.
    pub fn quantiser(&self, coding: BasisCoding, steps: &[f64]) -> Quantiser {
        let (rows, tools) = (self.span.rows.len(), self.job.settings.tools);
        let count = match coding {
            BasisCoding::Wavelet => return Quantiser::new(Domain::Wavelet, rows, self.options.steps),
            BasisCoding::SecondPca(count) => count,
            _ => return Quantiser::new(Domain::Time, rows, self.options.steps),
        };
        let mut curves: Vec<Vec<f32>> = Vec::new();
        for (pca, &step) in self.pcas.iter().zip(steps) {
            curves
                .push(pca.centre.iter().map(|value| (value * (pca.nodes.len() as f64).sqrt() / step) as f32).collect());
            for (index, energy) in pca.spectrum.energies.iter().enumerate().take(pca.rank(step)) {
                let length = (energy.sqrt() / step) as f32;
                curves.push(pca.spectrum.directions.col_as_slice(index).iter().map(|value| value * length).collect());
            }
        }
        let curves = Mat::from_fn(3 * rows, curves.len(), |at, curve| curves[curve][at]);
        Quantiser::second_pca(&curves, count, self.options.steps, tools.predict_basis.into())
    }

    /// Fits every cluster by least squares at its step.
    pub fn fits(&self, quantiser: &Quantiser, steps: &[f64], rounds: usize) -> Vec<Fit> {
        let clusters = self.pcas.par_iter().zip(steps).with_max_len(1);
        clusters.map(|(pca, &step)| Fit::of(pca, quantiser, step, pca.rank(step), rounds)).collect()
    }

    /// Fits every cluster within `bound`, if `coding` can. `steps` are a guess at what they will get.
    pub fn fits_within(
        &self,
        coding: BasisCoding,
        steps: &[f64],
        bound: f32,
        rounds: usize,
        progress: &Progress,
    ) -> Result<Option<(Quantiser, Vec<Fit>)>> {
        // A dictionary that lacks something is made again, for finer steps.
        let factors: &[f64] = if coding == BasisCoding::SecondPca(None) { &[0.8, 0.3] } else { &[1.0] };
        for factor in factors {
            let quantiser = self.quantiser(coding, &steps.iter().map(|step| factor * step).collect::<Vec<_>>());
            let fit = |pca: &ClusterPca| fit_within(pca, &quantiser, pca.tightness * bound, rounds, progress);
            let fits: Option<Vec<Fit>> = self.pcas.par_iter().with_max_len(1).map(fit).collect();
            progress.check()?;
            if let Some(fits) = fits {
                return Ok(Some((quantiser, fits)));
            }
        }
        Ok(None)
    }

    /// Codes `fits`, and leaves in them the weights that were coded. `passes` is the effort spent on references.
    pub fn code(
        &self,
        fits: &mut [Fit],
        quantiser: &Quantiser,
        rdo_limits: RdoLimits,
        passes: usize,
    ) -> Result<CodedSegment> {
        let tools = self.job.settings.tools;
        let ranks = fits.iter().map(|fit| fit.rank() as u32).collect();
        let info = SegmentInfo { rows: self.span.rows.len(), ranks, has_residual: false };
        let clusters = fits.iter().map(|fit| fit.curves.clone()).collect();
        let mut basis = Basis { origin: self.origin, domain: quantiser.domain.clone(), clusters };
        let sampled = basis.sampled(info.rows, DEFAULT_THREADS);

        let code_basis = || {
            let order = basis.coding_order();
            let mut slots: Vec<Vec<_>> =
                basis.clusters.iter_mut().map(|curves| curves.iter_mut().map(Some).collect()).collect();
            let mut curves: Vec<_> =
                order.into_iter().filter_map(|(cluster, index)| slots[cluster][index].take()).collect();
            let in_time = (quantiser.domain == Domain::Time).then_some(tools.basis);
            references::choose(&mut curves, in_time, if tools.predict_basis { passes } else { 0 });
            let mut writer = Writer::default();
            basis.code(&mut writer, &info, &Limits::default()).map(|()| writer.finish())
        };
        let code_weights = || {
            let prediction = match (tools.predict_weights, tools.predict_across_borders) {
                (false, _) => Prediction::None,
                (true, false) => Prediction::Within,
                (true, true) => Prediction::Projected,
            };
            let (mut writer, mut rdo) = (Writer::default(), WeightRdo::new(&self.pcas, fits, rdo_limits));
            let coded =
                weights::code(&mut writer, self.layout, &sampled.clusters, prediction, DEFAULT_THREADS, |upcoming| {
                    rdo.choose(upcoming)
                });
            coded.map(|_| (writer.finish(), rdo.moves))
        };
        let (weights, basis) = rayon::join(code_weights, code_basis);
        let (weights, moves) = weights?;
        for (cluster, member, curve, change) in moves {
            fits[cluster as usize].weights[(curve as usize, member as usize)] += change;
        }
        Ok(CodedSegment {
            frames: self.span.frames.clone(),
            info,
            sections: SegmentSections { basis: basis?, weights, ..SegmentSections::default() },
        })
    }

    /// The squared error of `fits` over every vertex of the frames that the span owns.
    pub fn squares(&self, fits: &[Fit]) -> f64 {
        let counts = self.span.counts.repeat(3);
        let of_cluster = |(fit, pca): (&Fit, &ClusterPca)| {
            let (mut sum, mut counted) = (0.0, Vec::new());
            fit.errors(pca, |member, error| {
                counted.clear();
                counted.extend(error.iter().zip(&counts).map(|(error, count)| error * count));
                sum += f64::from(
                    crate::vector::dot(&counted, error) * self.job.multiplicities[pca.nodes[member] as usize],
                );
            });
            sum
        };
        fits.par_iter().zip(&self.pcas).map(of_cluster).collect::<Vec<f64>>().iter().sum()
    }
}
