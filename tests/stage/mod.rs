//! The stage's pictures, through the library and through `meshreel render`.

mod commands;
mod materials;
mod remeshed;
mod shots;

use meshreel::animation::{Animation, Mesh};
use meshreel::stage::{Offscreen, Shot, Subject};
use meshreel::{Settings, encode};

const SIZE: [u32; 2] = [96, 64];

type Pixels = Vec<[u8; 4]>;

/// Upright unit squares that face +Z, one behind the other.
fn squares(count: u32) -> Mesh {
    let triangles =
        (0..count).flat_map(|square| [[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(|at| at + 4 * square)));
    let mut mesh = Mesh::new(4 * count as usize, triangles.collect());
    mesh.uvs = [[[0.0, 1.0], [1.0, 1.0], [1.0, 0.0]], [[0.0, 1.0], [1.0, 0.0], [0.0, 0.0]]].repeat(count as usize);
    mesh
}

/// Ten frames in which the squares' tops lean, with every position then passed through `place`.
fn leaning(mesh: Mesh, place: impl Fn(usize, [f32; 3]) -> [f32; 3]) -> Animation {
    let point = |frame: usize, vertex: usize| {
        let [x, y] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]][vertex % 4];
        place(frame, [x + 0.04 * y * frame as f32, y, -0.1 * (vertex / 4) as f32])
    };
    let frames = (0..10).map(|frame| (0..mesh.vertex_count).map(|vertex| point(frame, vertex)).collect()).collect();
    Animation::from_frames(mesh, 10.0, frames).unwrap()
}

fn subject_of(source: &Animation) -> Subject {
    Subject::new(&encode(source, &Settings::default()).unwrap()).unwrap().with_source(source).unwrap()
}

/// From straight ahead, with no floor and no shadows.
fn head_on(subject: &Subject) -> Shot {
    let mut shot = Shot::default();
    (shot.camera.yaw, shot.camera.pitch, shot.floor, shot.shadows) = (0.0, 0.0, false, false);
    shot.frame_pose(subject, SIZE).unwrap();
    shot
}

fn draw(subject: &Subject, shot: &Shot) -> Pixels {
    Offscreen::new(subject).unwrap().pixels(shot, SIZE).unwrap()
}

/// The colour at shares of the width and the height.
fn at(pixels: &Pixels, x: f32, y: f32) -> [i32; 3] {
    let [r, g, b, _] = pixels[(y * SIZE[1] as f32) as usize * SIZE[0] as usize + (x * SIZE[0] as f32) as usize];
    [r, g, b].map(i32::from)
}

fn is_backdrop(color: [i32; 3]) -> bool {
    color.iter().all(|&value| value < 40)
}

/// The share of pixels that differ visibly.
fn difference(a: &[[u8; 4]], b: &[[u8; 4]]) -> f64 {
    let differs = |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 12);
    a.iter().zip(b).filter(differs).count() as f64 / a.len() as f64
}
