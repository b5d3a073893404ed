//! A rotation and a translation. A game's build has no linear algebra, so the little that they need is here.

use std::array::from_fn;

/// Turns a point about the origin, and then moves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RigidTransform {
    /// A unit quaternion: x, y, z, w.
    rotation: [f64; 4],
    translation: [f64; 3],
}

impl RigidTransform {
    pub const IDENTITY: Self = Self { rotation: [0.0, 0.0, 0.0, 1.0], translation: [0.0; 3] };

    /// `rotation` may have any length above 0.
    pub fn new(rotation: [f64; 4], translation: [f64; 3]) -> Self {
        let length = dot(rotation, rotation).sqrt();
        Self { rotation: rotation.map(|lane| lane / length), translation }
    }

    pub fn rotate(&self, vector: [f64; 3]) -> [f64; 3] {
        let [x, y, z, w] = self.rotation;
        let once = cross([x, y, z], vector);
        let twice = cross([x, y, z], once);
        from_fn(|axis| vector[axis] + 2.0 * (w * once[axis] + twice[axis]))
    }

    pub fn apply(&self, point: [f64; 3]) -> [f64; 3] {
        let turned = self.rotate(point);
        from_fn(|axis| turned[axis] + self.translation[axis])
    }

    pub fn inverse(&self) -> Self {
        let [x, y, z, w] = self.rotation;
        let back = Self { rotation: [-x, -y, -z, w], ..Self::IDENTITY };
        Self { translation: back.rotate(self.translation.map(|lane| -lane)), ..back }
    }

    /// The product of the two matrices: `inner` applies first.
    pub fn after(&self, inner: &Self) -> Self {
        let ([ax, ay, az, aw], [bx, by, bz, bw]) = (self.rotation, inner.rotation);
        let rotation = [
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
            aw * bw - ax * bx - ay * by - az * bz,
        ];
        Self::new(rotation, self.apply(inner.translation))
    }

    /// This transform `count` times over, or its inverse for a count under 0. The work is logarithmic.
    pub fn repeated(&self, count: i64) -> Self {
        let mut square = if count < 0 { self.inverse() } else { *self };
        let (mut product, mut bits) = (Self::IDENTITY, count.unsigned_abs());
        while bits > 0 {
            if bits & 1 == 1 {
                product = product.after(&square);
            }
            square = square.after(&square);
            bits >>= 1;
        }
        product
    }

    /// `fraction` of the way to `next`: the origin along a line, and the rotation evenly along the shorter arc.
    pub fn towards(&self, next: &Self, fraction: f64) -> Self {
        let cosine = dot(self.rotation, next.rotation);
        let angle = cosine.abs().min(1.0).acos();
        let weight = |share: f64| if angle > 1e-6 { (share * angle).sin() } else { share };
        let (from, to) = (weight(1.0 - fraction), weight(fraction) * cosine.signum());
        Self::new(
            from_fn(|lane| from * self.rotation[lane] + to * next.rotation[lane]),
            from_fn(|axis| self.translation[axis] + fraction * (next.translation[axis] - self.translation[axis])),
        )
    }

    /// Column by column.
    pub fn matrix(&self) -> [[f32; 4]; 4] {
        let column = |[x, y, z]: [f64; 3], w: f32| [x as f32, y as f32, z as f32, w];
        let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| column(self.rotate(axis), 0.0));
        [x, y, z, column(self.translation, 1.0)]
    }
}

fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    (0..4).map(|lane| a[lane] * b[lane]).sum()
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
