//! A flag on a pole.

mod banner;
mod cloth;

use glam::Vec3;

use super::model::{Model, solid};
use super::timing::{FPS, ease};
use crate::animation::{Animation, Clip, Material, Wrap};
use crate::error::Result;
use cloth::Cloth;

/// Frames after which the wind repeats.
const PERIOD: usize = 180;
/// Frames that pass before any is kept, while the cloth forgets that it started flat.
const WARM_UP: usize = 45;
/// Frames at the loop's end that fade into the ones before its start.
const OVERLAP: usize = 30;

/// The mesh has a vertex at every particle and one between each two.
const COLUMNS: usize = 2 * cloth::COLUMNS - 1;
const ROWS: usize = 2 * cloth::ROWS - 1;

const POLE_RADIUS: f32 = 0.024;
const POLE_HEIGHT: f32 = 2.1;
/// The flag's upper corner at the pole.
const HEAD: Vec3 = Vec3::new(POLE_RADIUS, POLE_HEIGHT - 0.06, 0.0);

pub(super) fn animation() -> Result<Animation> {
    let frames = simulate_loop();
    let mut model = Model::new();
    model.start_part(Material { base_color_texture: Some(0), wrap: [Wrap::Clamp; 2], ..Material::new("flag") });
    model.mesh.images.push(banner::image()?);
    model.add_vertices(refine(&frames[0]));
    for corner in (0..COLUMNS * (ROWS - 1)).filter(|corner| corner % COLUMNS < COLUMNS - 1) {
        model.add_polygon(&[0, COLUMNS, COLUMNS + 1, 1].map(|offset| (corner + offset) as u32));
    }
    let uv = |vertex: u32| {
        let (column, row) = (vertex as usize % COLUMNS, vertex as usize / COLUMNS);
        [column as f32 / (COLUMNS - 1) as f32, row as f32 / (ROWS - 1) as f32]
    };
    model.mesh.uvs = model.mesh.triangles.iter().map(|triangle| triangle.map(uv)).collect();
    add_pole(&mut model);
    let Model { mut mesh, positions: rest } = model;
    mesh.uvs.resize(mesh.triangles.len(), [[0.0; 2]; 3]);

    let clip = Clip::uniform("wave", PERIOD + 1, FPS.into());
    Animation::new(mesh, vec![clip], move |_, frame: usize, positions: &mut [[f32; 3]]| {
        let points = refine(&frames[frame % PERIOD]).into_iter().chain(rest[COLUMNS * ROWS..].iter().copied());
        positions.iter_mut().zip(points).for_each(|(position, point)| *position = point.into());
        Ok(())
    })
}

/// The particles in each frame of one period. The wind repeats, so the cloth nearly does, and a fade
/// closes the gap that is left.
fn simulate_loop() -> Vec<Vec<Vec3>> {
    let mut cloth = Cloth::new(HEAD, PERIOD as f32 / FPS);
    let all = std::iter::repeat_with(|| cloth.advance(1.0 / FPS).to_vec());
    let mut lead_in: Vec<_> = all.skip(WARM_UP).take(OVERLAP + PERIOD).collect();
    let mut frames = lead_in.split_off(OVERLAP);
    for (index, (frame, earlier)) in frames[PERIOD - OVERLAP..].iter_mut().zip(lead_in).enumerate() {
        let share = ease(0.0, OVERLAP as f32, index as f32);
        frame.iter_mut().zip(earlier).for_each(|(point, earlier)| *point = point.lerp(earlier, share));
    }
    frames
}

/// One step of cubic B-spline subdivision, which rounds off folds that are only a particle wide.
fn refine(particles: &[Vec3]) -> Vec<Vec3> {
    fn spline(at: usize, count: usize, point: impl Fn(usize) -> Vec3) -> Vec3 {
        match at / 2 {
            before if at % 2 == 1 => point(before).midpoint(point(before + 1)),
            end if at == 0 || at == count - 1 => point(end),
            middle => point(middle).lerp(point(middle - 1).midpoint(point(middle + 1)), 0.25),
        }
    }
    let wide: Vec<Vec3> = particles
        .chunks(cloth::COLUMNS)
        .flat_map(|row| (0..COLUMNS).map(|column| spline(column, COLUMNS, |at| row[at])))
        .collect();
    (0..COLUMNS * ROWS)
        .map(|vertex| spline(vertex / COLUMNS, ROWS, |at| wide[at * COLUMNS + vertex % COLUMNS]))
        .collect()
}

fn add_pole(model: &mut Model) {
    const SIDES: u32 = 20;
    model.start_part(solid("foot", [0.2, 0.22, 0.26]));
    let foot = [[0.0, 0.0], [0.24, 0.0], [0.24, 0.035], [0.21, 0.06], [0.09, 0.085], [0.05, 0.17], [0.0, 0.17]];
    model.add_turned(Vec3::ZERO, Vec3::Y, SIDES, &foot, &[1, 2, 3, 4, 5]);

    model.start_part(solid("pole", [0.62, 0.64, 0.68]));
    let shaft = [[0.0, 0.1], [1.25 * POLE_RADIUS, 0.1], [POLE_RADIUS, POLE_HEIGHT], [0.0, POLE_HEIGHT]];
    model.add_turned(Vec3::ZERO, Vec3::Y, SIDES, &shaft, &[1, 2]);

    model.start_part(solid("fittings", [0.85, 0.55, 0.13]));
    let collar = [[0.0, -0.016], [0.036, -0.016], [0.036, 0.016], [0.0, 0.016]];
    for height in [0.18, HEAD.y - cloth::HEIGHT + 0.02, HEAD.y - 0.02, POLE_HEIGHT] {
        model.add_turned(Vec3::Y * height, Vec3::Y, SIDES, &collar, &[1, 2]);
    }
    model.add_ball(Vec3::Y * (POLE_HEIGHT + 0.06), 0.055, 10);
}
