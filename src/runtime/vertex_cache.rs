//! Orders triangles so that the GPU's vertex cache saves most runs of the vertex shader.
//!
//! The method is Tipsify (Sander, Nehab and Barczak 2007): emit all triangles around one vertex, then
//! go on from the oldest neighbour that will still be in the cache. It takes linear time.

use crate::lists::Lists;

/// The entries of the cache that the order is made for.
const CACHE: u32 = 16;

/// A good order for `triangles`, as indices into it. Their vertices are all under `vertex_count`.
pub(super) fn triangle_order(triangles: &[[u32; 3]], vertex_count: usize) -> Vec<u32> {
    let corners = Lists::inverting(triangles.as_flattened(), vertex_count);
    let mut live: Vec<u32> = (0..vertex_count as u32).map(|vertex| corners.of(vertex).len() as u32).collect();
    let (mut entered, mut clock) = (vec![0; vertex_count], CACHE + 1);
    let mut emitted = vec![false; triangles.len()];
    let (mut order, mut recent) = (Vec::with_capacity(triangles.len()), Vec::new());
    let mut unvisited = 0..vertex_count as u32;
    let mut pivot = unvisited.next();
    while let Some(centre) = pivot {
        let fresh = recent.len();
        for triangle in corners.of(centre).iter().map(|corner| corner / 3) {
            if std::mem::replace(&mut emitted[triangle as usize], true) {
                continue;
            }
            order.push(triangle);
            for vertex in triangles[triangle as usize].map(|vertex| vertex as usize) {
                recent.push(vertex as u32);
                live[vertex] -= 1;
                if clock - entered[vertex] > CACHE {
                    entered[vertex] = clock;
                    clock += 1;
                }
            }
        }
        let is_live = |vertex: &u32| live[*vertex as usize] > 0;
        let priority = |vertex: &u32| {
            let age = clock - entered[*vertex as usize];
            if age + 2 * live[*vertex as usize] <= CACHE { age } else { 0 }
        };
        let neighbour = recent[fresh..].iter().copied().filter(is_live).max_by_key(priority);
        let latest_live = || std::iter::from_fn(|| recent.pop()).find(is_live);
        pivot = neighbour.or_else(latest_live).or_else(|| unvisited.find(is_live));
    }
    order
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn a_shuffled_grid_keeps_its_triangles_and_misses_the_cache_rarely() {
        let quads = (0..40 * 40).map(|quad| quad * 611 % 1600).map(|quad| quad / 40 * 41 + quad % 40);
        let triangles: Vec<_> = quads.flat_map(|at| [[at, at + 1, at + 41], [at + 1, at + 42, at + 41]]).collect();
        let mut order = triangle_order(&triangles, 41 * 41);
        let (mut cache, mut misses) = (VecDeque::new(), 0);
        for vertex in order.iter().flat_map(|&triangle| triangles[triangle as usize]) {
            if !cache.contains(&vertex) {
                cache.push_front(vertex);
                cache.truncate(CACHE as usize);
                misses += 1;
            }
        }
        assert!(misses * 10 < triangles.len() * 7, "{misses} misses");
        order.sort_unstable();
        assert!(order.into_iter().eq(0..triangles.len() as u32));
    }
}
