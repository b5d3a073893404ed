//! Chooses the clusters, and how the basis is coded, by trials on an example chunk.

use super::clustering::{Features, Phase};
use super::draft::{FitOptions, SegmentDraft};
use super::encoder::{Cpca, may_cut};
use super::rank_cap;
use super::trial::{Distortion, SegmentPlan, Trials};
use crate::encode::chunk::{Chunk, LoadChunk};
use crate::encode::job::{Job, Target};
use crate::encode::plain;
use crate::encode::progress::Progress;
use crate::encode::settings::BasisCoding;
use crate::error::Result;
use crate::reel::Method;
use crate::reel::coding::Layout;

/// The ratio of the loosest bound to the tightest among nodes that may share a cluster.
const BOUND_RATIO: f32 = 3.0;

/// Which nodes may share a cluster: 0 for those with about the loosest bound, and more for tighter ones.
fn bound_class(tightness: f32) -> u32 {
    tightness.recip().log(BOUND_RATIO) as u32
}

/// `labels` with each cluster divided by the bounds of its nodes, since all of them are held to the tightest.
fn divided_by_bound(job: &Job<'_>, mut labels: Vec<u32>) -> Vec<u32> {
    let classes = job.tightness.iter().map(|&tightness| bound_class(tightness));
    let count = 1 + classes.clone().max().unwrap_or(0);
    labels.iter_mut().zip(classes).for_each(|(label, class)| *label = *label * count + class);
    labels
}

/// Features from frames that are spread over the whole animation.
fn features(job: &Job<'_>, example: &Chunk<'_>, target: Target) -> Result<Features> {
    let (most, count) = match target {
        Target::Components(rank) => (512, (3 * rank).max(64)),
        _ => (64, 48),
    };
    let rows = example.whole().rows;
    let spread = |length: usize, most: usize| (0..most.min(length)).map(move |index| index * length / most.min(length));
    // What is small is magnified, so that it gets its share of the clusters.
    let scale = |node: usize| BOUND_RATIO.powi(bound_class(job.tightness[node]) as i32);
    if example.frames.len() == job.timeline.len() {
        let sample: Vec<_> = spread(rows.len(), most).map(|row| rows[row]).collect();
        return Ok(Features::new(&sample, &job.graph.vertices, count).scaled(scale));
    }
    let frames = job.timeline.read_all(spread(job.timeline.len(), most.min(2 * rows.len())))?;
    Ok(Features::new(&frames.iter().map(Vec::as_slice).collect::<Vec<_>>(), &job.graph.vertices, count).scaled(scale))
}

fn layout(job: &Job<'_>, features: &Features, clusters: usize, target: Target, progress: &Progress) -> Result<Layout> {
    let effort = usize::from(job.settings.effort);
    let (phases, starts) = match target {
        // The paper's iteration, run until no node moves.
        Target::Components(rank) => {
            let phase = |rank, rounds, settled| Phase { rank, rounds, settled, smoothing: 0.0, candidates: 16 };
            (vec![phase(rank.min(3), 8, 0.01), phase(rank.min(8), 8, 0.01), phase(rank, 200, 0.0)], effort.div_ceil(2))
        }
        _ => {
            let phase = |rank, rounds| Phase { rank, rounds, settled: 0.005, smoothing: 1.0, candidates: 6 };
            (vec![phase(0, 3), phase(3, effort), phase(10, effort)], 1)
        }
    };
    let mut best = features.cluster(&job.graph, clusters, &phases, 0, progress)?;
    for seed in 1..starts as u64 {
        let other = features.cluster(&job.graph, clusters, &phases, seed, progress)?;
        best = if other.1 < best.1 { other } else { best };
    }
    let labels = if job.settings.clusters.is_some() { best.0 } else { divided_by_bound(job, best.0) };
    Ok(Layout::new(job.graph.clone(), labels))
}

/// Plans for clustered PCA or for Coddyac. `example` is all frames, or a run from the middle.
pub(crate) fn plan<'a>(
    job: &'a Job<'a>,
    method: Method,
    example: &Chunk<'_>,
    load: &LoadChunk<'_>,
    target: Target,
    progress: &Progress,
) -> Result<Cpca<'a>> {
    let settings = job.settings;
    let clusters = if method == Method::Coddyac { Some(1) } else { settings.clusters };
    let options = FitOptions { steps: settings.tools.steps.for_method(method), max_rank: None };
    // A number of components is within any cap that the settings accept.
    let Some(max_rank) = job.max_rank.filter(|_| !matches!(target, Target::Components(_))) else {
        return uncapped(job, clusters, options, example, target, progress);
    };
    let mut plan = uncapped(job, clusters, options, example, target, &progress.part(0.0, 0.3))?;
    plan.options.max_rank = Some(max_rank);
    if clusters.is_none() {
        rank_cap::adapt(&mut plan, max_rank, example, load, target, &progress.part(0.3, 1.0))?;
    }
    Ok(plan)
}

