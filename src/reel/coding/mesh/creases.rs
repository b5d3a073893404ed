//! What decides where normals are shared: welds and hard edges.

use std::collections::hash_map::{Entry, HashMap};

use super::checks::{GROWTH, MemoryBudget, damaged};
use super::topology::Topology;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// Memory for an edge in the hash map, while that grows, and in the result.
const BYTES_PER_EDGE: usize = 64;

/// Codes welds, whose copies must rise.
pub(super) fn code_welds(
    coder: &mut impl Coder,
    vertex_count: usize,
    given: &[[u32; 2]],
    budget: &mut MemoryBudget,
) -> Result<Vec<[u32; 2]>> {
    let (mut counts, mut gaps, mut moves) = <(Number, Number, Number)>::default();
    let count = coder.number(&mut counts, given.len() as u32) as usize;
    budget.spend(count, GROWTH * size_of::<[u32; 2]>())?;
    let (mut welds, mut next, mut original) = (Vec::new(), 0u32, 0u32);
    for index in 0..count {
        let weld = given.get(index).copied().unwrap_or_default();
        let copy = next.saturating_add(coder.number(&mut gaps, weld[0].wrapping_sub(next)));
        original = original.wrapping_add_signed(coder.signed(&mut moves, weld[1].wrapping_sub(original) as i32));
        coder.check()?;
        if copy.max(original) as usize >= vertex_count {
            return Err(damaged("welds a vertex that does not exist"));
        }
        welds.push([copy, original]);
        next = copy + 1;
    }
    Ok(welds)
}

/// Codes a flag for each edge where it first appears, and returns the hard ones.
/// `given` is sorted, and so is each of its pairs.
pub(super) fn code_hard_edges(
    coder: &mut impl Coder,
    topology: &Topology,
    given: &[[u32; 2]],
    budget: &mut MemoryBudget,
) -> Result<Vec<[u32; 2]>> {
    budget.spend(topology.vertex_count, 1)?;
    let mut models = [[[Flag::default(); 3]; 3]; 3];
    let (mut seen, mut hard_edges) = (HashMap::new(), Vec::new());
    // Hard edges at each id, up to 2.
    let mut degrees = vec![0u8; topology.vertex_count];
    for &[a, b, c] in &topology.triangles {
        let mut soft_sides = 0;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let edge = [from.min(to), from.max(to)];
            let hard = match seen.entry(edge) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(unknown) => {
                    budget.spend(1, BYTES_PER_EDGE)?;
                    let model =
                        &mut models[soft_sides][usize::from(degrees[from as usize])][usize::from(degrees[to as usize])];
                    let hard = coder.flag(model, given.binary_search(&edge).is_ok());
                    if hard {
                        hard_edges.push(edge);
                        edge.iter().for_each(|&end| degrees[end as usize] = (degrees[end as usize] + 1).min(2));
                    }
                    *unknown.insert(hard)
                }
            };
            soft_sides += usize::from(!hard);
        }
        coder.check()?;
    }
    Ok(hard_edges)
}
