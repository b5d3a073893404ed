//! Keeps the parts, clips and frames that were asked for.

use std::ops::Range;

use glam::DMat3;

use super::context::Context;
use super::options::UpAxis;
use super::root_motion;
use super::source::Source;
use crate::animation::{Clip, Hidden, Moment};
use crate::error::Result;
use crate::limits::within;

pub(super) fn apply(source: Source, context: &mut Context) -> Result<Source> {
    let options = context.options;
    let source = keep_frames(source, &options.clips, options.frames.clone())?;
    within(source.clips.iter().map(|clip| clip.frame_count() as u64).sum(), context.limits.frames, "frames")?;
    let source = root_motion::find(source, context)?;
    let source = keep_parts(source, context)?;
    let rotation = options.up.map_or(DMat3::IDENTITY, UpAxis::to_y_up);
    Ok(source.without_false_welds()?.transformed(rotation * options.scale))
}

fn keep_parts(source: Source, context: &Context) -> Result<Source> {
    context.check_part_names(&source.part_names())?;
    let keep: Vec<bool> = source.mesh.parts.iter().map(|part| context.options.wants_part(part)).collect();
    Ok(if keep.contains(&false) { source.with_parts(&keep) } else { source })
}

fn keep_frames(mut source: Source, names: &[String], frames: Option<Range<usize>>) -> Result<Source> {
    if names.is_empty() && frames.is_none() {
        return Ok(source);
    }
    let chosen: Vec<usize> = match names {
        [] => (0..source.clips.len()).collect(),
        names => names.iter().map(|name| Clip::find(&source.clips, name)).collect::<Result<_>>()?,
    };
    let range = frames.unwrap_or(0..usize::MAX);
    source.clips = chosen.iter().map(|&clip| cut(&source.clips[clip], &range)).collect::<Result<_>>()?;
    let cut_track = |track: &Vec<_>| track.iter().take(range.end).skip(range.start).copied().collect();
    source.root = chosen.iter().filter_map(|&clip| source.root.get(clip)).map(cut_track).collect();
    for channel in &mut source.channels.list {
        let (chosen, start) = (chosen.clone(), range.start);
        channel.wrap(move |values, clip, frame, out| values(chosen[clip], start + frame, out));
    }
    for part in &mut source.remeshed {
        let (chosen, start) = (chosen.clone(), range.start);
        part.wrap(move |snapshots, clip, frame| snapshots(chosen[clip], start + frame));
    }
    let uncut = source.poses;
    source.poses = Box::new(move |clip, moment, out| {
        uncut(chosen[clip], Moment { frame: range.start + moment.frame, ..moment }, out)
    });
    Ok(source)
}

fn cut(clip: &Clip, range: &Range<usize>) -> Result<Clip> {
    let times = &clip.check_frame(range.start)?.times[range.start..range.end.min(clip.frame_count())];
    let (start, end) = (range.start as u32, (range.start + times.len()) as u32);
    let shift = |frame: u32| frame.clamp(start, end) - start;
    let hidden =
        |Hidden { part, frames }: &Hidden| Hidden { part: *part, frames: shift(frames.start)..shift(frames.end) };
    Ok(Clip {
        frame_numbers: clip.frame_numbers.iter().skip(range.start).take(times.len()).copied().collect(),
        name: clip.name.clone(),
        times: times.iter().map(|time| time - times[0]).collect(),
        holds: clip.holds.iter().filter(|&&hold| start <= hold && hold + 1 < end).map(|&hold| shift(hold)).collect(),
        hidden: clip.hidden.iter().map(hidden).filter(|hidden| !hidden.frames.is_empty()).collect(),
    })
}
