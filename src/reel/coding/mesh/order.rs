//! The order section: the source's numbering of the vertices.
//!
//! For source vertex 0, 1, 2 and so on, it says which id that is. Tools number vertices along
//! rows, strips, rings or a sweep, so the next is mostly a neighbour of the last, or else of a recent
//! one. The last one's neighbours are offered one by one. All other vertices wait in lists by how
//! many of their neighbours have numbers, most recently touched first, and are named by rank. Each
//! vertex can be named in just one way, so a random order costs little more than log2(n!).

use std::cmp::Reverse;

use super::checks::{GROWTH, damaged};
use super::front::NONE;
use super::recency::RecencyList;
use super::topology::Topology;
use crate::error::Result;
use crate::lists::Lists;
use crate::reel::coding::entropy::{Coder, Flag, Number, Symbols};

/// Working memory, for the decoder's budget.
pub(super) const BYTES_PER_VERTEX: usize = size_of::<Vertex>() + GROWTH * size_of::<Candidate>() + 5 * size_of::<u32>();
pub(super) const BYTES_PER_TRIANGLE: usize = (6 + 3 * GROWTH) * size_of::<u32>();

const LISTS: usize = 6;

#[derive(Clone, Copy, Default)]
struct Vertex {
    /// Its neighbours that have numbers.
    numbered: u32,
    /// The other corners of its triangles that have no number.
    unnumbered: u32,
    /// One more than the number of its latest neighbour, or 0.
    touched: u32,
    /// Where it waits in its list. [`NONE`] once it has a number.
    slot: u32,
}

impl Vertex {
    fn list(&self) -> usize {
        if self.numbered > 0 && self.unnumbered == 0 { LISTS - 1 } else { (self.numbered as usize).min(LISTS - 2) }
    }
}

/// A neighbour of the vertex that was numbered last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    numbered: Reverse<u32>,
    /// How many numbers ago it was touched before. [`NONE`] for never.
    age: u32,
    /// Where it stands among the last vertex's neighbours.
    position: u32,
    id: u32,
}

#[derive(Default)]
struct Models {
    takes: [[[[Flag; 3]; 3]; 4]; LISTS],
    list: [Symbols<LISTS>; 2],
    rank: [[Number; 2]; LISTS],
}

/// Codes `ids`, the id of each source vertex, and returns the source vertex at each id.
pub(super) fn code<C: Coder>(coder: &mut C, topology: &Topology, ids: &[u32]) -> Result<Vec<u32>> {
    let neighbours = neighbours(topology);
    let around = |id: usize| neighbours.of(id as u32).as_flattened();
    let mut lists: [RecencyList; LISTS] = Default::default();
    let mut vertices = vec![Vertex::default(); topology.vertex_count];
    for (id, vertex) in vertices.iter_mut().enumerate().rev() {
        (vertex.unnumbered, vertex.slot) = (around(id).len() as u32, lists[0].push(id as u32));
    }

    let (mut models, mut candidates) = (Box::<Models>::default(), Vec::<Candidate>::new());
    let mut traversal = vec![0; topology.vertex_count];
    // How the last vertex was named: as the first candidate, as another, or by rank.
    let (mut last_way, mut last_rank) = (0, 0);
    for number in 0..topology.vertex_count as u32 {
        let wanted = if C::READS { NONE } else { ids[number as usize] };
        let taken = candidates.iter().enumerate().position(|(index, candidate)| {
            let age = [1, 8, NONE - 1].partition_point(|&most| most < candidate.age);
            let model = &mut models.takes[vertices[candidate.id as usize].list()][age][index.min(2)][last_way];
            coder.flag(model, candidate.id == wanted)
        });
        let id = if let Some(index) = taken {
            last_way = index.min(1);
            candidates[index].id
        } else {
            let known = vertices.get(wanted as usize);
            let list = known.map_or(0, Vertex::list) as u32;
            let list = coder.symbol(&mut models.list[usize::from(last_way == 2)], list) as usize;
            let rank = known.map_or(0, |vertex| lists[list].rank(vertex.slot));
            last_rank = coder.number(&mut models.rank[list][usize::from(last_rank >= 8)], rank);
            last_way = 2;
            let id = lists[list].at(last_rank).ok_or_else(|| damaged("has an order that names no vertex"))?;
            lists[list].remove(vertices[id as usize].slot);
            id
        };
        coder.check()?;
        traversal[id as usize] = number;
        vertices[id as usize].slot = NONE;

        for candidate in candidates.drain(..).rev().filter(|candidate| candidate.id != id) {
            let vertex = &mut vertices[candidate.id as usize];
            vertex.slot = lists[vertex.list()].push(candidate.id);
        }
        for (position, &neighbour) in (0..).zip(around(id as usize)) {
            let vertex = &mut vertices[neighbour as usize];
            if vertex.slot != NONE && vertex.touched != number + 1 {
                lists[vertex.list()].remove(vertex.slot);
                let age = if vertex.touched == 0 { NONE } else { number + 1 - vertex.touched };
                (vertex.numbered, vertex.touched) = (vertex.numbered + 1, number + 1);
                candidates.push(Candidate { numbered: Reverse(vertex.numbered), age, position, id: neighbour });
            }
            vertex.unnumbered -= 1;
        }
        candidates.sort_unstable();
    }
    Ok(traversal)
}

/// For each vertex, the other two corners of each of its triangles.
fn neighbours(topology: &Topology) -> Lists<[u32; 2]> {
    let corners = topology.triangles.iter().flat_map(|&[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])]);
    Lists::by_key(topology.vertex_count, corners)
}
