//! A PolyMesh, or the cage of a SubD.

use super::archive::{Archive, Compound, Entry};
use super::ogawa::damaged;
use super::points::Points;
use super::property::Property;
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons, Scope, indexed, to_byte, to_srgb};
use crate::formats::timeline::probes;

pub(super) struct Shape {
    pub name: String,
    /// An index into the scene's nodes.
    pub node: usize,
    pub points: Points,
    pub corner_count: usize,
    sizes: Property,
    corners: Property,
    schema: Compound,
    children: Vec<Entry>,
}

/// Values over a mesh, such as UVs.
struct Attribute {
    values: Property,
    indices: Option<Property>,
    scope: Option<Scope>,
}

impl Shape {
    /// Finds the properties and reads none of their samples. `None` for a mesh without any.
    pub fn find(
        archive: &Archive,
        name: &str,
        node: usize,
        properties: &Compound,
        children: Vec<Entry>,
    ) -> Result<Option<Self>> {
        let schema = archive.compound(properties, ".geom")?;
        let [points, sizes, corners] = ["P", ".faceCounts", ".faceIndices"].map(|name| archive.property(&schema, name));
        let Some(points) = points? else { return Ok(None) };
        let (sizes, corners) = sizes?.zip(corners?).ok_or_else(|| damaged("a mesh has no faces"))?;
        let points = Points::new(archive, points, &sizes)?;
        let corner_count = corners.len(archive.ogawa, points.birth)?.max(sizes.len(archive.ogawa, points.birth)?);
        Ok(Some(Self { name: name.to_owned(), node, points, corner_count, sizes, corners, schema, children }))
    }

    /// Fails at the first sample with other vertices or, if `with_faces`, other faces.
    pub fn check_topology(&self, archive: &Archive, with_faces: bool) -> Result<()> {
        let ogawa = archive.ogawa;
        let is_filled = |sample: &usize| !self.points.is_empty(*sample);
        for sample in self.points.property.changes().filter(is_filled) {
            let count = self.points.property.len(ogawa, sample)? / 3;
            if count != self.points.count {
                return Err(Error::changed_vertices(sample, count, self.points.count));
            }
        }
        for faces in [&self.sizes, &self.corners].into_iter().filter(|faces| with_faces && !faces.is_constant()) {
            let first = faces.bytes(ogawa, self.points.birth)?;
            let is_stored_anew = |&sample: &usize| faces.place(sample) != faces.place(sample - 1);
            for sample in faces.changes().filter(is_filled).filter(is_stored_anew) {
                archive.charge(first.len())?;
                if faces.bytes(ogawa, sample)? != first {
                    return Err(Error::changed_faces(sample));
                }
            }
        }
        Ok(())
    }

    /// The mesh as it is when it is born.
    pub fn polygons(&self, archive: &Archive, builder: &mut MeshBuilder, context: &mut Context) -> Result<Polygons> {
        let (ogawa, Points { birth, count, .. }) = (archive.ogawa, &self.points);
        let (birth, count) = (*birth, *count);
        let mut polygons = Polygons {
            parts: vec![(self.name.clone(), 0..count)],
            positions: vec![[0.0; 3]; count],
            sizes: self.sizes.indices(ogawa, birth)?,
            corners: self.corners.indices(ogawa, birth)?,
            clockwise: true,
            ..Polygons::default()
        };
        self.points.property.read_points(ogawa, birth, &mut polygons.positions)?;
        polygons.validate()?;

        // Houdini writes UVs and normals among the other attributes, under the same names.
        let others = archive.compound(&self.schema, ".arbGeomParams")?;
        let find = |name: &str| match Attribute::find(archive, &self.schema, name)? {
            None => Attribute::find(archive, &others, name),
            found => Ok(found),
        };
        if let Some(normals) = find("N")? {
            let later =
                if normals.values.is_constant() { 1 } else { normals.values.layout.count.saturating_sub(birth) };
            for sample in probes(later.max(1)).map(|step| self.points.nearest_filled(birth + step)) {
                let set = normals.per_corner(archive, sample, &polygons, context)?;
                polygons.normals.extend(set.map(|set| set.into_iter().map(|[x, y, z, _]| [x, y, z]).collect()));
            }
        }
        // A named UV set stands in where there is no main one.
        let mut uv_sets = others.0.iter().filter(|entry| is_uv_set(entry) && entry.name != "uv");
        let uvs = match find("uv")? {
            None => uv_sets.next().map_or(Ok(None), |entry| Attribute::find(archive, &others, &entry.name))?,
            main => main,
        };
        self.warn_of_sets("UV", uv_sets, context);
        if let Some(uvs) = uvs {
            let uvs = self.still(archive, &uvs, "UVs", &polygons, context)?;
            polygons.uvs = uvs.into_iter().map(|[u, v, ..]| [u, 1.0 - v]).collect();
        }
        let is_color = |entry: &&Entry| matches!(entry.metadata.get("interpretation"), "rgb" | "rgba");
        let color = others.0.iter().filter(is_color).min_by_key(|entry| entry.name != "Cd");
        let is_other = |entry: &&Entry| color.is_some_and(|kept| kept.name != entry.name);
        self.warn_of_sets("colour", others.0.iter().filter(is_color).filter(is_other), context);
        if let Some(colors) = color.map_or(Ok(None), |entry| Attribute::find(archive, &others, &entry.name))? {
            // Blender writes its sRGB bytes unconverted, and other exporters write linear light.
            let is_srgb = archive.top.metadata.get("_ai_Application") == "Blender";
            let colors = self.still(archive, &colors, "colours", &polygons, context)?;
            polygons.colors =
                colors.into_iter().map(|color| if is_srgb { color.map(to_byte) } else { to_srgb(color) }).collect();
        }

        for set in self.children.iter().filter(|child| child.metadata.get("schema").starts_with("AbcGeom_FaceSet")) {
            let schema = archive.compound(&archive.object(set)?.0, ".faceset")?;
            let Some(faces) = archive.property(&schema, ".faces")? else { continue };
            context.spend(faces.len(ogawa, birth)?, 16)?;
            let material = builder.plain_material(&set.name);
            polygons.assign(&faces.indices(ogawa, birth)?, Some(material));
        }
        if let Some(holes) = archive.property(&self.schema, ".holes")? {
            context.spend(holes.len(ogawa, birth)?, 16)?;
            polygons.remove_faces(&holes.indices(ogawa, birth)?);
        }
        Ok(polygons)
    }

