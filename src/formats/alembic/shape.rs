//! A PolyMesh, or the cage of a SubD.

use super::archive::{Archive, Compound, Entry};
use super::ogawa::damaged;
use super::param::{self, Param};
use super::points::Points;
use super::property::Property;
use crate::animation::ChannelKind;
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons, to_byte};
use crate::formats::timeline::probes;

pub(super) struct Shape {
    pub name: String,
    /// An index into the scene's nodes.
    pub node: usize,
    pub points: Points,
    pub corner_count: usize,
    pub params: Vec<Param>,
    sizes: Property,
    corners: Property,
    schema: Compound,
    children: Vec<Entry>,
}

impl Shape {
    /// Finds the properties and reads none of their samples. `None` for a mesh without any.
    pub fn find(
        archive: &Archive,
        name: &str,
        node: usize,
        properties: &Compound,
        children: Vec<Entry>,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let schema = archive.compound(properties, ".geom")?;
        let [points, sizes, corners] = ["P", ".faceCounts", ".faceIndices"].map(|name| archive.property(&schema, name));
        let Some(points) = points? else { return Ok(None) };
        let (sizes, corners) = sizes?.zip(corners?).ok_or_else(|| damaged("a mesh has no faces"))?;
        let points = Points::new(archive, points, &sizes)?;
        let corner_count = corners.len(archive.ogawa, points.birth)?.max(sizes.len(archive.ogawa, points.birth)?);
        let params = param::find_all(archive, &schema, context)?;
        Ok(Some(Self { name: name.to_owned(), node, points, corner_count, params, sizes, corners, schema, children }))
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

    /// The mesh as it is when it is born, and for each of its channels an index into its parameters.
    pub fn polygons(
        &self,
        archive: &Archive,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<(Polygons, Vec<usize>)> {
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

        let mut offered = Vec::new();
        for (index, param) in self.params.iter().enumerate() {
            if self.read_param(archive, param, &mut polygons, context)? {
                offered.push(index);
            }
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
        Ok((polygons, offered))
    }

    /// Gives `polygons` a parameter's first values, and a channel if they need one. Returns whether they do.
    fn read_param(
        &self,
        archive: &Archive,
        param: &Param,
        polygons: &mut Polygons,
        context: &mut Context,
    ) -> Result<bool> {
        let (birth, sample_count) = (self.points.birth, param.timing().layout.count);
        let is_animated = !param.timing().is_constant();
        let later =
            if param.kind == ChannelKind::Normal && is_animated { sample_count.saturating_sub(birth) } else { 1 };
        let mut layout = None;
        for sample in probes(later.max(1)).map(|step| self.points.nearest_filled(birth + step)) {
            // Objects may share one long array, which is then read once for each.
            context.spend(param.len(archive.ogawa, sample)?, 4)?;
            let Some(values) = param.sample(archive.ogawa, sample)? else { continue };
            let Some(scope) = polygons.scope_by_count(values.len(), param.scope) else { continue };
            layout.get_or_insert((values.len(), scope));
            let values = polygons.per_corner(&values, scope).into_iter().flatten();
            match param.kind {
                ChannelKind::Normal => polygons.normals.push(values.map(|[x, y, z, _]| [x, y, z]).collect()),
                ChannelKind::Uv => polygons.uvs = values.map(|[u, v, ..]| [u, v]).collect(),
                ChannelKind::Color => polygons.colors = values.map(|color| color.map(to_byte)).collect(),
                _ => {}
            }
        }
        let Some((count, scope)) = layout else {
            if param.kind != ChannelKind::Normal {
                context.warn(format!("{:?} of {:?} does not fit its faces, and was left out", param.name, self.name));
            }
            return Ok(false);
        };
        let (is_needed, width) = match param.kind {
            ChannelKind::Color => (is_animated, param.width.max(3)),
            ChannelKind::Uv => (is_animated, 2),
            ChannelKind::Normal => (sample_count > 1 || self.points.property.is_constant(), 3),
            ChannelKind::SecondUv => (true, 2),
            _ => (true, param.width),
        };
        Ok(is_needed && polygons.offer(&param.name, param.kind, width, count, scope).is_some())
    }
}
