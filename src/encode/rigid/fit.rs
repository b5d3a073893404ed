//! The least-squares rigid transform from rest positions to one frame.

use glam::{Affine3A, DMat3, DQuat, DVec3, Mat3A, Vec3, Vec3A};

use crate::encode::piecewise::{best_rotation, outer};

/// Fewer vertices than this do not fix a rotation, and only translate.
pub(super) const LEAST_RIGID: usize = 3;

/// A node in a piece.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub node: u32,
    /// One of its vertices.
    pub vertex: u32,
    pub rest: Vec3A,
}

impl Member {
    #[inline]
    pub fn source(&self, row: &[[f32; 3]]) -> Vec3A {
        row[self.vertex as usize].into()
    }

    /// The squared distance from its source in `row`.
    #[inline]
    pub fn miss(&self, transform: &Affine3A, row: &[[f32; 3]]) -> f32 {
        (transform.matrix3 * self.rest + (transform.translation - self.source(row))).length_squared()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pose {
    pub rotation: DQuat,
    pub translation: DVec3,
}

impl Pose {
    pub fn transform(&self) -> Affine3A {
        Affine3A { matrix3: Mat3A::from_quat(self.rotation.as_quat()), translation: self.translation.as_vec3a() }
    }

    /// The pose with the least weighted squared error. Where points on a line leave the rotation open,
    /// it stays near `previous`.
    pub fn fit(members: &[Member], row: &[[f32; 3]], weight: impl Fn(usize) -> f32, previous: DQuat) -> Self {
        // Sums are taken about the first member, so that they do not cancel.
        let (from, to) = (members[0].rest.as_dvec3(), members[0].source(row).as_dvec3());
        let (mut total, mut rest, mut source, mut moments) = (0.0, DVec3::ZERO, DVec3::ZERO, DMat3::ZERO);
        for (index, member) in members.iter().enumerate() {
            let weight = f64::from(weight(index));
            let (a, b) = (weight * (member.rest.as_dvec3() - from), member.source(row).as_dvec3() - to);
            (total, rest, source) = (total + weight, rest + a, source + weight * b);
            moments += outer(b, a);
        }
        let rotation = match members.len() {
            ..LEAST_RIGID => DQuat::IDENTITY,
            _ => best_rotation(moments - outer(source, rest / total), previous),
        };
        Self { rotation, translation: to + source / total - rotation * (from + rest / total) }
    }

    /// Like an unweighted [`fit`](Self::fit), but if a member is then further off than `tolerance`, it
    /// moves towards the least maximum by Lawson's reweighting.
    pub fn fit_within(members: &[Member], row: &[[f32; 3]], tolerance: f32, previous: DQuat) -> Self {
        const ROUNDS: usize = 12;
        let (mut pose, mut weights) = (Self::fit(members, row, |_| 1.0, previous), Vec::new());
        let mut best = (f32::INFINITY, pose);
        for _ in 0..if tolerance.is_finite() { ROUNDS } else { 0 } {
            let transform = pose.transform();
            let worst = members.iter().map(|member| member.miss(&transform, row)).fold(0.0, f32::max);
            best = if worst < best.0 { (worst, pose) } else { best };
            if worst <= tolerance * tolerance {
                break;
            }
            weights.resize(members.len(), 1.0);
            for (weight, member) in weights.iter_mut().zip(members) {
                *weight *= (member.miss(&transform, row) / worst).sqrt().max(0.05);
            }
            pose = Self::fit(members, row, |index| weights[index], pose.rotation);
        }
        best.1
    }
}

/// The members for `nodes`, each at its position in `rest`.
pub(super) fn members(nodes: &[u32], vertices: &[u32], rest: impl Fn(u32) -> Vec3) -> Vec<Member> {
    nodes.iter().map(|&node| Member { node, vertex: vertices[node as usize], rest: rest(node).into() }).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn any_turn_of_a_solid_a_sliver_or_a_line_is_recovered() {
        for (width, depth) in [(1.0, 1.0), (1.0, 0.0), (0.01, 0.0), (0.0, 0.0)] {
            let rest = [Vec3::ZERO, Vec3::X, Vec3::new(0.3, width, 0.0), Vec3::new(0.5, 0.0, depth)];
            let members = members(&[0, 1, 2, 3], &[0, 1, 2, 3], |node| rest[node as usize]);
            for turn in [DVec3::ZERO, PI * DVec3::X, PI * DVec3::Y, DVec3::new(1.0, -2.0, 0.5)] {
                let truth = Pose { rotation: DQuat::from_scaled_axis(turn), translation: DVec3::ONE }.transform();
                let row = rest.map(|point| truth.transform_point3(point).to_array());
                let found = Pose::fit(&members, &row, |_| 1.0, DQuat::IDENTITY).transform();
                assert!(members.iter().all(|member| member.miss(&found, &row) < 1e-11), "{width} {depth} {turn}");
            }
        }
    }
}
