//! Finds rigid pieces that move as one, such as the bolts of a wheel, so that they share their keys.

use glam::DVec3;

use super::tracks::{RIGID_SHARE, Track};

/// How many groups with a near signature a piece is compared with.
const WINDOW: usize = 8;

/// A rigid piece and its bound.
pub(super) type Candidate<'a> = (&'a Track, f64);

/// Whether `leader`'s poses would also suit `other`.
fn suits((leader, _): Candidate<'_>, (other, bound): Candidate<'_>) -> bool {
    let together = RIGID_SHARE * leader.shape.centroid.distance(other.shape.centroid);
    let tolerance = together.max(leader.tolerance()).max(other.tolerance()).min(0.25 * bound);
    let corners = [DVec3::X, DVec3::Y, DVec3::Z, -DVec3::ONE.normalize()];
    let gap = |point: DVec3| leader.signature_at(point).distance(other.signature_at(point));
    // The turn of a thin piece about its length is vague, and matters as little.
    gap(other.shape.centroid) <= tolerance
        && corners.into_iter().all(|corner| gap(other.shape.centroid + other.shape.radius * corner) <= bound)
}

/// Groups of two or more indices into `pieces`. A group is only likely to be rigid.
pub(super) fn likely_groups(pieces: &[Candidate<'_>]) -> Vec<Vec<usize>> {
    let middle = pieces.iter().map(|(track, _)| track.shape.centroid).sum::<DVec3>() / pieces.len() as f64;
    let keys = pieces.iter().map(|(track, _)| track.signature_at(middle).dot(DVec3::new(0.43, 0.59, 0.68)));
    let mut order: Vec<(f64, usize)> = keys.zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    // Each with its leader, the one that was joined last at the end.
    let mut groups: Vec<(usize, Vec<usize>)> = Vec::new();
    for (_, index) in order {
        // The larger of two pieces has the more exact rotation, unless it is thin.
        let leader_with = |leader: usize| {
            let mut pairs = [(leader, index), (index, leader)];
            if pieces[index].0.size > pieces[leader].0.size {
                pairs.reverse();
            }
            pairs.into_iter().find(|&(first, second)| suits(pieces[first], pieces[second])).map(|pair| pair.0)
        };
        let mut recent = groups.iter().enumerate().rev().take(WINDOW);
        let found = recent.find_map(|(at, &(leader, _))| Some((at, leader_with(leader)?)));
        let (leader, mut members) = found.map_or((index, Vec::new()), |(at, leader)| (leader, groups.remove(at).1));
        members.push(index);
        groups.push((leader, members));
    }
    groups.into_iter().map(|(_, members)| members).filter(|members| members.len() > 1).collect()
}

/// The halves of `group` along its longest side, if they are groups still.
pub(super) fn halves(pieces: &[Candidate<'_>], mut group: Vec<usize>) -> impl Iterator<Item = Vec<usize>> + use<> {
    let centroid = |index: usize| pieces[index].0.shape.centroid;
    let centroids = group.iter().map(|&index| centroid(index));
    let sides = centroids.clone().fold(DVec3::MIN, DVec3::max) - centroids.fold(DVec3::MAX, DVec3::min);
    let axis = sides.max_position();
    group.sort_by(|&a, &b| centroid(a)[axis].total_cmp(&centroid(b)[axis]));
    let second = group.split_off(group.len() / 2);
    [group, second].into_iter().filter(|half| half.len() > 1)
}
