//! A reel with all that the window says about it. Everything here runs on a worker thread.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use super::content::{self, Content};
use super::part_errors::{self, PartError};
use crate::animation::{Animation, Comparison, FrameError, Snapshot, compare};
use crate::bench::RemeshedFigures;
use crate::encode::{Progress, Settings, encode_into};
use crate::error::{Error, Result};
use crate::formats::{self, ReadOptions};
use crate::reel::{PartInfo, Reel, SpanInfo};
use crate::stage::Subject;
use crate::{Limits, gpu};

/// A source up to this size is kept in memory, so that scrubbing beside it reads no file.
const PRELOADED_BYTES: u64 = 1 << 30;

/// What a worker thread hands back.
pub(super) enum Loaded {
    /// Another animation.
    Other(Document),
    /// The one on show, encoded again or joined by its source.
    Version(Document),
}

#[derive(Clone)]
pub(super) struct Document {
    pub name: String,
    /// Where it came from: the reel's file, or else the source's.
    pub path: Option<PathBuf>,
    pub subject: Subject,
    /// In its own order of vertices, to encode again.
    pub source: Option<Animation>,
    /// The size of the files that the source was read from. A demo has none.
    pub source_bytes: Option<u64>,
    pub comparison: Option<Comparison>,
    pub parts: Vec<PartInfo>,
    /// One for each part, if the reel records them, or if there is a source and more than one part.
    pub part_errors: Vec<PartError>,
    /// The parts as they are listed: the furthest off for its size first, and otherwise by name.
    pub part_order: Vec<usize>,
    pub gpu_bytes: u64,
    pub remeshed: Option<RemeshedFigures>,
    /// For each clip, the times at which another segment takes over, or a span of several frames starts or ends.
    pub borders: Vec<Vec<f64>>,
    pub warnings: Vec<String>,
    limits: Limits,
}

impl Document {
    pub fn open(content: Content, progress: &Progress) -> Result<Self> {
        let name = content.name();
        let (paths, options) = match content {
            Content::Demo(demo) => {
                let source = demo.animation()?;
                let reel = encode(&source, &Settings::default(), progress)?;
                return Self::new(name, None, &reel, Limits::default())?.beside(source);
            }
            Content::Files(paths, options) => (paths, *options),
        };
        let (reels, sources): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| content::has_extension(path, &["reel"]));
        let limits = options.limits;
        match (&reels[..], sources.first()) {
            ([path], first_source) => {
                let reel = Reel::open_with(path, &limits)?;
                let document = reel.check_integrity().and_then(|()| Self::new(name, Some(path.clone()), &reel, limits));
                let document = document.map_err(|error| error.in_file(path))?;
                if first_source.is_some() { document.with_source(sources, options, progress) } else { Ok(document) }
            }
            ([], Some(first)) => {
                let path =
                    sources.iter().find(|path| content::has_extension(path, content::CACHES)).unwrap_or(first).clone();
                let files = read(sources, options, &progress.part(0.0, 0.1))?;
                let reel = encode(&files.animation, &Settings::default(), &progress.part(0.1, 1.0))?;
                Self::new(name, Some(path), &reel, limits)?.beside_files(files)
            }
            _ => Err(Error::argument("open one reel, one source, or one reel with its source")),
        }
    }

    /// The same reel, beside the source that it was made from.
    pub fn with_source(self, paths: Vec<PathBuf>, options: ReadOptions, progress: &Progress) -> Result<Self> {
        self.beside_files(read(paths, options, &progress.part(0.0, 0.8))?)
    }

    /// Another reel of the same source.
    pub fn encoded_again(&self, settings: &Settings, progress: &Progress) -> Result<Self> {
        let source = self.source.clone().ok_or_else(|| Error::argument("encoding again needs the reel's source"))?;
        let reel = encode(&source, settings, progress)?;
        let document = Self::new(self.name.clone(), self.path.clone(), &reel, self.limits)?.beside(source)?;
        Ok(Self { source_bytes: self.source_bytes, ..document })
    }

    fn new(name: String, path: Option<PathBuf>, reel: &Reel, limits: Limits) -> Result<Self> {
        let borders = (0..reel.clips().len()).map(|clip| borders(reel, clip)).collect::<Result<_>>()?;
        let (subject, gpu_bytes) = (Subject::with_limits(reel, &limits)?, gpu::gpu_bytes(reel)?);
        let warnings = subject.warnings().to_vec();
        let parts = reel.parts();
        let part_errors = part_errors::recorded(&parts);
        let part_order = part_errors::listing_order(&reel.mesh().parts, &part_errors);
        Ok(Self {
            name,
            path,
            subject,
            source: None,
            source_bytes: None,
            comparison: None,
            parts,
            part_errors,
            part_order,
            gpu_bytes,
            remeshed: RemeshedFigures::of(reel),
            borders,
            warnings,
            limits,
        })
    }

    fn beside(mut self, source: Animation) -> Result<Self> {
        self.subject = self.subject.with_source(&source)?;
        let decoded = gpu::shaded_animation(self.reel())?;
        let matched = self.subject.source().unwrap_or(&source);
        let comparison = compare(matched, &decoded)?;
        if self.reel().mesh().parts.len() > 1 {
            self.part_errors = part_errors::measured(&comparison);
            self.part_order = part_errors::listing_order(&self.reel().mesh().parts, &self.part_errors);
        }
        if comparison.max_error > f64::from(1.01 * self.reel().max_error() + 1e-6 * self.reel().size()) {
            let [found, recorded] = [comparison.max_error, self.reel().max_error().into()].map(crate::readable::figure);
            self.warnings.push(format!(
                "This source is up to {found} from the reel, which records a max error of {recorded}. \
                 The reel was made from another source, or with other flags."
            ));
        }
        Ok(Self { source: Some(source), comparison: Some(comparison), ..self })
    }

    fn beside_files(self, files: SourceFiles) -> Result<Self> {
        let mut document = self.beside(files.animation)?;
        document.source_bytes = Some(files.bytes);
        document.warnings.extend(files.warnings);
        Ok(document)
    }

    pub fn reel(&self) -> &Reel {
        self.subject.reel()
    }

    /// A frame's number in the source, or else its index.
    pub fn frame_number(&self, clip: usize, frame: usize) -> f64 {
        let number = self.source.as_ref().and_then(|source| source.clips()[clip].frame_numbers.get(frame));
        number.map_or(frame as f64, |number| (100.0 * number).round() / 100.0)
    }

    /// The spans that a frame shows.
    pub fn spans_at(&self, clip: usize, frame: usize) -> impl Iterator<Item = &SpanInfo> {
        self.reel().spans().iter().filter(move |span| span.clip == clip && span.frames.contains(&frame))
    }

    /// The errors in each frame of a clip. Empty without a source.
    pub fn errors(&self, clip: usize) -> &[FrameError] {
        let frames = self.comparison.as_ref().map_or(&[][..], |comparison| &comparison.frames);
        &frames[frames.partition_point(|frame| frame.clip < clip)..frames.partition_point(|frame| frame.clip <= clip)]
    }
}

