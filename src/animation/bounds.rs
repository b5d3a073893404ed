//! Axis-aligned boxes.

use std::array::from_fn;

/// An axis-aligned box, in the mesh's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least x, y and z.
    pub min: [f32; 3],
    /// The greatest x, y and z.
    pub max: [f32; 3],
}

impl Bounds {
    /// The box around nothing: its union with another box is that box.
    pub const EMPTY: Self = Self { min: [f32::INFINITY; 3], max: [f32::NEG_INFINITY; 3] };

    /// The smallest box around `points`.
    pub fn of(points: &[[f32; 3]]) -> Self {
        points.iter().fold(Self::EMPTY, |bounds, &point| bounds.union(Self { min: point, max: point }))
    }

    /// The smallest box around the `points` at `indices`.
    pub(crate) fn of_some(points: &[[f32; 3]], indices: &[u32]) -> Self {
        let points = indices.iter().map(|&index| points[index as usize]);
        points.fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    /// The smallest box around both.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: from_fn(|axis| if other.min[axis] < self.min[axis] { other.min[axis] } else { self.min[axis] }),
            max: from_fn(|axis| if other.max[axis] > self.max[axis] { other.max[axis] } else { self.max[axis] }),
        }
    }

    /// The box with every face moved out by `margin`.
    #[must_use]
    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min.map(|value| value - margin), max: self.max.map(|value| value + margin) }
    }

    /// Whether `point` is inside the box or on it.
    pub fn contains(&self, point: [f32; 3]) -> bool {
        (0..3).all(|axis| (self.min[axis]..=self.max[axis]).contains(&point[axis]))
    }

    /// The middle of the box.
    pub fn center(&self) -> [f32; 3] {
        from_fn(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    /// The distance between opposite corners.
    pub fn diagonal(&self) -> f32 {
        crate::vector::distance(self.min, self.max) as f32
    }

    /// The largest magnitude of any coordinate.
    #[cfg(feature = "encode")]
    pub(crate) fn reach(&self) -> f32 {
        self.min.iter().chain(&self.max).fold(0.0, |reach, value| value.abs().max(reach))
    }

    /// An animation's size: the median of its frames' diagonals. 0 for no frames.
    pub fn median_diagonal(frames: impl IntoIterator<Item = Self>) -> f32 {
        let mut diagonals: Vec<f32> = frames.into_iter().map(|bounds| bounds.diagonal()).collect();
        diagonals.sort_by(f32::total_cmp);
        match diagonals.len() {
            0 => 0.0,
            count => diagonals[(count - 1) / 2].midpoint(diagonals[count / 2]),
        }
    }
}
