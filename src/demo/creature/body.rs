//! The creature's shape and colours, and how it follows its bones.

use std::array::from_fn;

use glam::{Vec3, vec3};

use super::rig::{ARMS, BONES, CHEST, EYES, HEAD, HIPS, JAW, LEGS, NECK, SIDES, TAIL, joint};
use super::skin::{self, Limb};
use crate::demo::model::{Model, rgb, solid};
use crate::demo::timing::ease;

const HIDE: Vec3 = rgb(0x3dbf94);
const STRIPE: Vec3 = rgb(0x1c8577);
const BELLY: Vec3 = rgb(0xfbe7b2);
const MOUTH: Vec3 = rgb(0xd9566b);
const SPIKE: Vec3 = rgb(0xff7a45);
const IVORY: Vec3 = rgb(0xfffaf0);
const DARK: Vec3 = rgb(0x17202b);

/// The share of each bone in a vertex's motion.
type Weights = [f32; BONES];

pub(super) struct Body {
    pub model: Model,
    pub weights: Vec<Weights>,
}

pub(super) fn build() -> Body {
    let mut body = Body { model: Model::new(), weights: Vec::new() };
    let limbs = limbs();
    body.model.start_part(solid("skin", [1.0; 3]));
    body.add_skin(&limbs, hide_color);
    let jaw = SIDES.map(|side| limb(JAW, vec3(0.37, 1.05, 0.04 * side), 0.085, vec3(0.62, 1.035, 0.035 * side), 0.05));
    body.add_skin(&jaw, |point, normal| BELLY.lerp(MOUTH, ease(0.75, 0.95, normal.y) * ease(0.66, 0.62, point.x)));
    body.model.start_part(solid("horn", [1.0; 3]));
    body.add_horn(&limbs);
    body.model.start_part(solid("face", [1.0; 3]));
    body.add_face(&limbs);
    body
}

fn limb(bone: usize, from: Vec3, first: f32, to: Vec3, second: f32) -> Limb {
    Limb { bone, ends: [(from, first), (to, second)] }
}

fn limbs() -> Vec<Limb> {
    let between = |bone, first, next, second| limb(bone, joint(bone), first, joint(next), second);
    let mut limbs = vec![
        between(HIPS, 0.225, CHEST, 0.21),
        between(CHEST, 0.2, NECK, 0.14),
        between(NECK, 0.125, HEAD, 0.11),
        limb(HEAD, vec3(0.36, 1.19, 0.0), 0.165, vec3(0.46, 1.19, 0.0), 0.14),
        limb(TAIL[4], joint(TAIL[4]), 0.042, vec3(-1.07, 0.61, 0.0), 0.028),
    ];
    let girths = [0.17, 0.125, 0.088, 0.06, 0.042];
    limbs.extend((0..4).map(|link| between(TAIL[link], girths[link], TAIL[link + 1], girths[link + 1])));
    for (side, ([upper, fore], [thigh, shin, foot])) in SIDES.into_iter().zip(ARMS.into_iter().zip(LEGS)) {
        limbs.extend([
            limb(HEAD, vec3(0.48, 1.16, 0.04 * side), 0.095, vec3(0.63, 1.16, 0.035 * side), 0.088),
            between(upper, 0.05, fore, 0.034),
            limb(fore, joint(fore), 0.03, hand(fore), 0.036),
            between(thigh, 0.145, shin, 0.082),
            between(shin, 0.072, foot, 0.052),
        ]);
        limbs.extend(toes(foot).map(|toe| limb(foot, joint(foot).with_y(0.07), 0.042, toe, 0.034)));
    }
    limbs
}

fn hand(forearm: usize) -> Vec3 {
    joint(forearm) + vec3(0.11, 0.01, 0.0)
}

fn toes(foot: usize) -> [Vec3; 3] {
    [(0.14, -0.075), (0.18, 0.0), (0.14, 0.075)].map(|(x, z)| joint(foot).with_y(0.04) + vec3(x, 0.0, z))
}

fn hide_color(point: Vec3, normal: Vec3) -> Vec3 {
    let bands = ((point.x + 0.75 * point.y.max(0.7) - 0.5 * point.z.abs()) * 30.0).sin();
    let back = normal.dot(vec3(-0.7 * ease(-0.2, 0.3, point.x), 1.0, 0.0).normalize());
    let striped = ease(-0.5, 0.8, bands + 1.6 * back - 1.1) * ease(0.45, 0.55, point.y) * ease(0.42, 0.3, point.x);
    let front = normal.dot(vec3(2.5 * ease(-0.05, 0.4, point.x), -1.0, 0.0).normalize());
    let belly = ease(0.55, 0.75, front) * ease(0.16, 0.12, point.z.abs()) * ease(1.08, 1.02, point.y);
    let palate = ease(-0.8, -0.95, normal.y) * ease(0.42, 0.46, point.x) * ease(0.95, 1.0, point.y);
    HIDE.lerp(STRIPE, striped).lerp(BELLY, belly).lerp(MOUTH, palate)
}

