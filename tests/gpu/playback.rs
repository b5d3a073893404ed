//! Playheads, fades, previous positions and bounds.

use glam::{Mat4, Vec3};
use meshreel::animation::Bounds;
use meshreel::gpu::{Instance, Playhead, Repeat};
use meshreel::{ErrorKind, Reel};

use super::fixtures::{CLOTH, FINE, cube};
use super::rig::{gap, rigs};

fn pose(reel: &Reel, playhead: Playhead) -> Vec<[f32; 3]> {
    Instance::default().playing(playhead).positions(reel).unwrap()
}

fn frame(reel: &Reel, clip: usize, frame: usize) -> Vec<[f32; 3]> {
    reel.animation().unwrap().frame(clip, frame).unwrap()
}

fn mix(a: &[[f32; 3]], b: &[[f32; 3]], share: f32) -> Vec<[f32; 3]> {
    a.iter().zip(b).map(|(&a, &b)| Vec3::from(a).lerp(b.into(), share).into()).collect()
}

#[track_caller]
fn assert_same(a: &[[f32; 3]], b: &[[f32; 3]]) {
    let widest = a.iter().zip(b).map(|(&a, &b)| gap(a, b)).fold(0.0, f64::max);
    assert!(widest < 1e-5, "{widest} apart");
}

#[test]
fn an_open_loop_takes_one_frame_from_its_last_to_its_first() {
    // In one reel the two frames are in different segments, and in the other they share one.
    for reel in [&*CLOTH, &*FINE] {
        let (last, duration) = (reel.clips()[0].frame_count() - 1, reel.clips()[0].duration());
        let wanted = mix(&frame(reel, 0, last), &frame(reel, 0, 0), 0.25);
        assert_same(&pose(reel, Playhead::looping(0, duration + 0.0125)), &wanted);
        assert_same(&pose(reel, Playhead::looping(0, -0.0375)), &wanted);
        assert_same(&pose(reel, Playhead::looping(0, duration + 0.1)), &frame(reel, 0, 1));
    }
}

#[test]
fn a_closed_loop_shows_its_repeated_frame_once() {
    let reel = cube(1);
    assert_eq!(Playhead::default().period(&reel).unwrap(), 2.0);
    assert_same(&pose(&reel, Playhead::looping(0, 2.05)), &frame(&reel, 0, 1));
}

#[test]
fn once_stops_and_ping_pong_turns_round() {
    let shown = |seconds, repeat| Playhead::new(0, seconds, repeat).clip_seconds(&CLOTH).unwrap();
    assert_eq!([-1.0, 2.0, 7.0].map(|seconds| shown(seconds, Repeat::Once)), [0.0, 2.0, 3.0]);
    assert_eq!([-1.0, 2.0, 3.5, 7.0].map(|seconds| shown(seconds, Repeat::PingPong)), [1.0, 2.0, 2.5, 1.0]);

    let mut reversed = Instance::default().playing(Playhead::once(0, 3.0).at_speed(-2.0));
    reversed.advance(1.0);
    assert_eq!((reversed.playhead.seconds, reversed.is_finished(&CLOTH).unwrap()), (1.0, false));
    reversed.advance(1.0);
    assert!(reversed.is_finished(&CLOTH).unwrap());
}

#[test]
fn a_hold_stays_and_uneven_frames_interpolate_by_time() {
    let times = &CLOTH.clips()[1].times;
    let between = |from: usize| Playhead::looping(1, 0.25 * times[from] + 0.75 * times[from + 1]);
    assert_same(&pose(&CLOTH, between(3)), &frame(&CLOTH, 1, 3));
    assert_same(&pose(&CLOTH, between(8)), &mix(&frame(&CLOTH, 1, 8), &frame(&CLOTH, 1, 9), 0.75));
}

