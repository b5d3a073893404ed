//! Follows pieces through all frames, to learn which keep their shape and how far those go.

use std::ops::ControlFlow;

use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;

use super::shape::Shape;
use super::source::Source;
use crate::error::Result;
use crate::random::Random;

/// A piece is rigid if it keeps its shape to this share of its own size, beyond the rounding of its coordinates.
pub(super) const RIGID_SHARE: f64 = 1e-4;

/// A piece, and what is known of its motion.
#[derive(Clone)]
pub(super) struct Track {
    pub vertices: Vec<u32>,
    pub shape: Shape,
    /// Its own size.
    pub size: f64,
    /// The largest magnitude of any coordinate.
    pub reach: f64,
    /// The furthest that a vertex is from the shape in its pose.
    pub deviation: f64,
    /// The least and the greatest scale.
    pub scales: [f64; 2],
    /// The least and the greatest coordinates of the centroid.
    pub path: [DVec3; 2],
    /// A sum of its poses' matrices, and one of their centroids, with the same random weights for all pieces.
    signature: (DMat3, DVec3),
    rotation: DQuat,
}

impl Track {
    pub fn new(vertices: Vec<u32>, rest_pose: &[[f32; 3]], size: f64, reach: f64) -> Self {
        let shape = Shape::new(vertices.iter().map(|&vertex| rest_pose[vertex as usize]));
        let (path, signature) = ([shape.centroid; 2], (DMat3::ZERO, DVec3::ZERO));
        Self {
            vertices,
            shape,
            size,
            reach,
            deviation: 0.0,
            scales: [1.0; 2],
            path,
            signature,
            rotation: DQuat::IDENTITY,
        }
    }

    /// How far its shape may change while it still counts as rigid.
    pub fn tolerance(&self) -> f64 {
        RIGID_SHARE * self.size + 3.0 * f64::from(f32::EPSILON) * self.reach
    }

    pub fn is_rigid(&self) -> bool {
        self.shape.radius > 0.0 && self.deviation <= self.tolerance()
    }

    /// The weighted sum of where the poses take a point of the rest pose. Pieces that move as one agree on it.
    pub fn signature_at(&self, point: DVec3) -> DVec3 {
        self.signature.0 * (point - self.shape.centroid) + self.signature.1
    }

    fn add_frame(&mut self, positions: &[[f32; 3]], weight: f64) {
        let points = self.vertices.iter().map(|&vertex| positions[vertex as usize]);
        let pose = self.shape.fit(points.clone(), self.rotation);
        self.rotation = pose.rotation;
        self.deviation = self.deviation.max(self.shape.deviation(points, &pose));
        self.scales = [self.scales[0].min(pose.scale), self.scales[1].max(pose.scale)];
        self.path = [self.path[0].min(pose.centroid), self.path[1].max(pose.centroid)];
        self.signature.0 += pose.matrix() * weight;
        self.signature.1 += pose.centroid * weight;
    }
}

/// Follows each piece for as long as it is rigid.
pub(super) fn follow(source: &Source<'_>, tracks: &mut [Track]) -> Result<()> {
    let mut random = Random(0);
    // With these weights, a sum is off by about as much as one frame is.
    let amplitude = (source.timeline.len() as f64).sqrt().recip();
    let mut rigid: Vec<&mut Track> = tracks.iter_mut().filter(|track| track.is_rigid()).collect();
    if rigid.is_empty() {
        return Ok(());
    }
    source.each_frame(|_, positions| {
        let weight = amplitude * (2.0 * random.unit() - 1.0);
        rigid.par_iter_mut().with_min_len(32).for_each(|track| track.add_frame(positions, weight));
        rigid.retain(|track| track.is_rigid());
        if rigid.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}
