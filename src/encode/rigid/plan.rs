//! Chooses the tolerance, and segments the whole animation to it.

use super::draft::RigidDraft;
use super::encoder::{Rigid, norm, own_target};
use super::segmentation::{Segmentation, Segmenter};
use crate::encode::chunk::Chunk;
use crate::encode::job::{Job, Target};
use crate::encode::piecewise::{domains, first_frame};
use crate::encode::progress::Progress;
use crate::encode::search::{Search, Tried};
use crate::encode::settings::Norm;
use crate::error::{Count, Result};
use crate::limits::{Limits, within};
use crate::reel::coding::Layout;

/// The share of a bound, and of a sum of squares, that goes to the segmentation. Rounding gets the rest.
const SHARE: f64 = 0.8;

fn segmenter<'a>(job: &'a Job<'_>, rows: &'a [&'a [[f32; 3]]], tolerance: f32, moves_rest: bool) -> Segmenter<'a> {
    let rounds = 2 * usize::from(job.settings.effort);
    Segmenter { graph: &job.graph, rows, norm: norm(job), tolerance, moves_rest, rounds }
}

/// `example` is all frames, or a run from the middle.
pub(crate) fn plan<'a>(
    job: &'a Job<'a>,
    example: &Chunk<'_>,
    target: Target,
    progress: &Progress,
) -> Result<Rigid<'a>> {
    let (span, frames) = (&example.whole(), job.timeline.len());
    let whole = Segmentation { labels: vec![0; job.graph.node_count()], rest: first_frame(job)? };
    let is_all = example.frames.len() == frames;
    // Smoothing over rings would take steps in the base mesh for steps in the motion.
    let moves_rest = is_all && job.settings.rigid.smooth_rings == 0;
    let early = progress.part(0.0, if is_all { 1.0 } else { 0.5 });

    let segment = |tolerance: f64, progress: &Progress| {
        let (mut pieces, tolerance) = (whole.clone(), (tolerance as f32).max(job.survey.least_bound() / 2.0));
        segmenter(job, &span.rows, tolerance, moves_rest).split(&mut pieces, progress).map(|()| (pieces, tolerance))
    };
    let search = |search: Search, load: &dyn Fn(&RigidDraft<'_>, f32) -> Result<f64>| {
        let attempt = |tolerance| {
            let (pieces, tolerance) = segment(tolerance, &early.part(0.0, 0.0))?;
            let layout = Layout::new(job.graph.clone(), pieces.labels.clone());
            let load = load(&RigidDraft { job, span, layout: &layout, base: &pieces.rest }, tolerance)?;
            Ok(Tried { result: (pieces, tolerance), load })
        };
        search.run(&early, attempt).map(|best| best.result)
    };
    let positions = (span.frames.len() * span.rows[0].len()) as f64;
    let (mut pieces, tolerance) = match own_target(job, target) {
        Target::Distance(bound) => segment(SHARE * f64::from(bound), &early)?,
        Target::Squares(squares) => {
            let first = (squares / positions).sqrt() * if norm(job) == Norm::L2 { 2.0 } else { 3.0 };
            // Bodies that are truly rigid leave no error, and gain nothing from a wider tolerance.
            let load = |draft: &RigidDraft<'_>, tolerance: f32| {
                Ok((draft.unrounded_errors().1 / (SHARE * squares)).max(f64::from(tolerance) / (3.0 * first)))
            };
            search(Search { first, slope: 2.0, close: 0.2 }, &load)?
        }
        Target::Bytes(bytes) => {
            let first = f64::from(job.survey.size) * 2e-3 * positions / 8.0 / bytes.max(1.0);
            let load = |draft: &RigidDraft<'_>, tolerance: f32| {
                Ok(draft.at_step(&domains(job.settings)[0], draft.step_at(tolerance), true)?.bytes() / bytes.max(1.0))
            };
            search(Search { first: first.max(2e-3 * f64::from(job.survey.size)), slope: -0.8, close: 0.15 }, &load)?
        }
        Target::Components(_) => unreachable!("the settings refuse this goal"),
    };

    // All segments share the pieces, so the other frames split them further. A rate does not allow that.
    let mut next = if is_all || matches!(target, Target::Bytes(_)) { frames } else { 0 };
    while next < frames {
        let chunk = Chunk::load(&job.timeline, next, span.rows.len().max(2), 0.0, progress)?;
        let [from, to] = [next, chunk.frames.end].map(|frame| 0.5 + 0.5 * frame as f32 / frames as f32);
        segmenter(job, &chunk.whole().rows, tolerance, false).split(&mut pieces, &progress.part(from, to))?;
        next = chunk.frames.end;
    }
    let layout = Layout::new(job.graph.clone(), pieces.labels);
    within(layout.cluster_count() as u64, Limits::default().clusters, "rigid pieces")?;
    warn_of_memory(job, layout.cluster_count(), progress);
    Ok(Rigid { job, layout, base: pieces.rest, tolerance })
}

/// Shorter segments do not lessen the memory that each piece takes.
fn warn_of_memory(job: &Job<'_>, pieces: usize, progress: &Progress) {
    const PIECE_MEMORY: u64 = 4 << 10;
    let needed = pieces as u64 * PIECE_MEMORY;
    if needed > job.working_memory() {
        progress.warn(format!(
            "{} rigid pieces take about {} MiB, and may pass the memory cap. A larger error gives fewer pieces.",
            Count(pieces),
            Count(needed.div_ceil(1 << 20))
        ));
    }
}
