//! Primvars: values over a mesh or over instances, which may be indexed or inherited.

use std::ops::Range;
use std::sync::Arc;

use openusd::sdf::Value;

use super::prim::Prim;
use super::values::{OrInvalid, Track, flat, indices, is_whole, merged_times, number, numbers};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::{Scope, indexed, motion};
use crate::formats::timeline::bracket;

pub(super) const DISPLAY_COLOR: &str = "primvars:displayColor";
pub(super) const DISPLAY_OPACITY: &str = "primvars:displayOpacity";
pub(super) const NORMALS: &str = "primvars:normals";

pub(super) struct Primvar {
    pub name: String,
    /// `None` if its interpolation is not given.
    pub scope: Option<Scope>,
    /// How many of its values belong to one vertex, face or corner. At least 1.
    pub element_size: usize,
    /// The numbers in those values together.
    pub width: usize,
    values: Arc<Track<Value>>,
    indices: Option<Arc<Track<Value>>>,
}

impl Primvar {
    pub fn own(prim: &Prim, name: &str) -> Result<Option<Self>> {
        let Some(values) = prim.samples(name)? else { return Ok(None) };
        let metadata = |key: &str| prim.property_metadata(name, key);
        let scope =
            metadata("interpolation")?.as_ref().and_then(Value::as_str).map(|interpolation| match interpolation {
                "constant" => Scope::Object,
                "uniform" => Scope::Face,
                "faceVarying" => Scope::Corner,
                _ => Scope::Vertex,
            });
        let element_size = metadata("elementSize")?.as_ref().and_then(number).map_or(1, |size| size.max(1.0) as usize);
        let indices = prim.samples(&format!("{name}:indices"))?.map(Arc::new);
        let filled = values.values.iter().filter_map(numbers).find(|(all, _)| !all.is_empty());
        let width = filled.map_or(1, |(_, width)| width).saturating_mul(element_size);
        Ok(Some(Self { name: name.to_owned(), scope, element_size, width, values: Arc::new(values), indices }))
    }

    /// The same with only the samples that hold at some time of `life`.
    pub fn during(&self, life: &Range<f64>) -> Self {
        let indices = self.indices.as_ref().map(|indices| indices.during(life));
        Self { name: self.name.clone(), values: self.values.during(life), indices, ..*self }
    }

    /// The prim's own, or else that of its nearest ancestor that has one.
    pub fn nearest(prim: &Prim, name: &str) -> Result<Option<Self>> {
        prim.lineage().find_map(|prim| Self::own(prim, name).transpose()).transpose()
    }

    /// As a renderer inherits it: an ancestor's counts only if it is constant.
    pub fn inherited(prim: &Prim, name: &str) -> Result<Option<Self>> {
        match (Self::own(prim, name)?, prim.parent()) {
            (None, Some(parent)) => {
                Ok(Self::nearest(parent, name)?.filter(|found| matches!(found.scope, None | Some(Scope::Object))))
            }
            (own, _) => Ok(own),
        }
    }

    /// The time codes at which its values or its indices are given.
    pub fn times(&self) -> Vec<f64> {
        merged_times([Some(&self.values), self.indices.as_ref()].into_iter().flatten().map(|track| &track.times[..]))
    }

    pub fn value_times(&self) -> &[f64] {
        &self.values.times
    }

    pub fn is_animated(&self) -> bool {
        let changes = |track: &Track<Value>| track.values.iter().any(|value| *value != track.values[0]);
        changes(&self.values) || self.indices.as_deref().is_some_and(changes)
    }

    /// Its numbers at `time` with the indices applied, and how many make one value. `None` if an index is out of range.
    pub fn flattened(&self, time: f64, context: &mut Context) -> Result<Option<(Vec<f64>, usize)>> {
        let (values, width) = numbers(self.values.held(time)).unwrap_or((Vec::new(), 1));
        let indices = self.indices_at(time);
        let stride = width.saturating_mul(self.element_size);
        context.spend(values.len().max(indices.len().saturating_mul(stride)), 4)?;
        if indices.is_empty() {
            return Ok(Some((values, width)));
        }
        let elements: Option<Vec<&[f64]>> =
            indices.iter().map(|&index| values.chunks_exact(stride).nth(index as usize)).collect();
        Ok(elements.map(|elements| (elements.concat(), width)))
    }