fn borders(reel: &Reel, clip: usize) -> Result<Vec<f64>> {
    let times = &reel.clips()[clip].times;
    let long_spans = reel.spans().iter().filter(|span| span.clip == clip && span.frames.len() > 1);
    let mut frames: BTreeSet<usize> = long_spans.flat_map(|span| [span.frames.start, span.frames.end]).collect();
    if let Some(steady) = reel.steady() {
        for frame in 1..times.len() {
            if steady.frame_cursor(clip, frame - 1)?.segment != steady.frame_cursor(clip, frame)?.segment {
                frames.insert(frame);
            }
        }
    }
    Ok(frames.range(1..times.len()).map(|&frame| times[frame]).collect())
}

pub(super) fn encode(source: &Animation, settings: &Settings, progress: &Progress) -> Result<Reel> {
    let mut bytes = Vec::new();
    encode_into(&mut bytes, source, settings, &progress.part(0.0, 0.96))?;
    Reel::from_bytes(bytes)
}

/// A source that was read from files.
struct SourceFiles {
    animation: Animation,
    bytes: u64,
    /// What was dropped or guessed in reading it.
    warnings: Vec<String>,
}

fn read(mut paths: Vec<PathBuf>, mut options: ReadOptions, progress: &Progress) -> Result<SourceFiles> {
    content::pair_with_mesh(&mut paths, &mut options)?;
    let source = formats::read_with(&paths, &options)?;
    let warnings = source.warnings().to_vec();
    Ok(SourceFiles { animation: preloaded(source, progress)?, bytes: formats::source_bytes(&paths), warnings })
}

/// `source` with as many frames of its remeshed parts in memory as fit.
fn preloaded_remeshed(source: Animation, progress: &Progress) -> Result<Animation> {
    let clips = source.clips().iter().enumerate();
    let frames = clips.flat_map(|(index, clip)| (0..clip.frame_count()).map(move |frame| (index, frame)));
    let (mut loaded, mut bytes) = (HashMap::new(), 0);
    for (done, (clip, frame)) in frames.enumerate() {
        progress.reach(done as f32 / source.frame_count() as f32)?;
        if bytes > PRELOADED_BYTES {
            break;
        }
        for part in 0..source.remeshed_parts().len() {
            let snapshot = source.remeshed_frame(part, clip, frame)?;
            bytes += snapshot_bytes(&snapshot) as u64;
            loaded.insert((part, clip, frame), snapshot);
        }
    }
    let (parts, rest) = (source.remeshed_parts().to_vec(), source.clone());
    Ok(source.with_remeshed(parts, move |part, clip, frame| match loaded.get(&(part, clip, frame)) {
        Some(snapshot) => Ok(snapshot.clone()),
        None => rest.remeshed_frame(part, clip, frame),
    }))
}

fn snapshot_bytes(Snapshot { mesh, positions, velocities, channels, .. }: &Snapshot) -> usize {
    let of_vertices = size_of_val(&positions[..]) + size_of_val(&velocities[..]);
    let of_corners = size_of_val(&mesh.triangles[..]) + size_of_val(&mesh.uvs[..]) + size_of_val(&mesh.colors[..]);
    let of_channels = channels.iter().map(|channel| size_of_val(&channel.corners[..]) + 16 * channel.value_count);
    of_vertices + of_corners + of_channels.chain(mesh.images.iter().map(|image| image.bytes.len())).sum::<usize>()
}

/// `source` with its frames in memory, if they fit.
fn preloaded(source: Animation, progress: &Progress) -> Result<Animation> {
    if source.is_remeshed() {
        return preloaded_remeshed(source, progress);
    }
    let total = source.frame_count();
    if 12 * source.mesh().vertex_count as u64 * total as u64 > PRELOADED_BYTES {
        return Ok(source);
    }
    let (mut clips, mut done) = (Vec::new(), 0);
    for (index, clip) in source.clips().iter().enumerate() {
        let load = |frame| {
            done += 1;
            progress.reach(done as f32 / total as f32)?;
            source.frame(index, frame)
        };
        clips.push((0..clip.frame_count()).map(load).collect::<Result<Vec<_>>>()?);
    }
    let from_memory = move |clip: usize, frame: usize, positions: &mut [[f32; 3]]| {
        positions.copy_from_slice(&clips[clip][frame]);
        Ok(())
    };
    Ok(source.with_frames(from_memory))
}
