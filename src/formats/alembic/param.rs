//! Geometry parameters: values over a mesh, such as UVs, which may be indexed.

use std::ops::Range;

use super::archive::{Archive, Compound, Entry};
use super::ogawa::Ogawa;
use super::property::Property;
use crate::animation::ChannelKind;
use crate::error::Result;
use crate::formats::channels::{FURTHER_COLORS, FURTHER_UVS};
use crate::formats::context::Context;
use crate::formats::geometry::{Scope, indexed, srgb};
use crate::formats::velocity;

pub(super) struct Param {
    pub name: String,
    pub kind: ChannelKind,
    pub width: usize,
    pub scope: Option<Scope>,
    pub values: Property,
    indices: Option<Property>,
    /// Blender writes its sRGB colours unconverted, and other exporters write linear light.
    is_srgb: bool,
}

/// The parameters of a mesh that are to be read. Reads none of their samples.
pub(super) fn find_all(archive: &Archive, schema: &Compound, context: &mut Context) -> Result<Vec<Param>> {
    let others = archive.compound(schema, ".arbGeomParams")?;
    let mut params = Vec::new();
    // Houdini writes UVs and normals among the other attributes, under the same names.
    for (name, kind) in [("N", ChannelKind::Normal), ("uv", ChannelKind::Uv)] {
        let parent = if schema.find(name).is_some() { schema } else { &others };
        params.extend(parent.find(name).map_or(Ok(None), |entry| Param::find(archive, parent, entry, kind))?);
    }
    let mut entries: Vec<&Entry> = others.0.iter().filter(|entry| !matches!(&*entry.name, "N" | "uv")).collect();
    entries.sort_by_key(|entry| entry.name != "Cd");
    for entry in entries {
        // One that is damaged matters only if it would be used.
        let attribute = Param::find(archive, &others, entry, ChannelKind::Attribute);
        let (kinds, further): (&[ChannelKind], _) = match entry.metadata.get("interpretation") {
            "rgb" | "rgba" => (&[ChannelKind::Color], Some(FURTHER_COLORS)),
            _ if is_uv_set(entry) => (&[ChannelKind::Uv, ChannelKind::SecondUv], Some(FURTHER_UVS)),
            _ => (&[], None),
        };
        let is_wanted = match kinds.iter().find(|&&kind| params.iter().all(|param: &Param| param.kind != kind)) {
            Some(&kind) => {
                params.extend(Param::find(archive, &others, entry, kind)?);
                context.attributes.wants(&entry.name)
            }
            // Exporters write this rest pose unasked, so nobody misses it.
            None if entry.name == "Pref" => context.attributes.wants(&entry.name),
            None => !matches!(attribute, Ok(None)) && context.attributes.wants_extra(&entry.name, further),
        };
        if is_wanted {
            params.extend(attribute?);
        }
    }
    Ok(params)
}

/// A mesh's own velocities, or else a parameter that has their name.
pub(super) fn find_velocities(archive: &Archive, schema: &Compound) -> Result<Option<Property>> {
    let others = archive.compound(schema, ".arbGeomParams")?;
    let mut found = vec![archive.property(schema, ".velocities")?];
    for entry in others.0.iter().filter(|entry| velocity::is_vector(&entry.name)) {
        let param = Param::find(archive, &others, entry, ChannelKind::Attribute)?;
        found.push(param.filter(|param| param.width == 3 && param.indices.is_none()).map(|param| param.values));
    }
    // Some exporters declare velocities, and leave every sample empty.
    let is_unused = |property: &Property| property.is_constant() && property.len(archive.ogawa, 0) == Ok(0);
    Ok(found.into_iter().flatten().find(|property| property.is_float() && !is_unused(property)))
}

/// Alembic's rule: any pair of floats over the vertices or the corners, unless it says otherwise.
fn is_uv_set(entry: &Entry) -> bool {
    let field = |key: &str| entry.metadata.get(key);
    (field("podName"), field("podExtent"), field("interpretation")) == ("float32_t", "2", "vector")
        && matches!(field("geoScope"), "fvr" | "vtx" | "var")
        && field("notUV") != "1"
}

impl Param {
    /// `None` unless its values are one to four numbers.
    fn find(archive: &Archive, parent: &Compound, entry: &Entry, kind: ChannelKind) -> Result<Option<Self>> {
        let scope = match entry.metadata.get("geoScope") {
            "con" => Some(Scope::Object),
            "uni" => Some(Scope::Face),
            "var" | "vtx" => Some(Scope::Vertex),
            "fvr" => Some(Scope::Corner),
            _ => None,
        };
        let pair = archive.compound(parent, &entry.name)?;
        let values = archive.property(parent, &entry.name)?.or(archive.property(&pair, ".vals")?);
        let Some(values) = values.filter(Property::is_numeric) else { return Ok(None) };
        let width = values.layout.extent.saturating_mul(entry.metadata.get("arrayExtent").parse().unwrap_or(1));
        let indices = archive.property(&pair, ".indices")?;
        let is_srgb = archive.top.metadata.get("_ai_Application") == "Blender";
        let param = Self { name: entry.name.clone(), kind, width, scope, values, indices, is_srgb };
        Ok((1..=4).contains(&width).then_some(param))
    }

    /// Whether its values or its indices change within `samples`.
    pub fn changes_in(&self, samples: Range<usize>) -> bool {
        self.indices.iter().chain([&self.values]).any(|property| property.changes_in(samples.clone()))
    }

    /// The property whose samples say when it changes.
    pub fn timing(&self) -> &Property {
        self.indices.as_ref().filter(|_| self.values.is_constant()).unwrap_or(&self.values)
    }

    /// How many numbers are read for a sample.
    pub fn len(&self, ogawa: &Ogawa, sample: usize) -> Result<usize> {
        Ok(self.values.len(ogawa, sample)? + self.indices.as_ref().map_or(Ok(0), |list| list.len(ogawa, sample))?)
    }

    /// A sample's values as a channel has them, with the indices applied. `None` if one is out of range.
    pub fn sample(&self, ogawa: &Ogawa, sample: usize) -> Result<Option<Vec<[f32; 4]>>> {
        let numbers = self.values.numbers(ogawa, sample, |value| value as f32)?;
        let convert = |numbers: &[f32]| {
            let value = std::array::from_fn(|lane| *numbers.get(lane).unwrap_or(&1.0));
            match self.kind {
                ChannelKind::Color if !self.is_srgb => srgb(value),
                ChannelKind::Uv | ChannelKind::SecondUv => [value[0], 1.0 - value[1], 0.0, 0.0],
                _ => value,
            }
        };
        let indices = self.indices.as_ref().map(|indices| indices.indices(ogawa, sample)).transpose()?;
        Ok(indexed(numbers.chunks_exact(self.width).map(convert).collect(), indices))
    }
}
