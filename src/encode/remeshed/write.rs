//! Goes through the frames in order, and writes each span as its run ends.

use std::collections::BTreeSet;
use std::io::Write;

use rayon::prelude::*;

use super::bounds::{PartBound, part_bounds, steady_settings};
use super::run::Run;
use super::span::{self, CodedSpan};
use super::surfaces::{self, Textures};
use super::survey::SceneSurvey;
use crate::animation::{Animation, Bounds, Channel, Snapshot, kg_error};
use crate::encode::job::Job;
use crate::encode::progress::Progress;
use crate::encode::settings::Settings;
use crate::encode::steady;
use crate::encode::survey::{Timeline, grid_around};
use crate::error::Result;
use crate::limits::{Limits, within};
use crate::reel::Reel;
use crate::reel::coding::span_table;
use crate::reel::container::{ContainerWriter, Kind};
use crate::reel::span_table::{RemeshedPart, SpanTable};

pub(in crate::encode) fn write(
    writer: impl Write,
    animation: &Animation,
    settings: &Settings,
    progress: &Progress,
) -> Result<()> {
    settings.validate()?;
    let frames = Timeline::new(animation).frames;
    let survey = SceneSurvey::of(animation, &frames, settings.memory, &progress.part(0.0, 0.1))?;
    let bounds = part_bounds(animation, settings, &survey)?;

    let steady_done = if animation.steady().is_some() { 0.4 } else { 0.1 };
    let (mut steady, for_steady) = (Vec::new(), steady_settings(animation, settings, &survey)?);
    steady::write(&mut steady, &animation.without_remeshed(), &for_steady, &progress.part(0.1, steady_done))?;
    let mut file = ContainerWriter::new(writer, &[Kind::SPAN_TABLE])?;
    Reel::from_bytes(steady)?.copy_sections(&mut file)?;

    let mut spans = SpanWriter::new(file, animation, settings, &survey, bounds);
    let progress = progress.part(steady_done, 1.0);
    let mut done = 0;
    for batch in frames.chunks(survey.parallel_frames) {
        let read = |&(clip, frame): &(usize, usize)| -> Result<Vec<Snapshot>> {
            (0..survey.parts.len()).map(|part| animation.remeshed_frame(part, clip, frame)).collect()
        };
        let loaded: Vec<_> = batch.par_iter().map(read).collect();
        for (&(clip, frame), snapshots) in batch.iter().zip(loaded) {
            spans.add_frame(clip, frame, done, snapshots?)?;
            done += 1;
        }
        if done == frames.len() {
            spans.ended.extend(spans.open.iter_mut().filter_map(Option::take).flat_map(Run::ended));
        }
        spans.write_ended(&progress.part(0.0, 0.0))?;
        progress.reach(done as f32 / frames.len() as f32)?;
    }
    for name in &spans.restyled {
        progress.warn(format!("the material {name:?} changes over time, and keeps its first colour and settings"));
    }
    spans.finish()
}

struct SpanWriter<'a, W> {
    file: ContainerWriter<W>,
    animation: &'a Animation,
    /// With the memory that is left for coding a span.
    settings: Settings,
    bounds: Vec<PartBound>,
    max_run_bytes: u64,
    /// For each part, the run that the last frame is in.
    open: Vec<Option<Run>>,
    /// The runs that are still to be coded, in the order in which they ended.
    ended: Vec<Run>,
    textures: Textures,
    /// The names of the materials that shade in another way in later frames.
    restyled: BTreeSet<String>,
    table: SpanTable,
    /// For each clip, the box of each frame.
    boxes: Vec<Vec<Bounds>>,
    squared_error: f64,
    squared_spread: f64,
}

impl<'a, W: Write> SpanWriter<'a, W> {
    fn new(
        file: ContainerWriter<W>,
        animation: &'a Animation,
        settings: &Settings,
        survey: &SceneSurvey,
        bounds: Vec<PartBound>,
    ) -> Self {
        let mut table = SpanTable { size: survey.size, ..SpanTable::default() };
        for ((name, extent), bound) in animation.remeshed_parts().iter().zip(&survey.parts).zip(&bounds) {
            let measures = [extent.size, bound.for_size(extent.size), 0.0];
            table.parts.push(RemeshedPart { name: name.clone(), measures, surfaces: Vec::new() });
        }
        if survey.remeshed_bounds != Bounds::EMPTY {
            table.grid = grid_around(survey.remeshed_bounds, survey.remeshed_bounds.min, survey.remeshed_size);
        }
        let for_runs = settings.memory.saturating_sub(Job::PROGRAM_MEMORY) / 4;
        Self {
            file,
            animation,
            settings: Settings { memory: settings.memory - for_runs, ..settings.clone() },
            max_run_bytes: for_runs / Job::ALLOCATOR_FACTOR / bounds.len() as u64,
            open: bounds.iter().map(|_| None).collect(),
            bounds,
            ended: Vec::new(),
            textures: Textures::default(),
            restyled: BTreeSet::new(),
            table,
            boxes: animation.clips().iter().map(|clip| vec![Bounds::EMPTY; clip.frame_count()]).collect(),
            squared_error: 0.0,
            squared_spread: 0.0,
        }
    }

