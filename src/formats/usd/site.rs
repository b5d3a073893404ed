//! A place where a prim's opinions may be written.

use openusd::sdf::{AbstractData, LayerOffset, Path, Value};
use openusd::usd::Stage;

use super::curve::Curve;
use super::names;
use super::values::{OrInvalid, Track};
use crate::error::Result;

/// A prim's path in one layer.
#[derive(Clone)]
pub(super) struct Site {
    /// The layer's identifier.
    pub layer: String,
    pub path: Path,
    /// From the layer's time codes to the stage's.
    pub offset: LayerOffset,
}

impl Site {
    /// A field of the prim itself.
    pub fn metadata(&self, stage: &Stage, key: &str) -> Result<Option<Value>> {
        stage.layer(&self.layer).map_or(Ok(None), |layer| field(layer.data(), &self.path, key))
    }
}

/// What one source says of an attribute.
pub(super) enum Opinion {
    Samples(Track<Value>),
    Spline(Curve),
}

/// The path of a prim's property, as `layer` spells it.
pub(super) fn property_path(layer: &dyn AbstractData, prim: &Path, name: &str) -> Result<Path> {
    let path = prim.append_property(name).or_invalid()?;
    if name.is_ascii() || layer.has_spec(&path) {
        return Ok(path);
    }
    prim.append_property(&*names::escaped(name)).or_invalid()
}

pub(super) fn field(layer: &dyn AbstractData, path: &Path, key: &str) -> Result<Option<Value>> {
    Ok(layer.try_field(path, key).or_invalid()?.map(|value| value.into_owned()))
}

/// An attribute's time samples in one layer, moved by `offset`.
pub(super) fn time_samples(layer: &dyn AbstractData, path: &Path, offset: LayerOffset) -> Result<Option<Track<Value>>> {
    let Some(Value::TimeSamples(samples)) = field(layer, path, "timeSamples")? else { return Ok(None) };
    Ok(Track::sorted(samples.into_iter().map(|(time, value)| (offset.apply(time), value)).collect()))
}
