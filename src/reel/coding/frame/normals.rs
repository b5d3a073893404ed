//! Normals from quantised positions.

use super::adjacency::{Adjacency, NONE, previous};
use crate::vector::{Vec3, add, cross, scale, sub};

/// The corners that share a normal, as in [`Smoothing`](crate::animation::Smoothing), found in linear time.
pub(super) struct Fans {
    pub count: usize,
    /// For each triangle, the fan of each corner. Fans are numbered by first use.
    pub triangles: Vec<[u32; 3]>,
}

impl Fans {
    /// `mesh` is welded, and cut along its hard edges.
    pub fn of(mesh: &Adjacency) -> Self {
        let mut triangles = vec![[NONE; 3]; mesh.triangles.len()];
        let fans = triangles.as_flattened_mut();
        let (mut count, mut waiting) = (0, Vec::new());
        for (first, &vertex) in mesh.corners().iter().enumerate() {
            if fans[first] != NONE {
                continue;
            }
            fans[first] = count;
            waiting.push(first);
            while let Some(corner) = waiting.pop() {
                for side in [corner, previous(corner)] {
                    let neighbour = mesh.across(side, vertex);
                    if fans[neighbour] == NONE {
                        fans[neighbour] = count;
                        waiting.push(neighbour);
                    }
                }
            }
            count += 1;
        }
        Self { count: count as usize, triangles }
    }

    /// For each fan, the sum of its triangles' normals, weighted by area.
    pub fn area_normals(&self, triangles: &[[u32; 3]], position: impl Fn(usize) -> Vec3) -> Vec<Vec3> {
        let mut sums = vec![[0.0; 3]; self.count];
        for (triangle, fans) in triangles.iter().zip(&self.triangles) {
            let [a, b, c] = triangle.map(|vertex| position(vertex as usize));
            let normal = cross(sub(b, a), sub(c, a));
            fans.iter().for_each(|&fan| sums[fan as usize] = add(sums[fan as usize], normal));
        }
        sums
    }

    pub fn denoised_normals(&self, triangles: &[[u32; 3]], cells: &[[u32; 3]], denoising: u32) -> Vec<Vec3> {
        let sums = self.area_normals(triangles, |vertex| cells[vertex].map(|value| value as f32));
        let _ = denoising;
        sums.into_iter().map(unit).collect()
    }
}

pub(super) fn dot(a: Vec3, b: Vec3) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A vector without length points along +Y.
pub(super) fn unit(vector: Vec3) -> Vec3 {
    let squared = dot(vector, vector);
    if squared.is_normal() { scale(vector, 1.0 / squared.sqrt()) } else { [0.0, 1.0, 0.0] }
}
