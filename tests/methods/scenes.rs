//! Small animations whose best coding is known.

use meshreel::Animation;
use meshreel::animation::Mesh;

/// A repeatable number from -1 to 1.
pub fn noise(seed: usize) -> f32 {
    ((seed as f64 * 12.9898 + 1.0).sin() * 43_758.545).fract() as f32
}

pub fn animate(mesh: Mesh, frames: usize, position: impl Fn(usize, usize) -> [f32; 3]) -> Animation {
    let frames =
        (0..frames).map(|frame| (0..mesh.vertex_count).map(|vertex| position(vertex, frame)).collect()).collect();
    Animation::from_frames(mesh, 30.0, frames).unwrap()
}

pub fn grid(side: usize) -> Mesh {
    let corners = (0..side * (side - 1)).filter(|at| at % side + 1 < side);
    let triangles = corners.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]);
    Mesh::new(side * side, triangles.map(|triangle| triangle.map(|vertex| vertex as u32)).collect())
}

/// A point of a sheet of 24 by 24 vertices and about 1 across, in slow waves.
pub fn wave(vertex: usize, frame: usize) -> [f32; 3] {
    let (x, y, time) = ((vertex % 24) as f32 / 24.0, (vertex / 24) as f32 / 24.0, frame as f32 / 14.0);
    [x, y, 0.1 * (5.0 * x + time).sin() * (4.0 * y - 0.7 * time).cos()]
}

pub fn sheet(frames: usize) -> Animation {
    animate(grid(24), frames, wave)
}

/// Twelve loose bodies of 16 vertices. Each lies still until frame 10, and then flies and tumbles.
pub fn debris(frames: usize) -> Animation {
    let strips = (0..12 * 16).filter(|at| at % 16 < 14).map(|at| [at, at + 1, at + 2]);
    animate(Mesh::new(12 * 16, strips.collect()), frames, |vertex, frame| {
        let (body, time) = (vertex / 16, frame.saturating_sub(10) as f32 / 30.0);
        let mut point = [0, 1, 2].map(|axis| 0.2 * noise(3 * vertex + axis));
        for axis in 0..3 {
            let (sin, cos) = (9.0 * noise(900 + 3 * body + axis) * time).sin_cos();
            let [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
            (point[a], point[b]) = (cos * point[a] - sin * point[b], sin * point[a] + cos * point[b]);
        }
        [0, 1, 2].map(|axis| point[axis] + noise(700 + 3 * body + axis) * (1.0 + time))
    })
}
