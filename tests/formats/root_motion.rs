//! Frames that are relative to an object, and the motion that was taken out of them.

use std::f32::consts::TAU;

use glam::{Mat4, Quat, Vec3};
use meshreel::animation::{Channel, ChannelKind, compare};
use meshreel::formats::{ReadOptions, Removal, UpAxis};
use meshreel::runtime::{Playhead, Repeat};
use meshreel::{Animation, Reel, Settings, Tolerance};

use super::support::{
    Points, Scratch, WEDGE, assert_near, assert_refused, assert_warns, fixture, frames, pc2, read_with,
};

const SCENES: [&str; 4] = ["stage.glb", "stage.fbx", "stage.usdz", "stage.abc"];
const BOUND: f32 = 1e-3;
/// The frames of one stride, at 30 a second.
const STRIDE: i32 = 12;

fn encoded(animation: &Animation) -> Reel {
    meshreel::encode(animation, &Settings::within(Tolerance::Distance(BOUND.into()))).unwrap()
}

fn relative(options: &mut ReadOptions, name: &str, removal: Removal) {
    (options.relative_to, options.removal) = (Some(name.to_owned()), removal);
}

fn moved(matrix: [[f32; 4]; 4], points: &[[f32; 3]]) -> Points {
    points.iter().map(|&point| Mat4::from_cols_array_2d(&matrix).transform_point3(point.into()).into()).collect()
}

/// A wedge that bobs, sways and rolls, and walks straight or along a circle, by `turn` radians a frame.
fn walker(frame: f32, turn: f32) -> Points {
    let phase = TAU * frame / STRIDE as f32;
    let path = match turn {
        0.0 => Mat4::from_translation(Vec3::Z * 0.25 * frame),
        _ => Mat4::from_rotation_y(turn * frame) * Mat4::from_translation(Vec3::X * 5.0),
    };
    let gait = Vec3::new(0.2 * phase.sin(), 0.1 * (2.0 * phase).sin(), 0.0);
    let body = Mat4::from_rotation_translation(Quat::from_rotation_z(0.1 * phase.sin()), gait);
    moved((path * body).to_cols_array_2d(), &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 4.0]])
}

fn walk(scratch: &Scratch, last_frame: i32, turn: f32, removal: Option<Removal>) -> Animation {
    let poses: Vec<Points> = (0..=last_frame).map(|frame| walker(frame as f32, turn)).collect();
    let read = read_with(scratch.file("walk.pc2", pc2(&poses, 0.0, 1.0)), |options| {
        options.mesh = Some(scratch.file("walk.obj", WEDGE));
        removal.into_iter().for_each(|removal| relative(options, "*", removal));
    });
    read.unwrap()
}

#[track_caller]
fn assert_within(found: &[[f32; 3]], expected: &[[f32; 3]], bound: f32) {
    let worst = found.iter().zip(expected).map(|(&a, &b)| Vec3::from(a).distance(b.into())).fold(0.0, f32::max);
    assert!(worst <= bound, "{worst} off");
}

#[test]
fn putting_the_motion_back_gives_the_source_within_the_bound() {
    for (scene, removal) in
        SCENES.into_iter().zip([Removal::All, Removal::TravelAndTurn, Removal::All, Removal::Travel])
    {
        let tube = |options: &mut ReadOptions| options.parts = vec!["tube".into()];
        let source = read_with(fixture(scene), tube).unwrap();
        let in_place = read_with(fixture(scene), |options| {
            tube(options);
            relative(options, "cube", removal);
        });
        let reel = encoded(&in_place.unwrap());
        assert_eq!(reel.relative_to(), Some("cube"));
        let decoded = reel.animation().unwrap();
        assert!(compare(&source, &decoded).unwrap().max_error > 1.0, "{scene}");
        for (frame, &seconds) in source.clips()[0].times.iter().enumerate() {
            let placed = moved(reel.root_motion(0, seconds).unwrap(), &decoded.frame(0, frame).unwrap());
            assert_within(&placed, &source.frame(0, frame).unwrap(), BOUND + 2e-6);
        }
        let restored = decoded.with_root_motion_applied().unwrap();
        assert!(compare(&source, &restored).unwrap().max_error <= f64::from(BOUND) + 2e-6, "{scene}");
        assert_eq!(encoded(&restored).relative_to(), None);
    }
}

#[test]
fn an_object_stands_still_in_its_own_space_whatever_the_axes_units_and_frames() {
    for scene in SCENES {
        let cube = read_with(fixture(scene), |options| {
            (options.parts, options.frames) = (vec!["cube".into()], Some(2..7));
            (options.up, options.scale) = (Some(UpAxis::X), 3.0);
            relative(options, "cube", Removal::All);
        });
        let poses = frames(&cube.unwrap()).unwrap();
        assert_eq!(poses.len(), 5);
        poses.iter().for_each(|pose| assert_near(pose, &poses[0]));
        assert!(poses[0].as_flattened().iter().all(|lane| (lane.abs() - 1.5).abs() < 1e-4), "{scene}: {poses:?}");
    }
}

#[test]
fn a_joint_is_found_in_every_format_that_has_joints() {
    for scene in &SCENES[..3] {
        let gem = read_with(fixture(scene), |options| {
            options.parts = vec!["gem".into()];
            relative(options, "upper", Removal::All);
        });
        let reel = encoded(&gem.unwrap());
        let [first, last] = [0.0, 9.0].map(|seconds| Mat4::from_cols_array_2d(&reel.root_motion(0, seconds).unwrap()));
        assert!(last.w_axis.truncate().distance(Vec3::Y) < 1e-4, "{scene}: {last}");
        assert!((Quat::from_mat4(&first).angle_between(Quat::from_mat4(&last)) - 0.9).abs() < 1e-3, "{scene}");
    }
}

