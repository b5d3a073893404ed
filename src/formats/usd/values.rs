//! Values as plain numbers, and tracks of them. They are copied out of the stage, which cannot leave its thread.

use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DMat4, DQuat, DVec4};
use openusd::gf;
use openusd::sdf::Value;

use crate::error::{Error, Result};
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

/// Values over rising time codes: at least one, once it is built. Where a value jumps, its time comes twice.
#[derive(Clone, PartialEq)]
pub(super) struct Track<T> {
    pub times: Vec<f64>,
    pub values: Vec<T>,
}

impl<T> Track<T> {
    pub fn new() -> Self {
        Self { times: Vec::new(), values: Vec::new() }
    }

    /// An attribute's default, which holds from the start of time.
    pub fn constant(value: T) -> Self {
        Self { times: vec![f64::NEG_INFINITY], values: vec![value] }
    }

    /// Samples in any order. `None` if there are none.
    pub fn sorted(mut samples: Vec<(f64, T)>) -> Option<Self> {
        samples.retain(|(time, _)| time.is_finite());
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (times, values): (Vec<_>, _) = samples.into_iter().unzip();
        (!times.is_empty()).then_some(Self { times, values })
    }

    pub fn push(&mut self, time: f64, value: T) {
        self.times.push(time);
        self.values.push(value);
    }

    /// For values that are never blended: a repeat needs no sample.
    pub fn push_change(&mut self, time: f64, value: T)
    where
        T: PartialEq,
    {
        if self.values.last() != Some(&value) {
            self.push(time, value);
        }
    }

    pub fn map<U>(&self, convert: impl FnMut(&T) -> U) -> Track<U> {
        Track { times: self.times.clone(), values: self.values.iter().map(convert).collect() }
    }

    pub fn try_map<U>(self, convert: impl FnMut(T) -> Result<U>) -> Result<Track<U>> {
        Ok(Track { times: self.times, values: self.values.into_iter().map(convert).collect::<Result<_>>()? })
    }

    pub fn samples(&self) -> impl Iterator<Item = (f64, &T)> {
        self.times.iter().copied().zip(&self.values)
    }

    /// The value at or before `time`, or else the first.
    pub fn held(&self, time: f64) -> &T {
        self.around(time).0
    }

    /// The value at or before `time`, the one after, and the share of that.
    pub fn around(&self, time: f64) -> (&T, &T, f64) {
        let (index, fraction) = timeline::bracket(&self.times, time);
        (&self.values[index], &self.values[index + usize::from(fraction > 0.0)], fraction)
    }
}

impl<T: Clone> Track<T> {
    /// The samples that hold at some time of `life`.
    pub fn during(self: &Arc<Self>, life: &Range<f64>) -> Arc<Self> {
        let first = timeline::bracket(&self.times, life.start).0;
        let kept = first..self.times.partition_point(|&time| time < life.end).max(first + 1);
        if kept.len() == self.times.len() {
            return self.clone();
        }
        Arc::new(Self { times: self.times[kept.clone()].to_vec(), values: self.values[kept].to_vec() })
    }
}

/// The times of all of `tracks`, rising, each once.
pub(super) fn merged_times<'a>(tracks: impl IntoIterator<Item = &'a [f64]>) -> Vec<f64> {
    let mut times: Vec<f64> = tracks.into_iter().flatten().copied().collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

impl Track<f64> {
    /// Unlike [`around`](Self::around), it takes no time that is near a sample for that sample's.
    pub fn at(&self, time: f64) -> f64 {
        let next = self.times.partition_point(|&own| own <= time);
        if next == 0 || next == self.times.len() {
            return self.values[next.saturating_sub(1)];
        }
        let fraction = (time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]);
        self.values[next - 1] + fraction * (self.values[next] - self.values[next - 1])
    }
}

/// Numbers side by side. Quaternions are x, y, z, w. A blocked sample is empty.
pub(super) type Numbers = Track<Vec<f64>>;

impl Numbers {
    pub fn at(&self, time: f64) -> Vec<f64> {
        let (from, to, fraction) = self.around(time);
        lerp(from, to, fraction)
    }

    pub fn rotations_at(&self, time: f64) -> Vec<DQuat> {
        let (from, to, fraction) = self.around(time);
        slerp(from, to, fraction)
    }
}

