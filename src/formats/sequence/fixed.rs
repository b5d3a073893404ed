//! A sequence whose files all have one topology.

use std::sync::Arc;

use super::files::{Contents, FrameFiles};
use super::start;
use crate::animation::Clip;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::faults::check_finite;
use crate::formats::geometry::MeshBuilder;
use crate::formats::source::Source;

/// The frame `first` gives the mesh.
pub(super) fn read(files: FrameFiles, first: usize, clip: Clip, context: &mut Context) -> Result<Source> {
    let files = Arc::new(files);
    let first_path = &files.paths[first].clone();
    let Contents { frame, materials, images } = files.contents(first, context)?;
    check_finite(first, &frame.polygons.positions).map_err(|error| error.in_file(first_path))?;
    let end = context.options.wanted_frames(files.paths.len()).end.max(first + 2).min(files.paths.len());
    let later = Vec::from_iter(first + 1..end);
    if let Some(&last) = later.last().filter(|_| !materials.is_empty())
        && let Ok(last) = files.contents(last, &mut files.settings.context())
        && last.frame.polygons.corners == frame.polygons.corners
    {
        start::warn_of_changing_materials([(&materials, &images), (&last.materials, &last.images)], context);
    }
    // With a base mesh, the frames' own faces do not matter.
    let faces = context.options.mesh.is_none().then(|| frame.polygons.fingerprint());

    let mut builder = MeshBuilder::default();
    (builder.materials, builder.images) = (materials, images);
    let first_frame = start::add_object(frame, &later, |frame| files.values(frame).ok(), &mut builder, context);
    let (first_frame, shared) = (first_frame.map_err(|error| error.in_file(first_path))?, files.clone());
    builder.read_channels_with(move |_, frame, slots| {
        let (values, path) = (shared.values(frame)?, &shared.paths[frame]);
        slots.iter_mut().try_for_each(|slot| first_frame.fill(slot, &values)).map_err(|error| error.in_file(path))
    });
    let frames = move |_, frame: usize, out: &mut [[f32; 3]]| {
        let shape = files.shape(frame)?;
        // Some exporters write the faces only once.
        let has_other_faces = !shape.sizes.is_empty() && faces.is_some_and(|faces| faces != shape.fingerprint());
        if shape.positions.len() != out.len() || has_other_faces {
            return Err(files.mismatch([first, frame], [out.len(), shape.positions.len()]));
        }
        out.copy_from_slice(&shape.positions);
        check_finite(frame, out).map_err(|error| error.in_file(&files.paths[frame]))
    };
    builder.finish(vec![clip], frames, context).map_err(|error| error.in_file(first_path))
}