    fn warn_of_sets<'a>(&self, kind: &str, left_out: impl Iterator<Item = &'a Entry>, context: &mut Context) {
        for set in left_out {
            context.warn(format!("the {kind} set {:?} of {:?} was left out: only one is kept", set.name, self.name));
        }
    }

    /// The first sample of an attribute that a reel cannot animate.
    fn still(
        &self,
        archive: &Archive,
        attribute: &Attribute,
        what: &str,
        polygons: &Polygons,
        context: &mut Context,
    ) -> Result<Vec<[f32; 4]>> {
        let first = attribute.per_corner(archive, self.points.birth, polygons, context)?;
        // Equal samples share their place in the file.
        let differs = |sample: usize| {
            !self.points.is_empty(sample) && attribute.values.place(sample) != attribute.values.place(self.points.birth)
        };
        if first.is_none() {
            context.warn(format!("the {what} of {:?} do not fit its faces, and were left out", self.name));
        } else if attribute.values.changes().any(differs) {
            context.warn_of_lost_motion(format!(
                "the {what} of {:?} are animated. Only the first frame's are kept.",
                self.name
            ));
        }
        Ok(first.unwrap_or_default())
    }
}

/// Alembic's rule: any pair of floats over the vertices or the corners, unless it says otherwise.
fn is_uv_set(entry: &Entry) -> bool {
    let field = |key: &str| entry.metadata.get(key);
    (field("podName"), field("podExtent"), field("interpretation")) == ("float32_t", "2", "vector")
        && matches!(field("geoScope"), "fvr" | "vtx" | "var")
        && field("notUV") != "1"
}

impl Attribute {
    fn find(archive: &Archive, parent: &Compound, name: &str) -> Result<Option<Self>> {
        let scope = match parent.find(name).map_or("", |entry| entry.metadata.get("geoScope")) {
            "con" => Some(Scope::Object),
            "uni" => Some(Scope::Face),
            "var" | "vtx" => Some(Scope::Vertex),
            "fvr" => Some(Scope::Corner),
            _ => None,
        };
        let pair = archive.compound(parent, name)?;
        let values = archive.property(parent, name)?.or(archive.property(&pair, ".vals")?);
        let indices = archive.property(&pair, ".indices")?;
        Ok(values.filter(|values| values.is_float() && values.layout.extent > 0).map(|values| Self {
            values,
            indices,
            scope,
        }))
    }

    /// Values of fewer than four numbers are filled up with 1.
    fn per_corner(
        &self,
        archive: &Archive,
        sample: usize,
        polygons: &Polygons,
        context: &mut Context,
    ) -> Result<Option<Vec<[f32; 4]>>> {
        let ogawa = archive.ogawa;
        // Objects may share one long array, which is then read once for each.
        let length =
            self.values.len(ogawa, sample)? + self.indices.as_ref().map_or(Ok(0), |list| list.len(ogawa, sample))?;
        context.spend(length, 4)?;
        let numbers = self.values.numbers(ogawa, sample, |value| value as f32)?;
        let padded = |value: &[f32]| std::array::from_fn(|at| value.get(at).copied().unwrap_or(1.0));
        let values: Vec<[f32; 4]> = numbers.chunks_exact(self.values.layout.extent).map(padded).collect();
        let indices = self.indices.as_ref().map(|indices| indices.indices(ogawa, sample)).transpose()?;
        Ok(indexed(values, indices).and_then(|values| polygons.per_corner_by_count(&values, self.scope)))
    }
}
