//! Parts whose topology changes.

use glam::Vec3;
use meshreel::animation::{Animation, Clip, Snapshot, compare};
use meshreel::reel::MotionKind;
use meshreel::runtime::Instance;
use meshreel::{ErrorKind, Goal, Reel, Settings, Tolerance};

use crate::common::remeshed::{DOME, DOME_VELOCITY, FPS, FRAMES, GAP, SHEET, TEAR, patch, scene, texture, wetness};

fn encode(animation: &Animation) -> Reel {
    meshreel::encode(animation, &Settings::default()).unwrap()
}

fn alone(frames: usize, source: impl Fn(usize) -> Snapshot + Send + Sync + 'static) -> Animation {
    let clips = vec![Clip::uniform("clip", frames, FPS)];
    Animation::remeshed(clips, vec!["part".to_owned()], move |_, _, frame| Ok(source(frame))).unwrap()
}

/// Each triangle's corners as a position and a UV.
fn corners(snapshot: &Snapshot) -> Vec<[(Vec3, [f32; 2]); 3]> {
    let channel = meshreel::animation::Channel::find(&snapshot.channels, meshreel::animation::ChannelKind::Uv);
    let corner = |triangle: usize, k: usize| {
        let value =
            channel.and_then(|at| snapshot.channel_values[at].get(snapshot.channels[at].corners[triangle][k] as usize));
        let uv = value.map_or(snapshot.mesh.uvs[triangle][k], |value| [value[0], value[1]]);
        (snapshot.positions[snapshot.mesh.triangles[triangle][k] as usize].into(), uv)
    };
    (0..snapshot.mesh.triangles.len()).map(|triangle| [0, 1, 2].map(|k| corner(triangle, k))).collect()
}

/// Every triangle of the source is there, the same way round, within the bound, and with its UVs.
fn assert_within(source: &Snapshot, decoded: &Snapshot, bound: f32) {
    let decoded = corners(decoded);
    assert_eq!(decoded.len(), source.mesh.triangles.len());
    let is_near = |(a, a_uv): (Vec3, [f32; 2]), (b, b_uv): (Vec3, [f32; 2])| {
        a.distance(b) <= bound && (0..2).all(|lane| (a_uv[lane] - b_uv[lane]).abs() <= 0.25 / 2048.0)
    };
    for wanted in corners(source) {
        let matches = |got: &[_; 3]| (0..3).any(|turn| (0..3).all(|k| is_near(wanted[k], got[(k + turn) % 3])));
        assert!(decoded.iter().any(matches), "{wanted:?} within {bound}");
    }
}

#[test]
fn spans_are_found_for_each_part_and_keep_the_bound() {
    let (source, reel) = (scene(), encode(&scene()));
    let of_part = |part| reel.spans().iter().filter(move |span| span.part == part);
    let sheet: Vec<_> = of_part(SHEET).map(|span| (span.frames.clone(), span.is_temporal)).collect();
    assert_eq!(sheet, [(0..TEAR, true), (TEAR..FRAMES, true)]);
    assert_eq!(of_part(DOME).filter(|span| !span.is_temporal).count(), FRAMES - 1);
    let kinds: Vec<_> = reel.parts().into_iter().map(|part| part.kinds).collect();
    assert_eq!(kinds, [[MotionKind::Still], [MotionKind::Remeshed], [MotionKind::Remeshed]]);
    assert!(reel.max_error() <= reel.size() / 1000.0);

    for frame in 0..FRAMES {
        let seconds = frame as f64 / FPS;
        let decoded = reel.snapshot(0, seconds).unwrap();
        decoded.validate().unwrap();
        assert_within(&source.snapshot(0, frame).unwrap(), &decoded, reel.max_error());
        let wet = decoded.channels.iter().position(|channel| channel.name == "wetness").unwrap();
        for (vertex, &value) in
            decoded.mesh.triangles.as_flattened().iter().zip(decoded.channels[wet].corners.as_flattened()).skip(6)
        {
            let wanted = wetness(decoded.positions[*vertex as usize], frame);
            assert!((decoded.channel_values[wet][value as usize][0] - wanted).abs() < 0.02);
        }
    }
    assert!(reel.remeshed_pose(DOME, 0, GAP as f64 / FPS).unwrap().is_empty());
}

