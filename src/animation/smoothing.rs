//! Which corners share a normal, and the normals of a pose.

use super::mesh::Mesh;

/// A mesh's corners grouped into fans: the corners at one vertex that no hard edge separates.
///
/// A fan has one normal. UV seams do not split fans, so they leave no mark in the lighting.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Smoothing {
    /// For each triangle, the fan of each corner.
    pub corner_fans: Vec<[u32; 3]>,
    /// For each fan, a vertex that it lies at.
    pub fan_vertices: Vec<u32>,
}

impl Smoothing {
    /// Groups the corners of a [valid](Mesh::validate) mesh. Fans are numbered by first use.
    pub fn of(mesh: &Mesh) -> Self {
        let mut original: Vec<u32> = (0..mesh.vertex_count as u32).collect();
        for &[copy, vertex] in &mesh.welds {
            original[copy as usize] = vertex;
        }
        let edge = |a: u32, b: u32| {
            let (a, b) = (original[a as usize], original[b as usize]);
            (a.min(b), a.max(b))
        };
        let mut hard: Vec<_> = mesh.hard_edges.iter().map(|&[a, b]| edge(a, b)).collect();
        hard.sort_unstable();

        // Each side of each triangle, with its corners at the edge's lower and higher vertex.
        let corners = mesh.triangles.as_flattened();
        let mut sides: Vec<_> = (0..corners.len())
            .map(|from| {
                let to = from - from % 3 + (from + 1) % 3;
                let key = edge(corners[from], corners[to]);
                let rising = original[corners[from] as usize] == key.0;
                (key, if rising { [from as u32, to as u32] } else { [to as u32, from as u32] })
            })
            .collect();
        sides.sort_unstable_by_key(|&((low, high), _)| u64::from(low) << 32 | u64::from(high));

        let mut parents: Vec<u32> = (0..corners.len() as u32).collect();
        for pair in sides.windows(2) {
            let [(key, first), (next_key, second)] = [pair[0], pair[1]];
            if key == next_key && hard.binary_search(&key).is_err() {
                for end in 0..2 {
                    let (a, b) = (root(&mut parents, first[end]), root(&mut parents, second[end]));
                    parents[a.max(b)] = a.min(b) as u32;
                }
            }
        }

        // A root is the lowest corner of its fan, so it is numbered before the others ask for it.
        let mut smoothing = Self { corner_fans: vec![[0; 3]; mesh.triangles.len()], fan_vertices: Vec::new() };
        let fans = smoothing.corner_fans.as_flattened_mut();
        for (corner, &vertex) in corners.iter().enumerate() {
            let root = root(&mut parents, corner as u32);
            if root == corner {
                fans[corner] = smoothing.fan_vertices.len() as u32;
                smoothing.fan_vertices.push(vertex);
            } else {
                fans[corner] = fans[root];
            }
        }
        smoothing
    }

    /// The unit normal of each fan: the mean of its triangles' normals, weighted by area.
    /// A fan without area points along +Y.
    pub fn normals(&self, mesh: &Mesh, positions: &[[f32; 3]]) -> Vec<[f32; 3]> {
        let mut sums = vec![[0.0f64; 3]; self.fan_vertices.len()];
        for (triangle, fans) in mesh.triangles.iter().zip(&self.corner_fans) {
            let [a, b, c] = triangle.map(|vertex| positions[vertex as usize].map(f64::from));
            for (axis, u, v) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
                let area = (b[u] - a[u]) * (c[v] - a[v]) - (b[v] - a[v]) * (c[u] - a[u]);
                fans.iter().for_each(|&fan| sums[fan as usize][axis] += area);
            }
        }
        let unit = |sum: [f64; 3]| match sum.iter().map(|value| value * value).sum::<f64>().sqrt() {
            length if length > 0.0 => sum.map(|value| (value / length) as f32),
            _ => [0.0, 1.0, 0.0],
        };
        sums.into_iter().map(unit).collect()
    }
}

/// The representative of an element's set in a union-find forest.
fn root(parents: &mut [u32], element: u32) -> usize {
    let mut at = element as usize;
    while parents[at] as usize != at {
        parents[at] = parents[parents[at] as usize];
        at = parents[at] as usize;
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROOF: [[f32; 3]; 6] = [[0., 0., 0.], [0., 0., 1.], [1., 0., 0.], [0., -1., 0.], [0., 0., 0.], [0., 0., 1.]];

    #[test]
    fn a_hard_edge_splits_fans() {
        let mut mesh = Mesh::new(6, vec![[0, 1, 2], [1, 0, 3]]);
        assert_eq!(Smoothing::of(&mesh).corner_fans, [[0, 1, 2], [1, 0, 3]]);
        mesh.hard_edges = vec![[1, 0]];
        let normals = Smoothing::of(&mesh).normals(&mesh, &ROOF);
        assert_eq!(normals, [[[0., 1., 0.]; 3], [[-1., 0., 0.]; 3]].concat());
    }

    #[test]
    fn welded_copies_shade_as_one() {
        let mut mesh = Mesh::new(6, vec![[0, 1, 2], [5, 4, 3]]);
        assert_eq!(Smoothing::of(&mesh).fan_vertices.len(), 6);
        mesh.welds = vec![[4, 0], [5, 1]];
        assert_eq!(Smoothing::of(&mesh).corner_fans, [[0, 1, 2], [1, 0, 3]]);
    }
}
