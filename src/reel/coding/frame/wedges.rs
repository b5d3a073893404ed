//! How the corners at each point are divided among values.

use super::checks::{Budget, damaged};
use super::corner_table::{CornerTable, NONE, next, previous};
use super::stencil::Stencil;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// Memory for a triangle's wedges, and for its corners' values in a snapshot.
const BYTES_PER_TRIANGLE: u64 = 40;
/// Memory for a wedge: its value as it is coded and afterwards, and the shaded vertex that it makes.
const BYTES_PER_WEDGE: u64 = 128;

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
    pub fn by_key<K: Ord>(table: &CornerTable, key: impl Fn(usize) -> K) -> (Self, Vec<usize>) {
        let mut keyed: Vec<_> = table.corners().iter().zip(0..).map(|(&point, at)| (point, key(at), at)).collect();
        keyed.sort_unstable();
        let mut groups: Vec<_> = keyed.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)).collect();
        groups.sort_unstable_by_key(|group| (group[0].0, group[0].2));

        let mut triangles = vec![[0; 3]; table.triangles.len()];
        for (group, wedge) in groups.iter().zip(0..) {
            group.iter().for_each(|&(_, _, corner)| triangles.as_flattened_mut()[corner] = wedge);
        }
        let (points, first_corners) = groups.iter().map(|group| (group[0].0, group[0].2)).unzip();
        (Self { triangles, points }, first_corners)
    }

    /// The wedge before this one, if it has the same point.
    pub fn sibling(&self, wedge: usize) -> Option<usize> {
        wedge.checked_sub(1).filter(|&before| self.points[before] == self.points[wedge])
    }

    /// Codes which points are split, and then which of its point's wedges each corner there has.
    pub fn code(
        &self,
        coder: &mut impl Coder,
        table: &CornerTable,
        stencils: &[Stencil],
        budget: &mut Budget,
    ) -> Result<Self> {
        budget.spend(table.triangles.len(), BYTES_PER_TRIANGLE)?;
        budget.spend(table.point_count, BYTES_PER_WEDGE)?;
        if coder.raw(1, (self.points.len() > table.point_count).into()) == 0 {
            return Ok(Self { triangles: table.triangles.clone(), points: (0..table.point_count as u32).collect() });
        }
        let mut given_starts = vec![0; table.point_count + 1];
        self.points.iter().zip(1..).for_each(|(&point, end)| given_starts[point as usize + 1] = end);

        let is_split = code_splits(coder, stencils, |point| given_starts[point + 1] > given_starts[point] + 1);
        let given_slot = |corner: usize| {
            let wedge = self.triangles.as_flattened().get(corner);
            wedge.map_or(0, |wedge| wedge - given_starts[table.corners()[corner] as usize])
        };
        let (mut triangles, counts) = code_slots(coder, table, &is_split, given_slot)?;

        let extra: usize = counts.iter().map(|&count| count.saturating_sub(1) as usize).sum();
        budget.spend(extra, BYTES_PER_WEDGE)?;
        let (mut points, mut starts) = (Vec::with_capacity(counts.len() + extra), Vec::with_capacity(counts.len()));
        for (count, point) in counts.into_iter().zip(0..) {
            starts.push(points.len() as u32);
            points.extend(std::iter::repeat_n(point, count.max(1) as usize));
        }
        let corners = triangles.as_flattened_mut().iter_mut().zip(table.corners());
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
        for way in stencil.0 {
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
    table: &CornerTable,
    is_split: &[bool],
    given: impl Fn(usize) -> u32,
) -> Result<(Vec<[u32; 3]>, Vec<u32>)> {
    let mut repeats = [[[Flag::default(); 2]; 4]; 2];
    let mut is_new = [[Flag::default(); 2]; 2];
    let mut older = Number::default();
    let mut counts = vec![0u32; table.point_count];
    let mut triangles = vec![[0u32; 3]; table.triangles.len()];
    let slots = triangles.as_flattened_mut();
    for (corner, &point) in table.corners().iter().enumerate().filter(|(_, point)| is_split[**point as usize]) {
        let count = &mut counts[point as usize];
        let (wanted, several) = (given(corner), usize::from(*count > 1));
        let (mut slot, mut refused) = ((*count == 0).then_some(0), NONE);
        // For each of the corner's two sides: the corner across it, and the two corners at its far end.
        let leaving = table.across(corner).map(|[near, far]| (near, [next(corner), far]));
        let arriving = table.across(previous(corner)).map(|[far, near]| (near, [previous(corner), far]));
        for (neighbour, [far, far_neighbour]) in [leaving, arriving].into_iter().flatten() {
            if slot.is_some() || neighbour >= corner || slots[neighbour] == refused {
                continue;
            }
            // Whether the edge is a seam at its far end: surely not, not known yet, no, or yes.
            let far_end = match is_split[table.corners()[far] as usize] {
                false => 0,
                true if far.max(far_neighbour) >= corner => 1,
                true => 2 + usize::from(slots[far] != slots[far_neighbour]),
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
