//! Runs one method over an animation, chunk by chunk, and writes what has been decoded and checked.

use std::io::Write;

use super::budget::Budget;
use super::check::{Errors, rounded_up};
use super::chunk::{Chunk, LoadChunk};
use super::job::{CodedSegment, Encoder, Job, Target};
use super::progress::Progress;
use super::segments::{NoClusters, SegmentEncoder};
use super::settings::Goal;
use super::{cpca, rigid};
use crate::animation::kg_error;
use crate::error::{Error, Result};
use crate::reel::Method;
use crate::reel::coding::{index, parts, root_motion};
use crate::reel::container::{ContainerWriter, Kind};
use crate::reel::index::{ClipFrames, FrameLocation, Index};

/// How many times the memory of a chunk's rows a method needs at its peak, with the rows.
fn memory_factor(job: &Job<'_>, method: Method) -> u64 {
    match method {
        // At worst every vertex is a piece, with curves of its own.
        Method::Rigid => 26,
        Method::GeometryVideo => 8,
        _ if method == Method::Coddyac || job.settings.clusters == Some(1) => 7,
        _ => 5,
    }
}

/// Lets a method settle on its clusters. `example` is all frames, or a run from the middle.
fn plan<'a>(
    job: &'a Job<'a>,
    method: Method,
    example: &Chunk<'_>,
    load: &LoadChunk<'_>,
    target: Target,
    progress: &Progress,
) -> Result<Box<dyn Encoder + 'a>> {
    Ok(match method {
        _ if job.graph.node_count() == 0 => Box::new(NoClusters::new(job)),
        Method::ClusteredPca | Method::Coddyac => Box::new(cpca::plan(job, method, example, load, target, progress)?),
        Method::Unknown => unreachable!("the settings refuse this method"),
        Method::Rigid => Box::new(rigid::plan(job, example, job.for_every_node(target), progress)?),
        #[cfg(feature = "video")]
        Method::GeometryVideo => Box::new(super::geometry_video::plan(job, example, progress)?),
        #[cfg(not(feature = "video"))]
        Method::GeometryVideo => {
            return Err(Error::unsupported("to encode geometry video, build meshreel with the feature `video`"));
        }
    })
}

/// The index before any segment is known.
fn blank_index(job: &Job<'_>, method: Method) -> Index {
    let (grid, clips) = (job.survey.grid(), job.animation.clips().to_vec());
    let mut clip_frames: Vec<_> =
        job.survey.closed.iter().map(|&closed| ClipFrames { closed, ..ClipFrames::default() }).collect();
    for (&(clip, frame), bounds) in job.timeline.frames.iter().zip(&job.survey.boxes) {
        clip_frames[clip].boxes.push(grid.cells(bounds));
        clip_frames[clip].locations.push(FrameLocation { segment: 0, rows: [frame as u32, frame as u32 + 1] });
    }
    Index { method, size: job.survey.size, grid, clips, clip_frames, ..Index::default() }
}

/// What the choice between methods needs to know of a reel.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub clusters: usize,
    pub kg_error: f32,
    pub has_residual: bool,
}

