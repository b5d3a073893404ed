//! Keeps a goal under a cap on the rank, by smaller clusters and shorter segments.
//!
//! For given segments, a cluster is bisected until that many components fit each part. This always ends, since
//! `rank` components fit `rank + 1` nodes exactly. Shorter segments need fewer clusters and more weights, so
//! their length is halved for as long as that pays.

use std::ops::Range;

use rayon::prelude::*;

use super::cluster_pca::ClusterPca;
use super::draft::FitOptions;
use super::encoder::{Cpca, even_cuts};
use super::trial::{Distortion, Trials};
use crate::encode::chunk::{Chunk, LoadChunk, Span};
use crate::encode::job::{Job, Target};
use crate::encode::progress::Progress;
use crate::encode::settings::BasisCoding;
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::coding::Layout;
use crate::reel::coding::layout::members;
use crate::reel::playback_cost::{BLOCK_TERMS, HEAD_TERMS};
use crate::vector::dot;

/// The share of the error that the dropped components may take. Rounding gets the rest.
const SHARE: f64 = 0.9;

/// Divides clusters until `rank` components fit each, in every one of `spans`.
struct Bisection<'a> {
    spans: Vec<Span<'a>>,
    job: &'a Job<'a>,
    rank: usize,
    distortion: Distortion,
    progress: &'a Progress,
}

impl Bisection<'_> {
    fn fits(&self, pca: &ClusterPca) -> bool {
        let positions = (pca.nodes.len() * pca.rows()) as f64;
        match self.distortion.bound {
            Some(bound) => pca.is_within(self.rank, SHARE as f32 * bound),
            None => pca.dropped(self.rank) <= SHARE * self.distortion.mean_square * positions,
        }
    }

    fn parts(&self, nodes: Vec<u32>) -> Result<Vec<Vec<u32>>> {
        self.progress.check()?;
        if nodes.len() <= self.rank + 1 {
            return Ok(vec![nodes]);
        }
        let pca_in = |span| ClusterPca::new(self.job, span, [0.0; 3], nodes.clone(), self.rank.max(1));
        let Some([first, second]) = self.spans.iter().map(pca_in).find(|pca| !self.fits(pca)).map(halves) else {
            return Ok(vec![nodes]);
        };
        let (first, second) = rayon::join(|| self.parts(first), || self.parts(second));
        Ok([first?, second?].concat())
    }

    /// `layout` with its clusters divided, unless that makes more than a reel may have.
    fn divide(&self, layout: &Layout) -> Result<Layout> {
        let clusters = members(&layout.labels, layout.cluster_count());
        let parts: Vec<_> = clusters.into_par_iter().map(|nodes| self.parts(nodes)).collect::<Result<_>>()?;
        let mut labels = layout.labels.clone();
        for (label, nodes) in (0..).zip(parts.iter().flatten()) {
            nodes.iter().for_each(|&node| labels[node as usize] = label);
        }
        let divided = Layout::new(layout.graph.clone(), labels);
        Ok(if divided.cluster_count() <= Limits::default().clusters { divided } else { layout.clone() })
    }
}

/// The nodes, of which there are at least two, on each side of the mean along the leading component.
fn halves(pca: ClusterPca) -> [Vec<u32>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    if pca.spectrum.directions.ncols() > 0 {
        for (member, &node) in pca.nodes.iter().enumerate() {
            let amount = dot(pca.spectrum.directions.col_as_slice(0), pca.offsets.col_as_slice(member));
            sides[usize::from(amount > 0.0)].push(node);
        }
    }
    if sides.iter().any(Vec::is_empty) {
        let (first, second) = pca.nodes.split_at(pca.nodes.len() / 2);
        return [first.to_vec(), second.to_vec()];
    }
    sides
}

/// The clusters of `trials`, divided so that `rank` components fit them in each of `segments`.
fn divided(trials: &Trials<'_>, segments: &[Range<usize>], rank: usize) -> Result<Layout> {
    let Trials { job, chunk, layout, distortion, progress, .. } = *trials;
    let spans = segments.iter().map(|frames| chunk.span(frames.clone())).collect();
    Bisection { spans, job, rank, distortion, progress }.divide(layout)
}

