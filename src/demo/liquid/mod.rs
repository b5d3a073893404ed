//! A drop that falls into a basin, and the jet that throws it up again.
//!
//! The liquid is a signed distance field, which is meshed anew in each frame as a fluid solver's is.

mod field;
mod splash;
mod surface_nets;
mod waves;

use glam::Vec3;

use super::model::{Model, solid};
use super::timing::FPS;
use crate::animation::{Animation, Clip, Snapshot};
use crate::error::Result;
use field::Field;

/// Frames after which the splash repeats.
const FRAMES: usize = 72;
/// The time of the first frame, in seconds since the drop struck.
const START: f32 = -0.3;

pub(super) fn animation() -> Result<Animation> {
    let Model { mesh, positions: rest } = basin();
    let clip = Clip::uniform("splash", FRAMES, FPS.into());
    let basin = Animation::new(mesh, vec![clip], move |_, _, positions: &mut [[f32; 3]]| {
        positions.iter_mut().zip(&rest).for_each(|(position, &point)| *position = point.into());
        Ok(())
    })?;
    let water = |_: usize, _: usize, frame: usize| Ok(water(START + frame as f32 / FPS));
    Ok(basin.with_remeshed(vec!["water".to_owned()], water))
}

fn water(seconds: f32) -> Snapshot {
    let field = Field::at(seconds);
    let (points, triangles) = surface_nets::mesh(&field.sampled());
    let mut snapshot = Snapshot::new(points.iter().map(|&point| point.into()).collect(), triangles);
    snapshot.velocities = points.iter().map(|&point| field.velocity(point).into()).collect();
    snapshot.mesh.materials.push(solid("water", [0.025, 0.27, 0.6]));
    snapshot.mesh.surfaces[0].material = Some(0);
    snapshot
}

fn basin() -> Model {
    let (inner, rim) = (waves::RADIUS, waves::LEVEL + 0.07);
    let profile = [
        [0.0, 0.0],
        [inner - 0.1, 0.0],
        [inner - 0.1, 0.03],
        [inner + 0.02, 0.08],
        [inner + 0.08, 0.17],
        [inner + 0.1, rim - 0.04],
        [inner + 0.13, rim - 0.04],
        [inner + 0.13, rim - 0.012],
        [inner + 0.118, rim],
        [inner + 0.012, rim],
        [inner, rim - 0.012],
        [inner - 0.01, 0.17],
        [inner - 0.12, 0.05],
        [0.0, 0.05],
    ];
    let mut model = Model::new();
    model.start_part(solid("basin", [0.72, 0.66, 0.56]));
    model.add_turned(Vec3::ZERO, Vec3::Y, 72, &profile, &[1, 2, 5, 6, 7, 8, 9, 10]);
    model
}
