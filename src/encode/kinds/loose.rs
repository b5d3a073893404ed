//! Divides a mesh into its loose pieces.

use std::collections::HashMap;

use crate::animation::Mesh;
use crate::lists::Lists;
use crate::union_find::UnionFind;

/// The vertices of each loose piece, in rising order. `node_of` tells which vertices are duplicates.
///
/// Triangles are in one piece if they share a vertex, a weld, or an edge of duplicates. So a seam that an exporter
/// split divides nothing, and nor do the triangles of a soup. All unused vertices count as one piece.
pub(super) fn loose_pieces(mesh: &Mesh, node_of: &[u32]) -> Lists {
    let mut vertices_at = vec![0u32; node_of.len()];
    node_of.iter().for_each(|&node| vertices_at[node as usize] += 1);

    let (mut sets, mut is_used) = (UnionFind::new(mesh.vertex_count), vec![false; mesh.vertex_count]);
    let mut split_edges = HashMap::new();
    for &[a, b, c] in &mesh.triangles {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            is_used[from as usize] = true;
            sets.join(from, to);
            let [start, end] = [from, to].map(|vertex| node_of[vertex as usize]);
            if start != end && vertices_at[start as usize] > 1 && vertices_at[end as usize] > 1 {
                sets.join(from, *split_edges.entry([start.min(end), start.max(end)]).or_insert(from));
            }
        }
    }
    for &[copy, original] in &mesh.welds {
        sets.join(copy, original);
        (is_used[copy as usize], is_used[original as usize]) = (true, true);
    }
    let mut unused = (0..mesh.vertex_count as u32).filter(|&vertex| !is_used[vertex as usize]);
    if let Some(first) = unused.next() {
        unused.for_each(|vertex| sets.join(first, vertex));
    }

    // A root is the lowest vertex of its set, and so is numbered before the others.
    let (mut pieces, mut count) = (sets.into_roots(), 0);
    for vertex in 0..pieces.len() {
        let root = pieces[vertex] as usize;
        pieces[vertex] = if root == vertex { count } else { pieces[root] };
        count += u32::from(root == vertex);
    }
    Lists::inverting(&pieces, count as usize)
}
