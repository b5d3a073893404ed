//! The clusters section: which vertices are *duplicates* with one trajectory, and each node's cluster.
//!
//! Duplicates are coded once and decode to the same bits, so a seam that an exporter split cannot crack.

use std::sync::Arc;

use super::entropy::{Coder, Flag, Number, Reader};
use super::graph::{Graph, neighbours};
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::reel::partition::Partition;

/// What the segments of a reel share.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub graph: Arc<Graph>,
    /// Each node's cluster. Clusters are numbered as they first appear.
    pub labels: Vec<u32>,
    pub partition: Arc<Partition>,
}

impl Layout {
    /// Takes labels in any numbering, with or without gaps.
    pub fn new(graph: Arc<Graph>, mut labels: Vec<u32>) -> Self {
        let mut numbers = vec![None; labels.iter().max().map_or(0, |&last| last as usize + 1)];
        let mut count = 0;
        for label in &mut labels {
            *label = *numbers[*label as usize].get_or_insert(count);
            count = count.max(*label + 1);
        }
        let partition = Partition::new(graph.node_of.iter().map(|&node| labels[node as usize]).collect());
        Self { graph, labels, partition: Arc::new(partition) }
    }

    pub fn cluster_count(&self) -> usize {
        self.partition.cluster_count()
    }
}

/// The nodes of each of `count` clusters.
#[cfg(feature = "encode")]
pub(crate) fn members(labels: &[u32], count: usize) -> Vec<Vec<u32>> {
    let mut members = vec![Vec::new(); count];
    labels.iter().zip(0..).for_each(|(&label, node)| members[label as usize].push(node));
    members
}

fn damaged() -> Error {
    Error::invalid("the reel is damaged: its clusters refer to something that does not exist")
}

/// Codes, for each id, the first id with the same trajectory.
pub(super) fn code_duplicates(
    coder: &mut impl Coder,
    triangles: &[[u32; 3]],
    traversal: &[u32],
    originals: &mut [u32],
) -> Result<()> {
    /// How many neighbours of one id count, so that a huge fan costs no more than others.
    const REACH: usize = 8;
    if coder.raw(1, originals.iter().zip(0..).any(|(&original, id)| original != id).into()) == 0 {
        return Ok(());
    }
    let mut id_of = vec![0; traversal.len()];
    traversal.iter().zip(0..).for_each(|(&vertex, id)| id_of[vertex as usize] = id);
    let around = neighbours(triangles, &id_of, traversal.len());
    let (mut is_duplicate, mut is_near) = <([Flag; 6], Flag)>::default();
    let (mut choice, mut jump) = <(Number, Number)>::default();
    let (mut candidates, mut last) = (Vec::new(), 0u32);
    for id in 0..traversal.len() {
        coder.check()?;
        // Along a seam, the original is a neighbour of a neighbour's original.
        candidates.clear();
        let earlier = around.of(id as u32).iter().take(REACH).filter(|&&other| (other as usize) < id);
        let mut duplicates = 0;
        for &other in earlier.filter(|&&other| originals[other as usize] != other) {
            duplicates += 1;
            let near = around.of(originals[other as usize]).iter().take(REACH);
            for &near in near.filter(|&&near| (near as usize) < id) {
                if !candidates.contains(&originals[near as usize]) {
                    candidates.push(originals[near as usize]);
                }
            }
        }
        let after_duplicate = id > 0 && originals[id - 1] as usize != id - 1;
        let wanted = originals[id];
        if !coder.flag(&mut is_duplicate[2 * duplicates.min(2) + usize::from(after_duplicate)], wanted as usize != id) {
            continue;
        }
        let found = candidates.iter().position(|&candidate| candidate == wanted);
        last = if !candidates.is_empty() && coder.flag(&mut is_near, found.is_some()) {
            *candidates.get(coder.number(&mut choice, found.unwrap_or(0) as u32) as usize).ok_or_else(damaged)?
        } else {
            last.wrapping_add_signed(coder.signed(&mut jump, wanted.wrapping_sub(last) as i32))
        };
        if last as usize >= id || originals[last as usize] != last {
            return Err(damaged());
        }
        originals[id] = last;
    }
    Ok(())
}

