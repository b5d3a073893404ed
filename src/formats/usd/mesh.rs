//! A Mesh prim's faces, and what lies on them.

use std::ops::Range;
use std::sync::Arc;

use super::channels::Recipe;
use super::description::Description;
use super::points::Points;
use super::rig::Shape;
use super::surface::Surface;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons};

/// A mesh as it is when it is born.
#[derive(Clone)]
pub(super) struct Faces {
    pub polygons: Polygons,
    /// For each channel of the polygons.
    pub recipes: Arc<[Recipe]>,
    /// Whether it would show a display colour and has none, so that an instancer may give it one.
    pub lacks_color: bool,
}

/// The mesh in one of its topologies. `builder` has the materials that `mesh` refers to.
pub(super) fn read(
    mesh: &Description,
    shape: &Shape,
    topology: usize,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Result<Faces> {
    let life = shape.points.life(topology);
    let positions = shape.points.track.held(life.start).clone();
    let mut polygons = Polygons {
        parts: vec![(mesh.name.clone(), 0..positions.len())],
        positions,
        sizes: mesh.sizes.held(life.start).clone(),
        corners: mesh.corners.held(life.start).clone(),
        clockwise: mesh.is_left_handed,
        ..Polygons::default()
    };
    polygons.validate()?;
    polygons.face_materials = vec![mesh.look.as_ref().map(|look| look.material); polygons.sizes.len()];
    for (look, faces) in &mesh.subsets {
        polygons.assign(faces.held(life.start), look.as_ref().map(|look| look.material));
    }
    let looks = Vec::from_iter(mesh.looks().cloned());
    let (recipes, used) = (Vec::new(), Vec::new());
    let mut surface = Surface { mesh, shape, life: life.clone(), polygons: &mut polygons, recipes, used, context };
    surface.read_normals()?;
    surface.read_uvs(&looks)?;
    let lacks_color = surface.read_colors(&looks, builder)?;
    surface.read_attributes()?;
    let recipes = surface.recipes.into();
    cut_holes(mesh, &shape.points, &life, &mut polygons, context);
    Ok(Faces { polygons, recipes, lacks_color })
}

fn cut_holes(mesh: &Description, points: &Points, life: &Range<f64>, polygons: &mut Polygons, context: &mut Context) {
    let holes = mesh.holes.held(life.start);
    let is_shown = |time: f64| life.contains(&time) && !points.is_empty.held(time);
    if mesh.holes.samples().any(|(time, other)| is_shown(time) && other != holes) {
        context.warn_of_lost_motion(format!("the holes of {:?} change. Only the first frame's are kept.", mesh.name));
    }
    if !holes.is_empty() {
        polygons.remove_faces(holes);
    }
}
