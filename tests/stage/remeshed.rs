//! Reels whose topology changes.

use meshreel::animation::{Animation, Clip, Image, Material, Snapshot};
use meshreel::gpu::{self, Headless, Playhead, Readback, RemeshedProbe};
use meshreel::stage::{Offscreen, Shading};

use super::{SIZE, at, difference, draw, head_on, is_backdrop, leaning, squares, subject_of};

/// The columns of the sheet in each frame.
const COLUMNS: [u32; 10] = [1, 2, 3, 3, 3, 3, 0, 5, 4, 2];
const COLORS: [[u8; 3]; 3] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];

fn plain_image(color: [u8; 3]) -> Image {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&color).unwrap();
    Image::from_bytes(bytes).unwrap()
}

/// An upright unit sheet from x = `left` that bulges, drifts along x, and has another texture in each frame.
fn sheet(left: f32, frame: usize) -> Snapshot {
    let columns = COLUMNS[frame];
    if columns == 0 {
        return Snapshot::empty();
    }
    let point = |vertex: u32| {
        let [x, y] = [(vertex / 2) as f32 / columns as f32, (vertex % 2) as f32];
        [left + x + 0.01 * frame as f32, y, 0.1 * (1 + frame % 3) as f32 * x * (1.0 - x)]
    };
    let triangles = (0..columns).flat_map(|at| [[0, 2, 3], [0, 3, 1]].map(|corners| corners.map(|k| 2 * at + k)));
    let mut sheet = Snapshot::new((0..2 * columns + 2).map(point).collect(), triangles.collect());
    sheet.velocities = vec![[0.1, 0.0, 0.0]; sheet.positions.len()];
    let mut material = Material::new("film");
    material.base_color_texture = Some(0);
    sheet.mesh.uvs = vec![[[0.1, 0.2], [0.9, 0.3], [0.5, 0.8]]; 2 * columns as usize];
    (sheet.mesh.materials, sheet.mesh.images) = (vec![material], vec![plain_image(COLORS[frame % 3])]);
    sheet.mesh.surfaces[0].material = Some(0);
    sheet
}

fn alone() -> Animation {
    let source = |_: usize, _: usize, frame: usize| Ok(sheet(0.0, frame));
    Animation::remeshed(vec![Clip::uniform("film", COLUMNS.len(), 10.0)], vec!["sheet".to_owned()], source).unwrap()
}

fn beside_a_square() -> Animation {
    let source = |_: usize, _: usize, frame: usize| Ok(sheet(1.5, frame));
    leaning(squares(1), |_, point| point).with_remeshed(vec!["sheet".to_owned()], source)
}

/// Which of red, green and blue a pixel plainly is.
fn primary(color: [i32; 3]) -> Option<usize> {
    (0..3).find(|&lane| (0..3).all(|other| other == lane || color[lane] > color[other] + 60))
}

#[test]
fn each_frame_shows_its_own_texture_and_an_empty_one_nothing() {
    let subject = subject_of(&alone());
    let (mut shot, mut stage) = (head_on(&subject), Offscreen::new(&subject).unwrap());
    for (frame, columns) in COLUMNS.into_iter().enumerate() {
        shot.instance.playhead = Playhead::once(0, 0.1 * frame as f64 + 0.02);
        let middle = at(&stage.pixels(&shot, SIZE).unwrap(), 0.5, 0.5);
        let is_right = if columns == 0 { is_backdrop(middle) } else { primary(middle) == Some(frame % 3) };
        assert!(is_right, "frame {frame}: {middle:?}");
    }
}

#[test]
fn a_crowd_shows_the_textures_of_different_times() {
    let subject = subject_of(&alone());
    let mut shot = head_on(&subject);
    (shot.crowd, shot.camera.pitch) = (9, 40.0);
    shot.frame_clip(&subject, SIZE).unwrap();
    let pixels = draw(&subject, &shot);
    for lane in 0..3 {
        let count = pixels.iter().filter(|&&[r, g, b, _]| primary([r, g, b].map(i32::from)) == Some(lane)).count();
        assert!(count > 20, "{count} pixels of colour {lane}");
    }
}

#[test]
fn the_source_looks_like_the_reel_and_the_heat_map_sees_a_shift() {
    let subject = subject_of(&beside_a_square());
    let mut shot = head_on(&subject);
    let mut stage = Offscreen::new(&subject).unwrap();
    (shot.side_by_side, shot.shading) = (true, Shading::Normals);
    for seconds in [0.05, 0.35, 0.65, 0.75] {
        shot.instance.playhead = Playhead::once(0, seconds);
        let pixels = stage.pixels(&shot, [2 * SIZE[0], 2 * SIZE[1]]).unwrap();
        // Under the labels, and away from the line between the halves.
        let rows = || pixels.chunks(2 * SIZE[0] as usize).skip(SIZE[1] as usize * 2 / 3);
        let half = |start: usize| Vec::from_iter(rows().flat_map(|row| row[start + 4..start + 92].iter().copied()));
        assert!(difference(&half(0), &half(SIZE[0] as usize)) < 0.01, "at {seconds} s");
    }

    let source = |_: usize, _: usize, frame: usize| Ok(sheet(1.51, frame));
    let shifted = subject.clone().with_source(&beside_a_square().with_remeshed(vec!["sheet".to_owned()], source));
    let mut shot = head_on(&subject);
    (shot.shading, shot.part) = (Shading::Error, Some(1));
    shot.frame_pose(&subject, SIZE).unwrap();
    let [right, wrong] = [subject, shifted.unwrap()].map(|subject| at(&draw(&subject, &shot), 0.5, 0.35));
    assert!(primary(wrong) == Some(0) && right != wrong, "{right:?} and {wrong:?}");
}

#[test]
fn every_path_agrees_with_the_cpu() {
    let gpu = Headless::new().unwrap();
    for animation in [crate::common::remeshed::scene(), alone()] {
        let reel = meshreel::encode(&animation, &meshreel::Settings::default()).unwrap();
        for check in gpu::verify(&gpu, &reel, |_| Ok(())).unwrap() {
            assert!(check.passed(), "{check:?}");
        }
    }
}

#[test]
fn frames_and_attributes_come_back_from_the_shader() {
    let reel = subject_of(&beside_a_square()).reel().clone();
    let found = meshreel::animation::compare(&reel.animation().unwrap(), &gpu::decode_on_gpu(&reel).unwrap()).unwrap();
    assert!(found.max_error < 1e-4, "{}", found.max_error);

    let pose = RemeshedProbe::new(&reel).unwrap().pose(0, 0, 0.7, Readback::Attributes { normals: true }).unwrap();
    let [normals, uvs] = &pose.channel_values[..] else { panic!("{:?}", pose.channels) };
    assert!(normals.len() > 1 && normals.iter().all(|normal| normal[2] > 0.95), "{normals:?}");
    assert!(uvs.iter().any(|uv| (uv[0] - 0.9).abs() + (uv[1] - 0.3).abs() < 1e-3), "{uvs:?}");
}
