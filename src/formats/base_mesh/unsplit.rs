//! Joins again the vertices that an exporter split at seams and hard edges, as glTF makes it do.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DVec3, I64Vec3};

use super::fit::axis_swaps;
use crate::animation::{Bounds, Mesh, Smoothing};
use crate::vector::distance;

/// How far a vertex may be from the cache's, as a share of the size. It allows for quantised meshes.
const TOLERANCE: f64 = 2e-4;

/// For each vertex of `split`, the cache's vertex at the same position, whatever the two's axes, units and origins.
pub(super) fn match_by_position(split: &[[f32; 3]], cache: &[[f32; 3]]) -> Option<Vec<u32>> {
    let distinct = distinct_positions(cache).1;
    if distinct_positions(split).1.len().abs_diff(distinct.len()) > distinct.len() / 10 {
        return None;
    }
    let (split, cache) = (normalised(split)?, normalised(cache)?);
    let cell_of = |point: DVec3| (point / TOLERANCE).floor().as_i64vec3();
    let mut grid: HashMap<I64Vec3, Vec<u32>> = HashMap::new();
    for vertex in distinct {
        grid.entry(cell_of(cache[vertex as usize])).or_default().push(vertex);
    }
    let nearest = |point: DVec3| {
        let cells = (0..27).map(|step| cell_of(point) + I64Vec3::new(step % 3, step / 3 % 3, step / 9) - 1);
        // A cell with more holds a speck, which no search could sort out.
        let candidates = cells.filter_map(|cell| grid.get(&cell)).flat_map(|vertices| vertices.iter().take(64));
        let distances = candidates.map(|&vertex| (cache[vertex as usize].distance(point), vertex));
        let (distance, vertex) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (distance <= TOLERANCE).then_some(vertex)
    };
    axis_swaps().into_iter().find_map(|axes| split.iter().map(|&point| nearest(axes * point)).collect())
}

/// Whether vertices that coincide in `first` are apart in `later`. Then positions cannot tell which is which.
pub(super) fn has_parting_vertices(first: &[[f32; 3]], later: &[[f32; 3]]) -> bool {
    let (ids, distinct) = distinct_positions(first);
    let tolerance = TOLERANCE * f64::from(Bounds::of(later).diagonal());
    ids.iter().zip(later).any(|(&id, &point)| distance(point, later[distinct[id as usize] as usize]) > tolerance)
}

/// For a cache that starts in another pose: the same, if the exporter kept the order in which positions first appear.
/// That is believed if nearly all edges keep their length.
pub(super) fn match_by_order(mesh: &Mesh, split: &[[f32; 3]], cache: &[[f32; 3]]) -> Option<Vec<u32>> {
    let (ids, distinct) = distinct_positions(split);
    // Vertices may coincide in both, and then the first stands for the others.
    let in_order =
        if distinct.len() == cache.len() { Vec::from_iter(0..cache.len() as u32) } else { distinct_positions(cache).1 };
    if distinct.len() != in_order.len() {
        return None;
    }
    let targets = Vec::from_iter(ids.into_iter().map(|id| in_order[id as usize]));
    let stretch = |[a, b]: [u32; 2]| {
        let in_cache = distance(cache[targets[a as usize] as usize], cache[targets[b as usize] as usize]);
        in_cache / distance(split[a as usize], split[b as usize])
    };
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut stretches: Vec<f64> = edges.map(stretch).filter(|stretch| stretch.is_finite()).collect();
    stretches.sort_by(f64::total_cmp);
    let median = *stretches.get(stretches.len() / 2)?;
    let kept = stretches.iter().filter(|&&stretch| (0.75 * median..1.33 * median).contains(&stretch)).count();
    (10 * kept >= 9 * stretches.len()).then_some(targets)
}

/// Moves the mesh and its parts' spans onto `count` vertices. `targets` has the new index of each vertex.
/// Edges along which the shading broke become hard.
pub(super) fn join(mesh: &mut Mesh, spans: &mut [Range<usize>], targets: &[u32], count: usize) {
    let fans = Smoothing::of(mesh).corner_fans;
    for vertex in mesh.triangles.as_flattened_mut() {
        *vertex = targets[*vertex as usize];
    }
    let (mut edge_fans, mut hard_edges) = (HashMap::new(), Vec::new());
    for (triangle, fans) in mesh.triangles.iter().zip(&fans) {
        for mut corners in [[0, 1], [1, 2], [2, 0]] {
            corners.sort_by_key(|&corner| triangle[corner]);
            let (edge, fans) = (corners.map(|corner| triangle[corner]), corners.map(|corner| fans[corner]));
            if *edge_fans.entry(edge).or_insert(fans) != fans {
                hard_edges.push(edge);
            }
        }
    }
    hard_edges.sort_unstable();
    hard_edges.dedup();
    (mesh.vertex_count, mesh.hard_edges, mesh.welds) = (count, hard_edges, Vec::new());
    for span in spans {
        let joined = || targets[span.clone()].iter().map(|&vertex| vertex as usize);
        *span = joined().min().unwrap_or(0)..joined().max().map_or(0, |last| last + 1);
    }
}

/// Numbers positions by first appearance. Returns each vertex's number, and the first vertex with each number.
fn distinct_positions(points: &[[f32; 3]]) -> (Vec<u32>, Vec<u32>) {
    let (mut known, mut ids, mut firsts) = (HashMap::new(), Vec::new(), Vec::new());
    for (vertex, point) in (0..).zip(points) {
        // Adding 0 turns -0 into 0.
        let id = known.entry(point.map(|value| (value + 0.0).to_bits())).or_insert_with(|| {
            firsts.push(vertex);
            firsts.len() as u32 - 1
        });
        ids.push(*id);
    }
    (ids, firsts)
}

/// The points about the centre of their box, in units of its diagonal.
fn normalised(points: &[[f32; 3]]) -> Option<Vec<DVec3>> {
    let bounds = Bounds::of(points);
    let (centre, size) = (DVec3::from(bounds.center().map(f64::from)), f64::from(bounds.diagonal()));
    size.is_normal().then(|| points.iter().map(|point| (DVec3::from(point.map(f64::from)) - centre) / size).collect())
}
