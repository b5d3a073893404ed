//! Finds rigid pieces that move as one, such as the bolts of a wheel, so that they share their keys.

use glam::DVec3;

use super::tracks::Track;

/// How many groups with a near signature a piece is compared with.
const WINDOW: usize = 8;
/// A group that is this many times as wide as its bound is within the precision of a key's rotation.
const SAFE_WIDTH: f64 = 2000.0;

/// Whether `leader`'s poses would also suit `other`, whose bound is `bound`.
fn moves_with(leader: &Track, other: &Track, bound: f64) -> bool {
    let tolerance = leader.tolerance().max(other.tolerance()).min(0.25 * bound);
    let corners = [DVec3::X, DVec3::Y, DVec3::Z, -DVec3::ONE.normalize()];
    corners.into_iter().all(|corner| {
        let point = other.shape.centroid + other.shape.radius * corner;
        leader.signature_at(point).distance(other.signature_at(point)) <= tolerance
    })
}

/// Groups of indices into `pieces`, which come with their bounds. A group is only likely to be rigid.
/// With `is_local`, no group is too wide for its bound.
pub(super) fn likely_groups(pieces: &[(&Track, f64)], is_local: bool) -> Vec<Vec<usize>> {
    let middle = pieces.iter().map(|(track, _)| track.shape.centroid).sum::<DVec3>() / pieces.len() as f64;
    let place = |(index, &(track, bound)): (usize, &(&Track, f64))| {
        let exponent = (SAFE_WIDTH * bound).log2().floor();
        let cell = (track.shape.centroid / exponent.exp2()).round().as_i64vec3().to_array();
        let region = is_local.then_some((exponent as i32, cell));
        (region, track.signature_at(middle).dot(DVec3::new(0.43, 0.59, 0.68)), index)
    };
    let mut order: Vec<_> = pieces.iter().enumerate().map(place).collect();
    order.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let mut groups = Vec::new();
    for region in order.chunk_by(|a, b| a.0 == b.0) {
        // The largest piece of a group leads it, as its rotation is the most exact.
        let mut found: Vec<(usize, Vec<usize>)> = Vec::new();
        for &(.., index) in region {
            let by_size = |leader: usize| match pieces[index].0.size > pieces[leader].0.size {
                true => (index, leader),
                false => (leader, index),
            };
            let fits = |(leader, _): &&mut (usize, Vec<usize>)| {
                let (larger, smaller) = by_size(*leader);
                moves_with(pieces[larger].0, pieces[smaller].0, pieces[smaller].1)
            };
            match found.iter_mut().rev().take(WINDOW).find(fits) {
                Some((leader, members)) => {
                    *leader = by_size(*leader).0;
                    members.push(index);
                }
                None => found.push((index, vec![index])),
            }
        }
        groups.extend(found.into_iter().map(|(_, members)| members));
    }
    groups
}
