//! The source beside the reel, the heat map, crowds, the floor and the camera.

use meshreel::animation::{Animation, Channel, ChannelKind, Hidden, Mesh};
use meshreel::gpu::Playhead;
use meshreel::stage::{Offscreen, Shading, Shot, Subject};
use meshreel::{ErrorKind, Settings, encode};

use super::{SIZE, at, difference, draw, head_on, is_backdrop, leaning, squares, subject_of};

#[test]
fn the_source_matches_the_reel_between_frames_across_a_loop_and_in_a_blend() {
    let source = leaning(squares(1), |_, point| point);
    let mut settings = Settings::default();
    settings.reorder = true;
    let subject = Subject::new(&encode(&source, &settings).unwrap()).unwrap().with_source(&source).unwrap();
    let (mut stage, mut shot) = (Offscreen::new(&subject).unwrap(), Shot::default());
    shot.side_by_side = true;
    shot.frame_clip(&subject, [400, 300]).unwrap();
    let playing = |seconds| shot.instance.playing(Playhead::looping(0, seconds));
    for instance in [playing(0.45), playing(0.95), playing(0.0).blended(Playhead::looping(0, 0.8), 0.6)] {
        shot.instance = instance;
        let pixels = stage.pixels(&shot, [400, 300]).unwrap();
        let half = |from: usize| -> Vec<_> {
            pixels.chunks(400).skip(30).flat_map(|row| &row[from..from + 190]).copied().collect()
        };
        assert!(half(5).iter().filter(|pixel| pixel[2] > 120).count() > 5000);
        assert!(difference(&half(5), &half(205)) < 0.005, "{instance:?}");
    }
}

#[test]
fn the_heat_map_runs_from_blue_to_red_at_the_max_error() {
    let coarse = Settings::within(meshreel::Tolerance::Percent(3.0));
    let reel = encode(&leaning(squares(1), |_, point| point), &coarse).unwrap();
    let decoded = reel.animation().unwrap();
    assert!(reel.max_error() > 1e-3);
    for (share, wanted) in [(0.0, [44, 62, 158]), (0.5, [96, 204, 140]), (1.0, [240, 66, 48])] {
        let moved = |[x, y, z]: [f32; 3]| [x, y, z + share * reel.max_error()];
        let frames = (0..10).map(|frame| decoded.frame(0, frame).unwrap().into_iter().map(moved).collect()).collect();
        let source = Animation::from_frames(squares(1), 10.0, frames).unwrap();
        let subject = Subject::new(&reel).unwrap().with_source(&source).unwrap();
        let mut shot = head_on(&subject);
        shot.shading = Shading::Error;
        let found = at(&draw(&subject, &shot), 0.5, 0.3);
        assert!((0..3).all(|channel| (found[channel] - wanted[channel]).abs() < 8), "{found:?} at {share}");
    }
}

#[test]
fn units_and_the_distance_from_the_origin_do_not_change_the_picture() {
    let picture = |scale: f32, shift: f32| {
        let subject = subject_of(&leaning(squares(2), |_, point| point.map(|value| value * scale + shift)));
        let mut shot = Shot::default();
        shot.floor = false;
        shot.frame_clip(&subject, SIZE).unwrap();
        draw(&subject, &shot)
    };
    let plain = picture(1.0, 0.0);
    assert!(!is_backdrop(at(&plain, 0.5, 0.5)));
    for (scale, shift) in [(1e-6, 0.0), (1e6, 0.0), (1.0, 500.0)] {
        assert!(difference(&plain, &picture(scale, shift)) < 0.06, "{scale} {shift}");
    }
}

#[test]
fn a_following_camera_keeps_a_travelling_mesh_in_the_middle() {
    let frames =
        (0..90).map(|frame| leaning(squares(1), |_, [x, y, z]| [x + 0.1 * frame as f32, y, z]).frame(0, 0).unwrap());
    let subject = subject_of(&Animation::from_frames(squares(1), 30.0, frames.collect()).unwrap());
    assert!(subject.travels(0).unwrap() && !subject_of(&leaning(squares(1), |_, point| point)).travels(0).unwrap());
    for follow in [true, false] {
        let mut shot = head_on(&subject);
        (shot.camera.follow, shot.instance.playhead.seconds) = (follow, 0.7);
        shot.frame_clip(&subject, SIZE).unwrap();
        assert_eq!(is_backdrop(at(&draw(&subject, &shot), 0.5, 0.5)), !follow);
    }
}

