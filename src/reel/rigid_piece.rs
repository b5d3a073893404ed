//! A cluster that keeps its shape: a rest shape, and a rotation, translation and scale for each row.
//!
//! ```text
//! position(v, t) = origin + translation[t] · translation_step + rotate(rotation[t], rest[v]) · scale[t] · scale_step
//! ```
//!
//! Between rows the keys are interpolated, not the positions, so a piece turns and does not shrink.
//! A still piece is a rigid piece with one key.

use std::array::from_fn;
use std::sync::Arc;

use crate::vector::{Vec3, add, lerp, scale};

/// The motion of one rigid piece during one segment.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RigidPiece {
    /// For each member of the cluster. It is the same in every segment, and each |value| is under 2¹⁹.
    pub rest: Arc<[[i32; 3]]>,
    pub origin: [f32; 3],
    pub translation_step: f32,
    /// A key's scale times this turns rest integers into the mesh's units.
    pub scale_step: f32,
    /// From 8 to 15: how a word of 30 bits is split between rotation and translation.
    pub rotation_bits: u32,
    /// The row of the first key, under 2¹⁵. Rows before it take the first key, and rows after the last key take that.
    pub first_row: u32,
    /// At least one, and fewer than 2¹⁵.
    pub keys: Vec<RigidKey>,
}

/// Where a rigid piece is in one row. `b` is the piece's [`rotation_bits`](RigidPiece::rotation_bits).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RigidKey {
    /// A quaternion x, y, z, w of any length above 0. Each |value| is under 2^(b − 1).
    pub rotation: [i32; 4],
    /// Each |value| is under 2^(29 − b).
    pub translation: [i32; 3],
    /// In the same range. It may be 0.
    pub scale: i32,
}

/// A rigid piece's transform at one point in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    /// Where each axis of the rest shape points, for one step along it.
    pub axes: [Vec3; 3],
    pub translation: Vec3,
    pub origin: Vec3,
}

impl RigidPiece {
    /// The key that a row takes.
    pub fn key(&self, row: usize) -> &RigidKey {
        &self.keys[row.saturating_sub(self.first_row as usize).min(self.keys.len() - 1)]
    }

    /// The transform at `fraction` of the way between two rows.
    pub fn placement(&self, rows: [usize; 2], fraction: f32) -> Placement {
        self.between(rows.map(|row| self.key(row)), fraction)
    }

    /// The transform at `fraction` of the way between two keys.
    pub fn between(&self, [before, after]: [&RigidKey; 2], fraction: f32) -> Placement {
        let mix = |from: i32, to: i32| from as f32 + (to as f32 - from as f32) * fraction;
        let dot: i64 = (0..4).map(|lane| i64::from(before.rotation[lane]) * i64::from(after.rotation[lane])).sum();
        let sign = if dot < 0 { -1 } else { 1 };
        let rotation = from_fn(|lane| mix(before.rotation[lane], sign * after.rotation[lane]));
        let size = mix(before.scale, after.scale) * self.scale_step;
        let [from, to] = [before, after].map(|key| key.translation.map(|steps| steps as f32));
        Placement {
            axes: rotation_axes(rotation).map(|axis| scale(axis, size)),
            translation: scale(lerp(from, to, fraction), self.translation_step),
            origin: self.origin,
        }
    }
}

impl Placement {
    /// Where a vertex of the rest shape is.
    pub fn position(&self, rest: [i32; 3]) -> Vec3 {
        let [x, y, z] = from_fn(|axis| scale(self.axes[axis], rest[axis] as f32));
        // The origin comes last: it can be large, and would swallow the small terms.
        add(add(add(add(x, y), z), self.translation), self.origin)
    }
}

/// The columns of the matrix of a quaternion of any length above 0.
fn rotation_axes([x, y, z, w]: [f32; 4]) -> [Vec3; 3] {
    let twice = 2.0 / (x * x + y * y + z * z + w * w);
    [
        [1.0 - twice * (y * y + z * z), twice * (x * y + z * w), twice * (x * z - y * w)],
        [twice * (x * y - z * w), 1.0 - twice * (x * x + z * z), twice * (y * z + x * w)],
        [twice * (x * z + y * w), twice * (y * z - x * w), 1.0 - twice * (x * x + y * y)],
    ]
}
