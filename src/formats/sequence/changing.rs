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
use crate::formats::{topology, velocity};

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
    let mut has_warned_of_gap = false;
    for (index, Object { names, topologies }) in objects.iter().enumerate() {
        let is_wanted = names.iter().filter(|name| context.wants(name)).count() > 0;
        let Some((birth, first)) = topologies.first().filter(|_| is_wanted) else { continue };
        let (name, gap) = (&names[0], wanted.clone().find(|&frame| topologies.0[frame].is_none()));
        let change = topologies.first_change().map(|[_, (frame, topology)]| (frame, topology.vertices));
        if let Some((frame, vertices)) =
            change.or(gap.map(|frame| (frame, 0))).filter(|_| context.options.fixed_topology)
        {
            return Err(scenes.files.mismatch([birth, frame], [first.vertices, vertices]).in_object(name));
        }
        if let Some((frame, vertices)) = change {
            let place = format!("in {} (frame {frame})", paths[frame].display());
            topology::warn_of_change(name, &place, [first.vertices, vertices], context);
            if !scenes.object(index, frame)?.velocities.is_empty() {
                context.attributes.count_as_kept(velocity::is_attribute);
            }
            let reader = RemeshedObject { scenes: scenes.clone(), object: index };
            // Parts that share vertices are one part, which any of their names selects.
            let name = names.iter().find(|name| context.options.wants_part(name)).unwrap_or(name);
            builder.remeshed.push(spans::remeshed_part(name, topologies.spans(), reader, context)?);
            continue;
        }
        if let Some(frame) = gap.filter(|_| !has_warned_of_gap) {
            has_warned_of_gap = true;
            context
                .warn(format!("{} lacks {name:?}. An object is hidden while it is missing.", paths[frame].display()));
        }
        let shown = Vec::from_iter(topologies.0.iter().map(Option::is_some));
        for part in steady.add(index, &shown, &mut builder, context)? {
            timeline::hide(&mut clip, part, timeline::runs(shown.iter().map(|is_shown| !is_shown)));
        }
        let last = shown.iter().rposition(|&is_shown| is_shown).unwrap_or(birth);
        if let [Ok(first), Ok(last)] = [birth, last].map(|frame| scenes.materials_of(index, frame)) {
            start::warn_of_changing_materials(
                [&first, &last].map(|own| (&own.materials[..], &own.images[..])),
                context,
            );
        }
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
