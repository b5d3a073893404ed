//! A Mesh prim's faces, and what lies on them.

use std::sync::Arc;

use super::channels::Recipe;
use super::material::{Look, Materials};
use super::points::Points;
use super::prim::Prim;
use super::rig::Shape;
use super::surface::Surface;
use super::values::{flat, indices};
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

pub(super) fn read(
    prim: &Prim,
    name: &str,
    shape: &Shape,
    materials: &mut Materials,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Result<Faces> {
    let points = &shape.points;
    let mut polygons = Polygons {
        parts: vec![(name.to_owned(), 0..points.first().len())],
        positions: points.first().to_vec(),
        sizes: indices(&prim.numbers_at("faceVertexCounts", points.birth, context)?),
        corners: indices(&prim.numbers_at("faceVertexIndices", points.birth, context)?),
        clockwise: prim.word("orientation")? == "leftHanded",
        ..Polygons::default()
    };
    polygons.validate()?;
    let looks = read_materials(prim, points.birth, &mut polygons, materials, builder, context)?;
    let mut surface =
        Surface { prim, name, shape, polygons: &mut polygons, recipes: Vec::new(), used: Vec::new(), context };
    surface.read_normals()?;
    surface.read_uvs(&looks)?;
    let lacks_color = surface.read_colors(&looks, builder)?;
    surface.read_attributes()?;
    let recipes = surface.recipes.into();
    cut_holes(prim, name, points, &mut polygons, context)?;
    Ok(Faces { polygons, recipes, lacks_color })
}

fn read_materials(
    prim: &Prim,
    birth: f64,
    polygons: &mut Polygons,
    materials: &mut Materials,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Result<Vec<Look>> {
    let mut looks = Vec::from_iter(materials.bound(prim, builder, context)?);
    polygons.face_materials = vec![looks.first().map(|look| look.material); polygons.sizes.len()];
    for subset in prim.children()?.iter().filter(|child| child.kind() == "GeomSubset") {
        if subset.property_names()?.iter().any(|name| name.starts_with("material:binding")) {
            let look = materials.bound(subset, builder, context)?;
            let faces = indices(&subset.numbers_at("indices", birth, context)?);
            polygons.assign(&faces, look.as_ref().map(|look| look.material));
            looks.extend(look);
        }
    }
    Ok(looks)
}

fn cut_holes(prim: &Prim, name: &str, points: &Points, polygons: &mut Polygons, context: &mut Context) -> Result<()> {
    let Some(track) = prim.samples("holeIndices")? else { return Ok(()) };
    let holes = track.held(points.birth);
    if track.samples().any(|(time, other)| other != holes && !points.is_empty.held(time)) {
        context.warn_of_lost_motion(format!("the holes of {name:?} change. Only the first frame's are kept."));
    }
    polygons.remove_faces(&indices(&flat(holes)));
    Ok(())
}
