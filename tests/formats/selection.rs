//! Choosing parts, clips and frames, gathering inputs, and changing axes.

use meshreel::animation::Hidden;
use meshreel::formats::{self, ReadOptions, UpAxis};

use super::support::*;

#[test]
fn chosen_parts_bring_only_their_own_vertices_and_materials() {
    for file in ["stage.obj", "stage.abc", "stage.fbx", "stage.usdz", "stage.glb"] {
        let whole = formats::read(fixture(file)).unwrap();
        let some = read_with(fixture(file), |options| options.parts = vec!["c*".into(), "gem".into()]).unwrap();
        let has = |name: &str| some.mesh().materials.iter().any(|material| material.name == name);
        assert_eq!(
            (some.mesh().parts.len(), has("red"), has("checks"), some.mesh().images.len()),
            (2, true, false, 0),
            "{file}"
        );
        let [all, kept] = [&whole, &some].map(|animation| {
            corners(animation.mesh(), &part(animation.mesh(), "cube"), &animation.frame(0, 0).unwrap())
        });
        assert_eq!(all, kept, "{file}");
        assert_refused(
            read_with(fixture(file), |options| options.parts = vec!["cape".into()]),
            &["\"cape\"", "\"tube\""],
        );
    }
}

#[test]
fn a_cut_starts_at_time_zero_and_keeps_holds_and_hidden_frames() {
    let whole = formats::read(fixture("ntsc.abc")).unwrap();
    let cut = read_with(fixture("ntsc.abc"), |options| options.frames = Some(4..100)).unwrap();
    assert_eq!(frames(&cut).unwrap(), frames(&whole).unwrap()[4..]);
    assert_eq!(cut.clips()[0].hidden, [Hidden { part: whole.clips()[0].hidden[0].part, frames: 0..2 }]);
    assert_refused(read_with(fixture("ntsc.abc"), |options| options.frames = Some(9..10)), &["no frame 9"]);

    let jump = read_with(fixture("steps.glb"), |options| {
        (options.clips, options.frames, options.fps) = (vec!["jump".into()], Some(5..9), Some(24.0));
    });
    assert_eq!(jump.unwrap().clips()[0].holds, [1]);
}

#[test]
fn clips_are_chosen_in_order_by_name_or_index() {
    let whole = formats::read(fixture("steps.glb")).unwrap();
    let names = vec!["1".to_owned(), whole.clips()[0].name.clone()];
    let swapped = read_with(fixture("steps.glb"), |options| options.clips = names).unwrap();
    assert_eq!((&swapped.clips()[0], swapped.frame(0, 4)), (&whole.clips()[1], whole.frame(1, 4)));
    assert_eq!((&swapped.clips()[1], swapped.frame(1, 4)), (&whole.clips()[0], whole.frame(0, 4)));
}

#[test]
fn inputs_that_share_a_mesh_become_clips_named_after_them() {
    let scratch = Scratch::new();
    let paths = [scratch.file("walk.obj", WEDGE), scratch.file("run/1.obj", WEDGE.replace("0 2 0", "0 3 0"))];
    let animation = formats::read_with(&paths, &ReadOptions::default()).unwrap();
    assert_eq!(Vec::from_iter(animation.clips().iter().map(|clip| clip.name.as_str())), ["walk", "run"]);
    assert_eq!(animation.frame(1, 0).unwrap()[2], [0.0, 3.0, 0.0]);
    let misfits = [paths[0].clone(), fixture("stage.abc")];
    assert_refused(formats::read_with(&misfits, &ReadOptions::default()), &["stage.abc", "walk.obj", "same mesh"]);
}

#[test]
fn the_up_axis_turns_a_plain_file_and_overrides_a_declared_one() {
    let scratch = Scratch::new();
    let turned =
        read_with(scratch.file("a.obj", WEDGE), |options| (options.up, options.scale) = (Some(UpAxis::Z), 0.5));
    assert_near(&turned.unwrap().frame(0, 0).unwrap()[2..], &[[0.0, 0.0, -1.0], [0.0, 2.0, 0.0]]);
    for (file, up) in [("stage.usdz", UpAxis::Z), ("stage.fbx", UpAxis::Y)] {
        let told = read_with(fixture(file), |options| options.up = Some(up)).unwrap();
        assert_near(&told.frame(0, 3).unwrap(), &formats::read(fixture(file)).unwrap().frame(0, 3).unwrap());
    }
}

#[test]
fn a_rate_resamples_a_scene_and_keeps_its_duration() {
    for file in ["stage.abc", "stage.fbx", "stage.usdz", "stage.glb"] {
        let animation = read_with(fixture(file), |options| options.fps = Some(10.0)).unwrap();
        let times: Vec<f32> =
            animation.clips()[0].times.iter().map(|&time| (time * 1e5).round() as f32 / 1e5).collect();
        assert_eq!(times, [0.0, 0.1, 0.2, 0.3, 0.32], "{file}");
    }
}

#[test]
fn frames_keep_the_numbers_that_their_program_gave_them() {
    for name in ["stage.abc", "stage.fbx"] {
        let whole = formats::read(fixture(name)).unwrap();
        let numbers = &whole.clips()[0].frame_numbers;
        assert_eq!((numbers.len(), &numbers[..2]), (whole.clips()[0].frame_count(), &[1001.0, 1002.0][..]), "{name}");
    }
    let mut options = formats::ReadOptions::default();
    options.frames = Some(3..5);
    assert_eq!(
        formats::read_with(&[fixture("stage.abc")], &options).unwrap().clips()[0].frame_numbers,
        [1004.0, 1005.0]
    );
}
