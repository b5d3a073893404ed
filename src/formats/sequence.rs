//! Animations stored as one file a frame.

use std::path::{Path, PathBuf};

use super::context::Context;
use super::faults::check_finite;
use super::format::Format;
use super::frame_names::{self, Numbered, Pattern};
use super::frame_values::{FirstFrame, Frame};
use super::geometry::{MeshBuilder, Polygons, clear_collapsed_normals};
use super::source::Source;
use super::timeline::DEFAULT_FPS;
use super::{file, obj, ply};
use crate::animation::Clip;
use crate::error::{Count, Error, Result};
use crate::limits::{Limits, within};

pub(super) struct Sequence {
    /// What the user named.
    pub path: PathBuf,
    name: String,
    frames: Numbered,
}

impl Sequence {
    pub fn single(path: &Path) -> Self {
        Self { path: path.to_owned(), name: file::stem(path), frames: vec![(0, path.to_owned())] }
    }

    /// The only sequence in a folder.
    pub fn in_folder(folder: &Path, context: &mut Context) -> Result<Self> {
        let files = list(folder)?;
        let mut groups: Vec<(Pattern, Numbered)> = frame_names::sequences(&files).into_iter().collect();
        groups.sort_by_key(|(_, frames)| std::cmp::Reverse(frames.len()));
        match &groups[..] {
            [] => {
                let readable = files.iter().find(|path| Format::of(path).is_some());
                let advice = readable.map_or(String::new(), |path| format!(" To read {}, name it.", path.display()));
                let fault = "the folder has no numbered OBJ or PLY frames, such as cape_0001.obj.";
                Err(Error::invalid(format!("{fault}{advice}")).in_file(folder))
            }
            // A lone file with a number in its name is a stray, if there is a real sequence beside it.
            [(_, first), (_, second), ..] if second.len() > 1 || first.len() == 1 => Err(Error::invalid(format!(
                "the folder has more than one sequence: {} ({} frames) and {} ({} frames). Name a frame of the one to read.",
                first[0].1.display(),
                Count(first.len()),
                second[0].1.display(),
                Count(second.len())
            ))
            .in_file(folder)),
            [_, strays @ ..] => {
                for (_, stray) in strays {
                    context.warn(format!("{} is not part of the sequence, and was left out", stray[0].1.display()));
                }
                Self::new(folder, groups.swap_remove(0), context)
            }
        }
    }

    /// The sequence that one frame belongs to.
    pub fn around(frame: &Path, context: &mut Context) -> Result<Self> {
        file::must_exist(frame)?;
        let neighbours = if frame.is_file() { list(file::folder(frame))? } else { Vec::new() };
        // Windows and macOS find a file under any case, so the name that was typed may not be the one that is listed.
        let is_named = |path: &PathBuf| {
            path.file_name().unwrap_or_default().eq_ignore_ascii_case(frame.file_name().unwrap_or_default())
        };
        match frame_names::sequences(&neighbours)
            .into_iter()
            .find(|(_, frames)| frames.iter().any(|(_, path)| is_named(path)))
        {
            Some(sequence) => Self::new(frame, sequence, context),
            None => Ok(Self::single(frame)),
        }
    }

    /// Exactly these frames, if they are several and all of one sequence.
    pub fn listed(paths: &[PathBuf], context: &mut Context) -> Result<Option<Self>> {
        let [first, _, ..] = paths else { return Ok(None) };
        let in_one_folder = paths.iter().all(|path| path.parent() == first.parent());
        let whole = frame_names::sequences(paths)
            .pop_first()
            .filter(|(_, frames)| in_one_folder && frames.len() == paths.len());
        whole.map(|sequence| Self::new(first, sequence, context)).transpose()
    }

    fn new(path: &Path, (pattern, mut frames): (Pattern, Numbered), context: &mut Context) -> Result<Self> {
        within(frames.len() as u64, context.limits.frames, "frames")?;
        frames.sort();
        let Some((_, first)) = frames.first() else { return Ok(Self::single(path)) };
        let step = |pair: &[(i128, PathBuf)]| pair[1].0.saturating_sub(pair[0].0);
        if let Some(pair) = frames.windows(2).find(|pair| step(pair) == 0) {
            let (a, b) = (pair[0].1.display(), pair[1].1.display());
            return Err(Error::invalid(format!("{a} and {b} are both frame {}. Remove one.", pair[0].0)));
        }
        let gaps: Vec<_> = frames.windows(2).filter(|pair| step(pair) > 1).collect();
        if let Some(pair) = gaps.first() {
            context.warn(format!(
                "frame numbers are missing between {} and {} (gaps in all: {}). The frames are played evenly, without them.",
                pair[0].1.display(),
                pair[1].1.display(),
                Count(gaps.len())
            ));
        }
        let name = match pattern.name_in(first).as_str() {
            "" => file::folder(first).file_name().map_or("default".into(), |name| name.to_string_lossy().into_owned()),
            name => name.to_owned(),
        };
        Ok(Self { path: path.to_owned(), name, frames })
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.frames.iter().map(|(_, path)| path.clone()).collect()
    }