/// One way to keep the cap on the example.
struct Candidate {
    rank: usize,
    longest_segment: usize,
    segments: Vec<Range<usize>>,
    layout: Layout,
    coding: BasisCoding,
    bytes: f64,
    score: f64,
}

/// The best length of segments for `rank`, starting from the uncapped plan's `cuts`.
fn best_length(trials: &Trials<'_>, cuts: &[Range<usize>], rank: usize) -> Result<Candidate> {
    let candidate = |longest_segment: usize| -> Result<Candidate> {
        let segments: Vec<_> = cuts.iter().flat_map(|frames| even_cuts(frames, longest_segment)).collect();
        let layout = divided(trials, &segments, rank)?;
        let mut trials =
            Trials { layout: &layout, options: FitOptions { max_rank: Some(rank), ..trials.options }, ..*trials };
        let mut cost = trials.trial(segments.clone())?.cost;
        // The cap leaves little room for what a dictionary lacks.
        if cost.bytes.is_infinite() && trials.coding == BasisCoding::SecondPca(None) {
            trials.coding = BasisCoding::Wavelet;
            cost = trials.trial(segments.clone())?.cost;
        }
        let (coding, score) = (trials.coding, trials.score(cost)?);
        Ok(Candidate { rank, longest_segment, segments, layout, coding, bytes: cost.bytes, score })
    };
    let mut best = candidate(cuts.iter().map(Range::len).max().unwrap_or(1))?;
    while best.longest_segment > 1 && trials.job.settings.segment_frames.is_none() {
        let shorter = candidate(best.longest_segment.div_ceil(2))?;
        if best.score.is_finite() && shorter.score >= best.score {
            break;
        }
        best = shorter;
    }
    Ok(best)
}

/// The best way to keep `max_rank`. A block that the cap leaves part empty costs as much to play as a full one,
/// so doing without it may be better.
fn best_candidate(trials: &Trials<'_>, cuts: &[Range<usize>], max_rank: usize) -> Result<Candidate> {
    let at_cap = best_length(trials, cuts, max_rank)?;
    let in_last_block = max_rank.saturating_sub(HEAD_TERMS) % BLOCK_TERMS;
    let cap_binds = at_cap.layout.cluster_count() > trials.layout.cluster_count();
    if in_last_block == 0 || !cap_binds {
        return Ok(at_cap);
    }
    trials.progress.reach(0.4)?;
    let in_full_blocks = best_length(trials, cuts, max_rank - in_last_block)?;
    Ok(if in_full_blocks.score < at_cap.score { in_full_blocks } else { at_cap })
}

/// Changes the clusters and the segments of `plan`, which was made with no cap, so that `max_rank` meets `target`.
pub(super) fn adapt(
    plan: &mut Cpca<'_>,
    max_rank: usize,
    example: &Chunk<'_>,
    load: &LoadChunk<'_>,
    target: Target,
    progress: &Progress,
) -> Result<()> {
    let max_rank = max_rank.min(Limits::default().rank);
    let search = |plan: &Cpca<'_>| best_candidate(&plan.trials(example, progress), &plan.example_cuts, max_rank);
    let mut best = search(plan)?;
    // A rate allows only so many clusters, and so the error must give.
    if let Target::Bytes(bytes) = target {
        for _ in 0..3 {
            if (best.bytes / bytes - 1.0).abs() < 0.1 {
                break;
            }
            plan.distortion = plan.distortion.towards(bytes, best.bytes);
            best = search(plan)?;
        }
    }
    let is_cut = best.segments.len() > 1;
    let longest_segment = if is_cut { best.longest_segment } else { usize::MAX };
    plan.options.max_rank = Some(best.rank);
    plan.longest_segment = Some(longest_segment);
    plan.coding = best.coding;
    plan.layout = best.layout;
    plan.example_cuts = best.segments;

    // All segments share the clusters, so the other frames divide them further. A rate does not allow that.
    let frames = plan.job.timeline.len();
    let mut next = if example.frames.len() == frames || matches!(target, Target::Bytes(_)) { frames } else { 0 };
    while next < frames {
        let chunk = load(next)?;
        plan.layout = divided(&plan.trials(&chunk, progress), &even_cuts(&chunk.frames, longest_segment), best.rank)?;
        next = chunk.frames.end;
        progress.reach(0.8 + 0.2 * next as f32 / frames as f32)?;
    }
    Ok(())
}
