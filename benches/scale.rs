//! Shows how encoding and decoding grow with the mesh, as ratios of times within one run.
//!
//! ```text
//! cargo bench --bench scale
//! ```
//!
//! Ten times the vertices should take about ten times as long, in a grid and in a fan around one vertex.

use std::time::Instant;

use meshreel::animation::{Animation, Mesh};
use meshreel::{Reel, Result, Settings};

const FRAMES: usize = 30;

/// A mesh, and where each of its vertices lies in the plane.
type Sheet = (Mesh, Vec<[f32; 2]>);

fn grid(vertices: usize) -> Sheet {
    let side = vertices.isqrt() as u32;
    let corners = (0..side * (side - 1)).filter(|corner| corner % side != side - 1);
    let triangles = corners.flat_map(|at| [[at, at + side, at + 1], [at + 1, at + side, at + side + 1]]);
    let point = |vertex: u32| [vertex % side, vertex / side].map(|index| index as f32 / side as f32);
    (Mesh::new((side * side) as usize, triangles.collect()), (0..side * side).map(point).collect())
}

/// A disc whose centre is a neighbour of every other vertex.
fn fan(vertices: usize) -> Sheet {
    let rim = vertices as u32 - 1;
    let triangles = (0..rim).map(|at| [rim, at, (at + 1) % rim]);
    let point = |at: u32| (std::f32::consts::TAU * at as f32 / rim as f32).sin_cos().into();
    (Mesh::new(vertices, triangles.collect()), (0..rim).map(point).chain([[0.0; 2]]).collect())
}

/// The seconds to encode a rippling sheet, and then to open the reel and decode every frame.
fn seconds((mesh, points): Sheet) -> Result<[f64; 2]> {
    let ripple =
        |[x, z]: [f32; 2], time: f32| [x, 0.1 * (9.0 * x.hypot(z) - 6.0 * time).sin() * (3.0 * x + time).cos(), z];
    let frame = |frame: usize| points.iter().map(|&point| ripple(point, frame as f32 / 30.0)).collect();
    let animation = Animation::from_frames(mesh, 30.0, (0..FRAMES).map(frame).collect())?;

    let (start, mut bytes) = (Instant::now(), Vec::new());
    meshreel::encode::encode_into(&mut bytes, &animation, &Settings::default(), &Default::default())?;
    let encoding = start.elapsed().as_secs_f64();

    let (start, mut positions) = (Instant::now(), vec![[0.0; 3]; points.len()]);
    let reel = Reel::from_bytes(bytes)?;
    (0..FRAMES).try_for_each(|frame| reel.read_frame(0, frame, &mut positions))?;
    Ok([encoding, start.elapsed().as_secs_f64()])
}

fn main() -> Result<()> {
    for (name, sheet, vertices) in [("grid", grid as fn(usize) -> Sheet, 49_000), ("fan", fan, 5_000)] {
        let (small, large) = (seconds(sheet(vertices))?, seconds(sheet(10 * vertices))?);
        for (index, work) in ["encode", "decode"].into_iter().enumerate() {
            let (small, large) = (small[index], large[index]);
            println!(
                "{name}, {work}: {small:.3} s for {vertices} vertices, {large:.3} s for ten times as many: ratio {:.1}",
                large / small
            );
        }
    }
    Ok(())
}