/// Codes each node's cluster as one of its neighbours', a new one, or else by its number.
fn code_labels(coder: &mut impl Coder, graph: &Graph, labels: &mut [u32], limits: &Limits) -> Result<()> {
    if coder.raw(1, labels.iter().any(|&label| label > 0).into()) == 0 {
        return Ok(());
    }
    let (mut is_candidate, mut is_new, mut distance) = <([[[Flag; 4]; 4]; 3], Flag, Number)>::default();
    // For each cluster, the other cluster that its border last met.
    let mut beside = vec![0];
    let mut votes: Vec<(u32, usize)> = Vec::new();
    for node in 1..labels.len() {
        coder.check()?;
        votes.clear();
        for &other in graph.earlier(node).iter().rev() {
            match votes.iter_mut().find(|(label, _)| *label == labels[other as usize]) {
                Some((_, count)) => *count += 1,
                None => votes.push((labels[other as usize], 1)),
            }
        }
        votes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let first = votes.first().map_or(labels[node - 1], |vote| vote.0);
        for label in [first, beside[first as usize]] {
            if votes.iter().all(|vote| vote.0 != label) {
                votes.push((label, 0));
            }
        }
        let (wanted, voters, count) = (labels[node], graph.earlier(node).len(), beside.len() as u32);
        let chosen = votes.iter().enumerate().find(|&(rank, &(label, votes))| {
            coder.flag(&mut is_candidate[rank.min(2)][votes.min(3)][(voters - votes).min(3)], label == wanted)
        });
        let label = match chosen {
            Some((_, vote)) => vote.0,
            None if coder.flag(&mut is_new, wanted == count) => {
                within(u64::from(count) + 1, limits.clusters, "clusters")?;
                beside.push(first);
                count
            }
            None => {
                let back = coder.number(&mut distance, (count - 1).wrapping_sub(wanted));
                (count - 1).checked_sub(back).ok_or_else(damaged)?
            }
        };
        if label != first {
            (beside[first as usize], beside[label as usize]) = (label, first);
        }
        labels[node] = label;
    }
    Ok(())
}

/// `originals` are those that the layout's graph was made from.
#[cfg(feature = "encode")]
pub(crate) fn encode(triangles: &[[u32; 3]], traversal: &[u32], originals: &[u32], layout: &Layout) -> Result<Vec<u8>> {
    let mut writer = super::entropy::Writer::default();
    code_duplicates(&mut writer, triangles, traversal, &mut originals.to_vec())?;
    code_labels(&mut writer, &layout.graph, &mut layout.labels.clone(), &Limits::default())?;
    Ok(writer.finish())
}

/// What the clusters add to the section. The duplicates are the same for any clusters.
#[cfg(feature = "encode")]
pub(crate) fn label_bytes(layout: &Layout) -> Result<usize> {
    let mut writer = super::entropy::Writer::default();
    code_labels(&mut writer, &layout.graph, &mut layout.labels.clone(), &Limits::default())?;
    Ok(writer.finish().len())
}

/// The graph and its labels, from `triangles` by id. It needs no numbering of the vertices,
/// so it need not wait for one.
pub(crate) fn decode(
    bytes: &[u8],
    vertex_count: usize,
    triangles: &[[u32; 3]],
    limits: &Limits,
) -> Result<(Graph, Vec<u32>)> {
    let graph_bytes = 96 * vertex_count as u64 + 48 * triangles.len() as u64;
    within(graph_bytes, limits.decoded_bytes, "bytes of decoded mesh")?;
    let mut reader = Reader::new(bytes);
    let traversal: Vec<u32> = (0..vertex_count as u32).collect();
    let mut originals = traversal.clone();
    code_duplicates(&mut reader, triangles, &traversal, &mut originals)?;
    let graph = Graph::new(triangles, &traversal, &originals);
    let mut labels = vec![0; graph.node_count()];
    code_labels(&mut reader, &graph, &mut labels, limits)?;
    reader.check()?;
    Ok((graph, labels))
}
