//! A Mesh prim whose topology changes.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::description::Description;
use super::files::Files;
use super::material::Materials;
use super::mesh;
use super::objects::Objects;
use super::prim::Prim;
use super::rig::{Object, Rig, Shape};
use crate::animation::{Clip, Image, Material, Snapshot};
use crate::error::{Error, Result};
use crate::formats::context::{Context, Settings};
use crate::formats::geometry::{MeshBuilder, with_texture_in};
use crate::formats::remeshed::RemeshedPart;
use crate::formats::source::Source;
use crate::formats::spans::{self, SpanReader};
use crate::formats::topology::{self, Topologies};
use crate::formats::{image, timeline, velocity};

/// What is kept of a stage, and its frames.
pub(super) struct Shot {
    pub rig: Arc<Rig>,
    pub clip: Clip,
    /// The time code of each frame.
    pub times: Vec<f64>,
    /// The canonical path of the stage's first file.
    pub root_layer: PathBuf,
    pub settings: Settings,
}

/// A shape's topologies, if it has several in the frames that were asked for. Otherwise it is left with just one.
pub(super) fn settle(
    shape: &mut Shape,
    name: &str,
    times: &[f64],
    context: &mut Context,
) -> Result<Option<Topologies<usize>>> {
    let points = &mut shape.points;
    if context.is_base_mesh {
        points.keep_only_first();
        return Ok(None);
    }
    if points.starts().len() == 1 {
        return Ok(None);
    }
    let of_frame = |frame: usize| (!points.is_empty.held(times[frame])).then(|| points.topology_at(times[frame]));
    let topologies = Topologies::new(times.len(), context, of_frame)?;
    let (first, changes) = (topologies.first().map_or(0, |(_, first)| first), topologies.first_change().is_some());
    if shape.binding.is_some() && (changes || first > 0) {
        return Err(Error::unsupported(format!(
            "{name:?} has a skin or blend shapes, and its topology changes at frame {}. Bake its points on export.",
            points.starts()[1]
        )));
    }
    if !changes {
        points.keep_topology(first);
    }
    Ok(changes.then_some(topologies))
}

pub(super) struct RemeshedMesh {
    description: Description,
    topologies: Topologies<usize>,
    /// Those that its description refers to.
    materials: Vec<Material>,
    images: Vec<Image>,
}

impl RemeshedMesh {
    pub fn read(
        prim: &Prim,
        name: &str,
        topologies: Topologies<usize>,
        files: &Files,
        context: &mut Context,
    ) -> Result<Self> {
        let mut builder = MeshBuilder::default();
        let description = Description::read(prim, name, &mut Materials::new(files), &mut builder, context)?;
        Ok(Self { description, topologies, materials: builder.materials, images: builder.images })
    }
}

/// One appearance of `mesh`, which is `hidden` in some runs of frames.
pub(super) fn part(
    shot: &Arc<Shot>,
    mesh: &Arc<RemeshedMesh>,
    object: Object,
    hidden: &[Range<u32>],
    context: &mut Context,
) -> Result<RemeshedPart> {
    let (name, points) = (&mesh.description.name, &shot.rig.shapes[object.shape].points);
    if let Some([(_, before), (_, after)]) = mesh.topologies.first_change() {
        let vertices = [before, after].map(|topology| points.track.held(points.life(topology).start).len());
        topology::allow_change(name, points.life(after).start, vertices, context)?;
    }
    let mut shown = Topologies::new(shot.times.len(), context, |frame| mesh.topologies.0[frame])?;
    hidden.iter().for_each(|run| shown.0[run.start as usize..run.end as usize].fill(None));
    let reader = RemeshedObject { shot: shot.clone(), mesh: mesh.clone(), object };
    spans::remeshed_part(name, shown.spans(), reader, context).map_err(|error| error.in_object(name))
}

struct RemeshedObject {
    shot: Arc<Shot>,
    mesh: Arc<RemeshedMesh>,
    object: Object,
}

impl RemeshedObject {
    /// Gives the materials whose textures change those of `time`.
    fn change_textures(&self, time: f64, snapshot: &mut Snapshot) -> Result<()> {
        let mut context = self.shot.settings.context();
        let (files, mesh) = (Files::new(&self.shot.root_layer, &context), &mut snapshot.mesh);
        let mut images = std::mem::take(&mut mesh.images);
        for (index, material) in (0..).zip(&mut mesh.materials) {
            let look = self.mesh.description.looks().find(|look| look.material == index);
            // Where the first texture was left out, with a warning, the others are too.
            if let Some(textures) =
                look.and_then(|look| look.textures.as_ref()).filter(|_| material.base_color_texture.is_some())
            {
                material.base_color_texture = None;
                if let Some(file) = textures.held(time) {
                    material.base_color_texture = Some(images.len() as u32);
                    images.push(image::read(file, files.load(file)?, &mut context)?);
                }
            }
            *material = with_texture_in(material, &images, &mut mesh.images);
        }
        Ok(())
    }
}

impl SpanReader for RemeshedObject {
    type Topology = usize;

    fn open(&self, frames: Range<usize>, topology: usize, context: &mut Context) -> Result<Source> {
        let (rig, times) = (&self.shot.rig, self.shot.times[frames.clone()].to_vec());
        let (mut builder, mut objects) = (MeshBuilder::default(), Objects::default());
        (builder.materials, builder.images) = (self.mesh.materials.clone(), self.mesh.images.clone());
        let faces =
            mesh::read(&self.mesh.description, &rig.shapes[self.object.shape], topology, &mut builder, context)?;
        objects.add(self.object.clone(), faces, rig, &mut builder, context)?;
        objects.finish(
            rig.clone(),
            builder,
            timeline::clip_at(String::new(), &self.shot.clip.times[frames]),
            times,
            context,
        )
    }

    fn complete(&self, frame: usize, _: usize, snapshot: &mut Snapshot) -> Result<()> {
        let Shot { rig, clip, times, .. } = &*self.shot;
        self.change_textures(times[frame], snapshot)?;
        let points = &rig.shapes[self.object.shape].points;
        snapshot.velocities = points.velocities(times[frame]).to_vec();
        if snapshot.velocities.is_empty() {
            return Ok(());
        }
        let mut positions = vec![[0.0; 3]; snapshot.positions.len()];
        points.pose(times[frame], &mut positions);
        let transform = |frame: usize| Ok(rig.pose(times[frame]).object_transform(&self.object));
        velocity::move_into_world(&mut snapshot.velocities, &positions, clip, frame, transform)
    }
}