#[test]
fn a_name_that_is_unknown_or_still_is_reported() {
    for scene in SCENES {
        let read = |name: &str| read_with(fixture(scene), |options| relative(options, name, Removal::All));
        assert_refused(read("uBe"), &["\"uBe\"", "\"cube\"", "\"tube\"", "\"mirror\""]);
        assert_warns(read("mirror").unwrap().warnings(), &["\"mirror\" does not move"]);
        assert_warns(read("tube").unwrap().warnings(), &["fitted to its vertices"]);
    }
    assert_refused(read_with(fixture("stage.glb"), |options| options.removal = Removal::Travel), &["--relative-to"]);
}

#[test]
fn a_walk_becomes_closed_and_keeps_its_bob() {
    let scratch = Scratch::new();
    assert!(!encoded(&walk(&scratch, STRIDE, 0.0, None)).is_closed(0));
    assert!(!encoded(&walk(&scratch, STRIDE, 0.1, Some(Removal::Travel))).is_closed(0));
    for (turn, removal) in [(0.0, Removal::Travel), (0.0, Removal::SteadyTravel), (0.1, Removal::TravelAndTurn)] {
        let in_place = walk(&scratch, STRIDE, turn, Some(removal));
        assert!(encoded(&in_place).is_closed(0), "{removal:?}");
        let [start, later] = [0, 2].map(|frame| Vec3::from(in_place.frame(0, frame).unwrap()[0]));
        assert!((later.y - start.y - 0.0866).abs() < 1e-3, "{removal:?}");
        assert_eq!(later.x - start.x > 0.17, removal == Removal::SteadyTravel, "{removal:?}");
    }
}

#[test]
fn a_looping_playhead_walks_on_in_both_directions() {
    let scratch = Scratch::new();
    // The second clip lacks the frame that would close it.
    let cases = [(STRIDE, 0.1, Removal::TravelAndTurn), (STRIDE - 1, 0.0, Removal::SteadyTravel)];
    for (last_frame, turn, removal) in cases {
        let in_place = walk(&scratch, last_frame, turn, Some(removal));
        let reel = encoded(&in_place);
        let root = |frame: f64, repeat| Playhead::new(0, frame / 30.0, repeat).root_motion(&reel).unwrap();
        // An open clip's ends differ by some sway, which its travel then includes.
        let bound = if reel.is_closed(0) { 1e-3 } else { 0.3 };
        for frame in -2 * STRIDE..3 * STRIDE {
            let pose = in_place.frame(0, frame.rem_euclid(STRIDE) as usize).unwrap();
            assert_within(&moved(root(frame.into(), Repeat::Loop), &pose), &walker(frame as f32, turn), bound);
        }
        for seam in [-12.0, 11.0, 12.0, 24.0] {
            assert_within(
                &moved(root(seam - 1e-3, Repeat::Loop), &[[1.0; 3]]),
                &moved(root(seam + 1e-3, Repeat::Loop), &[[1.0; 3]]),
                5e-3,
            );
        }
        assert_eq!(root(99.0, Repeat::Once), reel.root_motion(0, 99.0).unwrap());
    }
}

#[test]
fn between_frames_the_root_turns_rigidly_and_obeys_holds() {
    let reel = encoded(&walk(&Scratch::new(), STRIDE, 1.0, Some(Removal::TravelAndTurn)));
    for frame in 0..STRIDE {
        let at = |fraction: f64| {
            Mat4::from_cols_array_2d(&reel.root_motion(0, (f64::from(frame) + fraction) / 30.0).unwrap())
        };
        assert!((at(0.25).determinant() - 1.0).abs() < 1e-5);
        assert!((Quat::from_mat4(&at(0.0)).angle_between(Quat::from_mat4(&at(0.25))) - 0.25).abs() < 1e-3);
    }
    let reel = encoded(&read_with(fixture("steps.glb"), |options| relative(options, "cube", Removal::All)).unwrap());
    let (clip, steps) = reel.clips().iter().enumerate().find(|(_, clip)| !clip.holds.is_empty()).unwrap();
    let x = |seconds: f64| reel.root_motion(clip, seconds).unwrap()[3][0];
    let jump = steps.times[steps.holds[0] as usize + 1];
    assert_eq!([x(jump - 1e-5), x(jump)], [0.0, 1.0]);
}

#[test]
fn normals_turn_along_and_other_channels_do_not() {
    let in_place = walk(&Scratch::new(), STRIDE, 0.1, Some(Removal::TravelAndTurn));
    let channels =
        [ChannelKind::Normal, ChannelKind::Attribute].map(|kind| Channel::per_vertex("c", kind, 3, in_place.mesh()));
    let along_z = |_, _, _, values: &mut [[f32; 4]]| {
        values.fill([0.0, 0.0, 1.0, 0.0]);
        Ok(())
    };
    let placed = in_place.with_channels(channels.into(), along_z).unwrap().with_root_motion_applied().unwrap();
    let value = |channel| Vec3::from_slice(&placed.channel_frame(channel, 0, 10).unwrap()[0]).to_array();
    assert_near(&[value(0), value(1)], &[[1f32.sin(), 0.0, 1f32.cos()], [0.0, 0.0, 1.0]]);
}

#[test]
fn a_reel_without_root_motion_gives_the_identity() {
    let reel = encoded(&walk(&Scratch::new(), 3, 0.0, None));
    assert!(reel.section_bytes().iter().all(|(name, _)| *name != "root_motion"));
    assert_eq!(Playhead::looping(0, 7.0).root_motion(&reel).unwrap(), Mat4::IDENTITY.to_cols_array_2d());
    assert!(reel.root_motion(1, 0.0).is_err());
}
