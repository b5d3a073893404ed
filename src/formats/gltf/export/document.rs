//! The nodes, meshes and materials of a `.glb`, as they are added.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::{Value, json};

use super::animation::Node;
use super::binary::Binary;
use super::material::Materials;
use super::pca::{self, Base, Morphs};
use super::primitive::{Attribute, Primitives};
use super::{groups, stack};
use crate::animation::{Animation, Smoothing};
use crate::error::{Error, Result};

#[derive(Default)]
pub(super) struct Document {
    pub binary: Binary,
    pub materials: Materials,
    /// Each has the mesh with the same index.
    pub nodes: Vec<Value>,
    pub meshes: Vec<Value>,
    /// The attributes, other than normals, that have gone into morph targets.
    morphed: BTreeSet<String>,
    /// The largest distance of the morph targets from the motion, and the most targets in a mesh.
    max_error: f32,
    most_targets: usize,
}

impl Document {
    /// Adds a node for each part, with morph targets that give `frames` within `bound` and the `part_errors`.
    /// Frames are pairs of a clip and a frame.
    pub fn add_parts(
        &mut self,
        animation: &Animation,
        frames: &[(usize, usize)],
        bound: f32,
        part_errors: &[f32],
    ) -> Result<(Vec<Node>, Vec<Morphs>)> {
        let mesh = animation.mesh();
        let [first, middle, last] =
            [0, frames.len() / 2, frames.len() - 1].map(|index| animation.frame(frames[index].0, frames[index].1));
        let smoothing = Smoothing::of(mesh);
        let mut groups = groups::find(mesh, &smoothing, [&first?, &middle?, &last?]);
        let bounds: Vec<f32> = groups.iter().map(|group| group.bound(mesh, part_errors, bound)).collect();
        let (stacked, layers) = stack::stack(animation, frames, &bounds, &mut groups)?;
        let positions = stacked.frame(frames[0].0, frames[0].1)?;
        let base = Base { normals: smoothing.normals(mesh, &positions), smoothing, positions };
        let morphs = pca::fit(&stacked, frames, &base, &groups, &bounds)?;

        let attributes = Attribute::all(animation, &layers);
        let mut writer = Primitives { animation, base: &base, attributes, morphed: &mut self.morphed };
        let mut parts = BTreeMap::new();
        for (index, (group, morphs)) in groups.iter().zip(&morphs).enumerate() {
            for surface in group.surfaces.iter().map(|&surface| &mesh.surfaces[surface]) {
                let mut primitive = writer.write(surface, group, morphs, &mut self.binary);
                primitive["material"] = self.materials.index_of(mesh, surface.material, &mut self.binary).into();
                let (_, primitives) = parts.entry(surface.part as usize).or_insert((index, Vec::new()));
                primitives.push(primitive);
            }
            self.max_error = self.max_error.max(morphs.max_error);
            self.most_targets = self.most_targets.max(morphs.weights.nrows());
        }
        self.binary.check_size()?;

        let mut nodes = Vec::new();
        for (part, (group, primitives)) in parts {
            let index = self.nodes.len();
            self.nodes.push(json!({ "name": mesh.parts[part], "mesh": index }));
            self.meshes.push(json!({ "name": mesh.parts[part], "primitives": primitives }));
            nodes.push(Node { index, part, group });
        }
        Ok((nodes, morphs))
    }

    pub fn require_nodes(&self) -> Result<()> {
        if self.nodes.is_empty() { Err(Error::argument("a .glb needs triangles")) } else { Ok(()) }
    }

    /// What not every program will show as it was meant.
    pub fn warnings(&self, bound: f32) -> Vec<String> {
        let (mut warnings, Self { max_error, most_targets, morphed, .. }) = (Vec::new(), self);
        if *max_error > bound {
            warnings.push(format!("f32 morph targets come within {max_error} of the motion, not {bound}"));
        }
        if *most_targets > 256 {
            warnings.push(format!("the motion needs {most_targets} morph targets, and some engines take only 256"));
        }
        if !morphed.is_empty() {
            warnings.push(format!(
                "the morph targets also change {}. That is optional in glTF, and programs without it show the first frame's.",
                Vec::from_iter(morphed.iter().map(String::as_str)).join(", ")
            ));
        }
        warnings
    }

    pub fn write(self, animations: Vec<Value>, path: &Path) -> Result<()> {
        let document = json!({
            "asset": { "version": "2.0", "generator": concat!("meshreel ", env!("CARGO_PKG_VERSION")) },
            "scene": 0,
            "scenes": [{ "nodes": Vec::from_iter(0..self.nodes.len()) }],
            "nodes": self.nodes,
            "meshes": self.meshes,
            "animations": animations,
            "materials": self.materials.materials.list,
            "textures": self.materials.textures.list,
            "samplers": self.materials.samplers.list,
            "images": self.materials.images.list,
        });
        self.binary.write(document, path)
    }
}
