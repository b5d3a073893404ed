//! Animation channels, and their values between keys.

use std::sync::Arc;

use glam::DQuat;

use super::data::Data;
use super::schema::{Animation, Channel, item};
use crate::error::{Error, Result};
use crate::formats::rig_times::{KeyTimes, LEAD};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
    Visible,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interpolation {
    Step,
    Linear,
    /// Each key holds its incoming tangent, its value and its outgoing tangent.
    Cubic,
}

pub(super) struct Curve {
    pub node: usize,
    pub property: Property,
    interpolation: Interpolation,
    /// In seconds: at least one, and never falling.
    pub times: Arc<[f32]>,
    values: Arc<[f32]>,
    /// The numbers in one value.
    width: usize,
}

impl Curve {
    /// `None` for a channel that moves no vertex.
    pub fn read(animation: &Animation, channel: &Channel, data: &mut Data) -> Result<Option<Self>> {
        let pointer = &channel.target.extensions.pointer.pointer;
        let pointed = pointer.strip_prefix("/nodes/").and_then(|rest| rest.split_once('/'));
        let (node, path) = pointed
            .map_or((channel.target.node, channel.target.path.as_str()), |(node, path)| (node.parse().ok(), path));
        let (node, property, needed) = match (node, path) {
            (Some(node), "translation") => (node, Property::Translation, Some(3)),
            (Some(node), "rotation") => (node, Property::Rotation, Some(4)),
            (Some(node), "scale") => (node, Property::Scale, Some(3)),
            (Some(node), "weights") => (node, Property::Weights, None),
            (Some(node), "extensions/KHR_node_visibility/visible") => (node, Property::Visible, Some(1)),
            _ => {
                let target = if pointer.is_empty() { path } else { pointer };
                data.context.warn_of_lost_motion(format!("the animation of {target:?} was left out"));
                return Ok(None);
            }
        };
        item(&data.document.nodes, node, "node")?;
        let keys = item(&animation.samplers, channel.sampler, "animation sampler")?;
        let (interpolation, per_key) = match keys.interpolation.as_str() {
            "STEP" => (Interpolation::Step, 1),
            "" | "LINEAR" => (Interpolation::Linear, 1),
            "CUBICSPLINE" => (Interpolation::Cubic, 3),
            other => return Err(Error::unsupported(format!("the interpolation {other:?} is not known"))),
        };
        let (times, values) = (data.values(keys.input)?.numbers, data.values(keys.output)?.numbers);
        // Channels may share their keys, and each goes through them again.
        data.context.spend(times.len() + values.len(), 4)?;
        let width = values.len().checked_div(per_key * times.len()).unwrap_or(0);
        if width == 0 || values.len() != width * per_key * times.len() || needed.is_some_and(|needed| needed != width) {
            return Err(Error::invalid(format!("the {path} of node {node} does not have a value for each key")));
        }
        if !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
            return Err(Error::invalid(format!("the {path} of node {node} has key times that do not rise")));
        }
        Ok(Some(Self { node, property, interpolation, times, values, width }))
    }

    /// A key's value at `part` 1, and a cubic key's tangents at 0 and 2.
    fn key(&self, key: usize, part: usize) -> &[f32] {
        let slot = if self.interpolation == Interpolation::Cubic { 3 * key + part } else { key };
        &self.values[slot * self.width..][..self.width]
    }

    /// Whether the value changes between a key and the next.
    fn changes_after(&self, key: usize) -> bool {
        let is_sloped = |key: usize, part: usize| self.key(key, part).iter().any(|&slope| slope != 0.0);
        let bends = self.interpolation == Interpolation::Cubic && (is_sloped(key, 2) || is_sloped(key + 1, 0));
        bends || self.key(key, 1) != self.key(key + 1, 1)
    }

    pub fn changes(&self) -> bool {
        (0..self.times.len() - 1).any(|key| self.changes_after(key))
    }

    pub fn add_keys_to(&self, keys: &mut KeyTimes) {
        for key in (0..self.times.len() - 1).filter(|&key| self.changes_after(key)) {
            let (from, to) = (f64::from(self.times[key]), f64::from(self.times[key + 1]));
            if self.property == Property::Visible {
                keys.events.push(to);
            } else if self.interpolation == Interpolation::Step {
                keys.steps.push(to);
            } else if to - from <= 2.0 * LEAD {
                // Two keys this close are a step within a smooth curve.
                keys.steps.push(to);
                keys.events.push(from);
            } else {
                keys.add_smooth(from, to);
            }
        }
    }

    pub fn at(&self, time: f64) -> Vec<f64> {
        let key = self.times.partition_point(|&key| f64::from(key) <= time).saturating_sub(1);
        let value = |key: usize, part: usize| self.key(key, part).iter().map(|&number| f64::from(number));
        let (from, to) = match self.times.get(key..key + 2) {
            Some(&[from, to]) if time > f64::from(from) && self.interpolation != Interpolation::Step => {
                (f64::from(from), f64::from(to))
            }
            _ => return value(key, 1).collect(),
        };
        let t = (time - from) / (to - from);
        if self.interpolation == Interpolation::Cubic {
            let (rise, span) = (t * t * (3.0 - 2.0 * t), to - from);
            let (leave, arrive) = (span * t * (1.0 - t).powi(2), span * t * t * (t - 1.0));
            let (values, tangents) = (value(key, 1).zip(value(key + 1, 1)), value(key, 2).zip(value(key + 1, 0)));
            return values
                .zip(tangents)
                .map(|((a, b), (out, into))| a + rise * (b - a) + leave * out + arrive * into)
                .collect();
        }
        if self.property == Property::Rotation {
            let [a, b] = [key, key + 1].map(|key| rotation(&value(key, 1).collect::<Vec<_>>()));
            return a.slerp(b, t).to_array().into();
        }
        value(key, 1).zip(value(key + 1, 1)).map(|(a, b)| a + t * (b - a)).collect()
    }
}

/// Quantised and interpolated quaternions are not quite of unit length.
pub(super) fn rotation(xyzw: &[f64]) -> DQuat {
    DQuat::from_vec4(glam::DVec4::from_slice(xyzw).normalize_or(glam::DVec4::W))
}
