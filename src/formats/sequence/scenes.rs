//! The objects in each file of a sequence that changes. The last few files stay in memory.

use std::collections::HashMap;
use std::sync::Arc;

use super::files::{Contents, FrameFiles};
use super::split;
use super::survey::Layout;
use crate::animation::{Image, Material};
use crate::error::{Error, Result};
use crate::formats::faults::check_finite;
use crate::formats::frame_values::{Frame, ValueList};
use crate::formats::geometry::MeshBuilder;
use crate::formats::recent::Recent;

/// One file, taken apart.
pub(super) struct Scene {
    objects: HashMap<usize, Arc<Frame>>,
    pub materials: Vec<Material>,
    pub images: Vec<Image>,
}

pub(super) struct Scenes {
    pub files: FrameFiles,
    layout: Layout,
    recent: Recent<Scene>,
}

impl Scenes {
    pub fn new(files: FrameFiles, layout: Layout) -> Self {
        Self { files, layout, recent: Recent::new() }
    }

    pub fn at(&self, frame: usize) -> Result<Arc<Scene>> {
        self.recent.get(frame, || self.read(frame))
    }

    fn read(&self, index: usize) -> Result<Scene> {
        let Layout { parts, objects, faces_from, .. } = &self.layout;
        let mut contents = self.files.contents(index, &mut self.files.settings.context())?;
        if let Some(&earlier) = faces_from.get(&index) {
            let own = contents.frame;
            contents = self.files.contents(earlier, &mut self.files.settings.context())?;
            take_vertices(&mut contents.frame, own).ok_or_else(|| self.changed_on_disk(index))?;
        }
        let Contents { mut frame, mut materials, images } = contents;
        check_finite(index, &frame.polygons.positions).map_err(|error| error.in_file(&self.files.paths[index]))?;
        for material in &mut materials {
            material.name = self.layout.materials.of(&material.name).to_owned();
        }
        let mut owners = Vec::new();
        for (name, _) in &mut frame.polygons.parts {
            *name = parts.of(name).to_owned();
            owners.push(*objects.get(name).ok_or_else(|| self.changed_on_disk(index))?);
        }
        let objects = split::split(frame, &owners).into_iter().map(|(object, frame)| (object, Arc::new(frame)));
        Ok(Scene { objects: objects.collect(), materials, images })
    }

    /// An object in a frame that has it.
    pub fn object(&self, object: usize, frame: usize) -> Result<Arc<Frame>> {
        self.at(frame)?.objects.get(&object).cloned().ok_or_else(|| self.changed_on_disk(frame))
    }

    /// A copy of it, whose materials have been added to `builder`.
    pub fn adopt(&self, object: usize, frame: usize, builder: &mut MeshBuilder) -> Result<Frame> {
        let (scene, mut own) = (self.at(frame)?, Frame::clone(&*self.object(object, frame)?));
        let mut adopted = vec![None; scene.materials.len()];
        for material in own.polygons.face_materials.iter_mut().flatten() {
            let index = *material as usize;
            *material =
                *adopted[index].get_or_insert_with(|| builder.adopt_material(&scene.materials[index], &scene.images));
        }
        Ok(own)
    }

    pub fn materials_of(&self, object: usize, frame: usize) -> Result<MeshBuilder> {
        let mut builder = MeshBuilder::default();
        self.adopt(object, frame, &mut builder).map(|_| builder)
    }

    pub fn changed_on_disk(&self, frame: usize) -> Error {
        Error::invalid("it changed while it was being read. Let the export finish first.")
            .in_file(&self.files.paths[frame])
    }
}

/// Gives a frame's faces the vertices of a file that has no faces. `None` if their number differs.
fn take_vertices(frame: &mut Frame, other: Frame) -> Option<()> {
    for list in other.lists {
        let fits = |own: &&mut ValueList| own.is_like(&list) && own.values.len() == list.values.len();
        if let Some(own) = frame.lists.iter_mut().find(fits) {
            own.values = list.values;
        }
    }
    frame.velocities = other.velocities;
    let fits = frame.polygons.positions.len() == other.polygons.positions.len();
    fits.then(|| frame.polygons.positions = other.polygons.positions)
}