fn only(bone: usize) -> Weights {
    from_fn(|other| f32::from(other == bone))
}

impl Body {
    /// `color` takes a point and its normal.
    fn add_skin(&mut self, limbs: &[Limb], color: impl Fn(Vec3, Vec3) -> Vec3) {
        let (points, quads) = skin::surface(limbs);
        let first = self.model.add_vertices(points.iter().copied());
        quads.iter().for_each(|quad| self.model.add_polygon(&quad.map(|vertex| first + vertex)));
        let colors: Vec<Vec3> = points.iter().map(|&point| color(point, skin::normal(limbs, point))).collect();
        self.model.paint(|vertex| colors[vertex - first as usize]);

        // Each vertex starts with its nearest limb's bone, and the shares then spread along the surface.
        let nearest = |&point: &Vec3| limbs.iter().min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)));
        let owners: Vec<usize> = points.iter().filter_map(nearest).map(|limb| limb.bone).collect();
        let shares: [Vec<f32>; BONES] = from_fn(|bone| {
            let owned = owners.iter().map(|&owner| f32::from(owner == bone)).collect();
            (0..12).fold(owned, |shares: Vec<f32>, _| skin::relax(&shares, &quads))
        });
        self.weights.extend((0..points.len()).map(|vertex| from_fn(|bone| shares[bone][vertex])));
    }

    /// Gives the shape that was just added its colour and its weights.
    fn attach(&mut self, color: Vec3, weights: Weights) {
        self.model.paint(|_| color);
        self.weights.resize(self.model.positions.len(), weights);
    }

    /// A cone that moves as the skin at its root does.
    fn add_spike(&mut self, root: Vec3, direction: Vec3, length: f32, color: Vec3) {
        let distance = |vertex: &usize| self.model.positions[*vertex].distance_squared(root);
        let nearest = (0..self.weights.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let weights = self.weights[nearest.unwrap_or(0)];
        let profile = [[0.0, -0.4], [0.46, -0.25], [0.4, 0.2], [0.24, 0.65], [0.09, 0.94], [0.0, 1.0]];
        self.model.add_turned(root, direction.normalize(), 8, &profile.map(|at| at.map(|value| value * length)), &[]);
        self.attach(color, weights);
    }

    /// Spikes down the back, claws and teeth.
    fn add_horn(&mut self, limbs: &[Limb]) {
        let mut root = skin::project(limbs, vec3(0.36, 1.36, 0.0));
        while root.x > -1.0 {
            let length = 0.045 + 0.085 * ease(-1.1, -0.1, root.x) * ease(1.7, 0.9, root.y);
            self.add_spike(root, skin::normal(limbs, root) - Vec3::X * 0.2, length, SPIKE);
            for _ in 0..4 {
                root = skin::project(limbs, root + Vec3::Z.cross(skin::normal(limbs, root)) * (0.27 * length));
            }
        }
        for (side, ([_, fore], [.., foot])) in SIDES.into_iter().zip(ARMS.into_iter().zip(LEGS)) {
            for toe in toes(foot) {
                let direction = (toe - joint(foot)).with_y(-0.03).normalize();
                self.add_spike(toe + direction * 0.03, direction, 0.055, IVORY);
            }
            for direction in [vec3(1.0, -0.4, -0.5), vec3(1.0, -0.4, 0.5)] {
                self.add_spike(hand(fore) + direction * 0.028, direction, 0.035, IVORY);
            }
            for (x, z) in [(0.53, 0.115), (0.59, 0.108), (0.65, 0.095), (0.695, 0.045)] {
                self.add_spike(skin::project(limbs, vec3(x, 1.095, z * side)), -Vec3::Y, 0.04, IVORY);
            }
        }
    }

    fn add_face(&mut self, limbs: &[Limb]) {
        for side in SIDES {
            let (eye, gaze) = (joint(EYES).with_z(0.108 * side), vec3(0.62, 0.1, 0.78 * side));
            let glint = eye + gaze * 0.058 + vec3(0.008, 0.018, 0.0);
            let nostril = skin::project(limbs, vec3(0.7, 1.22, 0.05 * side)) - 0.003;
            for (centre, radius, rings, color, bone) in [
                (eye, 0.06, 10, IVORY, EYES),
                (eye + gaze * 0.03, 0.038, 10, DARK, EYES),
                (glint, 0.011, 4, IVORY, EYES),
                (nostril, 0.014, 4, DARK, HEAD),
            ] {
                self.model.add_ball(centre, radius, rings);
                self.attach(color, only(bone));
            }
        }
    }
}