    fn indices_at(&self, time: f64) -> Vec<u32> {
        self.indices.as_ref().map_or(Vec::new(), |track| indices(&flat(track.held(time))))
    }

    /// The values at or before `time` with the indices applied, each filled up with 1 or cut to four numbers.
    /// `None` if an index is out of range.
    pub fn held(&self, time: f64) -> Option<Vec<[f32; 4]>> {
        let (values, width) = numbers(self.values.held(time)).unwrap_or((Vec::new(), 1));
        let padded = |value: &[f64]| std::array::from_fn(|at| value.get(at).map_or(1.0, |&number| number as f32));
        let values = values.chunks_exact(width.saturating_mul(self.element_size)).map(padded).collect();
        indexed(values, Some(self.indices_at(time)))
    }

    /// The same, blended between samples of equal length. Whole numbers are held.
    pub fn at(&self, time: f64) -> Option<Vec<[f32; 4]>> {
        let mut values = self.held(time)?;
        let (sample, fraction) = bracket(&self.values.times, time);
        if fraction > 0.0 && !is_whole(&self.values.values[sample]) {
            let next = self.held(self.values.times[sample + 1]).filter(|next| next.len() == values.len());
            motion::blend(&mut values, &next.unwrap_or_default(), fraction);
        }
        Some(values)
    }
}

/// A primvar's name without its namespace.
pub(super) fn short_name(name: &str) -> &str {
    name.strip_prefix("primvars:").unwrap_or(name)
}

/// The names of a prim's own primvars that can be attributes: those with values of one to four numbers.
pub(super) fn attribute_names(prim: &Prim) -> Result<Vec<String>> {
    const TYPES: [&str; 11] =
        ["float", "double", "half", "int", "uint", "uchar", "color", "texCoord", "vector", "point", "normal"];
    let mut names = names_of_types(prim, &TYPES)?;
    names.retain(|name| name != NORMALS && !name.starts_with("primvars:skel:") && !name.ends_with(":indices"));
    // Schemas declare some that nobody wrote.
    names.retain(|name| {
        ![DISPLAY_COLOR, DISPLAY_OPACITY].contains(&name.as_str()) || matches!(prim.opinion(name), Ok(Some(_)))
    });
    Ok(names)
}

/// The names of a prim's own UV sets. Older exporters type them as plain pairs, which only their names tell apart.
pub(super) fn uv_set_names(prim: &Prim) -> Result<Vec<String>> {
    let is_uv_name = |name: &String| {
        let stem = short_name(name).trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        ["st", "uv", "uvmap", "uvset", "map"].contains(&stem.to_ascii_lowercase().as_str())
    };
    let mut names = names_of_types(prim, &["texCoord"])?;
    names.extend(names_of_types(prim, &["float2"])?.into_iter().filter(is_uv_name));
    Ok(names)
}

/// The time codes of each of a mesh's colours, UVs and wanted attributes that changes.
pub(super) fn animated_times(prim: &Prim, context: &Context) -> Result<Vec<Vec<f64>>> {
    let mut names = names_of_types(prim, &["color"])?;
    names.extend(uv_set_names(prim)?);
    names.extend([DISPLAY_COLOR, DISPLAY_OPACITY, "primvars:st"].map(String::from));
    names.extend(context.options.attributes.iter().map(|name| format!("primvars:{name}")));
    names.sort();
    names.dedup();
    let mut times = Vec::new();
    for name in names {
        times.extend(Primvar::inherited(prim, &name)?.filter(Primvar::is_animated).map(|primvar| primvar.times()));
    }
    Ok(times)
}

/// The names of a prim's own primvars whose type's name starts with one of `kinds`.
pub(super) fn names_of_types(prim: &Prim, kinds: &[&str]) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for name in prim.property_names()?.into_iter().filter(|name| name.starts_with("primvars:")) {
        let own_kind = prim.usd().attribute(&*prim.spelling(&name)?).type_name().or_invalid()?;
        if own_kind.is_some_and(|own| kinds.iter().any(|kind| own.as_str().starts_with(kind))) {
            found.push(name);
        }
    }
    Ok(found)
}