#[test]
fn between_frames_a_span_blends_a_change_is_a_step_and_velocities_move() {
    let reel = encode(&scene());
    let at = |part, frame: f64| {
        Vec::from_iter(reel.remeshed_pose(part, 0, frame / FPS).unwrap().positions.into_iter().map(Vec3::from))
    };
    for ((middle, before), after) in at(SHEET, 2.5).into_iter().zip(at(SHEET, 2.0)).zip(at(SHEET, 3.0)) {
        assert!(middle.distance(before.midpoint(after)) < 1e-5);
    }
    assert_eq!(at(SHEET, TEAR as f64 - 0.1), at(SHEET, TEAR as f64 - 1.0));
    for (later, start) in at(DOME, 2.9).into_iter().zip(at(DOME, 2.0)) {
        assert!(later.distance(start + Vec3::from(DOME_VELOCITY) * 0.09) <= reel.size() / 1000.0);
    }
    for step in 0..10 * FRAMES {
        let seconds = step as f64 / (10.0 * FPS);
        let boxes = [reel.bounds_at(0, seconds).unwrap(), reel.bounds(0).unwrap()];
        let positions = reel.snapshot(0, seconds).unwrap().positions;
        assert!(positions.iter().all(|&position| boxes.iter().all(|bounds| bounds.contains(position))), "{seconds}");
    }
}

#[test]
fn a_material_that_is_named_anew_in_each_frame_is_one_with_many_textures() {
    let reel = encode(&scene());
    assert!(reel.mesh().materials.len() == 1 && reel.has_frame_textures(0) && reel.mesh().images.is_empty());
    for frame in (0..FRAMES).filter(|&frame| frame != GAP) {
        let number = reel.frame_texture(0, 0, frame as f64 / FPS).unwrap().unwrap();
        assert_eq!((number, reel.read_frame_texture(number).unwrap()), (frame / 2, texture(frame as u8 / 2)));
    }
    assert_eq!(reel.read_frame_texture(FRAMES).unwrap_err().kind(), ErrorKind::InvalidArgument);

    let one_texture = encode(&alone(2, |frame| scene().remeshed_frame(DOME, 0, frame).unwrap()));
    assert!(!one_texture.has_frame_textures(0));
    assert_eq!(
        (one_texture.mesh().materials[0].base_color_texture, &one_texture.mesh().images[..]),
        (Some(0), &[texture(0)][..])
    );
}

#[test]
fn what_assumes_one_mesh_is_an_error() {
    let (source, reel) = (scene(), encode(&scene()));
    let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
    let errors = [
        reel.read_pose(0, 0.0, &mut positions).unwrap_err(),
        reel.read_frame(0, 0, &mut positions).unwrap_err(),
        reel.position(0, 0.0, 0).unwrap_err(),
        reel.segment(0).map(drop).unwrap_err(),
        reel.read_channel(0, 0, 0.0, &mut [[0.0; 4]]).unwrap_err(),
        Instance::default().positions(&reel).unwrap_err(),
        reel.animation().unwrap().frame(0, 0).unwrap_err(),
        source.frame(0, 0).unwrap_err(),
    ];
    for error in errors {
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("snapshot"), "{error}");
    }
    assert_eq!(reel.steady().unwrap().position(0, 0.0, 1).unwrap().map(f32::round), [3.0, 0.0, 0.0]);
}

#[test]
fn a_run_that_is_cut_for_memory_still_blends_across_the_cut() {
    let source = alone(60, |frame| patch(40, |u, v| [u, 0.01 * frame as f32 * (1.0 + u * v), v]));
    let mut settings = Settings::default();
    settings.memory = 34 << 20;
    let reel = meshreel::encode(&source, &settings).unwrap();
    let cut = &reel.spans()[0];
    assert!(cut.continues && reel.steady().is_none(), "{:?}", reel.spans());
    let frame = cut.frames.end as f32 - 0.5;
    let height = reel.snapshot(0, f64::from(frame) / FPS).unwrap().positions[0][1];
    assert!((height - 0.01 * frame).abs() <= reel.max_error());

    settings.memory = 25 << 20;
    assert!(meshreel::encode(&source, &settings).unwrap_err().to_string().contains("MiB"));
}

#[test]
fn bounds_follow_the_caller_and_the_size_of_a_small_span() {
    let mut settings = Settings::within(Tolerance::Distance(0.01));
    settings.part_errors.push(("do*".to_owned(), Tolerance::Distance(1e-6 * 2.0)));
    let reel = meshreel::encode(&scene(), &settings).unwrap();
    let errors: Vec<_> = reel.parts().iter().map(|part| part.max_error.unwrap()).collect();
    assert!(errors[1] <= 0.01 && errors[1] > 1e-3 && errors[2] <= 2e-6, "{errors:?}");
    settings.part_errors[0].0 = "nothing".to_owned();
    assert!(meshreel::encode(&scene(), &settings).unwrap_err().to_string().contains("dome"));
    assert!(meshreel::encode(&scene(), &Settings::new(Goal::Bpvf(4.0))).unwrap_err().to_string().contains("max error"));

    let growing =
        alone(5, |frame| patch(5 + frame, |u, v| [u, u * v, v].map(|lane| lane * if frame == 0 { 0.01 } else { 1.0 })));
    assert_within(&growing.snapshot(0, 0).unwrap(), &encode(&growing).snapshot(0, 0.0).unwrap(), 0.005 * 0.0174);
}

