//! Morph targets and linear blend skinning.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DVec3};

use crate::vector::add_scaled;

/// The vertices that a morph target moves, with their offsets.
pub(in crate::formats) struct Morph<const LANES: usize = 3>(Vec<(u32, [f32; LANES])>);

impl<const LANES: usize> Morph<LANES> {
    pub fn new(offsets: impl IntoIterator<Item = (u32, [f32; LANES])>) -> Self {
        Self(offsets.into_iter().filter(|(_, offset)| *offset != [0.0; LANES]).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn apply(&self, weight: f64, values: &mut [[f32; LANES]]) {
        if weight == 0.0 {
            return;
        }
        for &(vertex, offset) in &self.0 {
            if let Some(value) = values.get_mut(vertex as usize) {
                add_scaled(value, weight as f32, &offset);
            }
        }
    }
}

/// The joints that move each vertex.
pub(in crate::formats) struct Influences {
    /// At least 1.
    pub per_vertex: usize,
    /// Joints and weights, vertex by vertex. If there is only one vertex's worth, all share it.
    pub pairs: Vec<(u32, f32)>,
}

impl Influences {
    /// The fewest joints that a skeleton needs for these.
    pub fn joints_needed(&self) -> usize {
        self.pairs.iter().filter(|pair| pair.1 != 0.0).map(|pair| pair.0 as usize + 1).max().unwrap_or(0)
    }

    /// The joint with the most weight over all vertices. Its handedness counts as the mesh's.
    pub fn leading_joint(&self) -> usize {
        let mut totals = BTreeMap::new();
        // A few hundred vertices tell as much as all.
        let stride = self.pairs.len() / self.per_vertex / 256 + 1;
        for &(joint, weight) in self.pairs.chunks(self.per_vertex).step_by(stride).flatten() {
            *totals.entry(joint).or_insert(0.0) += weight;
        }
        totals.into_iter().max_by(|a, b| f32::total_cmp(&a.1, &b.1)).map_or(0, |(joint, _)| joint as usize)
    }

    /// The linear part of what [`apply`](Self::apply) does to one vertex.
    pub fn linear_part(&self, vertex: usize, joints: &[DAffine3], unbound: &DAffine3) -> DMat3 {
        let pairs = self.pairs.chunks(self.per_vertex).nth(vertex).unwrap_or(&self.pairs);
        let (mut sum, mut total) = (DMat3::ZERO, 0.0);
        for &(joint, weight) in pairs.iter().filter(|pair| pair.1 != 0.0) {
            sum += joints.get(joint as usize).unwrap_or(unbound).matrix3 * f64::from(weight);
            total += f64::from(weight);
        }
        if total == 0.0 { unbound.matrix3 } else { sum / total }
    }

    /// Weights are divided by their sum. A vertex with none moves by `unbound`.
    pub fn apply(&self, joints: &[DAffine3], unbound: &DAffine3, positions: &mut [[f32; 3]]) {
        for (point, pairs) in positions.iter_mut().zip(self.pairs.chunks(self.per_vertex).cycle()) {
            let rest = DVec3::from(point.map(f64::from));
            let (mut sum, mut total) = (DVec3::ZERO, 0.0);
            for &(joint, weight) in pairs.iter().filter(|pair| pair.1 != 0.0) {
                sum += joints.get(joint as usize).unwrap_or(unbound).transform_point3(rest) * f64::from(weight);
                total += f64::from(weight);
            }
            *point = if total == 0.0 { unbound.transform_point3(rest) } else { sum / total }.as_vec3().into();
        }
    }
}
