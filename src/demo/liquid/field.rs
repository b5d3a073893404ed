//! The liquid at one moment: its signed distance, which is negative inside, and its velocity.

use glam::{UVec3, Vec3, Vec3Swizzles};

use super::splash::{self, Stroke};
use super::surface_nets::Grid;
use super::waves::{LEVEL, RADIUS, Waves};

/// The grid's spacing, in metres.
const CELL: f32 = 0.018;
/// Shapes that are closer than this flow into each other.
const FILLET: f32 = 0.03;
/// The surface ends inside the basin's wall.
const REACH: f32 = RADIUS + 0.04;
const FLOOR: f32 = 0.06;

struct MovingStroke {
    stroke: Stroke,
    /// Of each end.
    velocities: [Vec3; 2],
    /// Outside this box it has no effect on the surface.
    min: Vec3,
    max: Vec3,
}

impl MovingStroke {
    fn new(stroke: Stroke, later: &Stroke, seconds_later: f32) -> Self {
        let [(from, from_radius), (to, to_radius)] = stroke.ends;
        let margin = from_radius.max(to_radius) + FILLET + 2.0 * CELL;
        let (mut min, mut max) = (from.min(to) - margin, from.max(to) + margin);
        if stroke.is_revolved {
            (min.x, min.z, max.z) = (-max.x, -max.x, max.x);
        }
        let velocities = [0, 1].map(|end| (later.ends[end].0 - stroke.ends[end].0) / seconds_later);
        Self { stroke, velocities, min, max }
    }

    /// The signed distance, and how far along the stroke the nearest point is, from 0 to 1.
    fn distance(&self, point: Vec3) -> (f32, f32) {
        let [(from, from_radius), (to, to_radius)] = self.stroke.ends;
        let point = if self.stroke.is_revolved { Vec3::new(point.xz().length(), point.y, 0.0) } else { point };
        let along = ((point - from).dot(to - from) / (to - from).length_squared().max(1e-12)).clamp(0.0, 1.0);
        (point.distance(from.lerp(to, along)) - from_radius - along * (to_radius - from_radius), along)
    }

    fn velocity(&self, point: Vec3, along: f32) -> Vec3 {
        let velocity = self.velocities[0].lerp(self.velocities[1], along);
        match self.stroke.is_revolved {
            true => point.with_y(0.0).normalize_or_zero() * velocity.x + Vec3::Y * velocity.y,
            false => velocity,
        }
    }
}

/// The smooth minimum of two distances, and the second one's share in it.
fn union(first: f32, second: f32) -> (f32, f32) {
    let share = (0.5 + 0.5 * (first - second) / FILLET).clamp(0.0, 1.0);
    (first + share * (second - first) - FILLET * share * (1.0 - share), share)
}

pub(super) struct Field {
    waves: Waves,
    strokes: Vec<MovingStroke>,
}

impl Field {
    /// `seconds` count from when the drop struck.
    pub fn at(seconds: f32) -> Self {
        const INSTANT: f32 = 1e-3;
        let pairs = splash::strokes(seconds).into_iter().zip(splash::strokes(seconds + INSTANT));
        let strokes = pairs.map(|(now, later)| MovingStroke::new(now, &later, INSTANT));
        Self {
            waves: Waves::after(&splash::impacts(seconds)),
            strokes: strokes.filter(|stroke| stroke.max.y > FLOOR).collect(),
        }
    }

    /// The signed distance on a grid around all of the liquid.
    pub fn sampled(&self) -> Grid {
        let top = self.strokes.iter().map(|stroke| stroke.max.y).fold(LEVEL + 0.2, f32::max);
        let origin = Vec3::new(-REACH, FLOOR, -REACH);
        let size = ((Vec3::new(REACH, top, REACH) - origin) / CELL).ceil().as_uvec3() + 1;
        let mut grid = Grid::new(origin, CELL, size);
        for (x, z) in (0..size.z).flat_map(|z| (0..size.x).map(move |x| (x, z))) {
            let radius = grid.point(UVec3::new(x, 0, z)).xz().length();
            if radius < REACH {
                let [height, _] = self.waves.at(radius);
                for (y, value) in grid.column_mut(x, z).iter_mut().enumerate() {
                    *value = FLOOR + y as f32 * CELL - height;
                }
            }
        }
        for stroke in &self.strokes {
            let [min, max] = [stroke.min, stroke.max].map(|corner| ((corner - origin) / CELL).as_uvec3().min(size - 1));
            for (x, z) in (min.z..=max.z).flat_map(|z| (min.x..=max.x).map(move |x| (x, z))) {
                for y in min.y..=max.y {
                    let (distance, _) = stroke.distance(grid.point(UVec3::new(x, y, z)));
                    let value = &mut grid.column_mut(x, z)[y as usize];
                    *value = union(*value, distance).0;
                }
            }
        }
        grid
    }

    /// The velocity at a point of the surface, in metres a second.
    pub fn velocity(&self, point: Vec3) -> Vec3 {
        let [height, rise] = self.waves.at(point.xz().length());
        let (mut distance, mut velocity) = (point.y - height, Vec3::Y * rise);
        for stroke in self.strokes.iter().filter(|stroke| point.clamp(stroke.min, stroke.max) == point) {
            let (own, along) = stroke.distance(point);
            let (joined, share) = union(distance, own);
            (distance, velocity) = (joined, velocity.lerp(stroke.velocity(point, along), share));
        }
        velocity
    }
}
