//! Writes a `.glb` of one mesh that does not move, with exactly the vertices that it is given.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use super::binary::{Binary, Usage};
use super::document::Document;
use super::stack::to_linear;
use crate::animation::Mesh;
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) struct StaticVertex {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    pub uvs: [[f32; 2]; 2],
    /// sRGB and straight alpha.
    pub color: [u8; 4],
}

pub(crate) struct StaticMesh<'a> {
    pub vertices: Vec<StaticVertex>,
    /// Each material with its triangles, of which it has at least one.
    pub primitives: Vec<(Option<u32>, Vec<[u32; 3]>)>,
    /// It has the materials, and says whether there are colours.
    pub source: &'a Mesh,
}

impl StaticMesh<'_> {
    pub fn write(&self, name: &str, path: &Path) -> Result<()> {
        let mut document = Document::default();
        let mut primitives = Vec::new();
        for (material, triangles) in &self.primitives {
            let material = document.materials.index_of(self.source, *material, &mut document.binary);
            primitives.push(self.primitive(triangles, material, &mut document.binary));
        }
        document.nodes.push(json!({ "name": name, "mesh": 0 }));
        document.meshes.push(json!({ "name": name, "primitives": primitives }));
        document.write(Vec::new(), path)
    }

    /// A primitive has only the vertices that it uses, since importers copy all of them for each.
    fn primitive(&self, triangles: &[[u32; 3]], material: usize, binary: &mut Binary) -> Value {
        let (mut known, mut used) = (HashMap::new(), Vec::new());
        let renumber = |&vertex: &u32| {
            *known.entry(vertex).or_insert_with(|| {
                used.push(self.vertices[vertex as usize]);
                used.len() as u32 - 1
            })
        };
        let indices: Vec<u32> = triangles.as_flattened().iter().map(renumber).collect();
        let usage = Some(Usage::Vertices);
        let mut attributes = json!({
            "POSITION": binary.floats(used.iter().map(|vertex| vertex.position), usage),
            "NORMAL": binary.floats(used.iter().map(|vertex| vertex.normal), usage),
            "TEXCOORD_0": binary.floats(used.iter().map(|vertex| vertex.uvs[0]), usage),
            "TEXCOORD_1": binary.floats(used.iter().map(|vertex| vertex.uvs[1]), usage),
        });
        if !self.source.colors.is_empty() {
            let colors = used.iter().map(|vertex| to_linear(vertex.color.map(|byte| f32::from(byte) / 255.0)));
            attributes["COLOR_0"] = binary.floats(colors, usage).into();
        }
        json!({ "attributes": attributes, "indices": binary.indices(&indices), "material": material })
    }
}
