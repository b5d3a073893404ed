//! What flies above the pool: the drop, the crown with its spray, and the jet. All of it is in free fall.
//!
//! Times are in seconds since the drop struck. What is not in the air is under the surface.

use std::f32::consts::TAU;

use glam::Vec3;

use super::waves::{GRAVITY, Impact, LEVEL};
use crate::demo::timing::ease;
use crate::random::Random;

/// From one strike of the drop to the next.
const PERIOD: f32 = 2.4;
/// When the crater has closed, and the jet rises from it.
const JET_START: f32 = 0.72;
const JET_SPEED: f32 = 2.1;
const FINGERS: usize = 16;

/// A cone with round ends, each of which has a centre and a radius.
#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub ends: [(Vec3, f32); 2],
    /// Whether it lies in the xy plane, and is swept around the y axis.
    pub is_revolved: bool,
}

impl Stroke {
    fn straight(from: (Vec3, f32), to: (Vec3, f32)) -> Self {
        Self { ends: [from, to], is_revolved: false }
    }

    fn ball(centre: Vec3, radius: f32) -> Self {
        Self::straight((centre, radius), (centre, radius))
    }
}

/// Where something is that left the surface at `radius` from the centre, with a speed outwards and one upwards.
fn flight(radius: f32, [outwards, upwards]: [f32; 2], seconds: f32) -> Vec3 {
    Vec3::new(radius + outwards * seconds, LEVEL + (upwards - 0.5 * GRAVITY * seconds) * seconds, 0.0)
}

/// The same strokes in the same order at every time, so that two times give their velocities.
pub(super) fn strokes(seconds: f32) -> Vec<Stroke> {
    let mut strokes = crown(seconds);
    // The drop that strikes is the one that the last jet threw.
    let is_last_jet = seconds < 0.35;
    strokes.extend(jet(seconds - JET_START + if is_last_jet { PERIOD } else { 0.0 }));
    strokes
}

/// What has struck the pool in this period and the few before it.
pub(super) fn impacts(seconds: f32) -> Vec<Impact> {
    let jet_lands = JET_START + 2.0 * JET_SPEED / GRAVITY;
    let of_period = |periods_ago: u8| {
        let age = seconds + f32::from(periods_ago) * PERIOD;
        // The drop, the crown's rim, its spray, and the jet.
        [
            Impact { age, radius: 0.0, width: 0.15, speed: 1.3 },
            Impact { age: age - 0.82, radius: 0.44, width: 0.07, speed: 0.45 },
            Impact { age: age - 1.12, radius: 0.69, width: 0.045, speed: 0.16 },
            Impact { age: age - jet_lands + 0.06, radius: 0.0, width: 0.075, speed: 1.2 },
        ]
    };
    (0..4).flat_map(of_period).collect()
}

fn crown(seconds: f32) -> Vec<Stroke> {
    const START_RADIUS: f32 = 0.11;
    let rim = flight(START_RADIUS, [0.42, 1.5], seconds);
    let waist = Vec3::new(0.8 * rim.x, (rim.y - 0.04).min(LEVEL + 0.45 * (rim.y - LEVEL)), 0.0);
    let foot = Vec3::new(0.76 * rim.x, (rim.y - 0.12).min(LEVEL - 0.07), 0.0);
    let mut strokes = vec![
        Stroke { ends: [(foot, 0.05), (waist, 0.017)], is_revolved: true },
        Stroke { ends: [(waist, 0.017), (rim, 0.02)], is_revolved: true },
    ];

    // Each finger points from the rim at the droplet that it has shed.
    let mut random = Random(7);
    let mut around = |middle: f32, spread: f32| middle + spread * (2.0 * random.unit() as f32 - 1.0);
    for finger in 0..FINGERS {
        let (sin, cos) = (TAU * around(finger as f32, 0.16) / FINGERS as f32).sin_cos();
        let turned = |point: Vec3| Vec3::new(point.x * cos, point.y, point.x * sin);
        let droplet = flight(START_RADIUS, [around(0.52, 0.03), around(1.98, 0.14)], seconds);
        let length = around(0.11, 0.02) * ease(0.95, 0.4, seconds);
        let tip = rim + (droplet - rim).clamp_length_max(length);
        strokes.push(Stroke::straight((turned(rim), 0.024), (turned(tip), 0.018)));
        strokes.push(Stroke::ball(turned(droplet), around(0.029, 0.004)));
    }
    strokes
}

/// `seconds` count from when it starts.
fn jet(seconds: f32) -> [Stroke; 4] {
    let thrown = |speed: f32| flight(0.0, [0.0, speed], seconds);
    let tip = thrown(JET_SPEED);
    let neck = Vec3::Y * (tip.y - 0.05).min(LEVEL + 0.3 * (tip.y - LEVEL));
    let foot = Vec3::Y * (tip.y - 0.2).min(LEVEL - 0.08);

    // The drop lands one period after the last one did, and wobbles on its way.
    let drop = thrown(0.5 * GRAVITY * (PERIOD - JET_START));
    let stretch = 0.5 - 0.5 * (11.0 * seconds).cos();
    let radius = (0.055 + 0.035 * ease(0.0, 0.5, seconds)) * (1.0 - 0.08 * stretch);
    let half_length = Vec3::Y * 0.022 * stretch;
    [
        Stroke::straight((foot, 0.13), (neck, 0.052)),
        Stroke::straight((neck, 0.052), (tip, 0.034)),
        Stroke::ball(thrown(JET_SPEED + 0.3), 0.036),
        Stroke::straight((drop - half_length, radius), (drop + half_length, 0.92 * radius)),
    ]
}