/// The plan for ranks as high as pay. `clusters` is their number, if that is given.
fn uncapped<'a>(
    job: &'a Job<'a>,
    clusters: Option<usize>,
    options: FitOptions,
    example: &Chunk<'_>,
    target: Target,
    progress: &Progress,
) -> Result<Cpca<'a>> {
    let (settings, nodes, whole) = (job.settings, job.graph.node_count(), example.whole());
    let single = || Layout::new(job.graph.clone(), vec![0; nodes]);
    let features = if clusters == Some(1) { None } else { Some(features(job, example, target)?) };
    let layout_of = |count| {
        features.as_ref().map_or_else(|| Ok(single()), |features| layout(job, features, count, target, progress))
    };
    // A component costs a value for each member and three for each row. This keeps the two in proportion.
    let most = (nodes / 16).max(1);
    let guess = (8.0 * (nodes as f64 / whole.rows.len() as f64).sqrt()) as usize;
    let mut layout = layout_of(clusters.unwrap_or(guess.clamp(1, most)))?;
    progress.reach(0.15)?;

    let draft = SegmentDraft::new(job, example.whole(), &layout, options, progress)?;
    let distortion = Distortion::of(target, &draft, progress)?;
    let codings = match (settings.tools.basis, settings.effort) {
        (BasisCoding::Auto, 1) => vec![BasisCoding::Wavelet],
        (BasisCoding::Auto, 2..=3) => vec![BasisCoding::Wavelet, BasisCoding::Cobra],
        (BasisCoding::Auto, _) => vec![BasisCoding::Wavelet, BasisCoding::Cobra, BasisCoding::SecondPca(None)],
        (coding, _) => vec![coding],
    };
    let mut best = (codings[0], draft.trial(codings[0], distortion, progress)?);
    // For noise, no choice of clusters will beat plain quantisation.
    let packed = plain::step(&whole, job.for_every_node(target)).map(|step| plain::packed_bytes(&whole, nodes, step));
    let is_noise =
        |bytes: f64| bytes.is_finite() && job.pieces().is_none() && packed.is_some_and(|packed| bytes > 1.2 * packed);
    let for_noise = |layout: &Layout| {
        let layout =
            if clusters.is_some() || example.frames.len() < job.timeline.len() { layout.clone() } else { single() };
        Cpca {
            job,
            layout,
            options,
            longest_segment: None,
            coding: codings[0],
            distortion,
            example_cuts: Vec::from([example.frames.clone()]),
        }
    };
    if is_noise(best.1.bytes) {
        return Ok(for_noise(&layout));
    }
    for &coding in &codings[1..] {
        progress.check()?;
        let cost = draft.trial(coding, distortion, progress)?;
        best = if cost.bytes < best.1.bytes { (coding, cost) } else { best };
    }
    drop(draft);
    progress.reach(0.45)?;

    let trials = Trials { job, chunk: example, layout: &layout, options, coding: best.0, distortion, progress };
    let mut cuts = SegmentPlan { segments: Vec::from([example.frames.clone()]), cost: best.1 };
    if may_cut(job) {
        cuts = trials.cut(cuts)?;
    }
    if is_noise(cuts.cost.bytes) {
        return Ok(for_noise(&layout));
    }
    progress.reach(0.6)?;

    // From the guess, go on in whichever direction gets better.
    let mut least = trials.score(cuts.cost)?;
    let mut tries = if clusters.is_some() { 0 } else { settings.effort / 2 };
    let mut tried = vec![layout.cluster_count()];
    for factor in [0.55, 1.8, 0.75, 1.33] {
        while tries > 0 {
            let count = ((layout.cluster_count() as f64 * factor).round() as usize).clamp(1, most);
            if tried.iter().any(|&earlier| 8 * earlier.abs_diff(count) <= count) {
                break;
            }
            tried.push(count);
            tries -= 1;
            let other = layout_of(count)?;
            let trials = Trials { job, chunk: example, layout: &other, options, coding: best.0, distortion, progress };
            let other_score = trials.score(trials.trial(cuts.segments.clone())?.cost)?;
            progress.reach(1.0 - 0.2 * f32::from(tries))?;
            if other_score >= least {
                break;
            }
            (least, layout) = (other_score, other);
        }
    }
    Ok(Cpca { job, layout, options, longest_segment: None, coding: best.0, distortion, example_cuts: cuts.segments })
}
