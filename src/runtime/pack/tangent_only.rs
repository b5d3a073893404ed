//! Further components for a cluster whose own cannot express the edges to its neighbours.
//!
//! A flat or tiny cluster of low rank lacks some of the directions that its tangents need, and a single vertex has no
//! basis at all. Each new component is what is left of the edge that is expressed worst. No vertex follows it.

use super::halo::Halo;
use super::projection::{inner, rms_length};
use super::terms;
use crate::reel::playback_cost::{BLOCK_TERMS, HEAD_TERMS};
use crate::reel::{Component, Cursor, Segment};
use crate::runtime::texel::MAX_HALF;
use crate::vector::sub;

/// The edges that are looked at.
const CANDIDATES: usize = 12;
/// The share of an edge's squared length that may be left out. A free term of the head costs nothing, and a block does.
const TOLERANCE_IN_HEAD: f64 = 1e-6;
const TOLERANCE_IN_BLOCK: f64 = 0.02;

/// A cluster's components, without any at the end that no vertex follows.
pub(super) fn without_idle(components: &[Component]) -> &[Component] {
    let is_used = |component: &Component| component.weights.iter().any(|&weight| weight != 0);
    &components[..components.iter().rposition(is_used).map_or(0, |last| last + 1)]
}

/// The components to put after a cluster's `own`.
pub(super) fn components(segment: &Segment, own: &[Component], halo: &Halo<'_>) -> Vec<Component> {
    // A block is only worth its cost where most vertices are at the border. A residual brings its own normals.
    let may_add_block = halo.vertices.len() > halo.members.len() && segment.residual().is_none();
    let max_rank = if may_add_block { HEAD_TERMS + BLOCK_TERMS } else { HEAD_TERMS };
    let is_all_head = terms::head_length(&Vec::from_iter(own)) == own.len();
    if own.len() >= max_rank || !is_all_head || halo.vertices.is_empty() {
        return Vec::new();
    }

    let mut edges = sampled_edges(segment, halo);
    let longest = edges.iter().map(|edge| inner(edge, edge)).fold(0.0, f64::max);
    let mut own_vectors: Vec<Vec<f64>> = own.iter().map(flattened).collect();
    for done in 1..=own_vectors.len() {
        let (earlier, later) = own_vectors.split_at_mut(done);
        remove_direction(&earlier[done - 1], later);
        remove_direction(&earlier[done - 1], &mut edges);
    }

    // Tangent weights have 8 bits for all components together, so each new one gets a step like the others'.
    let rms_edge = (longest / segment.rows() as f64).sqrt();
    let step = own.iter().map(rms_length).find(|&length| length > 0.0).unwrap_or(rms_edge);
    let mut components = Vec::new();
    for term in own.len()..max_rank {
        let (tolerance, peak) = match term {
            ..HEAD_TERMS => (TOLERANCE_IN_HEAD, MAX_HALF),
            // Once there is a block, its other terms are free too.
            HEAD_TERMS => (TOLERANCE_IN_BLOCK, i8::MAX.into()),
            _ => (TOLERANCE_IN_HEAD, i8::MAX.into()),
        };
        let squared = |index: usize| inner(&edges[index], &edges[index]);
        let worst = (0..edges.len()).max_by(|&a, &b| squared(a).total_cmp(&squared(b)));
        let Some(worst) = worst.filter(|&worst| squared(worst) > tolerance * longest) else { break };
        let direction = edges.swap_remove(worst);
        let Some(component) = quantised(&direction, peak, step, halo.members.len()) else { break };
        components.push(component);
        remove_direction(&direction, &mut edges);
    }
    components
}

fn flattened(component: &Component) -> Vec<f64> {
    component.basis.as_flattened().iter().map(|&value| f64::from(value)).collect()
}

/// The trajectories of some of the edges from members to the halo.
fn sampled_edges(segment: &Segment, halo: &Halo<'_>) -> Vec<Vec<f64>> {
    let position = |vertex: u32, row: usize| segment.position(&Cursor::on_row(row), vertex as usize, usize::MAX);
    let sample = halo.vertices.iter().step_by(halo.vertices.len().div_ceil(CANDIDATES));
    let trajectories = sample.map(|end| {
        let edge_at = |row| sub(position(end.source, row), position(end.beside, row)).map(f64::from);
        (0..segment.rows()).flat_map(edge_at).collect()
    });
    trajectories.collect()
}

/// One step of Gram-Schmidt.
fn remove_direction(direction: &[f64], vectors: &mut [Vec<f64>]) {
    let squared = inner(direction, direction).max(f64::MIN_POSITIVE);
    for vector in vectors {
        let share = inner(vector, direction) / squared;
        vector.iter_mut().zip(direction).for_each(|(value, along)| *value -= share * along);
    }
}

/// A component along `direction` whose largest integer is `peak`, and of which a weight of 1 is `step` long.
fn quantised(direction: &[f64], peak: i32, step: f64, members: usize) -> Option<Component> {
    let factor = f64::from(peak) / direction.iter().fold(0.0, |largest, value| value.abs().max(largest));
    let basis = direction.as_chunks().0.iter().map(|row| row.map(|value| (value * factor).round() as i32));
    let mut component = Component { scale: 1.0, basis: basis.collect(), weights: vec![0; members] };
    component.scale = (step / rms_length(&component)) as f32;
    component.scale.is_normal().then_some(component)
}