#[test]
fn a_crowd_stands_apart_and_the_sun_casts_shadows_on_the_floor() {
    let subject = subject_of(&leaning(squares(1), |_, [x, y, z]| [x, y, z + 2.0 * y]));
    let mut shot = head_on(&subject);
    shot.crowd = 2;
    shot.frame_clip(&subject, SIZE).unwrap();
    let pixels = draw(&subject, &shot);
    let row: Vec<_> = (0..SIZE[0]).map(|x| is_backdrop(at(&pixels, x as f32 / SIZE[0] as f32, 0.5))).collect();
    assert_eq!(row.chunk_by(|a, b| a == b).filter(|run| !run[0]).count(), 2);

    (shot.floor, shot.camera.pitch) = (true, 40.0);
    let sunny = draw(&subject, &shot);
    shot.shadows = true;
    let shaded = draw(&subject, &shot);
    assert!(difference(&sunny, &shaded) > 0.01 && sunny.iter().zip(&shaded).all(|(a, b)| b[1] <= a[1]));
}

#[test]
fn a_hidden_part_vanishes_from_the_source_too() {
    let shown = leaning(squares(1), |_, point| point);
    let mut clips = shown.clips().to_vec();
    clips[0].hidden = vec![Hidden { part: 0, frames: 5..10 }];
    let frames = move |clip, frame, positions: &mut [[f32; 3]]| shown.read_frame(clip, frame, positions);
    let subject = subject_of(&Animation::new(squares(1), clips, frames).unwrap());
    let mut shot = head_on(&subject);
    shot.side_by_side = true;
    for (seconds, is_hidden) in [(0.2, false), (0.7, true)] {
        shot.instance.playhead.seconds = seconds;
        let pixels = draw(&subject, &shot);
        assert_eq!([0.25, 0.75].map(|x| is_backdrop(at(&pixels, x, 0.5))), [is_hidden; 2]);
    }
}

#[test]
fn a_lone_point_draws_in_every_shading_and_impossible_shots_are_errors() {
    let point = Animation::from_frames(Mesh::new(1, Vec::new()), 30.0, vec![vec![[1.0; 3]]]).unwrap();
    let subject = subject_of(&point);
    let (mut stage, mut shot) = (Offscreen::new(&subject).unwrap(), head_on(&subject));
    for &shading in Shading::ALL {
        shot.shading = shading;
        assert!(is_backdrop(at(&stage.pixels(&shot, SIZE).unwrap(), 0.5, 0.1)));
    }
    let faults: [fn(&mut Shot); 4] = [
        |shot| shot.crowd = 0,
        |shot| shot.camera.yaw = f32::NAN,
        |shot| shot.instance.playhead.clip = 1,
        |shot| shot.camera.distance = 0.0,
    ];
    for fault in faults {
        let mut bad = shot;
        fault(&mut bad);
        assert_eq!(stage.pixels(&bad, SIZE).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    assert_eq!(stage.pixels(&shot, [0, 9]).unwrap_err().kind(), ErrorKind::InvalidArgument);
    let alone = Subject::new(subject.reel()).unwrap();
    assert!(Offscreen::new(&alone).unwrap().pixels(&shot, SIZE).unwrap_err().to_string().contains("source"));
    assert!(alone.with_source(&leaning(squares(1), |_, point| point)).is_err());
}

#[test]
fn the_source_shows_its_own_colours_and_normals() {
    let plain = leaning(squares(1), |_, point| point);
    let kinds = [ChannelKind::Color, ChannelKind::Normal];
    let channels = kinds.map(|kind| Channel::per_vertex(kind.name(), kind, 3, plain.mesh())).to_vec();
    let values = |channel: usize, _, _, values: &mut [[f32; 4]]| {
        values.fill([[0.0, 1.0, 0.0, 0.0], [0.8, 0.0, 0.6, 0.0]][channel]);
        Ok(())
    };
    // The reel has neither, so the two halves differ.
    let source = plain.clone().with_channels(channels, values).unwrap();
    let subject = subject_of(&plain).with_source(&source).unwrap();
    let mut shot = head_on(&subject);
    shot.side_by_side = true;
    let mut halves = |shading| {
        shot.shading = shading;
        let pixels = draw(&subject, &shot);
        [0.25, 0.75].map(|x| at(&pixels, x, 0.5))
    };
    let [of_source, of_reel] = halves(Shading::Lit);
    assert!(of_source[1] > of_source[2] + 60 && of_reel[1] < of_reel[2], "{of_source:?} and {of_reel:?}");
    let [of_source, of_reel] = halves(Shading::Normals);
    assert!((of_source[0] - 229).abs() < 3 && (of_reel[0] - 128).abs() < 3, "{of_source:?} and {of_reel:?}");
}
