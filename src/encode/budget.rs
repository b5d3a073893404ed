//! Shares the goal among the chunks. What one leaves unused goes to those after it.

use super::check::Errors;
use super::chunk::Chunk;
use super::job::{Job, Target};
use super::kinds::MERGE_SHARE;
use super::settings::Goal;
use crate::error::{Error, Result};

pub(super) struct Budget<'a> {
    job: &'a Job<'a>,
    /// What is left for the frames that are still to come.
    left: Target,
}

impl<'a> Budget<'a> {
    /// `overhead` is the bytes of the file that are not in segments.
    pub fn new(job: &'a Job<'a>, overhead: u64) -> Result<Self> {
        let positions = job.animation.mesh().vertex_count as f64 * job.timeline.len() as f64;
        let left = match job.settings.goal {
            Goal::MaxError(tolerance) => match &job.tailoring {
                Some(tailoring) => Target::Distance(tailoring.loosest),
                None => Target::Distance(job.survey.bound(tolerance)?),
            },
            Goal::Components(rank) => Target::Components(rank),
            Goal::KgError(percent) => {
                let spread: f64 = job.survey.spreads.iter().sum();
                let (squares, least) =
                    ((percent / 100.0).powi(2) * spread, positions * f64::from(job.survey.least_bound()).powi(2));
                if squares < least {
                    return Err(Error::argument(format!(
                        "a KG error of {percent}% is finer than 32-bit floats can hold for this animation. Allow more, or give a max error."
                    )));
                }
                Target::Squares(squares)
            }
            Goal::Bpvf(rate) => {
                let bytes = rate * positions / 8.0 - overhead as f64;
                if bytes <= 0.0 {
                    let least = 8.0 * overhead as f64 / positions;
                    return Err(Error::argument(format!(
                        "{rate} bpvf are too few: the mesh and the index alone take {least:.3}"
                    )));
                }
                Target::Bytes(bytes)
            }
        };
        Ok(Self { job, left })
    }

    /// How near two frames must be to share a row: a small part of the error that is allowed anyway.
    pub fn merge_distance(&self) -> f32 {
        let positions = self.job.animation.mesh().vertex_count as f64 * self.job.timeline.len() as f64;
        match self.left {
            Target::Distance(bound) => {
                MERGE_SHARE * self.job.tailoring.as_ref().map_or(bound, |tailoring| tailoring.tightest)
            }
            Target::Squares(squares) => 0.1 * (squares / positions).sqrt() as f32,
            Target::Bytes(bytes) if bytes < positions => 3e-5 * self.job.survey.size,
            Target::Bytes(_) | Target::Components(_) => 0.0,
        }
    }

    /// What the decoded `chunk` must meet, when the frames from `next` on are still to come.
    pub fn allowance(&self, chunk: &Chunk<'_>, next: usize) -> Target {
        self.left.share(chunk.frames.len() as f64 / (self.job.timeline.len() - next) as f64)
    }

    /// What a method must aim for so that the decoded chunk meets `allowance`.
    pub fn target(&self, chunk: &Chunk<'_>, allowance: Target) -> Target {
        match allowance {
            Target::Distance(bound) => Target::Distance(bound - chunk.slack - self.job.survey.rounding()),
            // What merging adds is unrelated to the other errors, so the squares add.
            Target::Squares(squares) => Target::Squares(0.9995 * squares - chunk.slack_squares),
            _ => allowance,
        }
    }

    pub fn spend(&mut self, errors: &Errors, bytes: f64) {
        match &mut self.left {
            Target::Squares(left) => *left -= errors.squares,
            Target::Bytes(left) => *left -= bytes,
            Target::Distance(_) | Target::Components(_) => {}
        }
    }
}
