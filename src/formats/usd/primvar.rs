//! Primvars: values over a mesh or over instances, which may be indexed or inherited.

use openusd::sdf::Value;

use super::prim::Prim;
use super::values::{OrInvalid, Track, flat, indices, merged_times, number, numbers};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::Scope;

pub(super) const DISPLAY_COLOR: &str = "primvars:displayColor";

pub(super) struct Primvar {
    pub name: String,
    /// `None` if its interpolation is not given.
    pub scope: Option<Scope>,
    /// How many of its values belong to one vertex, face or corner. At least 1.
    pub element_size: usize,
    values: Track<Value>,
    indices: Option<Track<Value>>,
}

impl Primvar {
    pub fn own(prim: &Prim, name: &str) -> Result<Option<Self>> {
        let Some(values) = prim.samples(name)? else { return Ok(None) };
        let metadata = |key: &str| prim.usd().attribute(name).get_metadata::<Value>(key).or_invalid();
        let scope =
            metadata("interpolation")?.as_ref().and_then(Value::as_str).map(|interpolation| match interpolation {
                "constant" => Scope::Object,
                "uniform" => Scope::Face,
                "faceVarying" => Scope::Corner,
                _ => Scope::Vertex,
            });
        let element_size = metadata("elementSize")?.as_ref().and_then(number).map_or(1, |size| size.max(1.0) as usize);
        let indices = prim.samples(&format!("{name}:indices"))?;
        Ok(Some(Self { name: name.to_owned(), scope, element_size, values, indices }))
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

    /// Its numbers at `time` with the indices applied, and how many make one value. `None` if an index is out of range.
    pub fn flattened(&self, time: f64, context: &mut Context) -> Result<Option<(Vec<f64>, usize)>> {
        let (values, width) = numbers(self.values.held(time)).unwrap_or((Vec::new(), 1));
        let indices = self.indices.as_ref().map_or(Vec::new(), |track| indices(&flat(track.held(time))));
        let stride = width.saturating_mul(self.element_size);
        context.spend(values.len().max(indices.len().saturating_mul(stride)), 4)?;
        if indices.is_empty() {
            return Ok(Some((values, width)));
        }
        let elements: Option<Vec<&[f64]>> =
            indices.iter().map(|&index| values.chunks_exact(stride).nth(index as usize)).collect();
        Ok(elements.map(|elements| (elements.concat(), width)))
    }

    /// Like [`flattened`](Self::flattened), with each value filled up with 1.
    pub fn vectors(&self, time: f64, context: &mut Context) -> Result<Option<Vec<[f32; 4]>>> {
        let padded = |value: &[f64]| std::array::from_fn(|at| value.get(at).map_or(1.0, |&number| number as f32));
        Ok(self.flattened(time, context)?.map(|(values, width)| values.chunks_exact(width).map(padded).collect()))
    }
}

/// The names of a prim's own primvars whose type's name starts with `kind`.
pub(super) fn names_of_type(prim: &Prim, kind: &str) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for name in prim.property_names()?.into_iter().filter(|name| name.starts_with("primvars:")) {
        let own_kind = prim.usd().attribute(name.as_str()).type_name().or_invalid()?;
        if own_kind.is_some_and(|own| own.as_str().starts_with(kind)) {
            found.push(name);
        }
    }
    Ok(found)
}
