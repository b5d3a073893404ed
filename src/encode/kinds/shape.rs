//! Fits a rotation, a translation and a scale to the vertices of a piece.

use glam::{DMat3, DQuat, DVec3};

use crate::encode::piecewise::{best_rotation, outer};

pub(super) fn widened(point: [f32; 3]) -> DVec3 {
    DVec3::from(point.map(f64::from))
}

/// A piece in its rest pose.
#[derive(Clone)]
pub(super) struct Shape {
    pub centroid: DVec3,
    /// Measured from the centroid.
    offsets: Vec<DVec3>,
    /// The length of the longest offset.
    pub radius: f64,
    /// The sum of the offsets' squares.
    spread: f64,
}

/// Where a shape is in one frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pose {
    pub centroid: DVec3,
    pub rotation: DQuat,
    pub scale: f64,
}

impl Pose {
    /// Turns and scales an offset from the centroid.
    pub fn matrix(&self) -> DMat3 {
        DMat3::from_quat(self.rotation) * self.scale
    }
}

impl Shape {
    pub fn new(points: impl Iterator<Item = [f32; 3]>) -> Self {
        let mut offsets: Vec<DVec3> = points.map(widened).collect();
        let centroid = offsets.iter().sum::<DVec3>() / offsets.len() as f64;
        offsets.iter_mut().for_each(|offset| *offset -= centroid);
        let squares = offsets.iter().map(|offset| offset.length_squared());
        Self { centroid, radius: squares.clone().fold(0.0, f64::max).sqrt(), spread: squares.sum(), offsets }
    }

    /// The pose with the least squared distance from `points`. A rotation that they leave open stays near `previous`.
    pub fn fit(&self, points: impl Iterator<Item = [f32; 3]> + Clone, previous: DQuat) -> Pose {
        let centroid = points.clone().map(widened).sum::<DVec3>() / self.offsets.len() as f64;
        let products = points.zip(&self.offsets).map(|(point, &offset)| outer(widened(point) - centroid, offset));
        let moments: DMat3 = products.sum();
        let rotation = best_rotation(moments, previous);
        let turned = DMat3::from_quat(rotation);
        let overlap: f64 = (0..3).map(|axis| turned.col(axis).dot(moments.col(axis))).sum();
        Pose { centroid, rotation, scale: (overlap / self.spread).max(0.0) }
    }

    /// The largest distance of `points` from the shape in `pose`.
    pub fn deviation(&self, points: impl Iterator<Item = [f32; 3]>, pose: &Pose) -> f64 {
        let matrix = pose.matrix();
        let squared = |(point, &offset)| (widened(point) - pose.centroid).distance_squared(matrix * offset);
        points.zip(&self.offsets).map(squared).fold(0.0, f64::max).sqrt()
    }
}
