//! All that a Mesh prim says of its faces, at any time. It is copied out of the stage, which cannot leave its thread.

use std::collections::HashMap;

use super::material::{Look, Materials};
use super::prim::Prim;
use super::primvar::{self, DISPLAY_COLOR, DISPLAY_OPACITY, NORMALS, Primvar};
use super::values::{Track, flat, indices};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::MeshBuilder;

pub(super) struct Description {
    /// The name of its parts.
    pub name: String,
    pub path: String,
    pub sizes: Track<Vec<u32>>,
    pub corners: Track<Vec<u32>>,
    pub holes: Track<Vec<u32>>,
    pub is_left_handed: bool,
    /// Whether it is flat where it has no normals.
    pub is_flat: bool,
    pub look: Option<Look>,
    /// The faces that are bound to other materials.
    pub subsets: Vec<(Option<Look>, Track<Vec<u32>>)>,
    pub uv_sets: Vec<String>,
    pub color_sets: Vec<String>,
    pub attribute_names: Vec<String>,
    /// Those that may be used, by their full names.
    pub primvars: HashMap<String, Primvar>,
}

impl Description {
    /// Adds its materials to `builder`.
    pub fn read(
        prim: &Prim,
        name: &str,
        materials: &mut Materials,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<Self> {
        let mut mesh = Self {
            name: name.to_owned(),
            path: prim.path().to_string(),
            sizes: index_lists(prim, "faceVertexCounts", context)?,
            corners: index_lists(prim, "faceVertexIndices", context)?,
            holes: index_lists(prim, "holeIndices", context)?,
            is_left_handed: prim.word("orientation")? == "leftHanded",
            is_flat: prim.word("subdivisionScheme")? == "none",
            look: materials.bound(prim, builder, context)?,
            subsets: Vec::new(),
            uv_sets: primvar::uv_set_names(prim)?,
            color_sets: primvar::names_of_types(prim, &["color"])?,
            attribute_names: primvar::attribute_names(prim)?,
            primvars: HashMap::new(),
        };
        for subset in prim.children()?.iter().filter(|child| child.kind() == "GeomSubset") {
            if subset.property_names()?.iter().any(|name| name.starts_with("material:binding")) {
                let look = materials.bound(subset, builder, context)?;
                mesh.subsets.push((look, index_lists(subset, "indices", context)?));
            }
        }
        mesh.read_primvars(prim, &context.options.attributes)?;
        Ok(mesh)
    }

    /// The materials of the mesh and of its subsets.
    pub fn looks(&self) -> impl Iterator<Item = &Look> {
        self.look.iter().chain(self.subsets.iter().flat_map(|(look, _)| look))
    }

    fn read_primvars(&mut self, prim: &Prim, attributes: &[String]) -> Result<()> {
        let mut names = Vec::from(["primvars:st", DISPLAY_COLOR, DISPLAY_OPACITY].map(String::from));
        names.extend(self.uv_sets.iter().chain(&self.color_sets).cloned());
        names.extend(self.looks().flat_map(|look| [&look.uv_set, &look.color_set]).flatten().cloned());
        names.extend(attributes.iter().map(|name| format!("primvars:{name}")));
        names.sort();
        names.dedup();
        for name in names {
            self.primvars.extend(Primvar::inherited(prim, &name)?.map(|primvar| (name, primvar)));
        }
        for name in [NORMALS, "normals"] {
            self.primvars.extend(Primvar::own(prim, name)?.map(|primvar| (name.to_owned(), primvar)));
        }
        Ok(())
    }
}

/// An attribute's lists of indices, without repeats. One empty list if it has none.
fn index_lists(prim: &Prim, name: &str, context: &mut Context) -> Result<Track<Vec<u32>>> {
    let Some(samples) = prim.samples(name)? else { return Ok(Track::constant(Vec::new())) };
    let mut lists = Track::new();
    for (time, value) in samples.times.into_iter().zip(samples.values) {
        let list = indices(&flat(&value));
        if lists.values.last() != Some(&list) {
            context.spend(8 + list.len(), 4)?;
            lists.push(time, list);
        }
    }
    Ok(lists)
}
