//! The rate at which rigs are sampled, and the error between the samples.

use std::f32::consts::PI;

use serde_json::json;

use super::fbx;
use super::gltf::Gltf;
use super::support::*;

/// A triangle whose x jumps between 0 and 1 from key to key.
fn shake(times: &[f32]) -> Gltf {
    let values: Vec<f32> = (0..times.len()).flat_map(|key| [(key % 2) as f32, 0.0, 0.0]).collect();
    let mut gltf = Gltf::new();
    gltf.animate(json!({ "node": 0, "path": "translation" }), "LINEAR", times, &values);
    gltf
}

#[test]
fn gltf_has_a_frame_at_every_key_whatever_their_rate() {
    let baked = |fps: f32| Vec::from_iter((0..20u8).map(|frame| f32::from(frame) / fps));
    let rounded = baked(30.0).iter().map(|time| (time * 1e3).round() / 1e3).collect();
    let uneven = vec![0.0, 0.013, 0.171, 0.222, 0.618];
    for (times, frames) in
        [(baked(24.0), 20), (baked(60.0), 20), (baked(90.0), 20), (baked(12.0), 39), (rounded, 20), (uneven, 23)]
    {
        let animation = shake(&times).read().unwrap();
        assert_eq!(animation.frame_count(), frames, "{times:?}");
        for (key, &time) in times.iter().enumerate() {
            assert_near(&animation.pose(0, time.into()).unwrap()[..1], &[[(key % 2) as f32, 0.0, 0.0]]);
        }
        assert!(animation.sampling_error().unwrap() < 1e-4 && animation.warnings().is_empty(), "{times:?}");
    }
}

#[test]
fn fbx_keys_at_another_rate_than_the_declared_one_are_all_frames() {
    let keys = Vec::from_iter((0..13).map(|key| (f64::from(key) / 60.0, f64::from(key % 2))));
    let [objects, connections] = fbx::take(1, "Lcl Translation", &keys);
    let animation = Scratch::new().read("a.fbx", fbx::scene(&objects, &connections)).unwrap();
    assert_eq!((animation.frame_count(), animation.clips()[0].fps().map(f64::round)), (13, Some(60.0)));
    assert_near(&animation.frame(0, 7).unwrap()[..1], &[[1.0, 0.0, 0.0]]);
}

#[test]
fn a_fast_spin_is_measured_in_every_rig_and_the_suggested_rate_mends_it() {
    // A quarter turn in each frame, at 25 fps, with vertices 1 from the axis.
    let (scratch, mut gltf) = (Scratch::new(), Gltf::new());
    let rotations: Vec<f32> =
        (0..5u8).map(|key| (f32::from(key) * PI / 4.0).sin_cos()).flat_map(|(sin, cos)| [sin, 0.0, 0.0, cos]).collect();
    gltf.animate(json!({ "node": 0, "path": "rotation" }), "LINEAR", &[0.0, 0.04, 0.08, 0.12, 0.16], &rotations);
    let [objects, connections] = fbx::take(1, "Lcl Rotation", &[(0.0, 0.0), (0.16, 360.0)]);
    for path in [gltf.save(&scratch, "a.gltf"), scratch.file("a.fbx", fbx::scene(&objects, &connections))] {
        let animation = read_with(&path, |options| options.scale = 2.0).unwrap();
        let sagitta = 1.0 - 0.5f64.sqrt();
        assert!((animation.sampling_error().unwrap() - 2.0 * sagitta).abs() < 1e-4, "{path:?}");
        assert_warns(animation.warnings(), &["too fast", "20.7%", "--fps 400."]);
        let mended = read_with(&path, |options| options.fps = Some(400.0)).unwrap();
        assert!(mended.sampling_error().unwrap() < 1e-3 * 2f64.sqrt() && mended.warnings().is_empty());
    }
}

#[test]
fn a_rate_that_skips_keys_is_measured_and_stored_frames_are_not() {
    let scratch = Scratch::new();
    let times = Vec::from_iter((0..9u8).map(|frame| f32::from(frame) / 60.0));
    let halved = read_with(shake(&times).save(&scratch, "a.gltf"), |options| options.fps = Some(30.0)).unwrap();
    assert!((halved.sampling_error().unwrap() - 1.0).abs() < 1e-4);
    assert_warns(halved.warnings(), &["--fps 60."]);
    assert_eq!(scratch.read("a.obj", WEDGE).unwrap().sampling_error(), None);
}
