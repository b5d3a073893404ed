//! The earlier values that each value is predicted from: multi-way parallelogram prediction.

use super::adjacency::{Adjacency, NONE, next, previous};

/// The most parallelograms that a prediction averages.
const MAX_WAYS: usize = 3;

/// A parallelogram: the value lies across the edge from `a` to `b`, seen from `opposite`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Way {
    pub a: u32,
    pub b: u32,
    pub opposite: u32,
}

/// The ways to one value. All their indices are lower than its own, but for the very first value's, which are 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stencil {
    ways: [Way; MAX_WAYS],
    /// The number of whole parallelograms. With none, the one way leads to the nearest value that there is.
    pub parallelograms: u32,
}

impl Stencil {
    /// One way at least.
    #[inline]
    pub fn ways(&self) -> &[Way] {
        &self.ways[..(self.parallelograms as usize).clamp(1, MAX_WAYS)]
    }

    /// The stencils of `count` values, which `triangles` gives to the corners of `mesh`.
    pub fn all(mesh: &Adjacency, triangles: &[[u32; 3]], count: usize) -> Vec<Self> {
        let copying = |index: u32| Way { a: index, b: index, opposite: index };
        let unset = Self { ways: [copying(NONE); MAX_WAYS], parallelograms: 0 };
        let mut stencils = vec![unset; count];
        let corners = triangles.as_flattened();
        for (triangle, &[first, second, third]) in triangles.iter().enumerate() {
            // A triangle predicts its latest value, from the side that faces it.
            let tip = first.max(second).max(third);
            let side = 3 * triangle + usize::from(tip != third) + usize::from(tip != third && tip != first);
            let (a, b) = (corners[side], corners[next(side)]);
            let mate = mesh.mate(side);
            let (from, to, opposite) = (corners[mate], corners[next(mate)], corners[previous(mate)]);
            let is_seamless = (from, to) == (b, a) || (from, to) == (a, b);
            let stencil = &mut stencils[tip as usize];
            if is_seamless && a.max(b).max(opposite) < tip {
                if let Some(way) = stencil.ways.get_mut(stencil.parallelograms as usize) {
                    *way = Way { a, b, opposite };
                    stencil.parallelograms += 1;
                }
                continue;
            }
            let earliest = a.min(b);
            for later in [a.max(b), tip] {
                let way = &mut stencils[later as usize].ways[0];
                if way.a == NONE && earliest < later {
                    *way = copying(earliest);
                }
            }
        }
        for (stencil, index) in stencils.iter_mut().zip(0u32..).filter(|(stencil, _)| stencil.ways[0].a == NONE) {
            stencil.ways[0] = copying(index.saturating_sub(1));
        }
        stencils
    }
}
