//! The creature's motions. Each takes a phase from 0 to 1 and ends as it began.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};

use super::rig::{ARMS, CHEST, Foot, HEAD, HIPS, JAW, NECK, Pose, SIDES, TAIL};
use crate::demo::timing::ease;

pub(super) struct Motion {
    pub name: &'static str,
    /// In frames.
    pub period: usize,
    pub pose: fn(f32) -> Pose,
}

pub(super) const CLIPS: [Motion; 5] = [
    Motion { name: "idle", period: 120, pose: idle },
    Motion { name: "walk", period: 36, pose: |phase| WALK.pose(phase) },
    Motion { name: "run", period: 20, pose: |phase| RUN.pose(phase) },
    Motion { name: "jump", period: 42, pose: jump },
    Motion { name: "roar", period: 84, pose: roar },
];

fn wave(cycles: f32) -> f32 {
    (TAU * cycles).sin()
}

/// Rises to 1 between the first two phases and falls back to 0 between the last two.
fn pulse([start, full, fading, end]: [f32; 4], phase: f32) -> f32 {
    ease(start, full, phase) * ease(end, fading, phase)
}

/// Turns each bone of the tail by what `turn` gives for its lag, in cycles, behind the hips.
fn swing_tail(pose: &mut Pose, turn: impl Fn(f32) -> Vec3) {
    TAIL.into_iter().zip(1..).for_each(|(bone, link)| pose.turns[bone] = turn(0.1 * link as f32));
}

/// Lifts each arm by what `lift` gives for its side.
fn lift_arms(pose: &mut Pose, lift: impl Fn(f32) -> f32) {
    for ([upper, fore], side) in ARMS.into_iter().zip(SIDES) {
        pose.turns[upper].z = lift(side);
        pose.turns[fore].z = 0.7 * lift(side);
    }
}

/// Breathes, looks to either side and blinks.
fn idle(phase: f32) -> Pose {
    let breath = wave(2.0 * phase);
    let look = pulse([0.55, 0.66, 0.8, 0.95], phase) * 0.7 - pulse([0.06, 0.18, 0.4, 0.55], phase);
    let mut pose = Pose {
        shift: vec3(0.0, 0.012 * breath - 0.01, 0.025 * wave(phase)),
        blink: pulse([0.27, 0.29, 0.3, 0.33], phase) + pulse([0.84, 0.86, 0.87, 0.9], phase),
        ..Pose::default()
    };
    pose.turns[HIPS] = vec3(0.03 * wave(phase), 0.06 * look, 0.0);
    pose.turns[CHEST] = vec3(0.0, 0.12 * look, 0.025 * breath);
    pose.turns[NECK] = vec3(0.0, 0.25 * look, -0.03 * wave(2.0 * phase - 0.1));
    pose.turns[HEAD] = vec3(0.2 * look, 0.35 * look, 0.06 * look * look);
    pose.turns[JAW].z = -0.12 - 0.05 * breath;
    swing_tail(&mut pose, |lag| vec3(0.0, 0.15 * wave(2.0 * phase - lag), -0.03 * wave(phase - lag)));
    lift_arms(&mut pose, |side| 0.12 * wave(2.0 * phase - 0.15 + 0.05 * side));
    pose
}

/// Two steps on the spot, as on a treadmill. Lengths are in metres and angles in radians.
struct Gait {
    /// The share of the cycle that a foot is on the ground.
    stance: f32,
    /// How far a foot travels on the ground.
    stride: f32,
    lift: f32,
    /// How far the hips rise while a foot is under them. A run dips there instead.
    bounce: f32,
    crouch: f32,
    lean: f32,
    gape: f32,
}

const WALK: Gait = Gait { stance: 0.6, stride: 0.42, lift: 0.08, bounce: 0.02, crouch: 0.015, lean: 0.08, gape: 0.12 };
const RUN: Gait = Gait { stance: 0.36, stride: 0.5, lift: 0.12, bounce: -0.035, crouch: 0.0, lean: 0.3, gape: 0.35 };

impl Gait {
    fn pose(&self, phase: f32) -> Pose {
        // At this phase's zero the first foot is under the hips.
        let mid = phase - self.stance / 2.0;
        let (sway, bob) = (wave(mid + 0.25), |lag: f32| self.bounce * wave(2.0 * mid + 0.25 - lag));
        let mut pose = Pose {
            shift: vec3(0.0, bob(0.0) - self.crouch, -0.03 * sway),
            feet: [phase, (phase + 0.5).fract()].map(|phase| self.foot(phase)),
            ..Pose::default()
        };
        pose.turns[HIPS] = vec3(0.06 * sway, 0.13 * wave(mid), -self.lean);
        pose.turns[CHEST] = vec3(-0.04 * sway, -0.1 * wave(mid), -0.3 * self.lean + bob(0.15));
        pose.turns[NECK] = vec3(0.0, -0.06 * wave(mid), 0.3 * self.lean + 1.5 * bob(0.25));
        pose.turns[HEAD].z = 0.85 * self.lean - 1.5 * bob(0.1);
        pose.turns[JAW].z = -self.gape + 1.5 * bob(0.3);
        swing_tail(&mut pose, |lag| vec3(0.0, 0.14 * wave(mid - lag - 0.1), 0.12 * self.lean + 1.5 * bob(lag)));
        lift_arms(&mut pose, |side| self.lean - 0.35 * side * wave(mid));
        pose
    }

