//! Triangles, and how they are glued together.
//!
//! Corner `3 t + k` is corner `k` of triangle `t`. The side of the same number runs from there to the next corner.

/// Stands for no corner, no side and no point.
pub(super) const NONE: u32 = u32::MAX;

/// The next corner of the same triangle.
#[inline]
pub(super) fn next(corner: usize) -> usize {
    if corner % 3 == 2 { corner - 2 } else { corner + 1 }
}

/// The previous corner of the same triangle.
#[inline]
pub(super) fn previous(corner: usize) -> usize {
    if corner.is_multiple_of(3) { corner + 2 } else { corner - 1 }
}

/// An oriented manifold, which may have borders. A *point* is the corners that glued sides join.
#[derive(Clone, Debug, Default)]
pub(super) struct CornerTable {
    pub point_count: usize,
    /// For each triangle, the point of each corner.
    pub triangles: Vec<[u32; 3]>,
    /// For each side, the one that is glued to it and runs the other way. On a border, the side itself.
    pub mates: Vec<u32>,
    /// For each point, its triangles, up to 255. Only the traversal counts them.
    pub valences: Vec<u8>,
}

impl CornerTable {
    /// The point of each corner.
    #[inline]
    pub fn corners(&self) -> &[u32] {
        self.triangles.as_flattened()
    }

    #[inline]
    pub fn mate(&self, side: usize) -> usize {
        self.mates[side] as usize
    }

    /// The corners across a side that lie at its start and at its end. `None` on a border.
    #[inline]
    pub fn across(&self, side: usize) -> Option<[usize; 2]> {
        let mate = self.mate(side);
        (mate != side).then(|| [next(mate), mate])
    }
}
