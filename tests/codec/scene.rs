//! Scenes of several objects that move in different ways.

use std::ops::Range;

use meshreel::animation::{Animation, Mesh, Surface};

use super::made::{Dice, Frames, grid, of, sheet_at};

pub type Point = [f32; 3];

pub fn add(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] + b[axis])
}

pub fn scaled(point: Point, factor: f32) -> Point {
    point.map(|value| value * factor)
}

/// About z, and then about x by less.
pub fn turned([x, y, z]: Point, angle: f32) -> Point {
    let ((sin, cos), (tilt_sin, tilt_cos)) = (angle.sin_cos(), (0.6 * angle).sin_cos());
    let [x, y] = [x * cos - y * sin, x * sin + y * cos];
    [x, y * tilt_cos - z * tilt_sin, y * tilt_sin + z * tilt_cos]
}

pub struct Scene {
    pub mesh: Mesh,
    pub frames: Frames,
    /// The vertices of each object.
    pub objects: Vec<Range<usize>>,
}

impl Scene {
    pub fn new(frames: usize) -> Self {
        let mut mesh = Mesh::new(0, Vec::new());
        (mesh.parts, mesh.surfaces) = Default::default();
        Self { mesh, frames: vec![Vec::new(); frames], objects: Vec::new() }
    }

    /// Adds an object. It is a further loose piece of the last part if it has the same name.
    pub fn add(&mut self, name: &str, object: Mesh, pose: impl Fn(f32) -> Vec<Point>) {
        let (mesh, first) = (&mut self.mesh, self.frames[0].len());
        let start = mesh.triangles.len() as u32;
        if mesh.parts.last().is_none_or(|last| last != name) {
            mesh.surfaces.push(Surface { triangles: start..start, part: mesh.parts.len() as u32, material: None });
            mesh.parts.push(name.to_owned());
        }
        mesh.triangles.extend(object.triangles.iter().map(|corners| corners.map(|vertex| vertex + first as u32)));
        mesh.surfaces.last_mut().unwrap().triangles.end = mesh.triangles.len() as u32;
        mesh.vertex_count += object.vertex_count;
        self.frames.iter_mut().enumerate().for_each(|(frame, positions)| positions.extend(pose(frame as f32)));
        self.objects.push(first..mesh.vertex_count);
    }

    /// A cube from -1 to 1, with each corner put where `place` says for a frame.
    pub fn add_cube(&mut self, name: &str, place: impl Fn(Point, f32) -> Point) {
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        let corner = |index: usize| [1, 2, 4].map(|bit| if index & bit == 0 { -1.0 } else { 1.0 });
        self.add(name, Mesh::new(8, triangles), |frame| (0..8).map(|index| place(corner(index), frame)).collect());
    }

    /// A waving sheet, or one that is still if `speed` is 0.
    pub fn add_sheet(&mut self, name: &str, size: f32, at: Point, speed: f32) {
        let place = |point| add(scaled(point, size), at);
        self.add(name, grid(12), |frame| sheet_at(12, speed * frame / 30.0).into_iter().map(place).collect());
    }

    /// Bricks that touch, fly apart during the frames of `flight`, and then rest. They have one name, or one each.
    pub fn add_wall(&mut self, bricks: usize, flight: Range<f32>, is_one_part: bool) {
        let mut dice = Dice(3);
        for brick in 0..bricks {
            let home = [0.31 * (brick % 6) as f32, 0.31 * (brick / 6) as f32, 0.0];
            let [x, y, z, spin] = [(); 4].map(|()| 0.2 * (dice.unit() - 0.5));
            self.add_cube(&if is_one_part { "wall".to_owned() } else { format!("brick{brick}") }, |corner, frame| {
                let time = frame.clamp(flight.start, flight.end) - flight.start;
                let travel = [x * time, y * time - 0.002 * time * time, z * time];
                add(add(turned(scaled(corner, 0.155), 6.0 * spin * time), home), travel)
            });
        }
    }

    /// A large still ground, a flag, a small moth, and a wall.
    pub fn mixed(frames: usize) -> Self {
        let mut scene = Self::new(frames);
        scene.add_sheet("ground", 40.0, [0.0, -30.0, 0.0], 0.0);
        scene.add_sheet("flag", 1.0, [0.0, 2.0, 0.0], 1.0);
        scene.add_sheet("moth", 0.02, [1.0, 3.0, 0.0], 3.0);
        scene.add_wall(12, 4.0..frames as f32 - 6.0, false);
        scene
    }

    pub fn moved(mut self, change: impl Fn(Point) -> Point) -> Self {
        self.frames.iter_mut().flatten().for_each(|point| *point = change(*point));
        self
    }

    pub fn animation(&self) -> Animation {
        of(self.mesh.clone(), self.frames.clone())
    }
}
