//! The earlier values that each value is predicted from: two-way parallelogram prediction.

use std::hint::select_unpredictable;

use super::corner_table::{CornerTable, NONE, next, previous};

/// A parallelogram: the value lies across the edge from `a` to `b`, seen from `opposite`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Way {
    pub a: u32,
    pub b: u32,
    pub opposite: u32,
}

/// The first and the last way to a value, which may be the same. Their indices are lower than its own, but for the
/// very first value's, which are 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stencil(pub [Way; 2]);

impl Way {
    /// The way that repeats a value.
    fn copying(index: u32) -> Self {
        Self { a: index, b: index, opposite: index }
    }
}

impl Stencil {
    /// Whether it only repeats a value, for want of a parallelogram.
    #[inline]
    pub fn is_copy(&self) -> bool {
        self.0[0].a == self.0[0].b
    }

    /// The stencils of `count` values, which `triangles` gives to the corners of `table`.
    pub fn all(table: &CornerTable, triangles: &[[u32; 3]], count: usize) -> Vec<Self> {
        let mut stencils = vec![Self([Way::copying(NONE); 2]); count];
        let corners = triangles.as_flattened();
        for (triangle, &[first, second, third]) in triangles.iter().enumerate() {
            // A triangle predicts its latest value, from the side that faces it.
            let tip = first.max(second).max(third);
            let side = 3 * triangle + usize::from(tip != third) + usize::from((tip != third) & (tip != first));
            let mate = table.mate(side);
            let way = Way { a: corners[side], b: corners[next(side)], opposite: corners[previous(mate)] };
            let is_seamless = corners[mate] == way.b && corners[next(mate)] == way.a;
            if is_seamless && way.a.max(way.b).max(way.opposite) < tip {
                let stencil = &mut stencils[tip as usize];
                stencil.0 = [select_unpredictable(stencil.is_copy(), way, stencil.0[0]), way];
                continue;
            }
            let earliest = way.a.min(way.b);
            for later in [way.a.max(way.b), tip] {
                let stencil = &mut stencils[later as usize];
                if stencil.0[0].a == NONE && earliest < later {
                    stencil.0 = [Way::copying(earliest); 2];
                }
            }
        }
        for (stencil, index) in stencils.iter_mut().zip(0u32..).filter(|(stencil, _)| stencil.0[0].a == NONE) {
            stencil.0 = [Way::copying(index.saturating_sub(1)); 2];
        }
        stencils
    }
}
