//! A smooth surface over a set of limbs, by surface nets on their blended distance field.

use glam::{UVec3, Vec3};

/// A cone with round ends that moves with one bone.
#[derive(Clone, Copy)]
pub(super) struct Limb {
    pub bone: usize,
    /// The centre and the radius of each end.
    pub ends: [(Vec3, f32); 2],
}

impl Limb {
    /// Negative inside.
    pub fn distance(&self, point: Vec3) -> f32 {
        let [(from, first), (to, second)] = self.ends;
        let along = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
        point.distance(from.lerp(to, along)) - (first + (second - first) * along)
    }
}

/// The size of the surface's quads, in metres.
const CELL: f32 = 0.024;
/// Limbs that are nearer to each other than this flow together.
const FILLET: f32 = 0.06;

/// The distance to the surface, negative inside.
fn field(limbs: &[Limb], point: Vec3) -> f32 {
    limbs.iter().map(|limb| limb.distance(point)).fold(f32::MAX, |a, b| {
        let overlap = (FILLET - (a - b).abs()).max(0.0);
        a.min(b) - overlap * overlap / (4.0 * FILLET)
    })
}

pub(super) fn normal(limbs: &[Limb], point: Vec3) -> Vec3 {
    let slope = |axis: Vec3| field(limbs, point + axis * 0.004) - field(limbs, point - axis * 0.004);
    Vec3::from(Vec3::AXES.map(slope)).normalize_or_zero()
}

/// Moves a point that is near the surface onto it.
pub(super) fn project(limbs: &[Limb], point: Vec3) -> Vec3 {
    (0..2).fold(point, |point, _| point - normal(limbs, point) * field(limbs, point))
}

/// The vertices and the quads of the surface.
pub(super) fn surface(limbs: &[Limb]) -> (Vec<Vec3>, Vec<[u32; 4]>) {
    let ends = || limbs.iter().flat_map(|limb| limb.ends);
    let low = ends().map(|(centre, radius)| centre - radius).fold(Vec3::MAX, Vec3::min) - FILLET;
    let high = ends().map(|(centre, radius)| centre + radius).fold(Vec3::MIN, Vec3::max) + FILLET;
    let size = ((high - low) / CELL).ceil().as_uvec3() + 1;
    let strides = [1, size.x, size.x * size.y].map(|stride| stride as usize);
    let node = |index: u32| {
        low + UVec3::new(index % size.x, index / size.x % size.y, index / size.x / size.y).as_vec3() * CELL
    };
    let inside: Vec<bool> = (0..size.element_product()).map(|index| field(limbs, node(index)) < 0.0).collect();

    // Each edge of the grid that crosses the surface gives a quad between the four cells around it.
    let (mut points, mut quads, mut cells) = (Vec::new(), Vec::new(), vec![None; inside.len()]);
    for (index, axis) in (0..inside.len() - strides[2]).flat_map(|index| (0..3).map(move |axis| (index, axis))) {
        if inside[index] != inside[index + strides[axis]] {
            let (u, v) = (strides[(axis + 1) % 3], strides[(axis + 2) % 3]);
            let around = if inside[index] { [0, u, u + v, v] } else { [0, v, u + v, u] };
            quads.push(around.map(|back| {
                *cells[index - back].get_or_insert_with(|| {
                    points.push(node((index - back) as u32) + CELL / 2.0);
                    points.len() as u32 - 1
                })
            }));
        }
    }
    for _ in 0..3 {
        points = relax(&points, &quads).into_iter().map(|point| project(limbs, point)).collect();
    }
    (points, quads)
}

/// Replaces each vertex's value by the mean over its quads.
pub(super) fn relax<T>(values: &[T], quads: &[[u32; 4]]) -> Vec<T>
where
    T: Copy + Default + std::ops::Add<Output = T> + std::ops::Div<f32, Output = T>,
{
    let mut sums = vec![(T::default(), 0.0); values.len()];
    for quad in quads {
        let total = quad.iter().fold(T::default(), |total, &vertex| total + values[vertex as usize]);
        for &vertex in quad {
            let (sum, count) = sums[vertex as usize];
            sums[vertex as usize] = (sum + total, count + 4.0);
        }
    }
    sums.into_iter().map(|(sum, count)| sum / count).collect()
}
