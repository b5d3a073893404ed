//! A camera that orbits a point.

use glam::{BVec3, Vec3};

use crate::animation::Bounds;

/// A camera that orbits a point, with +Y up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// The point that it looks at, in the mesh's space.
    pub target: [f32; 3],
    /// How far it is from there, in the mesh's units.
    pub distance: f32,
    /// Degrees around the target: at 0 it stands towards +Z, and at 90 towards +X. Default: 28.
    pub yaw: f32,
    /// Degrees above the target, from -90 to 90. Default: 14.
    pub pitch: f32,
    /// Whether it moves along with a mesh that travels. A crowd is not followed.
    pub follow: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self { target: [0.0; 3], distance: 1.0, yaw: 28.0, pitch: 14.0, follow: false }
    }
}

impl Camera {
    /// A pitch from which the rows of a crowd do not hide each other.
    pub const CROWD_PITCH: f32 = 28.0;

    /// The tangent of half the vertical field of view, which is 30 degrees.
    pub(crate) const TAN_HALF_FOV: f32 = 0.267_949_2;

    /// Unit vectors to the picture's right, to its top, and from the target to the camera.
    pub(crate) fn axes(&self) -> [Vec3; 3] {
        let ((sin, cos), (rise, range)) = (self.yaw.to_radians().sin_cos(), self.pitch.to_radians().sin_cos());
        let (right, back) = (Vec3::new(cos, 0.0, -sin), Vec3::new(sin * range, rise, cos * range));
        [right, back.cross(right), back]
    }

    /// Keeps the angles, and comes as close as shows all of `bounds` in a picture `aspect` times as wide as high.
    pub(super) fn fit(&mut self, bounds: &Bounds, aspect: f32) {
        let [right, up, back] = self.axes();
        let half = (Vec3::from(bounds.max) - Vec3::from(bounds.min)) / 2.0;
        let needed = |bits: u32| {
            let corner = Vec3::select(BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0), half, -half);
            let reach = (corner.dot(right).abs() / aspect).max(corner.dot(up).abs());
            corner.dot(back) + reach / Self::TAN_HALF_FOV
        };
        self.target = bounds.center();
        let distance = (0..8).map(needed).fold(0.0, f32::max);
        self.distance = if distance.is_normal() { distance } else { 1.0 };
    }
}
