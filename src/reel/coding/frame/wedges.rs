//! How the corners at each point are divided among values.

use super::adjacency::{Adjacency, NONE, next, previous};
use super::damaged;
use super::stencil::Stencil;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// A wedge is a set of corners at one point that share a value. They are numbered by point, and then by first use.
#[derive(Clone, Debug, Default)]
pub(super) struct Wedges {
    /// For each triangle, the wedge of each corner.
    pub triangles: Vec<[u32; 3]>,
    /// For each wedge, its point.
    pub points: Vec<u32>,
}

impl Wedges {
    /// Groups the corners at each point by `key`. Also returns the first corner of each wedge.
    #[cfg(any(test, feature = "encode"))]
    pub fn by_key<K: Ord>(mesh: &Adjacency, key: impl Fn(usize) -> K) -> (Self, Vec<usize>) {
        let mut keyed: Vec<_> = mesh.corners().iter().zip(0..).map(|(&point, at)| (point, key(at), at)).collect();
        keyed.sort_unstable();
        let mut groups: Vec<_> = keyed.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)).collect();
        groups.sort_unstable_by_key(|group| (group[0].0, group[0].2));

        let mut triangles = vec![[0; 3]; mesh.triangles.len()];
        for (group, wedge) in groups.iter().zip(0..) {
            group.iter().for_each(|&(_, _, corner)| triangles.as_flattened_mut()[corner] = wedge);
        }
        let (points, first_corners) = groups.iter().map(|group| (group[0].0, group[0].2)).unzip();
        (Self { triangles, points }, first_corners)
    }

    /// Whether a wedge has the point of the one before it.
    pub fn is_copy(&self, wedge: usize) -> bool {
        wedge > 0 && self.points[wedge - 1] == self.points[wedge]
    }

    /// Codes which points are split, and then which of its point's wedges each corner there has.
    pub fn code(&self, coder: &mut impl Coder, mesh: &Adjacency, stencils: &[Stencil]) -> Result<Self> {
        if coder.raw(1, (self.points.len() > mesh.vertex_count).into()) == 0 {
            return Ok(Self { triangles: mesh.triangles.clone(), points: (0..mesh.vertex_count as u32).collect() });
        }
        let mut given_starts = vec![0; mesh.vertex_count + 1];
        self.points.iter().zip(1..).for_each(|(&point, end)| given_starts[point as usize + 1] = end);

        let is_split = code_splits(coder, stencils, |point| given_starts[point + 1] > given_starts[point] + 1);
        let given_slot = |corner: usize| {
            let wedge = self.triangles.as_flattened().get(corner);
            wedge.map_or(0, |wedge| wedge - given_starts[mesh.corners()[corner] as usize])
        };
        let (mut triangles, counts) = code_slots(coder, mesh, &is_split, given_slot)?;

        let (mut points, mut starts) = (Vec::new(), Vec::with_capacity(counts.len()));
        for (count, point) in counts.into_iter().zip(0..) {
            starts.push(points.len() as u32);
            points.extend(std::iter::repeat_n(point, count.max(1) as usize));
        }
        let corners = triangles.as_flattened_mut().iter_mut().zip(mesh.corners());
        corners.for_each(|(slot, &point)| *slot += starts[point as usize]);
        Ok(Self { triangles, points })
    }
}

/// Codes whether each point has several wedges. Seams are lines, so its earlier neighbours tell much.
fn code_splits(coder: &mut impl Coder, stencils: &[Stencil], given: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut models = [[Flag::default(); 4]; 4];
    let mut is_split = Vec::with_capacity(stencils.len());
    for (point, stencil) in stencils.iter().enumerate() {
        let (mut beside, mut behind) = (0, 0);
        for way in stencil.ways() {
            let split = |point: u32| usize::from(is_split.get(point as usize) == Some(&true));
            beside += split(way.a) + split(way.b);
            behind += split(way.opposite);
        }
        is_split.push(coder.flag(&mut models[beside.min(3)][behind.min(3)], given(point)));
    }
    is_split
}

/// Codes each corner's slot: its wedge, counted within its point. Also returns the slots of each split point.
fn code_slots(
    coder: &mut impl Coder,
    mesh: &Adjacency,
    is_split: &[bool],
    given: impl Fn(usize) -> u32,
) -> Result<(Vec<[u32; 3]>, Vec<u32>)> {
    let mut repeats = [[[Flag::default(); 2]; 4]; 2];
    let mut is_new = [[Flag::default(); 2]; 2];
    let mut older = Number::default();
    let mut counts = vec![0u32; mesh.vertex_count];
    let mut triangles = vec![[0u32; 3]; mesh.triangles.len()];
    let slots = triangles.as_flattened_mut();
    for (corner, &point) in mesh.corners().iter().enumerate().filter(|(_, point)| is_split[**point as usize]) {
        let count = &mut counts[point as usize];
        let (wanted, several) = (given(corner), usize::from(*count > 1));
        let (mut slot, mut refused) = ((*count == 0).then_some(0), NONE);
        for (side, far_corner) in [(corner, next(corner)), (previous(corner), previous(corner))] {
            let neighbour = mesh.across(side, point);
            if slot.is_some() || neighbour >= corner || slots[neighbour] == refused {
                continue;
            }
            // Whether the edge is a seam at its other end: surely not, not known yet, no, or yes.
            let far_point = mesh.corners()[far_corner];
            let far_neighbour = mesh.across(side, far_point);
            let far_end = match is_split[far_point as usize] {
                false => 0,
                true if far_corner.max(far_neighbour) >= corner => 1,
                true => 2 + usize::from(slots[far_corner] != slots[far_neighbour]),
            };
            let model = &mut repeats[usize::from(refused != NONE)][far_end][several];
            if coder.flag(model, wanted == slots[neighbour]) {
                slot = Some(slots[neighbour]);
            } else {
                refused = slots[neighbour];
            }
        }
        slots[corner] = match slot {
            Some(slot) => slot,
            None if coder.flag(&mut is_new[usize::from(refused != NONE)][several], wanted == *count) => *count,
            None => {
                let back = coder.number(&mut older, (*count - 1).wrapping_sub(wanted));
                (*count - 1).checked_sub(back).ok_or_else(|| damaged("uses a value that does not exist"))?
            }
        };
        *count = (slots[corner] + 1).max(*count);
    }
    coder.check()?;
    Ok((triangles, counts))
}
