//! Animations stored as one file a frame.

mod changing;
mod files;
mod fixed;
mod names;
mod scenes;
mod split;
mod start;
mod steady;
mod survey;

use std::path::{Path, PathBuf};

use super::context::Context;
use super::file;
use super::format::Format;
use super::frame_names::{self, Numbered, Pattern};
use super::source::Source;
use super::timeline::DEFAULT_FPS;
use crate::animation::Clip;
use crate::error::{Count, Error, Result};
use crate::limits::within;
use files::FrameFiles;
use survey::Survey;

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
        let mut sequences = frame_names::sequences(&neighbours).into_iter();
        let Some(sequence) = sequences.find(|(_, frames)| frames.iter().any(|(_, path)| is_named(path))) else {
            return Ok(Self::single(frame));
        };
        if let Some(other) = frame_names::longer_sequence(frame, sequence.1.len(), &neighbours) {
            context.warn(format!(
                "the last number that changes in {} was taken to count the frames. If {} is a frame of it instead, name \
                 all its frames.",
                frame.display(),
                other.display()
            ));
        }
        Self::new(frame, sequence, context)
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
        let mut clip = Clip::uniform(&self.name, self.frames.len(), context.options.fps.unwrap_or(DEFAULT_FPS));
        clip.frame_numbers = self.frames.iter().map(|&(number, _)| number as f64).collect();
        let files = FrameFiles::new(self.files(), &self.name, context);
        match survey::survey(&files, &clip.frame_numbers, context)? {
            Survey::Fixed { first } => fixed::read(files, first, clip, context),
            Survey::Changing { layout, objects } => changing::read(files, *layout, objects, clip, context),
        }
    }
}

/// The files of a folder, by name.
fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| Error::from(error).in_file(folder))?;
    paths.retain(|path| Format::of(path).is_some() && !path.is_dir());
    paths.sort();
    Ok(paths)
}
