//! Meshes a signed distance field with surface nets: a vertex in each cell that the surface crosses, and a quad
//! around each edge that it crosses.

use std::array::from_fn;

use glam::{UVec3, Vec3};

/// Signed distances at the corners of cubic cells. Cells with a corner that is NaN get no surface.
pub(super) struct Grid {
    origin: Vec3,
    cell: f32,
    size: UVec3,
    /// y varies fastest, and then x.
    values: Vec<f32>,
}

impl Grid {
    /// With `size` corners along each axis, all NaN.
    pub fn new(origin: Vec3, cell: f32, size: UVec3) -> Self {
        Self { origin, cell, size, values: vec![f32::NAN; size.element_product() as usize] }
    }

    pub fn point(&self, corner: UVec3) -> Vec3 {
        self.origin + corner.as_vec3() * self.cell
    }

    /// The values from the bottom to the top.
    pub fn column_mut(&mut self, x: u32, z: u32) -> &mut [f32] {
        let start = self.index(UVec3::new(x, 0, z));
        &mut self.values[start..start + self.size.y as usize]
    }

    fn column(&self, x: u32, z: u32) -> &[f32] {
        &self.values[self.index(UVec3::new(x, 0, z))..][..self.size.y as usize]
    }

    fn index(&self, corner: UVec3) -> usize {
        ((corner.z * self.size.x + corner.x) * self.size.y + corner.y) as usize
    }

    /// For each column, a bit for each corner that is inside. There are at most 128 in a column.
    fn inside_masks(&self) -> Vec<u128> {
        let mask = |column: &[f32]| column.iter().rev().fold(0, |mask, &value| mask << 1 | u128::from(value < 0.0));
        self.values.chunks(self.size.y as usize).map(mask).collect()
    }
}

/// The offset of a cell's corner, whose bits are x, y and z.
fn offset(corner: usize) -> UVec3 {
    UVec3::from_array(from_fn(|axis| (corner >> axis & 1) as u32))
}

/// The mean of the points at which the surface crosses a cell's edges, in cells from its first corner.
fn mean_crossing(values: &[f32; 8]) -> Vec3 {
    let (mut sum, mut count) = (Vec3::ZERO, 0.0);
    for (from, axis) in (0..8).flat_map(|from| (0..3).map(move |axis| (from, axis))) {
        let to = from | 1 << axis;
        if (values[from] < 0.0) != (values[to] < 0.0) {
            sum += offset(from).as_vec3() + Vec3::AXES[axis] * (values[from] / (values[from] - values[to]));
            count += 1.0;
        }
    }
    sum / count
}

/// The vertices and the triangles, which face away from the inside.
pub(super) fn mesh(grid: &Grid) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    const NO_VERTEX: u32 = u32::MAX;
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    let mut cell_vertices = vec![NO_VERTEX; grid.values.len()];
    let inside = grid.inside_masks();
    for (x, z) in (0..grid.size.z - 1).flat_map(|z| (0..grid.size.x - 1).map(move |x| (x, z))) {
        let masks =
            [(x, z), (x + 1, z), (x, z + 1), (x + 1, z + 1)].map(|(x, z)| inside[(z * grid.size.x + x) as usize]);
        let any_inside = masks.iter().fold(0, |any, mask| any | mask | mask >> 1);
        let all_inside = masks.iter().fold(u128::MAX, |all, mask| all & mask & mask >> 1);
        let crossed = any_inside & !all_inside;
        for y in (0..grid.size.y - 1).filter(|y| crossed >> y & 1 == 1) {
            let cell = UVec3::new(x, y, z);
            let corners: [UVec3; 8] = from_fn(|corner| cell + offset(corner));
            let values = corners.map(|corner| grid.column(corner.x, corner.z)[corner.y as usize]);
            if values.iter().any(|value| value.is_nan()) {
                continue;
            }
            cell_vertices[grid.index(cell)] = points.len() as u32;
            points.push(grid.point(cell) + mean_crossing(&values) * grid.cell);

            // The other cells around the edges at its first corner have been visited.
            for axis in (0..3).filter(|&axis| (values[0] < 0.0) != (values[1 << axis] < 0.0)) {
                let [u, v] = [1, 2].map(|turn| UVec3::AXES[(axis + turn) % 3]);
                if cell.dot(u) == 0 || cell.dot(v) == 0 {
                    continue;
                }
                let mut quad = [cell, cell - u, cell - u - v, cell - v].map(|cell| cell_vertices[grid.index(cell)]);
                if values[0] >= 0.0 {
                    quad.reverse();
                }
                if !quad.contains(&NO_VERTEX) {
                    triangles.extend(split(quad, &points));
                }
            }
        }
    }
    (points, triangles)
}

/// Splits a quad along its shorter diagonal, unless the two are about equal.
fn split([a, b, c, d]: [u32; 4], points: &[Vec3]) -> [[u32; 3]; 2] {
    let length = |from: u32, to: u32| points[from as usize].distance(points[to as usize]);
    if length(a, c) < 1.1 * length(b, d) { [[a, b, c], [a, c, d]] } else { [[b, c, d], [b, d, a]] }
}
