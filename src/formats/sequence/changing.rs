//! A sequence in which objects come, go, or change their topology.

use std::ops::Range;
use std::sync::Arc;

use super::files::FrameFiles;
use super::scenes::Scenes;
use super::start;
use super::steady::Steady;
use super::survey::{Layout, Object, Topology};
use crate::animation::{Clip, Snapshot};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, with_texture_in};
use crate::formats::source::Source;
use crate::formats::spans::{self, SpanReader};
use crate::formats::timeline::{self, DEFAULT_FPS};
use crate::formats::topology;

pub(super) fn read(
    files: FrameFiles,
    layout: Layout,
    objects: Vec<Object>,
    mut clip: Clip,
    context: &mut Context,
) -> Result<Source> {
    let scenes = Arc::new(Scenes::new(files, layout));
    let (paths, wanted) = (&scenes.files.paths, context.options.wanted_frames(clip.frame_count()));
    let (mut builder, mut steady) = (MeshBuilder::default(), Steady::new(&scenes, 0));
    let mut first_gap = None;
    for (index, Object { names, topologies }) in objects.iter().enumerate() {
        // Parts that share vertices are one object, which any of their names selects.
        let Some(name) = names.iter().find(|name| context.wants(name)) else { continue };
        let Some((birth, first)) = topologies.first() else { continue };
        let gap = wanted.clone().find(|&frame| topologies.0[frame].is_none());
        let change = topologies.first_change().map(|[_, (frame, topology)]| (frame, topology.vertices));
        if context.options.fixed_topology
            && let Some((frame, vertices)) = change.or(gap.map(|frame| (frame, 0)))
        {
            return Err(scenes.files.mismatch([birth, frame], [first.vertices, vertices]).in_object(name));
        }
        if let Some((frame, vertices)) = change {
            let place = format!("in {} (frame {frame})", paths[frame].display());
            topology::warn_of_change(name, &place, [first.vertices, vertices], context);
            let reader = RemeshedObject { scenes: scenes.clone(), object: index };
            builder.remeshed.push(spans::remeshed_part(name, topologies.spans(), reader, context)?);
            continue;
        }
        first_gap = first_gap.or(gap.map(|frame| (name, paths[frame].display())));
        let shown = Vec::from_iter(topologies.0.iter().map(Option::is_some));
        for part in steady.add(index, &shown, &mut builder, context)? {
            timeline::hide(&mut clip, part, timeline::runs(shown.iter().map(|is_shown| !is_shown)));
        }
        let last = shown.iter().rposition(|&is_shown| is_shown).unwrap_or(birth);
        if let [Ok(first), Ok(last)] = [birth, last].map(|frame| scenes.materials_of(index, frame)) {
            let ends = [&first, &last].map(|own| (&own.materials[..], &own.images[..]));
            start::warn_of_changing_materials(ends, context);
        }
    }
    if let Some((name, path)) = first_gap {
        context.warn(format!("{path} lacks {name:?}. An object is hidden while it is missing."));
    }
    steady.finish(builder, clip, context)
}

struct RemeshedObject {
    scenes: Arc<Scenes>,
    object: usize,
}

impl SpanReader for RemeshedObject {
    type Topology = Topology;

    fn open(&self, frames: Range<usize>, _: Topology, context: &mut Context) -> Result<Source> {
        let (mut builder, mut steady) = (MeshBuilder::default(), Steady::new(&self.scenes, frames.start));
        steady.add(self.object, &vec![true; frames.len()], &mut builder, context)?;
        steady.finish(builder, Clip::uniform("", frames.len(), DEFAULT_FPS), context)
    }

    fn complete(&self, frame: usize, _: Topology, snapshot: &mut Snapshot) -> Result<()> {
        snapshot.velocities = self.scenes.object(self.object, frame)?.velocities.clone();
        let (scene, of_span) = (self.scenes.at(frame)?, std::mem::take(&mut snapshot.mesh.images));
        for material in &mut snapshot.mesh.materials {
            *material = match scene.materials.iter().find(|own| own.name == material.name) {
                Some(own) => with_texture_in(own, &scene.images, &mut snapshot.mesh.images),
                None => with_texture_in(material, &of_span, &mut snapshot.mesh.images),
            };
        }
        Ok(())
    }
}
