//! The encoder's half of the topology: makes a manifold of any triangles, and leads the traversal over it.

use super::corner_table::{CornerTable, NONE, next, previous};
use super::topology::{Guide, Step};

/// Glues sides that run opposite ways between the same vertices, and then what is left where it runs between the same
/// places. So neither a seam nor a soup cuts the surface. `places` gives vertices at one position one number.
pub(super) fn glue(triangles: &[[u32; 3]], places: &[u32]) -> CornerTable {
    let vertices = triangles.as_flattened();
    let mut mates: Vec<u32> = (0..vertices.len() as u32).collect();
    pair_sides(&mut mates, |corner| vertices[corner]);
    pair_sides(&mut mates, |corner| places[vertices[corner] as usize]);

    // The traversal needs three points to a triangle. Any other triangle stands alone.
    let mut table = with_points(mates);
    for (triangle, &[a, b, c]) in table.triangles.iter().enumerate() {
        if a == b || b == c || c == a {
            for side in 3 * triangle..3 * triangle + 3 {
                let mate = std::mem::replace(&mut table.mates[side], side as u32);
                table.mates[mate as usize] = mate;
            }
        }
    }
    with_points(table.mates)
}

/// Glues free sides in pairs whose ends have the same names.
fn pair_sides(mates: &mut [u32], name: impl Fn(usize) -> u32) {
    let keyed = |side: usize| {
        let (from, to) = (name(side), name(next(side)));
        ([from.min(to), from.max(to)], from < to, side as u32)
    };
    let mut sides: Vec<_> = (0..mates.len()).filter(|&side| mates[side] as usize == side).map(keyed).collect();
    sides.sort_unstable();
    for edge in sides.chunk_by(|a, b| a.0 == b.0) {
        let (falling, rising) = edge.split_at(edge.partition_point(|side| !side.1));
        for (&(_, _, a), &(_, _, b)) in falling.iter().zip(rising) {
            (mates[a as usize], mates[b as usize]) = (b, a);
        }
    }
}

fn with_points(mates: Vec<u32>) -> CornerTable {
    let mut table = CornerTable { triangles: vec![[NONE; 3]; mates.len() / 3], mates, ..CornerTable::default() };
    let successors = successors(&table);
    let points = table.triangles.as_flattened_mut();
    for mut corner in 0..points.len() {
        let is_new = points[corner] == NONE;
        while points[corner] == NONE {
            points[corner] = table.point_count as u32;
            corner = successors[corner];
        }
        table.point_count += usize::from(is_new);
    }
    table
}

/// For each corner, the next one around its point. On a border, the last is followed by the first.
fn successors(table: &CornerTable) -> Vec<usize> {
    let successor = |corner: usize| match table.across(previous(corner)) {
        Some([_, successor]) => successor,
        None => {
            let earlier = std::iter::successors(Some(corner), |&at| Some(table.across(at)?[0]));
            earlier.last().unwrap_or(corner)
        }
    };
    (0..table.mates.len()).map(successor).collect()
}

/// Leads the traversal over a manifold.
pub(super) struct Walker<'a> {
    source: &'a CornerTable,
    successors: Vec<usize>,
    /// For each coded corner, the source's.
    pub source_corners: Vec<usize>,
    /// For each of the source's corners, the coded one, or [`NONE`].
    coded_corners: Vec<u32>,
    is_met: Vec<bool>,
    /// No corner before this one is left.
    next_seed: usize,
}

impl<'a> Walker<'a> {
    pub fn new(source: &'a CornerTable) -> Self {
        Self {
            source,
            successors: successors(source),
            source_corners: Vec::new(),
            coded_corners: vec![NONE; source.mates.len()],
            is_met: vec![false; source.point_count],
            next_seed: 0,
        }
    }

    fn take(&mut self, first: usize) {
        for corner in [first, next(first), previous(first)] {
            self.coded_corners[corner] = self.source_corners.len() as u32;
            self.source_corners.push(corner);
            self.is_met[self.source.corners()[corner] as usize] = true;
        }
    }
}

impl Guide for Walker<'_> {
    fn seed(&mut self) {
        while self.coded_corners[self.next_seed] != NONE {
            self.next_seed += 3;
        }
        self.take(self.next_seed);
    }

    fn cross(&mut self, gate: u32) -> Step {
        let Some([_, first]) = self.source.across(self.source_corners[gate as usize]) else { return Step::Border };
        let tip = previous(first);
        let is_glued = |side: usize| self.coded_corners[self.source.mate(side)] != NONE;
        let step = match (is_glued(next(first)), is_glued(tip)) {
            (true, true) => Step::Fill,
            (true, false) => Step::Behind,
            (false, true) => Step::Ahead,
            (false, false) if !self.is_met[self.source.corners()[tip] as usize] => Step::New,
            (false, false) => {
                let mut corner = tip;
                while self.coded_corners[corner] == NONE {
                    corner = self.successors[corner];
                }
                Step::Split(self.coded_corners[corner])
            }
        };
        self.take(first);
        step
    }
}
