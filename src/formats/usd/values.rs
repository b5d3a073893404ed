//! Attributes as plain numbers, copied out of the stage, which cannot leave its thread.

use glam::{DAffine3, DMat4, DQuat, DVec4};
use openusd::sdf::Value;
use openusd::usd::{Attribute, Prim, TimeCode};

use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::timeline;

/// Turns openusd's errors into this crate's.
pub(super) trait OrInvalid<T> {
    fn or_invalid(self) -> Result<T>;
}

impl<T, E: std::fmt::Display> OrInvalid<T> for std::result::Result<T, E> {
    fn or_invalid(self) -> Result<T> {
        self.map_err(|error| Error::invalid(format!("this is not valid USD: {error:#}")))
    }
}

/// An attribute's values over time codes: at least one.
pub(super) struct Track<T> {
    pub times: Vec<f64>,
    pub values: Vec<T>,
}

impl<T> Track<T> {
    /// `convert` also gives the value's size in bytes.
    pub fn read(
        attribute: &Attribute,
        context: &mut Context,
        convert: impl Fn(Value) -> Option<(T, usize)>,
    ) -> Result<Option<Self>> {
        let query = attribute.query();
        let mut times = query.time_sample_times().or_invalid()?;
        times.retain(|time| time.is_finite());
        let mut track = Self { times: Vec::new(), values: Vec::new() };
        for time in times.iter().copied().map(Some).chain(times.is_empty().then_some(None)) {
            let Some((value, size)) = query.get_at::<Value>(time.map(TimeCode::from)).or_invalid()?.and_then(&convert)
            else {
                continue;
            };
            context.spend(size + 64, 1)?;
            track.times.push(time.unwrap_or(0.0));
            track.values.push(value);
        }
        Ok(Some(track).filter(|track| !track.values.is_empty()))
    }

    /// The value at or before `time`, the one after, and the share of that.
    pub fn around(&self, time: f64) -> (&T, &T, f64) {
        let (index, fraction) = timeline::bracket(&self.times, time);
        (&self.values[index], &self.values[index + usize::from(fraction > 0.0)], fraction)
    }
}

/// Numbers side by side. Quaternions are x, y, z, w.
pub(super) type Numbers = Track<Vec<f64>>;

impl Numbers {
    pub fn of(prim: &Prim, name: &str, context: &mut Context) -> Result<Option<Self>> {
        Self::read(&prim.attribute(name), context, |value| {
            let (numbers, _) = numbers(value)?;
            let size = 8 * numbers.len();
            Some((numbers, size))
        })
    }

    pub fn at(&self, time: f64) -> Vec<f64> {
        let (from, to, fraction) = self.around(time);
        from.iter().zip(if to.len() == from.len() { to } else { from }).map(|(a, b)| a + fraction * (b - a)).collect()
    }

    pub fn rotations_at(&self, time: f64) -> Vec<DQuat> {
        let (from, to, fraction) = self.around(time);
        let unit = |xyzw: &[f64; 4]| DQuat::from_vec4(DVec4::from(*xyzw).normalize_or(DVec4::W));
        from.as_chunks().0.iter().zip(to.as_chunks().0).map(|(a, b)| unit(a).slerp(unit(b), fraction)).collect()
    }
}

/// The value of an attribute that is not meant to change: its first sample, or its default.
pub(super) fn first(attribute: &Attribute) -> Result<Option<Value>> {
    let time = attribute.time_sample_times().or_invalid()?.first().copied();
    attribute.get_at::<Value>(time.map(TimeCode::from)).or_invalid()
}

pub(super) fn first_numbers(prim: &Prim, name: &str, context: &mut Context) -> Result<Vec<f64>> {
    let numbers = first(&prim.attribute(name))?.and_then(numbers).unwrap_or_default().0;
    context.spend(numbers.len(), 8).map(|()| numbers)
}

/// A negative index becomes one that is out of range.
pub(super) fn first_indices(prim: &Prim, name: &str, context: &mut Context) -> Result<Vec<u32>> {
    Ok(first_numbers(prim, name, context)?.into_iter().map(|index| index as i64 as u32).collect())
}

/// A token or a string. Empty if there is none.
pub(super) fn word(attribute: &Attribute) -> Result<String> {
    Ok(first(attribute)?.as_ref().and_then(Value::as_str).unwrap_or("").to_owned())
}

pub(super) fn words(prim: &Prim, name: &str) -> Result<Vec<String>> {
    Ok(match first(&prim.attribute(name))? {
        Some(Value::TokenVec(tokens)) => tokens.into_iter().map(String::from).collect(),
        Some(Value::StringVec(strings)) => strings,
        _ => Vec::new(),
    })
}

/// The prim that a relationship points to, on `prim` or on its nearest ancestor that has it.
pub(super) fn inherited_target(prim: &Prim, name: &str) -> Result<Option<Prim>> {
    for path in
        std::iter::successors(Some(prim.path().clone()), |path| path.parent()).filter(|path| path.as_str() != "/")
    {
        if let Some(target) = prim.stage().prim(path).relationship(name).targets().or_invalid()?.into_iter().next() {
            return Ok(Some(prim.stage().prim(target.prim_path())));
        }
    }
    Ok(None)
}

/// USD's rows for row vectors are the columns for column vectors.
pub(super) fn matrices(numbers: &[f64]) -> Vec<DAffine3> {
    numbers.as_chunks().0.iter().map(|columns| DAffine3::from_mat4(DMat4::from_cols_array(columns))).collect()
}

/// A numeric value or array of any precision, and the numbers in one of its elements.
pub(super) fn numbers(value: Value) -> Option<(Vec<f64>, usize)> {
    macro_rules! flatten {
        ($($one:ident $many:ident $element:ident => $numbers:expr;)*) => {
            match value {
                $(
                    Value::$one($element) => Some(($numbers.map(f64::from).to_vec(), $numbers.len())),
                    Value::$many(all) => {
                        let width = all.first().map_or(1, |&$element| $numbers.len());
                        Some((all.into_iter().flat_map(|$element| $numbers.map(f64::from)).collect(), width))
                    }
                )*
                _ => None,
            }
        };
    }
    flatten! {
        Int IntVec v => [v];
        Uint UintVec v => [v];
        Half HalfVec v => [v];
        Float FloatVec v => [v];
        Double DoubleVec v => [v];
        Vec2h Vec2hVec v => [v.x, v.y];
        Vec2f Vec2fVec v => [v.x, v.y];
        Vec2d Vec2dVec v => [v.x, v.y];
        Vec3h Vec3hVec v => [v.x, v.y, v.z];
        Vec3f Vec3fVec v => [v.x, v.y, v.z];
        Vec3d Vec3dVec v => [v.x, v.y, v.z];
        Vec4h Vec4hVec v => [v.x, v.y, v.z, v.w];
        Vec4f Vec4fVec v => [v.x, v.y, v.z, v.w];
        Vec4d Vec4dVec v => [v.x, v.y, v.z, v.w];
        Quath QuathVec v => [v.x, v.y, v.z, v.w];
        Quatf QuatfVec v => [v.x, v.y, v.z, v.w];
        Quatd QuatdVec v => [v.x, v.y, v.z, v.w];
        Matrix4d Matrix4dVec v => v.0;
    }
}

pub(super) fn points(numbers: &[f64]) -> Vec<[f32; 3]> {
    numbers.as_chunks::<3>().0.iter().map(|point| point.map(|value| value as f32)).collect()
}
