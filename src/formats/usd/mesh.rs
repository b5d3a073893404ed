//! A Mesh prim's faces, and what lies on them.

use std::collections::HashMap;

use super::material::{Look, Materials};
use super::points::Points;
use super::prim::Prim;
use super::primvar::{self, DISPLAY_COLOR, Primvar};
use super::values::{flat, indices};
use crate::animation::Material;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons, Scope, to_srgb};
use crate::formats::timeline::probes;

/// A mesh as it is when it is born.
#[derive(Clone)]
pub(super) struct Faces {
    pub polygons: Polygons,
    /// Whether it would show a display colour and has none, so that an instancer may give it one.
    pub lacks_color: bool,
}

pub(super) fn read(
    prim: &Prim,
    name: &str,
    points: &Points,
    materials: &mut Materials,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Result<Faces> {
    let polygons = Polygons {
        parts: vec![(name.to_owned(), 0..points.first().len())],
        positions: points.first().to_vec(),
        sizes: indices(&prim.numbers_at("faceVertexCounts", points.birth, context)?),
        corners: indices(&prim.numbers_at("faceVertexIndices", points.birth, context)?),
        clockwise: prim.word("orientation")? == "leftHanded",
        ..Polygons::default()
    };
    polygons.validate()?;
    let mut reader = Reader { prim, name, points, polygons, context };
    reader.read_normals()?;
    let looks = reader.read_materials(materials, builder)?;
    reader.read_uvs(&looks)?;
    let lacks_color = reader.read_colors(&looks, builder)?;
    reader.cut_holes()?;
    Ok(Faces { polygons: reader.polygons, lacks_color })
}

struct Reader<'a, 'b> {
    prim: &'a Prim,
    name: &'a str,
    points: &'a Points,
    polygons: Polygons,
    context: &'a mut Context<'b>,
}

impl Reader<'_, '_> {
    fn read_normals(&mut self) -> Result<()> {
        for name in ["primvars:normals", "normals"] {
            let Some(normals) = Primvar::own(self.prim, name)? else { continue };
            let sets = self.per_corner(&normals)?.into_iter();
            self.polygons.normals = sets.map(|set| set.into_iter().map(|[x, y, z, _]| [x, y, z]).collect()).collect();
            if !self.polygons.normals.is_empty() {
                return Ok(());
            }
        }
        if self.prim.word("subdivisionScheme")? == "none" {
            self.polygons.face_groups = vec![0; self.polygons.sizes.len()];
        }
        Ok(())
    }

    fn read_materials(&mut self, materials: &mut Materials, builder: &mut MeshBuilder) -> Result<Vec<Look>> {
        let mut looks = Vec::from_iter(materials.bound(self.prim, builder, self.context)?);
        self.polygons.face_materials = vec![looks.first().map(|look| look.material); self.polygons.sizes.len()];
        for subset in self.prim.children()?.iter().filter(|child| child.kind() == "GeomSubset") {
            if subset.property_names()?.iter().any(|name| name.starts_with("material:binding")) {
                let look = materials.bound(subset, builder, self.context)?;
                let faces = indices(&subset.numbers_at("indices", self.points.birth, self.context)?);
                self.polygons.assign(&faces, look.as_ref().map(|look| look.material));
                looks.extend(look);
            }
        }
        Ok(looks)
    }

    fn read_uvs(&mut self, looks: &[Look]) -> Result<()> {
        let mut names: Vec<String> = looks.iter().filter_map(|look| look.uv_set.clone()).collect();
        names.push("primvars:st".to_owned());
        names.extend(primvar::names_of_type(self.prim, "texCoord")?);
        let Some(uvs) = self.first_set(&names, "UV")? else { return Ok(()) };
        let transforms: HashMap<_, _> = looks.iter().map(|look| (Some(look.material), look.uv_transform)).collect();
        let placed = self.polygons.faces().zip(&self.polygons.face_materials).flat_map(|(face, material)| {
            let transform = transforms.get(material).copied().unwrap_or_default();
            uvs[face].iter().map(move |&[u, v, ..]| transform.transform_point2([u, v].into()))
        });
        self.polygons.uvs = placed.map(|uv| [uv.x, 1.0 - uv.y]).collect();
        Ok(())
    }

    /// Returns whether the mesh would show a display colour, and has none.
    fn read_colors(&mut self, looks: &[Look], builder: &mut MeshBuilder) -> Result<bool> {
        let mut names: Vec<String> = looks.iter().filter_map(|look| look.color_set.clone()).collect();
        let display = Primvar::inherited(self.prim, DISPLAY_COLOR)?;
        let display_colors = match &display {
            Some(display) => display.vectors(self.points.birth, self.context)?.unwrap_or_default(),
            None => Vec::new(),
        };
        match (&display, &display_colors[..]) {
            // One colour for the whole mesh is a stand-in for its material.
            (Some(display), &[color]) if looks.is_empty() => {
                self.still(display)?;
                let material = Material { base_color: color, ..Material::new(self.name) };
                self.polygons.face_materials.fill(Some(builder.material(material)));
            }
            (None, _) | (_, [_]) => {}
            _ => names.push(DISPLAY_COLOR.to_owned()),
        }
        names.extend(primvar::names_of_type(self.prim, "color")?.into_iter().filter(|name| name != DISPLAY_COLOR));
        self.polygons.colors = self.first_set(&names, "colour")?.into_iter().flatten().map(to_srgb).collect();
        let shows_display_color = looks.iter().all(|look| look.color_set.as_deref() == Some(DISPLAY_COLOR));
        Ok(shows_display_color && display.is_none() && self.polygons.colors.is_empty())
    }

    fn cut_holes(&mut self) -> Result<()> {
        let Some(track) = self.prim.samples("holeIndices")? else { return Ok(()) };
        let holes = track.held(self.points.birth);
        if track.samples().any(|(time, other)| other != holes && !self.points.is_empty.held(time)) {
            let name = self.name;
            self.context.warn_of_lost_motion(format!("the holes of {name:?} change. Only the first frame's are kept."));
        }
        self.polygons.remove_faces(&indices(&flat(holes)));
        Ok(())
    }

    /// The values of the first of the primvars `names` that the mesh has. The others get a warning.
    fn first_set(&mut self, names: &[String], kind: &str) -> Result<Option<Vec<[f32; 4]>>> {
        let mut kept: Option<(&String, _)> = None;
        for name in names {
            match (&kept, Primvar::inherited(self.prim, name)?) {
                (None, Some(primvar)) => kept = self.still(&primvar)?.map(|values| (name, values)),
                (Some((first, _)), Some(_)) if name != *first => self.context.warn(format!(
                    "the {kind} set {name:?} of {:?} was left out: only one is kept, {first:?}",
                    self.name
                )),
                _ => {}
            }
        }
        Ok(kept.map(|(_, values)| values))
    }

    /// The first sample of a primvar that a reel cannot animate.
    fn still(&mut self, primvar: &Primvar) -> Result<Option<Vec<[f32; 4]>>> {
        let sets = self.per_corner(primvar)?;
        if sets.iter().any(|set| *set != sets[0]) {
            self.context.warn_of_lost_motion(format!(
                "{:?} of {:?} is animated. Only the first frame's is kept.",
                primvar.name, self.name
            ));
        }
        Ok(sets.into_iter().next())
    }

    /// For up to three of a primvar's samples, from the mesh's birth on, the value at each corner.
    fn per_corner(&mut self, primvar: &Primvar) -> Result<Vec<Vec<[f32; 4]>>> {
        let Points { birth, is_empty, .. } = self.points;
        let mut times: Vec<f64> = primvar.times().into_iter().map(|time| time.max(*birth)).collect();
        times.retain(|&time| !is_empty.held(time));
        times.dedup();
        let (scope, mut sets) = (primvar.scope.or(Some(Scope::Vertex)), Vec::new());
        for sample in probes(times.len()) {
            let values = primvar.vectors(times[sample], self.context)?;
            if values.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            match values.and_then(|values| self.polygons.per_corner_by_count(&values, scope)) {
                Some(set) => sets.push(set),
                None => self.context.warn(format!(
                    "{:?} of {} does not fit its faces, and was left out",
                    primvar.name,
                    self.prim.path()
                )),
            }
        }
        Ok(sets)
    }
}
