//! What a coded segment leaves of its source, and the corrections that bring it within a bound.

use glam::Vec3;
use rayon::prelude::*;

use crate::encode::chunk::Span;
use crate::encode::job::{CodedSegment, Job, Target};
use crate::encode::plain;
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::Cursor;
use crate::reel::coding::Layout;

/// The errors of a segment, as the players' decoder gives it.
pub(crate) struct Decoded {
    /// The source less the decoded position, at `row * nodes + node`.
    pub errors: Vec<Vec3>,
    /// Over every vertex of the frames that the span owns.
    pub squares: f64,
}

impl Decoded {
    pub fn of(coded: &CodedSegment, job: &Job<'_>, span: &Span<'_>, layout: &Layout) -> Result<Self> {
        let (segment, vertices) =
            (coded.sections.decode(&coded.info, layout, &Limits::default())?, &job.graph.vertices);
        let mut errors = vec![Vec3::ZERO; span.rows.len() * vertices.len()];
        let measure = |positions: &mut Vec<[f32; 3]>, (row, errors): (usize, &mut [Vec3])| {
            segment.positions(&Cursor::on_row(row), usize::MAX, positions);
            let mut squares = 0.0;
            for ((error, &vertex), multiplicities) in errors.iter_mut().zip(vertices).zip(&job.multiplicities) {
                *error = Vec3::from(span.rows[row][vertex as usize]) - Vec3::from(positions[vertex as usize]);
                squares += error.as_dvec3().length_squared() * f64::from(*multiplicities);
            }
            squares * f64::from(span.counts[row])
        };
        let rows = errors.par_chunks_mut(vertices.len()).enumerate();
        let squares: Vec<f64> = rows.map_init(|| vec![[0.0; 3]; span.rows[0].len()], measure).collect();
        Ok(Self { errors, squares: squares.iter().sum() })
    }

    /// The coarsest step whose corrections can bring any error within `bound`.
    pub fn correction_step(bound: f32) -> f32 {
        1.15 * bound
    }

    /// The fewest multiples of `step` that bring every error within `bound`, or `None` if all are within
    /// it. It takes them off the errors.
    pub fn correct(&mut self, job: &Job<'_>, span: &Span<'_>, bound: f32, step: f32) -> Option<Vec<[i32; 3]>> {
        let (nodes, most) = (job.multiplicities.len(), (1 << 22) as f32);
        let is_out = |error: &Vec3| error.length() > 0.999 * bound;
        let first = self.errors.iter().position(is_out)?;
        let mut corrections = vec![[0; 3]; self.errors.len()];
        for (at, (error, correction)) in self.errors.iter_mut().zip(&mut corrections).enumerate().skip(first) {
            let before = error.as_dvec3().length_squared();
            for _ in 0..3 {
                if is_out(error) {
                    let axis = error.abs().max_position();
                    let steps = (error[axis] / step).round().clamp(-most, most);
                    error[axis] -= steps * step;
                    correction[axis] += steps as i32;
                }
            }
            let shown = f64::from(span.counts[at / nodes] * job.multiplicities[at % nodes]);
            self.squares += shown * (error.as_dvec3().length_squared() - before);
        }
        Some(corrections)
    }
}

/// A method's segment, unless it is larger than plain packing, as it is for noise.
pub(crate) fn or_packed(coded: CodedSegment, span: &Span<'_>, layout: &Layout, target: Target) -> Result<CodedSegment> {
    match plain::step(span, target) {
        Some(step) if coded.bytes() > plain::packed_bytes(span, layout.labels.len(), step) => {
            plain::or_plain(Some(coded), span, layout, target)
        }
        _ => Ok(coded),
    }
}