#[test]
fn a_day_on_the_clock_brings_no_jitter() {
    let (mut playhead, period) = (Playhead::default(), Playhead::default().period(&CLOTH).unwrap());
    (0..24 * 3600 * 60).for_each(|_| playhead.advance(1.0 / 60.0));
    let start = playhead.clip_seconds(&CLOTH).unwrap();
    assert!((start - 86_400.0 % period).abs() < 1e-4);
    playhead.advance(1e-3);
    assert!((playhead.clip_seconds(&CLOTH).unwrap() - start - 1e-3).abs() < 1e-9);
}

#[test]
fn a_fade_runs_both_clips_and_ends() {
    let mut instance = Instance::default().playing(Playhead::looping(0, 1.0));
    instance.fade_to(Playhead::looping(1, 0.0), 0.4);
    assert_same(&instance.positions(&CLOTH).unwrap(), &frame(&CLOTH, 0, 20));
    instance.advance(0.1);
    let wanted = mix(&frame(&CLOTH, 0, 22), &pose(&CLOTH, Playhead::once(1, 0.1)), 0.25);
    assert_same(&instance.positions(&CLOTH).unwrap(), &wanted);
    assert_eq!(instance.position(&CLOTH, 40).unwrap(), instance.positions(&CLOTH).unwrap()[40]);
    instance.advance(0.31);
    assert_eq!(instance.blend, None);
}

#[test]
fn previous_positions_are_right_across_loops_pauses_fades_and_seeks() {
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&CLOTH).unwrap();
        let mut read = |instance| -> (Vec<_>, Vec<_>) {
            rig.read(&mut uploaded, instance).iter().map(|vertex| (vertex.position, vertex.previous_position)).unzip()
        };
        let mut instance = Instance::default().playing(Playhead::looping(0, 2.96));
        let (mut shown, previous) = read(instance);
        assert_same(&previous, &shown);
        for (step, seconds) in [0.03, 0.03, 0.0, 0.06, 0.1, 0.1].into_iter().enumerate() {
            instance.advance(seconds);
            instance.transform[3][0] += seconds as f32;
            if step == 3 {
                instance.fade_to(Playhead::looping(1, 0.4), 0.15);
            }
            let (now, previous) = read(instance);
            assert_same(&previous, &shown);
            assert_eq!(now == shown, seconds == 0.0, "{}", rig.name);
            shown = now;
        }
        instance.advance(0.1);
        instance.seek(Playhead::looping(0, 1.7));
        let (now, previous) = read(instance);
        assert_same(&previous, &now);
    }
}

#[test]
fn bounds_hold_every_position_and_are_tight() {
    let transform = Mat4::from_translation(Vec3::new(9.0, -4.0, 2.0)) * Mat4::from_rotation_y(0.5);
    for step in 0..320 {
        let seconds = f64::from(step) * 0.0097;
        let mut instance = Instance::new(transform.to_cols_array_2d()).playing(Playhead::looping(0, seconds));
        if step % 3 == 1 {
            instance = instance.blended(Playhead::looping(1, seconds), 0.5);
        }
        instance.max_rank = [usize::MAX, 0, 1, 3][step as usize % 4];
        let bounds = instance.bounds(&CLOTH).unwrap();
        assert!(instance.positions(&CLOTH).unwrap().into_iter().all(|point| bounds.contains(point)), "{instance:?}");

        let plain = Instance::default().playing(Playhead::once(0, seconds));
        let exact = Bounds::of(&plain.positions(&CLOTH).unwrap());
        assert!(plain.bounds(&CLOTH).unwrap().diagonal() < 1.1 * exact.diagonal());
    }
}

#[test]
fn a_bad_instance_is_refused_and_the_next_frame_plays() {
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&CLOTH).unwrap();
        for (playhead, words) in [(Playhead::once(2, 0.0), "no clip 2"), (Playhead::looping(0, f64::NAN), "finite")] {
            let error = uploaded.prepare(&[Instance::default(), Instance::default().playing(playhead)]).unwrap_err();
            assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains(words), "{error}");
            assert_eq!(uploaded.instance_count(), 0);
        }
        uploaded.prepare(&[]).unwrap();
        rig.assert_agrees(&mut uploaded, &[Instance::default().blended(Playhead::once(1, 0.0), f32::NAN)]);
    }
}