    pub fn read(&self, context: &mut Context) -> Result<Source> {
        let (files, limits) = (self.files(), context.limits);
        let first = &files[0];
        let mut builder = MeshBuilder::default();
        let Frame { mut polygons, lists } =
            read_whole(first, &self.name, &mut builder, context).map_err(|error| error.in_file(first))?;
        check_finite(0, &polygons.positions).map_err(|error| error.in_file(first))?;
        let mut last_frame = None;
        if files.len() > 1 && !(lists.is_empty() && builder.materials.is_empty()) {
            // If it is damaged, it counts as having no values.
            let (frame, last_builder) =
                read_later(last_wanted(&files, context), &self.name, context).unwrap_or_default();
            if frame.polygons.corners == polygons.corners {
                warn_of_changing_materials(&builder, &last_builder, context);
            }
            last_frame = Some(frame);
        }
        let first_frame = FirstFrame::offer(&mut polygons, lists, last_frame.as_ref());
        let (paths, attributes) = (files.clone(), context.options.attributes.clone());
        builder.read_channels_with(move |_, frame, slots| {
            let path = &paths[frame];
            let frame = read_values(path, &attributes, &limits).map_err(|error| error.in_file(path))?;
            slots.iter_mut().try_for_each(|slot| first_frame.fill(slot, &frame)).map_err(|error| error.in_file(path))
        });
        if clear_collapsed_normals(&mut polygons) {
            add_later_normals(&mut polygons, &files, context);
        }
        // With a base mesh, the frames' own faces do not matter.
        let faces = context.options.mesh.is_none().then(|| polygons.fingerprint());
        let mut clip = Clip::uniform(&self.name, files.len(), context.options.fps.unwrap_or(DEFAULT_FPS));
        clip.frame_numbers = self.frames.iter().map(|&(number, _)| number as f64).collect();
        builder.add(polygons, context).map_err(|error| error.in_file(first))?;
        let first = first.clone();
        let frames = move |_, frame: usize, out: &mut [[f32; 3]]| read_frame(&files, frame, faces, &limits, out);
        builder.finish(vec![clip], frames, context).map_err(|error| error.in_file(&first))
    }
}

fn read_whole(path: &Path, name: &str, builder: &mut MeshBuilder, context: &mut Context) -> Result<Frame> {
    let read = if Format::of(path) == Some(Format::Ply) { ply::read } else { obj::read };
    read(path, name, builder, context)
}

/// The last of the frames that the caller asked for, but not the first of all. There are at least two.
fn last_wanted<'a>(files: &'a [PathBuf], context: &Context) -> &'a Path {
    let end = context.options.frames.as_ref().map_or(usize::MAX, |frames| frames.end);
    &files[end.clamp(2, files.len()) - 1]
}

fn read_values(path: &Path, attributes: &[String], limits: &Limits) -> Result<Frame> {
    match Format::of(path) {
        Some(Format::Ply) => ply::read_values(path, attributes, limits),
        _ => obj::read_values(path, limits),
    }
}

/// Reads a later frame whole, without its warnings. A fault in it is reported when its positions are read.
fn read_later(path: &Path, name: &str, context: &Context) -> Option<(Frame, MeshBuilder)> {
    let (mut builder, mut quiet) = (MeshBuilder::default(), Context::new(context.options));
    quiet.links = context.links.clone();
    let frame =
        read_whole(path, name, &mut builder, &mut quiet).ok().filter(|frame| frame.polygons.validate().is_ok())?;
    Some((frame, builder))
}

fn warn_of_changing_materials(first: &MeshBuilder, last: &MeshBuilder, context: &mut Context) {
    let base_colors =
        |builder: &MeshBuilder| Vec::from_iter(builder.materials.iter().map(|material| material.base_color));
    let changes = [("textures", first.images != last.images), ("materials", base_colors(first) != base_colors(last))];
    for (what, _) in changes.into_iter().filter(|(_, changes)| *changes) {
        context.warn(format!("the {what} change from frame to frame. Only those of the first are kept."));
    }
}

/// A piece that starts as a point has no normals to tell its hard edges by, so those of later frames count too.
fn add_later_normals(polygons: &mut Polygons, files: &[PathBuf], context: &Context) {
    const PROBES: usize = 8;
    for path in files[1..].iter().rev().step_by(files.len() / PROBES + 1) {
        let later = read_later(path, "", context).map(|(frame, _)| frame.polygons);
        let Some(mut later) = later.filter(|later| later.corners == polygons.corners) else { continue };
        let is_collapsed_too = clear_collapsed_normals(&mut later);
        polygons.normals.append(&mut later.normals);
        if !is_collapsed_too {
            break;
        }
    }
}

fn read_frame(
    files: &[PathBuf],
    frame: usize,
    faces: Option<u64>,
    limits: &Limits,
    out: &mut [[f32; 3]],
) -> Result<()> {
    let path = &files[frame];
    let read_shape = if Format::of(path) == Some(Format::Ply) { ply::read_shape } else { obj::read_shape };
    let shape = read_shape(path, limits).map_err(|error| error.in_file(path))?;
    let (name, first) = (path.display(), files[0].display());
    if shape.positions.len() != out.len() {
        return Err(Error::invalid(format!(
            "{name} (frame {frame}) has {} vertices, but {first} has {}. Every frame needs the same vertices and \
             topology. Export without remeshing or decimation.",
            Count(shape.positions.len()),
            Count(out.len())
        )));
    }
    // Some exporters write the faces only once.
    if !shape.sizes.is_empty() && faces.is_some_and(|faces| faces != shape.fingerprint()) {
        return Err(Error::invalid(format!(
            "{name} (frame {frame}) has other faces than {first}. Every frame needs the same topology. Export without \
             remeshing or triangulation; or, if the vertices keep their order, pass --mesh {first}."
        )));
    }
    out.copy_from_slice(&shape.positions);
    check_finite(frame, out).map_err(|error| error.in_file(path))
}

/// The files of a folder, by name.
fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| Error::from(error).in_file(folder))?;
    paths.retain(|path| Format::of(path).is_some() && !path.is_dir());
    paths.sort();
    Ok(paths)
}
