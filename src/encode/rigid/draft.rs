//! One segment of rigid pieces in the making.

use glam::{DQuat, DVec3, Vec3};
use rayon::prelude::*;

use super::fit::{Pose, members};
use super::track::{Quantised, Stage, Track};
use crate::encode::chunk::Span;
use crate::encode::job::{CodedSegment, Job};
use crate::encode::piecewise::{Rest, choose_predictions};
use crate::encode::settings::Norm;
use crate::error::Result;
use crate::limits::Limits;
use crate::parallel::DEFAULT_THREADS;
use crate::reel::SegmentInfo;
use crate::reel::coding::basis::{Basis, Domain};
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::rigid::Transforms;
use crate::reel::coding::{Layout, SegmentSections, layout};

pub(super) struct RigidDraft<'a> {
    pub job: &'a Job<'a>,
    pub span: &'a Span<'a>,
    pub layout: &'a Layout,
    /// Each node's rest position, before rounding.
    pub base: &'a [Vec3],
}

/// Pieces that have been fitted to rounded rest positions.
pub(super) struct Fitted<'a> {
    rest: Rest<'a>,
    tracks: Vec<Track>,
}

/// Their quantised form.
pub(super) struct Rounded {
    transforms: Transforms,
    /// Over every vertex of the frames that the span owns.
    pub squares: f64,
}

impl<'a> RigidDraft<'a> {
    fn pieces(&self) -> Vec<Vec<u32>> {
        layout::members(&self.layout.labels, self.layout.cluster_count())
    }

    /// The number of values in the rest positions, and in the transforms.
    pub fn values(&self) -> [f64; 2] {
        [3 * self.base.len(), 6 * self.layout.cluster_count() * self.span.rows.len()].map(|count| count as f64)
    }

    /// The largest distance and the sum of the squared ones that least squares leave, with nothing rounded.
    pub fn unrounded_errors(&self) -> (f32, f64) {
        let of_piece = |nodes: Vec<u32>| {
            let members = members(&nodes, &self.job.graph.vertices, |node| self.base[node as usize]);
            let (mut rotation, mut worst, mut squares) = (DQuat::IDENTITY, 0.0f32, 0.0);
            for (row, count) in self.span.rows.iter().zip(&self.span.counts) {
                let pose = Pose::fit(&members, row, |_| 1.0, rotation);
                let transform = pose.transform();
                for member in &members {
                    let miss = member.miss(&transform, row);
                    worst = worst.max(miss);
                    squares += f64::from(miss * count * self.job.multiplicities[member.node as usize]);
                }
                rotation = pose.rotation;
            }
            (worst.sqrt(), squares)
        };
        let pieces: Vec<(f32, f64)> = self.pieces().into_par_iter().map(of_piece).collect();
        pieces.iter().fold((0.0, 0.0), |(worst, squares), piece| (piece.0.max(worst), squares + piece.1))
    }

    /// Rounds the rest positions to about `step`, and fits the pieces as [`Track::fit`] does.
    pub fn fit(&self, step: f64, tolerance: f32) -> Fitted<'a> {
        let rest = Rest::new(self.base, self.layout, step);
        let track = |nodes: Vec<u32>| {
            let members = members(&nodes, &self.job.graph.vertices, |node| rest.offset(node).as_vec3());
            Track::fit(members, &self.span.rows, tolerance)
        };
        Fitted { tracks: self.pieces().into_par_iter().map(track).collect(), rest }
    }

    fn round(
        &self,
        fitted: &Fitted<'_>,
        domain: &Domain,
        how: impl Fn(&Track, Stage<'_>) -> Quantised + Sync,
    ) -> Rounded {
        let Self { job, span, .. } = *self;
        let origin = job.survey.boxes[span.frames.start + span.frames.len() / 2].center();
        // Entries that fit 16 bits on the GPU, unless those would round more than the rest positions do.
        let reach = fitted.tracks.iter().map(|track| track.radius).fold(0.0, f64::max) / fitted.rest.step.value();
        let precision = if reach < 4096.0 { 14 } else { Transforms::MAX_PRECISION };
        let stage = Stage { rows: &span.rows, origin: DVec3::from(origin.map(f64::from)), domain, precision };
        let piece = |track: &Track| {
            let Quantised { curves, transforms } = how(track, stage);
            let of_row = |row: usize| {
                let misses = track.members.iter().map(|member| {
                    f64::from(member.miss(&transforms[row], span.rows[row]) * job.multiplicities[member.node as usize])
                });
                misses.sum::<f64>() * f64::from(span.counts[row])
            };
            (curves.to_vec(), (0..span.rows.len()).map(of_row).sum::<f64>())
        };
        let (clusters, squares): (Vec<_>, Vec<f64>) = fitted.tracks.par_iter().map(piece).unzip();
        let curves = Basis { origin, domain: domain.clone(), clusters };
        Rounded {
            transforms: Transforms { rest_step: fitted.rest.step, precision, curves },
            squares: squares.iter().sum(),
        }
    }

    /// Each piece as coarse as `bound` allows.
    pub fn within(&self, fitted: &Fitted<'_>, domain: &Domain, norm: Norm, bound: f32) -> Rounded {
        self.round(fitted, domain, |track, stage| track.within(stage, norm, bound))
    }

    /// The rest positions' step that adds as much squared error for each value as [`evenly`](Self::evenly) does.
    pub fn rest_step(&self, step: f64) -> f64 {
        step / (self.span.frames.len() as f64).sqrt()
    }

    /// So that every stored value adds the same squared error. `step` is that of a piece of one node.
    pub fn evenly(&self, fitted: &Fitted<'_>, domain: &Domain, step: f64) -> Rounded {
        let shown = self.span.frames.len() as f64 / self.span.rows.len() as f64;
        self.round(fitted, domain, |track, stage| {
            track.at_step(stage, step / (shown * track.members.len() as f64).sqrt())
        })
    }

    /// With `across`, pieces are predicted from each other.
    pub fn code(&self, fitted: &Fitted<'_>, rounded: Rounded, across: bool) -> Result<CodedSegment> {
        let (mut transforms, mut writer) = (rounded.transforms, Writer::default());
        let info = SegmentInfo { rows: self.span.rows.len(), ranks: vec![3; fitted.tracks.len()], has_residual: false };
        let weights = fitted.rest.code(&transforms.sampled(info.rows, DEFAULT_THREADS))?;
        choose_predictions(&mut transforms.curves, self.job.settings, across);
        transforms.code(&mut writer, &info, &Limits::default())?;
        let sections = SegmentSections { basis: writer.finish(), weights, ..SegmentSections::default() };
        Ok(CodedSegment { frames: self.span.frames.clone(), info, sections })
    }
}