/// As in USD, `from` holds if `to` has another length.
fn lerp(from: &[f64], to: &[f64], fraction: f64) -> Vec<f64> {
    let to = if to.len() == from.len() { to } else { from };
    from.iter().zip(to).map(|(a, b)| a + fraction * (b - a)).collect()
}

fn slerp(from: &[f64], to: &[f64], fraction: f64) -> Vec<DQuat> {
    let to = if to.len() == from.len() { to } else { from };
    from.as_chunks().0.iter().zip(to.as_chunks().0).map(|(&a, &b)| rotation(a).slerp(rotation(b), fraction)).collect()
}

pub(super) fn rotation(xyzw: [f64; 4]) -> DQuat {
    DQuat::from_vec4(DVec4::from(xyzw).normalize_or(DVec4::W))
}

/// Whether it is an array of whole numbers.
pub(super) fn is_whole(value: &Value) -> bool {
    matches!(value, Value::IntVec(_) | Value::UintVec(_) | Value::Int64Vec(_) | Value::Uint64Vec(_))
}

/// The value between two samples, in double precision. Integers and words are held.
pub(super) fn between(from: &Value, to: &Value, fraction: f64) -> Value {
    use self::Value::*;
    let is_held = fraction == 0.0 || is_whole(from);
    let (false, Some((start, width)), Some((end, _))) = (is_held, numbers(from), numbers(to)) else {
        return from.clone();
    };
    let blended = match from {
        Quath(_) | Quatf(_) | Quatd(_) | QuathVec(_) | QuatfVec(_) | QuatdVec(_) => {
            slerp(&start, &end, fraction).into_iter().flat_map(|rotation| rotation.to_array()).collect()
        }
        _ => lerp(&start, &end, fraction),
    };
    match width {
        2 => Vec2dVec(blended.as_chunks().0.iter().map(|&[x, y]| gf::vec2d(x, y)).collect()),
        3 => Vec3dVec(blended.as_chunks().0.iter().map(|&[x, y, z]| gf::vec3d(x, y, z)).collect()),
        4 => Vec4dVec(blended.as_chunks().0.iter().map(|&[x, y, z, w]| gf::vec4d(x, y, z, w)).collect()),
        _ => DoubleVec(blended),
    }
}

/// USD's rows for row vectors are the columns for column vectors.
pub(super) fn matrices(numbers: &[f64]) -> Vec<DAffine3> {
    numbers.as_chunks().0.iter().map(|columns| DAffine3::from_mat4(DMat4::from_cols_array(columns))).collect()
}

/// A numeric value or array of any precision, and the numbers in one of its elements.
///
/// openusd gives any whole number in a text layer's metadata or scalar samples as a 64-bit integer.
pub(super) fn numbers(value: &Value) -> Option<(Vec<f64>, usize)> {
    macro_rules! flatten {
        ($($one:ident $many:ident $element:ident => $numbers:expr;)*) => {
            match value {
                $(
                    &Value::$one($element) => Some(($numbers.map(f64::from).to_vec(), $numbers.len())),
                    Value::$many(all) => {
                        let width = all.first().map_or(1, |&$element| $numbers.len());
                        Some((all.iter().flat_map(|&$element| $numbers.map(f64::from)).collect(), width))
                    }
                )*
                _ => None,
            }
        };
    }
    flatten! {
        Uchar UcharVec v => [v];
        Int IntVec v => [v];
        Uint UintVec v => [v];
        Int64 Int64Vec v => [v as f64];
        Uint64 Uint64Vec v => [v as f64];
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

/// All of a value's numbers, and none if it is blocked or not numeric.
pub(super) fn flat(value: &Value) -> Vec<f64> {
    numbers(value).unwrap_or_default().0
}

/// A value's first number.
pub(super) fn number(value: &Value) -> Option<f64> {
    flat(value).first().copied()
}

/// A negative index becomes one that is out of range.
pub(super) fn indices(numbers: &[f64]) -> Vec<u32> {
    numbers.iter().map(|&index| index as i64 as u32).collect()
}

pub(super) fn points(numbers: &[f64]) -> Vec<[f32; 3]> {
    numbers.as_chunks::<3>().0.iter().map(|point| point.map(|value| value as f32)).collect()
}
