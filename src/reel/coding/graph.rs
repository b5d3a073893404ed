//! The mesh as prediction sees it: one *node* for each distinct trajectory, in the order of the traversal.
//!
//! Nothing here depends on the order of the triangles or the numbering of the vertices, so the
//! encoder's graph of the source equals the decoder's graph of the reel.

use crate::lists::Lists;

/// The triangles in terms of `number`, without those that repeat a corner, once from each corner.
fn corners<'a>(triangles: &'a [[u32; 3]], number: &'a [u32]) -> impl Iterator<Item = (u32, [u32; 2])> + Clone + 'a {
    let renumbered = triangles.iter().map(|triangle| triangle.map(|vertex| number[vertex as usize]));
    renumbered
        .filter(|[a, b, c]| a != b && b != c && c != a)
        .flat_map(|[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])])
}

/// The neighbours of each of `count` points, where `number` gives each vertex's point.
pub(crate) fn neighbours(triangles: &[[u32; 3]], number: &[u32], count: usize) -> Lists<u32> {
    Lists::grouped(count, corners(triangles, number).flat_map(|(node, [next, last])| [(node, next), (node, last)]))
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// For each node, the first of its vertices in the traversal.
    pub vertices: Vec<u32>,
    /// For each vertex, its node.
    pub node_of: Vec<u32>,
    /// The nodes that share an edge with each node, in rising order.
    pub neighbours: Lists<u32>,
    /// For each node, earlier nodes `[a, b, c]` such that it lies near `a + b - c`.
    pub parallelograms: Lists<[u32; 3]>,
}

impl Graph {
    const MAX_NEIGHBOURS: usize = 6;
    const MAX_PARALLELOGRAMS: usize = 4;

    /// `originals` gives, for each id, the first id with the same trajectory.
    pub fn new(triangles: &[[u32; 3]], traversal: &[u32], originals: &[u32]) -> Self {
        let (mut vertices, mut node_of) = (Vec::new(), vec![0; traversal.len()]);
        for (id, (&vertex, &original)) in traversal.iter().zip(originals).enumerate() {
            node_of[vertex as usize] = if original as usize == id {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            } else {
                node_of[traversal[original as usize] as usize]
            };
        }
        let opposite_edges = Lists::grouped(vertices.len(), corners(triangles, &node_of));
        // The least third corner of the triangles that have the edge from `from` to `to`.
        let third = |from: u32, to: u32| {
            let opposite_edges = opposite_edges.of(from);
            opposite_edges
                .get(opposite_edges.partition_point(|edge| edge[0] < to))
                .filter(|edge| edge[0] == to)
                .map(|edge| edge[1])
        };
        let mut parallelograms = Lists::default();
        for node in 0..vertices.len() as u32 {
            let known = opposite_edges.of(node).iter().filter(|&&[a, b]| a < node && b < node);
            let across = known.clone().filter_map(|&[a, b]| Some([a, b, third(b, a).filter(|&c| c < node)?]));
            let beside = known.filter_map(|&[a, b]| Some([a, third(node, b).filter(|&c| c < node)?, b]));
            parallelograms.push(across.chain(beside).take(Self::MAX_PARALLELOGRAMS));
        }
        Self { neighbours: neighbours(triangles, &node_of, vertices.len()), vertices, node_of, parallelograms }
    }

    /// Turns a graph of ids into the graph of the vertices that `traversal` puts at them.
    pub fn renumbered(self, traversal: &[u32]) -> Self {
        let mut node_of = vec![0; traversal.len()];
        traversal.iter().zip(&self.node_of).for_each(|(&vertex, &node)| node_of[vertex as usize] = node);
        Self { vertices: self.vertices.iter().map(|&id| traversal[id as usize]).collect(), node_of, ..self }
    }

    pub fn node_count(&self) -> usize {
        self.vertices.len()
    }

    /// The last few of the neighbours that come before `node`.
    #[inline]
    pub fn earlier(&self, node: usize) -> &[u32] {
        let all = self.neighbours.of(node as u32);
        let count = all.partition_point(|&other| (other as usize) < node);
        &all[count.saturating_sub(Self::MAX_NEIGHBOURS)..count]
    }
}

/// Finds the nodes within a few edges of a node.
pub(crate) struct Rings<'a> {
    graph: &'a Graph,
    is_found: Vec<bool>,
    found: Vec<u32>,
}

impl<'a> Rings<'a> {
    /// So that a huge fan costs no more than other nodes.
    const MAX_NODES: usize = 64;

    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, is_found: vec![false; graph.node_count()], found: Vec::new() }
    }

    /// `node` and then its first `rings` rings, breadth first.
    pub fn around(&mut self, node: u32, rings: u32) -> &[u32] {
        self.found.drain(..).for_each(|node| self.is_found[node as usize] = false);
        self.found.push(node);
        self.is_found[node as usize] = true;
        let mut ring = 0..1;
        for _ in 0..rings {
            for index in ring.clone() {
                for &other in self.graph.neighbours.of(self.found[index]) {
                    if self.found.len() == Self::MAX_NODES {
                        return &self.found;
                    } else if !std::mem::replace(&mut self.is_found[other as usize], true) {
                        self.found.push(other);
                    }
                }
            }
            ring = ring.end..self.found.len();
        }
        &self.found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn duplicates_join_a_split_quad_into_one_parallelogram() {
        let graph = Graph::new(&[[0, 1, 2], [3, 4, 5]], &[0, 1, 2, 3, 4, 5], &[0, 1, 2, 2, 1, 5]);
        assert_eq!(graph.vertices, [0, 1, 2, 5]);
        assert_eq!((graph.earlier(3), graph.parallelograms.of(3)), (&[1, 2][..], &[[2, 1, 0]][..]));
    }
}