    /// Takes each part's snapshot of the next frame. `overall` is that frame's number over all clips.
    fn add_frame(&mut self, clip: usize, frame: usize, overall: usize, snapshots: Vec<Snapshot>) -> Result<()> {
        for (part, mut snapshot) in snapshots.into_iter().enumerate() {
            let known = &mut self.table.parts[part].surfaces;
            let restyled = surfaces::assign(&mut snapshot, overall, known, &mut self.textures)?;
            self.restyled.extend(restyled);
            match self.open[part].as_mut().filter(|run| run.matches(clip, &snapshot)) {
                Some(run) if !run.is_full(self.max_run_bytes) => {
                    run.push(snapshot);
                    continue;
                }
                Some(run) => run.continue_into(snapshot.clone()),
                None => {}
            }
            let next = (!snapshot.is_empty()).then(|| Run::new(part, clip, frame, snapshot));
            self.ended.extend(std::mem::replace(&mut self.open[part], next).into_iter().flat_map(Run::ended));
        }
        let slots: usize = self.table.parts.iter().flat_map(|part| &part.surfaces).map(|surface| surface.slots).sum();
        let vertices = self.animation.mesh().vertex_count + 3 * slots;
        within(vertices as u64, Limits::default().vertices, "vertices, with three for each remeshed triangle,")
            .map(drop)
    }

    fn write_ended(&mut self, progress: &Progress) -> Result<()> {
        for texture in self.textures.unwritten.drain(..) {
            self.file.add(Kind::TEXTURE, &texture)?;
        }
        let (animation, settings, bounds) = (self.animation, &self.settings, &self.bounds);
        let code = |run: Run| {
            let (part, clip, frame) = (run.info.part, run.info.clip, run.info.frames.start);
            let coded = span::code(run, &animation.clips()[clip], bounds[part], settings, progress);
            let name = &animation.remeshed_parts()[part];
            coded.map_err(|error| error.while_encoding(format!("{name:?}, from frame {frame} on (counting from 0)")))
        };
        // Meshes are coded side by side. A nested reel takes all threads and all memory by itself.
        let (mut runs, mut coded) = (std::mem::take(&mut self.ended).into_iter().peekable(), Vec::new());
        while runs.peek().is_some() {
            let meshes: Vec<Run> = std::iter::from_fn(|| runs.next_if(Run::is_one_mesh)).collect();
            coded.par_extend(meshes.into_par_iter().map(code));
            coded.extend(runs.next().map(code));
        }
        coded.into_iter().try_for_each(|span| self.add_span(span?))
    }

    fn add_span(&mut self, span: CodedSpan) -> Result<()> {
        self.file.add(Kind::SPAN, &span.bytes)?;
        for (all, own) in self.boxes[span.info.clip][span.info.frames.start..].iter_mut().zip(span.boxes) {
            *all = all.union(own);
        }
        let table = &mut self.table;
        for (channel, error) in span.channels {
            match table.channels.iter_mut().find(|(known, _)| known.is_like(&channel)) {
                Some((known, max_error)) => {
                    (known.width, *max_error) = (known.width.max(channel.width), max_error.max(error))
                }
                None => table.channels.push((Channel { corners: Vec::new(), ..channel }, error)),
            }
        }
        let [_, _, max_error] = &mut table.parts[span.info.part].measures;
        *max_error = max_error.max(span.max_error);
        table.has_uvs |= span.has_uvs;
        table.has_colors |= span.has_colors;
        table.spans.push(span.info);
        self.squared_error += span.squared_error;
        self.squared_spread += span.squared_spread;
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        within(self.table.channels.len() as u64, Channel::MAX_COUNT, "channels")?;
        let cells = |bounds: &Bounds| (*bounds != Bounds::EMPTY).then(|| self.table.grid.cells(bounds));
        self.table.boxes = self.boxes.iter().flatten().map(cells).collect();
        if self.squared_spread > 0.0 {
            self.table.kg_error = (kg_error(self.squared_error, self.squared_spread) as f32).min(f32::MAX);
        }
        self.file.add(Kind::SPAN_TABLE, &span_table::encode(self.table)?)?;
        self.file.finish()
    }
}
