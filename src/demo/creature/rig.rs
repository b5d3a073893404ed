//! The skeleton. The creature faces +X, so a turn about +Z lifts its nose and lowers its tail.

use glam::{Affine3A, Quat, Vec3, vec3};

pub(super) const HIPS: usize = 0;
pub(super) const CHEST: usize = 1;
pub(super) const NECK: usize = 2;
pub(super) const HEAD: usize = 3;
pub(super) const JAW: usize = 4;
pub(super) const EYES: usize = 5;
pub(super) const TAIL: [usize; 5] = [6, 7, 8, 9, 10];
/// On the -Z side and on the +Z side: the upper arm and the forearm.
pub(super) const ARMS: [[usize; 2]; 2] = [[11, 12], [13, 14]];
/// On the -Z side and on the +Z side: the thigh, the shin and the foot.
pub(super) const LEGS: [[usize; 3]; 2] = [[15, 16, 17], [18, 19, 20]];
pub(super) const BONES: usize = 21;
/// The sign of Z on each side.
pub(super) const SIDES: [f32; 2] = [-1.0, 1.0];

/// Each bone's parent, and the joint that it turns about at rest.
const JOINTS: [(usize, Vec3); BONES] = [
    (HIPS, vec3(0.0, 0.62, 0.0)),
    (HIPS, vec3(0.14, 0.72, 0.0)),
    (CHEST, vec3(0.25, 0.88, 0.0)),
    (NECK, vec3(0.32, 1.08, 0.0)),
    (HEAD, vec3(0.35, 1.07, 0.0)),
    (HEAD, vec3(0.46, 1.265, 0.0)),
    (HIPS, vec3(-0.16, 0.6, 0.0)),
    (TAIL[0], vec3(-0.36, 0.55, 0.0)),
    (TAIL[1], vec3(-0.55, 0.52, 0.0)),
    (TAIL[2], vec3(-0.73, 0.52, 0.0)),
    (TAIL[3], vec3(-0.9, 0.55, 0.0)),
    (CHEST, vec3(0.27, 0.8, -0.16)),
    (ARMS[0][0], vec3(0.37, 0.71, -0.225)),
    (CHEST, vec3(0.27, 0.8, 0.16)),
    (ARMS[1][0], vec3(0.37, 0.71, 0.225)),
    (HIPS, vec3(-0.01, 0.57, -0.17)),
    (LEGS[0][0], vec3(0.12, 0.33, -0.21)),
    (LEGS[0][1], vec3(-0.02, 0.09, -0.21)),
    (HIPS, vec3(-0.01, 0.57, 0.17)),
    (LEGS[1][0], vec3(0.12, 0.33, 0.21)),
    (LEGS[1][1], vec3(-0.02, 0.09, 0.21)),
];

pub(super) fn joint(bone: usize) -> Vec3 {
    JOINTS[bone].1
}

/// Everything is measured from the rest pose.
#[derive(Default)]
pub(super) struct Pose {
    /// How far the hips have moved.
    pub shift: Vec3,
    /// Each bone's turn against its parent, as a rotation vector in radians. Legs follow the feet instead.
    pub turns: [Vec3; BONES],
    pub feet: [Foot; 2],
    /// From 0 for open eyes to 1 for shut ones.
    pub blink: f32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Foot {
    /// How far the toes have moved.
    pub shift: Vec3,
    /// How far the heel is lifted about the toes, in radians.
    pub tiptoe: f32,
}

impl Pose {
    /// For each bone, what takes its points from rest to this pose.
    pub fn bones(&self) -> [Affine3A; BONES] {
        // Turns about a bone's joint and puts that at `to`.
        let place =
            |bone, turn, to| Affine3A::from_rotation_translation(turn, to) * Affine3A::from_translation(-joint(bone));
        let mut bones = [Affine3A::from_translation(self.shift); BONES];
        for (bone, &(parent, at)) in JOINTS.iter().enumerate() {
            bones[bone] = bones[parent] * place(bone, Quat::from_scaled_axis(self.turns[bone]), at);
        }
        let squash = Affine3A::from_scale(vec3(1.0, 1.0 - 0.9 * self.blink, 1.0 - 0.12 * self.blink));
        bones[EYES] =
            bones[HEAD] * Affine3A::from_translation(joint(EYES)) * squash * Affine3A::from_translation(-joint(EYES));

        for ([thigh, shin, foot], Foot { shift, tiptoe }) in LEGS.into_iter().zip(self.feet) {
            let (tilt, to_toes) = (Quat::from_rotation_z(-tiptoe), vec3(0.2, -joint(foot).y, 0.0));
            let hip = bones[HIPS].transform_point3(joint(thigh));
            let (upper, lower) = (joint(shin) - joint(thigh), joint(foot) - joint(shin));
            let wanted = joint(foot) + shift + to_toes - tilt * to_toes;
            let reach = (wanted - hip).clamp_length_max(0.99 * (upper.length() + lower.length()));
            // The knee is where spheres about the hip and the ankle meet, on the side that faces forward.
            let along =
                (reach.length_squared() + upper.length_squared() - lower.length_squared()) / (2.0 * reach.length());
            let forward = vec3(1.0, 0.0, 0.14f32.copysign(upper.z)).reject_from(reach).normalize();
            let knee = reach.normalize() * along + forward * (upper.length_squared() - along * along).max(0.0).sqrt();
            let swing = |from: Vec3, to: Vec3| Quat::from_rotation_arc(from.normalize(), to.normalize());
            bones[thigh] = place(thigh, swing(upper, knee), hip);
            bones[shin] = place(shin, swing(lower, reach - knee), hip + knee);
            bones[foot] = place(foot, tilt, hip + reach);
        }
        bones
    }
}