    /// A foot that lands at phase 0.
    fn foot(&self, phase: f32) -> Foot {
        let swing = ((phase - self.stance) / (1.0 - self.stance)).max(0.0);
        // The ground carries it back all the time, and the swing makes up for a whole cycle of that.
        let forward = self.stride * (0.42 + (ease(0.0, 1.0, swing) - phase) / self.stance);
        let tiptoe = pulse([0.55 * self.stance, self.stance + 0.08, self.stance + 0.1, 0.97], phase);
        Foot { shift: vec3(forward, self.lift * (PI * swing).sin().powi(2), 0.0), tiptoe: (0.5 + self.lean) * tiptoe }
    }
}

fn jump(phase: f32) -> Pose {
    const TAKE_OFF: f32 = 0.33;
    const LANDING: f32 = 0.73;
    let flight = |phase: f32| {
        let share = ((phase - TAKE_OFF) / (LANDING - TAKE_OFF)).clamp(0.0, 1.0);
        4.0 * share * (1.0 - share)
    };
    let squat =
        |phase| pulse([0.0, 0.2, 0.24, TAKE_OFF + 0.03], phase) + pulse([LANDING - 0.03, 0.8, 0.81, 1.0], phase);
    let (air, low) = (flight(phase), squat(phase));
    let foot = Foot {
        shift: Vec3::Y * (0.44 * air * ease(0.0, 0.9, air)),
        tiptoe: 0.7 * pulse([TAKE_OFF - 0.04, TAKE_OFF + 0.08, 0.55, LANDING + 0.02], phase),
    };
    let mut pose = Pose {
        shift: vec3(-0.03 * low, 0.4 * air - 0.15 * low, 0.0),
        feet: [foot; 2],
        blink: 0.6 * low,
        ..Pose::default()
    };
    pose.turns[HIPS].z = 0.12 * air - 0.25 * low;
    pose.turns[NECK].z = 0.1 * air - 0.12 * low;
    pose.turns[HEAD].z = 0.1 * air + 0.2 * low;
    pose.turns[JAW].z = -0.06 - 0.45 * air;
    swing_tail(&mut pose, |lag| {
        let earlier = (phase - 0.2 * lag).rem_euclid(1.0);
        Vec3::Z * (0.22 * (flight(earlier) - flight(earlier - 0.1)) - 0.04 * squat(earlier))
    });
    lift_arms(&mut pose, |_| 0.9 * air - 0.4 * low);
    pose
}

/// Rears up, lunges, and shakes its head with its mouth wide open.
fn roar(phase: f32) -> Pose {
    let (rear, lunge) = (pulse([0.0, 0.2, 0.24, 0.38], phase), pulse([0.24, 0.38, 0.74, 0.98], phase));
    let sweep = lunge * wave(1.7 * (phase - 0.3));
    let mut pose = Pose {
        shift: vec3(0.1 * lunge - 0.07 * rear, 0.02 * rear - 0.07 * lunge, 0.0),
        blink: 0.85 * rear + 0.3 * lunge,
        ..Pose::default()
    };
    pose.turns[HIPS] = vec3(0.0, -0.08 * sweep, 0.16 * rear - 0.26 * lunge);
    pose.turns[CHEST] = vec3(0.0, -0.12 * sweep, 0.12 * rear - 0.1 * lunge);
    pose.turns[NECK] = vec3(0.0, -0.2 * sweep, 0.15 * rear + 0.08 * lunge);
    pose.turns[HEAD] = vec3(0.08 * lunge * wave(12.0 * phase), -0.15 * sweep, 0.1 * rear + 0.6 * lunge);
    pose.turns[JAW].z = -0.08 - lunge * (0.72 + 0.04 * wave(17.0 * phase));
    swing_tail(&mut pose, |lag| vec3(0.0, 0.18 * lunge * wave(5.0 * phase - lag), -0.07 * (lunge + rear)));
    lift_arms(&mut pose, |side| 0.7 * rear + lunge * (0.3 * wave(7.0 * phase + 0.25 * side) - 0.1));
    pose
}
