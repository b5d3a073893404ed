//! Animations stored as one file a frame.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::context::Context;
use super::geometry::{MeshBuilder, Polygons};
use super::input::{Format, must_exist};
use super::source::{Source, check_finite};
use super::timeline::DEFAULT_FPS;
use super::{file, obj, ply};
use crate::animation::Clip;
use crate::error::{Count, Error, Result};
use crate::limits::{Limits, within};

/// What the frames of one sequence share: their names without the last number, in lower case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern {
    before: String,
    after: String,
}

impl Pattern {
    /// The pattern and number of a frame. Hidden files, such as the `._` twins from macOS, have none.
    fn of(path: &Path) -> Option<(Self, i128)> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        if name.starts_with('.') || !Format::of(path)?.is_frame() {
            return None;
        }
        let end = name.rfind(|c: char| c.is_ascii_digit())? + 1;
        let before = name[..end].trim_end_matches(|c: char| c.is_ascii_digit());
        let number: i128 = name[before.len()..end].parse().ok()?;
        // A hyphen after a separator is a minus sign: simulations run up from negative frames.
        let signed = before.strip_suffix('-').filter(|rest| rest.is_empty() || rest.ends_with(['.', '_']));
        let (before, number) = signed.map_or((before, number), |before| (before, -number));
        Some((Self { before: before.to_owned(), after: name[end..].to_owned() }, number))
    }
}

type Numbered = Vec<(i128, PathBuf)>;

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
        let mut groups: BTreeMap<Pattern, Numbered> = BTreeMap::new();
        for (path, (pattern, number)) in files.iter().filter_map(|path| Some((path, Pattern::of(path)?))) {
            groups.entry(pattern).or_default().push((number, path.clone()));
        }
        let mut groups: Vec<Numbered> = groups.into_values().collect();
        groups.sort_by_key(|frames| std::cmp::Reverse(frames.len()));
        match &groups[..] {
            [] => {
                let readable = files.iter().find(|path| Format::of(path).is_some());
                let advice = readable.map_or(String::new(), |path| format!(" To read {}, name it.", path.display()));
                let fault = "the folder has no numbered OBJ or PLY frames, such as cape_0001.obj.";
                Err(Error::invalid(format!("{fault}{advice}")).in_file(folder))
            }
            // A lone file with a number in its name is a stray, if there is a real sequence beside it.
            [first, second, ..] if second.len() > 1 || first.len() == 1 => Err(Error::invalid(format!(
                "the folder has more than one sequence: {} ({} frames) and {} ({} frames). Name a frame of the one to read.",
                first[0].1.display(),
                Count(first.len()),
                second[0].1.display(),
                Count(second.len())
            ))
            .in_file(folder)),
            [_, strays @ ..] => {
                for stray in strays {
                    context.warn(format!("{} is not part of the sequence, and was left out", stray[0].1.display()));
                }
                Self::new(folder, groups.swap_remove(0), context)
            }
        }
    }

    /// The sequence that one frame belongs to.
    pub fn around(frame: &Path, context: &mut Context) -> Result<Self> {
        must_exist(frame)?;
        let Some((pattern, _)) = Pattern::of(frame).filter(|_| frame.is_file()) else { return Ok(Self::single(frame)) };
        let numbered = |path: PathBuf| Some((Pattern::of(&path).filter(|found| found.0 == pattern)?.1, path));
        Self::new(frame, list(file::folder(frame))?.into_iter().filter_map(numbered).collect(), context)
    }

    /// Exactly these frames, if they are several and all of one sequence.
    pub fn listed(paths: &[PathBuf], context: &mut Context) -> Result<Option<Self>> {
        let [first, _, ..] = paths else { return Ok(None) };
        let Some((pattern, _)) = Pattern::of(first) else { return Ok(None) };
        let numbered = |path: &PathBuf| {
            let (_, number) =
                Pattern::of(path).filter(|found| found.0 == pattern && path.parent() == first.parent())?;
            Some((number, path.clone()))
        };
        paths.iter().map(numbered).collect::<Option<_>>().map(|frames| Self::new(first, frames, context)).transpose()
    }

    fn new(path: &Path, mut frames: Numbered, context: &mut Context) -> Result<Self> {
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
        let stem = file::stem(first);
        let name = match stem.trim_end_matches(|c: char| c.is_ascii_digit() || " ._-".contains(c)) {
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
        let polygons = read_whole(first, &self.name, &mut builder, context).map_err(|error| error.in_file(first))?;
        check_finite(0, &polygons.positions).map_err(|error| error.in_file(first))?;
        if let ([_, .., last], false) = (&files[..], polygons.uvs.is_empty() && polygons.colors.is_empty()) {
            warn_of_changing_looks(&polygons, last, context);
        }
        // With a base mesh, the frames' own faces do not matter.
        let faces = context.options.mesh.is_none().then(|| polygons.fingerprint());
        let clip = Clip::uniform(&self.name, files.len(), context.options.fps.unwrap_or(DEFAULT_FPS));
        builder.add(polygons, context).map_err(|error| error.in_file(first))?;
        let first = first.clone();
        let frames = move |_, frame: usize, out: &mut [[f32; 3]]| read_frame(&files, frame, faces, &limits, out);
        builder.finish(vec![clip], frames, context).map_err(|error| error.in_file(&first))
    }
}

fn read_whole(path: &Path, name: &str, builder: &mut MeshBuilder, context: &mut Context) -> Result<Polygons> {
    let read = if Format::of(path) == Some(Format::Ply) { ply::read } else { obj::read };
    read(path, name, builder, context)
}

fn warn_of_changing_looks(first: &Polygons, last: &Path, context: &mut Context) {
    let mut quiet = Context::new(context.options);
    // A fault in this file is reported when its frame is read.
    let Ok(last) = read_whole(last, "", &mut MeshBuilder::default(), &mut quiet) else { return };
    for (what, changes) in [("UVs", first.uvs != last.uvs), ("colours", first.colors != last.colors)] {
        if changes && first.corners == last.corners {
            context.warn(format!("the {what} change from frame to frame. Only those of the first are kept."));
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
