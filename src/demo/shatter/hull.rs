//! Convex solids, as what lies behind a set of planes.

use glam::{DVec3, Vec3};

/// The points whose dot product with the unit `normal` is at most `offset`, with a colour for the cut.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub normal: Vec3,
    pub offset: f32,
    pub color: Vec3,
}

impl Plane {
    pub fn through(point: Vec3, outward: Vec3, color: Vec3) -> Self {
        let normal = outward.normalize();
        Self { normal, offset: normal.dot(point), color }
    }

    /// How far a point lies outside.
    pub fn height(&self, point: Vec3) -> f32 {
        self.normal.dot(point) - self.offset
    }

    /// Cuts away the part of a convex polygon that lies outside. In f64, so that faces agree on their corners.
    fn clip(&self, polygon: &mut Vec<DVec3>) {
        let height = |point: DVec3| self.normal.as_dvec3().dot(point) - f64::from(self.offset);
        if polygon.iter().all(|&point| height(point) <= 0.0) {
            return;
        }
        let whole = std::mem::take(polygon);
        for (from, to) in sides(&whole) {
            if height(from) <= 0.0 {
                polygon.push(from);
            }
            if (height(from) <= 0.0) != (height(to) <= 0.0) {
                polygon.push(from.lerp(to, height(from) / (height(from) - height(to))));
            }
        }
    }
}

/// Each corner of a polygon with the next.
pub(super) fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = (T, T)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

pub(super) struct Hull {
    pub corners: Vec<Vec3>,
    /// Each with its corners, counter-clockwise from outside.
    pub faces: Vec<(Plane, Vec<u32>)>,
}

impl Hull {
    /// The planes must enclose something within a few metres of the origin.
    pub fn behind(planes: &[Plane]) -> Self {
        let mut hull = Self { corners: Vec::new(), faces: Vec::new() };
        for (index, plane) in planes.iter().enumerate() {
            let normal = plane.normal.as_dvec3();
            let (centre, u) =
                (normal * f64::from(plane.offset) / normal.length_squared(), normal.any_orthogonal_vector());
            let mut polygon =
                [u, normal.cross(u), -u, -normal.cross(u)].map(|way| centre + way.normalize() * 20.0).to_vec();
            planes[..index].iter().chain(&planes[index + 1..]).for_each(|other| other.clip(&mut polygon));
            let corners: Vec<u32> = polygon.into_iter().map(|point| hull.corner(point.as_vec3())).collect();
            let corners: Vec<u32> = sides(&corners).filter(|(from, to)| from != to).map(|(from, _)| from).collect();
            if corners.len() >= 3 {
                hull.faces.push((*plane, corners));
            }
        }
        hull
    }

    /// The index of the corner at `point`, which is added if it is new.
    fn corner(&mut self, point: Vec3) -> u32 {
        let known = self.corners.iter().position(|corner| corner.distance(point) < 1e-5);
        self.corners.extend(known.is_none().then_some(point));
        known.unwrap_or(self.corners.len() - 1) as u32
    }

    /// Each edge once.
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.faces.iter().flat_map(|(_, corners)| sides(corners)).filter(|(from, to)| from < to).map(Into::into)
    }

    /// The corners of tetrahedra that fill it.
    pub fn tetrahedra(&self) -> impl Iterator<Item = [Vec3; 4]> {
        let fans =
            self.faces.iter().flat_map(|(_, face)| face[1..].windows(2).map(|side| [0, face[0], side[0], side[1]]));
        fans.map(|corners| corners.map(|corner| self.corners[corner as usize]))
    }
}
