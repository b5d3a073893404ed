//! A PolyMesh, or the cage of a SubD.

use super::archive::{Archive, Compound, Entry};
use super::ogawa::{Ogawa, damaged};
use super::param::{self, Param};
use super::points::{self, Points, Topology};
use super::property::Property;
use crate::animation::ChannelKind;
use crate::error::Result;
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
    pub velocities: Option<Property>,
    sizes: Property,
    corners: Property,
    holes: Option<Property>,
    /// Each with its name.
    face_sets: Vec<(String, Property)>,
}

impl Shape {
    /// Finds the properties and reads none of their samples. `None` for a mesh without any.
    pub fn find(
        archive: &Archive,
        name: &str,
        node: usize,
        properties: &Compound,
        children: &[Entry],
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let schema = archive.compound(properties, ".geom")?;
        let [points, sizes, corners] = ["P", ".faceCounts", ".faceIndices"].map(|name| archive.property(&schema, name));
        let Some(points) = points? else { return Ok(None) };
        let (sizes, corners) = sizes?.zip(corners?).ok_or_else(|| damaged("a mesh has no faces"))?;
        let points = Points::new(archive, points, [&sizes, &corners])?;
        let birth = points.life.start;
        let corner_count = corners.len(archive.ogawa, birth)?.max(sizes.len(archive.ogawa, birth)?);

        let mut face_sets = Vec::new();
        for set in children.iter().filter(|child| child.metadata.get("schema").starts_with("AbcGeom_FaceSet")) {
            let schema = archive.compound(&archive.object(set)?.0, ".faceset")?;
            face_sets.extend(archive.property(&schema, ".faces")?.map(|faces| (set.name.clone(), faces)));
        }
        let (params, velocities) =
            (param::find_all(archive, &schema, context)?, param::find_velocities(archive, &schema)?);
        let (name, holes) = (name.to_owned(), archive.property(&schema, ".holes")?);
        Ok(Some(Self { name, node, points, corner_count, params, velocities, sizes, corners, holes, face_sets }))
    }

    /// Its topologies in order: at least one, if it is ever born. Faces count only `with_faces`.
    pub fn topologies(&self, archive: &Archive, with_faces: bool) -> Result<Vec<Topology>> {
        let Points { property, timing, .. } = &self.points;
        let mut topologies: Vec<Topology> = Vec::new();
        for sample in points::changes([property, &self.sizes, &self.corners], timing.count) {
            if self.points.is_empty(sample) {
                continue;
            }
            let count = property.len(archive.ogawa, sample)? / 3;
            if let Some(last) = topologies.last_mut() {
                if count == last.count && (!with_faces || self.has_same_faces(archive, last.samples.start, sample)?) {
                    continue;
                }
                last.samples.end = sample;
            }
            topologies.push(Topology { samples: sample..timing.count, count });
        }
        Ok(topologies)
    }

    fn has_same_faces(&self, archive: &Archive, first: usize, sample: usize) -> Result<bool> {
        let ogawa = archive.ogawa;
        for faces in [&self.corners, &self.sizes].into_iter().filter(|faces| faces.place(first) != faces.place(sample))
        {
            let length = faces.len(ogawa, first)?;
            if length != faces.len(ogawa, sample)? {
                return Ok(false);
            }
            archive.charge(length)?;
            if faces.bytes(ogawa, first)? != faces.bytes(ogawa, sample)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The mesh as it is when `points` are born, and for each of its channels an index into its parameters.
    pub fn polygons(
        &self,
        ogawa: &Ogawa,
        points: &Points,
        builder: &mut MeshBuilder,
        context: &mut Context,
    ) -> Result<(Polygons, Vec<usize>)> {
        let (birth, count) = (points.life.start, points.count);
        let corner_count = self.corners.len(ogawa, birth)?.max(self.sizes.len(ogawa, birth)?);
        context.admit([[count, corner_count]].into_iter())?;
        let mut polygons = Polygons {
            parts: vec![(self.name.clone(), 0..count)],
            positions: vec![[0.0; 3]; count],
            sizes: self.sizes.indices(ogawa, birth)?,
            corners: self.corners.indices(ogawa, birth)?,
            clockwise: true,
            ..Polygons::default()
        };
        points.property.read_points(ogawa, birth, &mut polygons.positions)?;
        polygons.validate()?;

        let mut offered = Vec::new();
        for (index, param) in self.params.iter().enumerate() {
            if self.read_param(ogawa, points, param, &mut polygons, context)? {
                offered.push(index);
            }
        }

        for (name, faces) in &self.face_sets {
            context.spend(faces.len(ogawa, birth)?, 16)?;
            let material = builder.plain_material(name);
            polygons.assign(&faces.indices(ogawa, birth)?, Some(material));
        }
        if let Some(holes) = &self.holes {
            context.spend(holes.len(ogawa, birth)?, 16)?;
            polygons.remove_faces(&holes.indices(ogawa, birth)?);
        }
        Ok((polygons, offered))
    }

    /// Gives `polygons` a parameter's first values, and a channel if they need one. Returns whether they do.
    fn read_param(
        &self,
        ogawa: &Ogawa,
        points: &Points,
        param: &Param,
        polygons: &mut Polygons,
        context: &mut Context,
    ) -> Result<bool> {
        let (birth, sample_count) = (points.life.start, param.timing().layout.count);
        // A parameter may have more samples than the points.
        let end = if points.life.end == points.timing.count { sample_count } else { points.life.end };
        let is_animated = param.changes_in(birth..end);
        let later = if param.kind == ChannelKind::Normal && is_animated { end.saturating_sub(birth) } else { 1 };
        let mut layout = None;
        for sample in probes(later.max(1)).map(|step| points.nearest_filled(birth + step)) {
            // Objects may share one long array, which is then read once for each.
            context.spend(param.len(ogawa, sample)?, 4)?;
            let Some(values) = param.sample(ogawa, sample)? else { continue };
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
            ChannelKind::Normal => (sample_count > 1 || points.property.is_constant(), 3),
            ChannelKind::SecondUv => (true, 2),
            _ => (true, param.width),
        };
        Ok(is_needed && polygons.offer(&param.name, param.kind, width, count, scope).is_some())
    }
}