pub(super) fn write(job: &Job<'_>, method: Method, writer: impl Write, progress: &Progress) -> Result<Summary> {
    let pieces = job.pieces().map(|pieces| (Kind::PIECES, &pieces.section));
    let shifts = job.tailoring.as_ref().and_then(|tailoring| Some((Kind::SHIFTS, tailoring.shifts.as_ref()?)));
    let newer_kinds: Vec<Kind> = pieces.iter().chain(&shifts).map(|&(kind, _)| kind).collect();
    let mut file = ContainerWriter::new(writer, &newer_kinds)?;
    file.add(Kind::TOPOLOGY, &job.mesh.topology)?;
    job.mesh.order.iter().try_for_each(|order| file.add(Kind::ORDER, order))?;
    file.add(Kind::ATTRIBUTES, &job.mesh.attributes)?;
    if !job.mesh.images.is_empty() {
        file.add(Kind::IMAGES, &job.mesh.images)?;
    }
    if let Some(motion) = job.animation.root_motion() {
        file.add(Kind::ROOT_MOTION, &root_motion::encode(motion))?;
    }
    pieces.into_iter().chain(shifts).try_for_each(|(kind, section)| file.add(kind, section))?;
    job.channel_sections.iter().try_for_each(|(kind, payload)| file.add(*kind, payload))?;
    let mut index = blank_index(job, method);
    // The entries of the clusters and the index, and room for the errors of the levels of detail.
    let overhead = file.len() + index::encode(index.clone(), 0)?.len() as u64 + 24 + 96;
    let mut budget = Budget::new(job, overhead)?;

    let frames = job.timeline.len();
    let max_rows = job.max_rows(memory_factor(job, method))?;
    let merge = budget.merge_distance();
    let load = |first: usize| {
        // Chunks of about equal length, unless their length was asked for.
        let left = frames - first - 1;
        let even = left.div_ceil(left.div_ceil(max_rows - 1).max(1)) + 1;
        let rows = if job.settings.segment_frames.is_some() { max_rows } else { even.max(2) };
        Chunk::load(&job.timeline, first, rows, merge, progress)
    };
    let example = load(frames.saturating_sub(max_rows) / 2)?;
    let planned = 0.6 * example.frames.len() as f32 / (0.6 * example.frames.len() as f32 + 0.4 * frames as f32);
    let target = budget.target(&example, budget.allowance(&example, 0));
    let encoder = plan(job, method, &example, &load, target, &progress.part(0.0, planned))?;
    let cluster_count = encoder.layout().cluster_count();
    let (mut encoder, clusters) = SegmentEncoder::new(job, method, encoder)?;
    file.add(Kind::CLUSTERS, &clusters)?;
    budget.spend(&Errors::default(), clusters.len() as f64);

    let (mut next, mut errors) = (0, Errors::default());
    // The example is not read again if it is also the first chunk.
    let mut loaded = Some(example).filter(|chunk| chunk.frames.start == 0);
    while next < frames {
        let chunk = loaded.take().map_or_else(|| load(next), Ok)?;
        let [from, to] = [next, chunk.frames.end].map(|frame| planned + (1.0 - planned) * frame as f32 / frames as f32);
        let allowance = budget.allowance(&chunk, next);
        let targets = [allowance, budget.target(&chunk, allowance)];
        let (segments, measured) = encoder.encode(&chunk, targets, &progress.part(from, to))?;
        budget.spend(&measured, segments.iter().map(CodedSegment::bytes).sum());
        errors.join(&measured);
        for CodedSegment { frames, info, sections } in segments {
            let span = chunk.span(frames.clone());
            for frame in frames {
                let rows = span.rows_after(frame).map(|row| row as u32);
                let (clip, frame) = job.timeline.frames[frame];
                index.clip_frames[clip].locations[frame] = FrameLocation { segment: index.segments.len() as u32, rows };
            }
            index.segments.push(info);
            file.add(Kind::BASIS, &sections.basis)?;
            file.add(Kind::WEIGHTS, &sections.weights)?;
            sections.residual.iter().try_for_each(|residual| file.add(Kind::RESIDUAL, residual))?;
            if !sections.keys.is_empty() {
                file.add(Kind::KEYS, &sections.keys)?;
            }
        }
        next = chunk.frames.end;
    }

    // One deforming part under one bound has nothing to add to the index.
    let has_parts = job.animation.mesh().parts.len() > 1 || !newer_kinds.is_empty();
    if let Some(tailoring) = job.tailoring.as_ref().filter(|tailoring| has_parts || !tailoring.bounds.is_uniform()) {
        file.add(Kind::PARTS, &parts::encode(tailoring.bounds.part_measures(&errors.by_vertex))?)?;
    }
    for ((&(clip, frame), bounds), &bulge) in job.timeline.frames.iter().zip(&job.survey.boxes).zip(encoder.bulges()) {
        index.clip_frames[clip].boxes[frame] = index.grid.cells(&bounds.grown(bulge));
    }
    index.max_error = rounded_up(errors.max);
    index.kg_error = kg_error(errors.squares, job.survey.spreads.iter().sum()) as f32;
    index.rank_errors = errors.by_rank;
    let has_residual = index.segments.iter().any(|info| info.has_residual);
    let summary = Summary { clusters: cluster_count, kg_error: index.kg_error, has_residual };
    file.add(Kind::INDEX, &index::encode(index, cluster_count)?)?;
    let reached = 8.0 * file.len() as f64 / (job.animation.mesh().vertex_count as f64 * frames as f64);
    if matches!(job.settings.goal, Goal::Bpvf(rate) if reached > rate) {
        return Err(Error::argument(format!(
            "that rate is too low for this animation: the least that {method} reached is {reached:.3} bpvf"
        )));
    }
    file.finish()?;
    progress.reach(1.0).map(|()| summary)
}
