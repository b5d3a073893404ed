//! Normals from quantised positions.
//!
//! Rounding tilts a small triangle by far more than a large one. So a fan's own normal counts by its area, and the
//! normal of its surroundings by a fixed area of a few cells. That leaves a coarse mesh alone, and takes the grain out
//! of a fine one. Nothing is blurred across a hard edge.

use super::vertices::Vertices;
use crate::vector::{Vec3, add, cross, scale, sub};

/// For each position, the sum of its triangles' normals, weighted by area.
pub(super) fn area_normals(triangles: &[[u32; 3]], positions: &[Vec3]) -> Vec<Vec3> {
    gather(triangles, positions, |a, b, c| cross(sub(b, a), sub(c, a)))
}

/// The unit normal of each wedge. `cell` gives that of a vertex. With a `denoising` of 0, they are the plain ones.
pub(super) fn denoised(vertices: &Vertices, cell: impl Fn(usize) -> Vec3, denoising: u32) -> Vec<Vec3> {
    let triangles = &vertices.wedges.triangles;
    let positions: Vec<_> = vertices.identity.classes.iter().map(|&vertex| cell(vertex as usize)).collect();
    let mut sums = area_normals(triangles, &positions);
    sum_over_fans(vertices, &mut sums);
    if denoising > 0 {
        let mut surroundings = gather(triangles, &sums, |a, b, c| add(add(a, b), c));
        sum_over_fans(vertices, &mut surroundings);
        let weight = (2 << denoising) as f32;
        sums.iter_mut().zip(surroundings).for_each(|(sum, around)| *sum = add(*sum, scale(unit(around), weight)));
    }
    sums.into_iter().map(unit).collect()
}

/// The denoising that brings the normals of `cells` nearest to those of `exact` positions. Both are by vertex.
#[cfg(any(test, feature = "encode"))]
pub(super) fn best_denoising(vertices: &Vertices, exact: &[Vec3], cells: &[Vec3]) -> u32 {
    let wanted = denoised(vertices, |vertex| exact[vertex], 0);
    let error = |denoising: u32| -> f64 {
        let normals = denoised(vertices, |vertex| cells[vertex], denoising);
        normals.iter().zip(&wanted).map(|(&a, &b)| crate::vector::distance(a, b)).sum()
    };
    (0..8).map(|denoising| (error(denoising), denoising)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1)
}

/// For each value, the sum over its triangles of what `combine` makes of their three values.
#[inline]
fn gather(triangles: &[[u32; 3]], values: &[Vec3], combine: impl Fn(Vec3, Vec3, Vec3) -> Vec3) -> Vec<Vec3> {
    let mut sums = vec![[0.0; 3]; values.len()];
    for &[a, b, c] in triangles {
        let combined = combine(values[a as usize], values[b as usize], values[c as usize]);
        for corner in [a, b, c] {
            sums[corner as usize] = add(sums[corner as usize], combined);
        }
    }
    sums
}

/// Gives each wedge the sum over its fan.
fn sum_over_fans(vertices: &Vertices, values: &mut [Vec3]) {
    if vertices.fans.is_discrete() {
        return;
    }
    let pairs = (0..values.len()).map(|wedge| (vertices.fans.first(wedge), wedge));
    let later = pairs.filter(|(first, wedge)| first != wedge);
    later.clone().for_each(|(first, wedge)| values[first] = add(values[first], values[wedge]));
    later.for_each(|(first, wedge)| values[wedge] = values[first]);
}

/// A vector without length points along +Y.
#[inline]
pub(super) fn unit(vector: Vec3) -> Vec3 {
    let squared = vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2];
    if squared.is_normal() { scale(vector, 1.0 / squared.sqrt()) } else { [0.0, 1.0, 0.0] }
}
