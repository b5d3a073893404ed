//! What decides where normals are shared: welds and hard edges.

use super::adjacency::{Adjacency, next};
use super::damaged;
use super::wedges::Wedges;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// Codes the original of each vertex: itself, or an earlier vertex that is its own.
pub(super) fn code_welds(coder: &mut impl Coder, vertices: &Wedges, given: &[u32]) -> Result<Vec<u32>> {
    let mut originals: Vec<u32> = (0..vertices.points.len() as u32).collect();
    if coder.raw(1, (given != originals).into()) == 0 {
        return Ok(originals);
    }
    let (mut is_welded, mut as_before, mut distances) = <([Flag; 2], Flag, Number)>::default();
    for vertex in 1..originals.len() {
        let wanted = given.get(vertex).copied().unwrap_or_default();
        if !coder.flag(&mut is_welded[usize::from(vertices.is_copy(vertex))], wanted != vertex as u32) {
            continue;
        }
        let back = match coder.flag(&mut as_before, wanted == originals[vertex - 1]) {
            true => 0,
            false => coder.number(&mut distances, vertex as u32 - 1 - wanted),
        };
        let earlier = (vertex - 1).checked_sub(back as usize);
        originals[vertex] = originals[earlier.ok_or_else(|| damaged("welds a vertex that does not exist"))?];
    }
    Ok(originals)
}

/// Codes a flag for each edge at its first side. Returns the hard ones, and cuts `welded` along them.
/// `given` is sorted, and so is each of its pairs.
pub(super) fn code_hard_edges(coder: &mut impl Coder, welded: &mut Adjacency, given: &[[u32; 2]]) -> Vec<[u32; 2]> {
    if coder.raw(1, (!given.is_empty()).into()) == 0 {
        return Vec::new();
    }
    let mut models = [[[Flag::default(); 3]; 3]; 2];
    let (mut hard_sides, mut hard_edges, mut was_hard) = (Vec::new(), Vec::new(), false);
    // Hard edges at each vertex, up to 2.
    let mut degrees = vec![0u8; welded.vertex_count];
    for side in (0..welded.corners().len()).filter(|&side| welded.mate(side) >= side) {
        let [from, to] = [side, next(side)].map(|corner| welded.corners()[corner]);
        let edge = [from.min(to), from.max(to)];
        let [at_low, at_high] = edge.map(|end| usize::from(degrees[end as usize]));
        was_hard = coder.flag(&mut models[usize::from(was_hard)][at_low][at_high], given.binary_search(&edge).is_ok());
        if was_hard {
            hard_sides.push(side);
            hard_edges.push(edge);
            edge.iter().for_each(|&end| degrees[end as usize] = (degrees[end as usize] + 1).min(2));
        }
    }
    hard_sides.into_iter().for_each(|side| welded.cut(side));
    hard_edges
}
