//! Objects that keep their topology in a sequence that changes, or for a span of it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::scenes::Scenes;
use super::start;
use crate::animation::Clip;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::frame_values::{FirstFrame, Frame};
use crate::formats::geometry::MeshBuilder;
use crate::formats::source::Source;
use crate::formats::timeline;

/// Objects of one topology each, over the frames from `start` on.
pub(super) struct Steady {
    scenes: Arc<Scenes>,
    start: usize,
    objects: Vec<SteadyObject>,
    part_count: usize,
}

struct SteadyObject {
    index: usize,
    vertex_count: usize,
    first: FirstFrame,
    missing: Vec<(Range<u32>, RestingShape)>,
}

/// The shape that an object keeps in a run of frames in which it is missing, once that has been read.
type RestingShape = OnceLock<Result<Arc<Frame>>>;

impl Steady {
    pub fn new(scenes: &Arc<Scenes>, start: usize) -> Self {
        Self { scenes: scenes.clone(), start, objects: Vec::new(), part_count: 0 }
    }

    /// Adds an object that is `shown` in some frames, and returns its parts.
    pub fn add(
        &mut self,
        index: usize,
        shown: &[bool],
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<Range<usize>> {
        let frames = Vec::from_iter((0..shown.len()).filter(|&frame| shown[frame]).map(|frame| self.start + frame));
        let frame = self.scenes.adopt(index, frames[0], builder)?;
        let (vertex_count, parts) =
            (frame.polygons.positions.len(), self.part_count..self.part_count + frame.polygons.parts.len());
        let missing = timeline::runs(shown.iter().map(|is_shown| !is_shown));
        context.spend(missing.len(), 64 * frame.polygons.corners.len())?;

        let read = |frame: usize| self.scenes.object(index, frame).ok().map(Arc::unwrap_or_clone);
        let first = start::add_object(frame, &frames[1..], read, builder, context);
        let first = first.map_err(|error| error.in_file(&self.scenes.files.paths[frames[0]]))?;
        let missing = missing.into_iter().map(|run| (run, OnceLock::new())).collect();
        self.objects.push(SteadyObject { index, vertex_count, first, missing });
        self.part_count = parts.end;
        Ok(parts)
    }

    /// While it is missing, an object keeps the last shape that it had, or else its first, so that nothing flies in or out.
    fn shape(&self, object: &SteadyObject, frame: usize) -> Result<Arc<Frame>> {
        let read = |frame: usize| {
            let shape = self.scenes.object(object.index, self.start + frame)?;
            let fits = shape.polygons.positions.len() == object.vertex_count;
            if fits { Ok(shape) } else { Err(self.scenes.changed_on_disk(self.start + frame)) }
        };
        let next = object.missing.partition_point(|(run, _)| run.end as usize <= frame);
        match object.missing.get(next).filter(|(run, _)| run.start as usize <= frame) {
            Some((run, shape)) => {
                shape.get_or_init(|| read(run.start.checked_sub(1).unwrap_or(run.end) as usize)).clone()
            }
            None => read(frame),
        }
    }

    pub fn finish(self, mut builder: MeshBuilder, clip: Clip, context: &mut Context) -> Result<Source> {
        let steady = Arc::new(self);
        let shared = steady.clone();
        builder.read_channels_with(move |_, frame, slots| {
            slots.iter_mut().try_for_each(|slot| {
                let (object, path) = (&shared.objects[slot.object], &shared.scenes.files.paths[shared.start + frame]);
                object.first.fill(slot, &*shared.shape(object, frame)?).map_err(|error| error.in_file(path))
            })
        });
        let frames = move |_, frame: usize, mut out: &mut [[f32; 3]]| {
            for object in &steady.objects {
                let positions = out.split_off_mut(..object.vertex_count).unwrap_or_default();
                positions.copy_from_slice(&steady.shape(object, frame)?.polygons.positions);
            }
            Ok(())
        };
        builder.finish(vec![clip], frames, context)
    }
}
