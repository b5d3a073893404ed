//! Splits polygons into triangles by clipping ears.

use glam::{DVec2, DVec3};

/// Tests of a point against an ear that one file may use, beyond [`TESTS_PER_CORNER`]. Clipping is
/// cubic at worst, and this keeps a hostile polygon under a second.
const SPARE_TESTS: usize = 30_000_000;
const TESTS_PER_CORNER: usize = 64;

#[derive(Default)]
pub(super) struct Triangulator {
    triangles: Vec<[usize; 3]>,
    points: Vec<DVec2>,
    corners_seen: usize,
    tests: usize,
    gave_up: bool,
}

impl Triangulator {
    /// Whether a polygon became a fan because it would have taken too long.
    pub fn gave_up(&self) -> bool {
        self.gave_up
    }

    /// Two fewer triangles than `face` has corners, as indices into it and with its winding.
    /// A convex polygon becomes a fan about its first corner.
    pub fn split(&mut self, face: &[u32], positions: &[[f32; 3]]) -> &[[usize; 3]] {
        self.triangles.clear();
        self.corners_seen += face.len();
        if face.len() > 3 {
            self.flatten(face, positions);
            let count = face.len();
            let reflex: Vec<usize> = (0..count)
                .filter(|&at| self.signed_area([(at + count - 1) % count, at, (at + 1) % count]) < 0.0)
                .collect();
            if !reflex.is_empty() {
                self.clip(&reflex);
                return &self.triangles;
            }
        }
        self.triangles.extend((2..face.len()).map(|corner| [0, corner - 1, corner]));
        &self.triangles
    }

    /// Projects the polygon on its own plane, counter-clockwise.
    fn flatten(&mut self, face: &[u32], positions: &[[f32; 3]]) {
        let point = |vertex: u32| DVec3::from(positions[vertex as usize].map(f64::from));
        let offsets = || face.iter().map(|&vertex| point(vertex) - point(face[0]));
        let normal: DVec3 = offsets().zip(offsets().skip(1)).map(|(a, b)| a.cross(b)).sum();
        let normal = normal.normalize_or(DVec3::Z);
        let across = normal.any_orthonormal_vector();
        self.points.clear();
        self.points.extend(offsets().map(|offset| DVec2::new(offset.dot(across), offset.dot(normal.cross(across)))));
    }

    /// Doubled, and positive for a left turn.
    fn signed_area(&self, corners: [usize; 3]) -> f64 {
        let [a, b, c] = corners.map(|corner| self.points[corner]);
        (b - a).perp_dot(c - a)
    }

    fn is_ear(&self, [a, b, c]: [usize; 3], reflex: &[usize]) -> bool {
        // The bridge to a hole visits its ends twice, and those copies block nothing.
        let is_apart = |other: usize| [a, b, c].iter().all(|&corner| self.points[corner] != self.points[other]);
        let slack = -1e-9 * self.signed_area([a, b, c]);
        let is_inside =
            |other: usize| [[a, b], [b, c], [c, a]].iter().all(|&[p, q]| self.signed_area([p, q, other]) >= slack);
        slack < 0.0 && !reflex.iter().any(|&other| is_inside(other) && is_apart(other))
    }

    fn clip(&mut self, reflex: &[usize]) {
        let count = self.points.len();
        let mut next: Vec<usize> = (1..count).chain([0]).collect();
        let (mut before, mut left, mut misses) = (0, count, 0);
        while left > 2 {
            let ear = [before, next[before], next[next[before]]];
            let is_spent = self.tests > SPARE_TESTS + TESTS_PER_CORNER * self.corners_seen;
            self.gave_up |= is_spent;
            self.tests += if is_spent { 0 } else { reflex.len() };
            // A polygon that crosses itself may have no ear, and then any corner will do.
            if is_spent || left == 3 || misses > left || self.is_ear(ear, reflex) {
                self.triangles.push(ear);
                next[before] = ear[2];
                (left, misses) = (left - 1, 0);
            } else {
                (before, misses) = (ear[1], misses + 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn concave_polygons_are_covered_exactly_from_any_first_corner() {
        let comb = [[0, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
        let dart = [[0, 0], [2, 1], [4, 0], [2, 4]];
        let ring = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
        for (outline, area) in [(&comb[..], 11.0), (&dart, 6.0), (&ring, 8.0)] {
            let positions: Vec<_> = outline.iter().map(|&[x, y]| [7.0, x as f32, y as f32]).collect();
            for first in 0..outline.len() {
                let face: Vec<u32> = (0..outline.len()).map(|at| ((first + at) % outline.len()) as u32).collect();
                let mut triangulator = Triangulator::default();
                let triangles = triangulator.split(&face, &positions).to_vec();
                let covered: f64 = triangles.iter().map(|&corners| triangulator.signed_area(corners).abs() / 2.0).sum();
                assert_eq!(triangles.len(), outline.len() - 2);
                assert!((covered - area).abs() < 1e-9, "{covered} of {area}, from corner {first}");
            }
        }
    }
}
