//! Gathers inputs, then keeps the parts, clips and frames that were asked for.

use std::ops::Range;
use std::path::Path;

use glam::DMat3;

use super::context::Context;
use super::input::Format;
use super::source::Source;
use super::{UpAxis, file, text};
use crate::animation::{Clip, Hidden};
use crate::error::{Count, Error, Result};
use crate::limits::within;

/// One source with the clips of all. The first gives the mesh.
pub(super) fn gather(mut sources: Vec<(&Path, Source)>, context: &mut Context) -> Result<Source> {
    if sources.len() == 1 {
        return Ok(sources.remove(0).1);
    }
    let (mut clips, mut owners, mut readers) = (Vec::new(), Vec::new(), Vec::new());
    let mut first = None;
    for (path, Source { mesh, spans, clips: mut own, frames }) in sources {
        let (first_path, shared, _) = first.get_or_insert_with(|| (path, mesh.clone(), spans));
        if (mesh.vertex_count, mesh.triangles.len()) != (shared.vertex_count, shared.triangles.len()) {
            return Err(Error::invalid(format!(
                "{} has {} vertices and {} triangles, but {} has {} and {}. The clips of one reel need the same mesh.",
                path.display(),
                Count(mesh.vertex_count),
                Count(mesh.triangles.len()),
                first_path.display(),
                Count(shared.vertex_count),
                Count(shared.triangles.len())
            )));
        }
        // A polygon may be split another way in another pose, which changes a few triangles.
        let changed = mesh.triangles.iter().zip(&shared.triangles).filter(|(a, b)| !a.iter().any(|v| b.contains(v)));
        if changed.count() * 10 > mesh.triangles.len() {
            return Err(Error::invalid(format!(
                "{} has other faces than {}. If their vertices are in the same order, name the faces with --mesh.",
                path.display(),
                first_path.display()
            )));
        }
        if mesh.parts.len() != shared.parts.len() && own.iter().any(|clip| !clip.hidden.is_empty()) {
            context.warn(format!("{} has other parts than the first input, so none is hidden", path.display()));
            own.iter_mut().for_each(|clip| clip.hidden.clear());
        }
        // Exporters give every file's only clip the same name.
        if let ([clip], true) = (&mut own[..], Format::of(path).is_some_and(|format| !format.is_frame())) {
            clip.name = file::stem(path);
        }
        owners.extend((0..own.len()).map(|clip| (readers.len(), clip)));
        clips.append(&mut own);
        readers.push(frames);
    }
    let (_, mesh, spans) = first.ok_or_else(|| Error::argument("no input was given"))?;
    let frames = Box::new(move |clip: usize, frame, out: &mut [[f32; 3]]| {
        let (reader, clip) = owners[clip];
        readers[reader].read(clip, frame, out)
    });
    Ok(Source { mesh, spans, clips, frames })
}

pub(super) fn apply(source: Source, context: &Context) -> Result<Source> {
    let options = context.options;
    let source = keep_frames(keep_parts(source, context)?, &options.clips, options.frames.clone())?;
    within(source.clips.iter().map(|clip| clip.frame_count() as u64).sum(), context.limits.frames, "frames")?;
    let turn = options.up.map_or(DMat3::IDENTITY, UpAxis::to_y_up);
    Ok(source.without_false_welds()?.transformed(turn * options.scale))
}

/// Whether the caller asked for this part.
pub(super) fn is_wanted(patterns: &[String], part: &str) -> bool {
    patterns.is_empty() || patterns.iter().any(|pattern| text::matches(pattern, part))
}

/// Fails if one of the names that the caller gave fits none of `parts`.
pub(super) fn check_part_names(parts: &[String], context: &Context) -> Result<()> {
    let fits_none = |pattern: &&String| !parts.iter().any(|part| is_wanted(std::slice::from_ref(pattern), part));
    let Some(pattern) = context.options.parts.iter().find(fits_none) else { return Ok(()) };
    let known: Vec<_> = parts.iter().chain(&context.skipped_parts).take(50).map(|part| format!("{part:?}")).collect();
    Err(Error::argument(format!("there is no part {pattern:?}. The parts are: {}.", known.join(", "))))
}

fn keep_parts(source: Source, context: &Context) -> Result<Source> {
    check_part_names(&source.mesh.parts, context)?;
    let keep: Vec<bool> = source.mesh.parts.iter().map(|part| is_wanted(&context.options.parts, part)).collect();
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
    let whole = source.frames;
    source.frames =
        Box::new(move |clip: usize, frame, out: &mut [[f32; 3]]| whole.read(chosen[clip], range.start + frame, out));
    Ok(source)
}

fn cut(clip: &Clip, range: &Range<usize>) -> Result<Clip> {
    let times = &clip.check_frame(range.start)?.times[range.start..range.end.min(clip.frame_count())];
    let (start, end) = (range.start as u32, (range.start + times.len()) as u32);
    let shift = |frame: u32| frame.clamp(start, end) - start;
    let hidden =
        |Hidden { part, frames }: &Hidden| Hidden { part: *part, frames: shift(frames.start)..shift(frames.end) };
    Ok(Clip {
        name: clip.name.clone(),
        times: times.iter().map(|time| time - times[0]).collect(),
        holds: clip.holds.iter().filter(|&&hold| start <= hold && hold + 1 < end).map(|&hold| shift(hold)).collect(),
        hidden: clip.hidden.iter().map(hidden).filter(|hidden| !hidden.frames.is_empty()).collect(),
    })
}
