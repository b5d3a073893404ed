//! Chooses how far the decoder's smoothing may move each piece.

use glam::{IVec3, Vec3};

use super::draft::RigidDraft;
use crate::encode::job::CodedSegment;
use crate::encode::piecewise::Decoded;
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::framing;
use crate::reel::coding::smoothing::{MotionSmoothing, limited};

/// The residual's steps in the tolerance. Every offset then fits 8 bits on the GPU.
pub(super) const STEPS: f32 = 32.0;
/// The limits that are tried, in those steps.
const LIMITS: [u32; 9] = [0, 4, 7, 10, 14, 20, 32, 56, 120];
/// The share of a bound, and of a sum of squares, that is left to the unsmoothed pieces.
pub(super) const SHARE: f64 = 0.75;

impl RigidDraft<'_> {
    fn with_smoothing(&self, coded: &mut CodedSegment, limits: Vec<u32>, scale: f32) -> Result<()> {
        let (options, mut writer) = (self.job.settings.rigid, Writer::default());
        MotionSmoothing { rings: options.smooth_rings, frames: options.smooth_frames, limits }
            .code(&mut writer, self.layout.cluster_count())?;
        coded.info.has_residual = true;
        coded.sections.residual = Some(framing::section(framing::SMOOTHED, scale, &writer.finish()));
        Ok(())
    }

    /// Adds as much smoothing as keeps each node within `bound`, or without one, as takes no piece's
    /// squared error beyond its [`SHARE`]. Returns the residual's step.
    pub fn smooth(&self, coded: &mut CodedSegment, bound: Option<f32>) -> Result<f32> {
        let Self { job, span, layout, .. } = *self;
        let (Decoded { errors, squares }, nodes) = (Decoded::of(coded, job, span, layout)?, layout.labels.len());
        let typical = 2.0 * (squares / (span.frames.len() * span.rows[0].len()) as f64).sqrt() as f32;
        let scale = bound.unwrap_or(typical).max(job.survey.least_bound()) / STEPS;
        self.with_smoothing(coded, vec![u32::MAX; layout.cluster_count()], scale)?;
        let offsets = coded.sections.decode(&coded.info, layout, &Limits::default())?.residual.map(|all| all.offsets);

        // For each piece and limit: how many errors it takes beyond the bound, or else their squares.
        let mut costs = vec![[0.0; LIMITS.len()]; layout.cluster_count()];
        for (row, offsets) in offsets.iter().flat_map(|offsets| offsets.chunks(span.rows[0].len())).enumerate() {
            for (node, &vertex) in job.graph.vertices.iter().enumerate() {
                let error: Vec3 = errors[row * nodes + node];
                for (cost, limit) in costs[layout.labels[node] as usize].iter_mut().zip(LIMITS) {
                    let after =
                        (error - IVec3::from(limited(offsets[vertex as usize], limit)).as_vec3() * scale).length();
                    *cost += match bound {
                        Some(bound) => f64::from(after > (0.999 * bound).max(error.length())),
                        None => f64::from(after).powi(2) * f64::from(span.counts[row] * job.multiplicities[node]),
                    };
                }
            }
        }
        let widest =
            |costs: &[f64; LIMITS.len()]| LIMITS[costs.iter().rposition(|cost| SHARE * cost <= costs[0]).unwrap_or(0)];
        self.with_smoothing(coded, costs.iter().map(widest).collect(), scale)?;
        Ok(scale)
    }
}