#[test]
fn nothing_at_all_plays_and_a_blown_up_frame_is_named() {
    let reel = encode(&alone(3, |_| Snapshot::empty()));
    assert!(reel.snapshot(0, 0.1).unwrap().is_empty() && reel.bounds(0).unwrap().diagonal().is_finite());
    meshreel::runtime::PackedReel::new(&reel).unwrap();

    let blown = alone(3, |frame| patch(3, |u, v| [u, 1.0 / (2 - frame) as f32, v]));
    let error = meshreel::encode(&blown, &Settings::default()).unwrap_err().to_string();
    assert!(error.contains("\"part\" in frame 2"), "{error}");
}

fn span_shapes(animation: &Animation) -> Vec<(std::ops::Range<usize>, bool)> {
    encode(animation).spans().iter().map(|span| (span.frames.clone(), span.is_temporal)).collect()
}

#[test]
fn a_repeated_frame_is_one_mesh_and_velocities_carry_a_run_to_its_end() {
    let on_twos = alone(4, |frame| patch(4 + frame / 2, |u, v| [u, u * v, v]));
    assert_eq!(span_shapes(&on_twos), [(0..2, false), (2..4, false)]);
    assert_within(&on_twos.snapshot(0, 1).unwrap(), &encode(&on_twos).snapshot(0, 0.15).unwrap(), 0.002);

    let rising = alone(8, |frame| {
        let mut snapshot = patch(if frame < 6 { 4 } else { 5 }, |u, v| [u, frame as f32 / FPS as f32, v]);
        snapshot.velocities = vec![[0.0, 1.0, 0.0]; snapshot.positions.len()];
        snapshot
    });
    assert_eq!(span_shapes(&rising), [(0..5, true), (5..6, false), (6..7, false), (7..8, false)]);
    let reel = encode(&rising);
    for seconds in [0.45, 0.55, 0.65] {
        assert!((reel.snapshot(0, seconds).unwrap().positions[0][1] - seconds as f32).abs() < 0.003, "{seconds}");
    }
}

#[test]
fn loose_triangles_blend_only_while_they_touch_in_the_same_way() {
    let soup = alone(3, |frame| {
        let grid = patch(5, |u, v| [u, 0.1 * frame as f32 * u * u, v]);
        let mut corners =
            Vec::from_iter(grid.mesh.triangles.as_flattened().iter().map(|&at| grid.positions[at as usize]));
        corners.rotate_left(if frame == 2 { 9 } else { 0 });
        let triangles = (0..corners.len() as u32 / 3).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
        Snapshot::new(corners, triangles)
    });
    assert_eq!(span_shapes(&soup), [(0..2, true), (2..3, false)]);
}

#[test]
fn a_material_whose_colour_changes_keeps_one_surface_with_a_warning() {
    let fading = alone(3, |frame| {
        let mut snapshot = patch(4 + frame, |u, v| [u, u * v, v]);
        snapshot.mesh.materials.push(meshreel::animation::Material::new("paint"));
        (snapshot.mesh.materials[0].base_color[0], snapshot.mesh.surfaces[0].material) = (0.3 * frame as f32, Some(0));
        snapshot
    });
    let (mut bytes, progress) = (Vec::new(), meshreel::encode::Progress::default());
    meshreel::encode::encode_into(&mut bytes, &fading, &Settings::default(), &progress).unwrap();
    let reel = Reel::from_bytes(bytes).unwrap();
    assert_eq!((reel.mesh().triangles.len(), reel.partition().cluster_of().len()), (50, reel.mesh().vertex_count));
    assert!(matches!(&progress.warnings()[..], [warning] if warning.contains("paint")));
}

#[test]
fn compare_measures_the_colours_uvs_and_attributes_of_remeshed_parts() {
    let found = compare(&scene(), &encode(&scene()).animation().unwrap()).unwrap().remeshed_channels;
    let names: Vec<_> = found.iter().map(|error| error.name.as_str()).collect();
    assert_eq!(names, ["wetness", "uv", "color"]);
    // Wetness spans under 4 units, and may be off by 0.5% of that.
    for (error, bound) in found.iter().zip([0.02, 0.25 / 2048.0, 4.0 / 255.0]) {
        assert!(error.p99 <= bound, "{error:?}");
    }

    let slid_by = |offset: f32| {
        alone(1, move |_| {
            let mut square = patch(3, |u, v| [u, 0.0, v]);
            square.mesh.uvs.as_flattened_mut().iter_mut().for_each(|uv| uv[1] += offset);
            square
        })
    };
    assert_eq!(compare(&slid_by(0.0), &slid_by(0.25)).unwrap().remeshed_channels[0].p99, 0.25);
}
