//! Indices of ten bits, for a mesh of any size.
//!
//! Each block of triangles has four windows on the list of vertices, and a corner is an offset in one of them. The
//! first window holds the block's new vertices. A traversal comes back to the others a whole ring later, so the other
//! windows go wherever those are. A vertex that no window can reach is stored again.

use crate::runtime::layout::{BLOCK_SHIFT, CORNER_BITS, OFFSET_BITS};
use crate::runtime::texel::vector;

const TRIANGLES: usize = 1 << BLOCK_SHIFT;
const WINDOWS: usize = 1 << (CORNER_BITS - OFFSET_BITS);
const WINDOW_LENGTH: i32 = 1 << OFFSET_BITS;

/// A mesh's indices, as `shaders/runtime/slots.wgsl` reads them.
pub(super) struct Blocks {
    /// A word for each triangle.
    pub corners: Vec<f32>,
    /// For each block, where its windows start.
    pub windows: Vec<[i32; WINDOWS]>,
    /// The mesh's vertex at each index.
    pub stored: Vec<u32>,
}

impl Blocks {
    pub fn of(triangles: &[[u32; 3]], vertex_count: usize) -> Self {
        let mut corners = Vec::with_capacity(triangles.len());
        let mut all_windows = Vec::with_capacity(triangles.len().div_ceil(TRIANGLES));
        let mut stored = Vec::with_capacity(vertex_count);
        // Where each vertex was last stored.
        let mut latest = vec![None; vertex_count];
        for block in triangles.chunks(TRIANGLES) {
            // The first window has room even if every corner is new.
            let mut windows = Windows::new(stored.len() as i32 + 3 * TRIANGLES as i32 - WINDOW_LENGTH);
            for triangle in block {
                let mut codes = [0; 3];
                for (code, &vertex) in codes.iter_mut().zip(triangle) {
                    let latest = &mut latest[vertex as usize];
                    *code = latest.and_then(|index| windows.reach(index)).unwrap_or_else(|| {
                        let index = *latest.insert(stored.len() as i32);
                        stored.push(vertex);
                        index - windows.starts[0]
                    });
                }
                corners.push(vector(codes, CORNER_BITS));
            }
            all_windows.push(windows.starts);
        }
        Self { corners, windows: all_windows, stored }
    }
}

/// The windows of one block.
struct Windows {
    /// Those that are not open yet are copies of the first.
    starts: [i32; WINDOWS],
    open: usize,
}

impl Windows {
    fn new(first_start: i32) -> Self {
        Self { starts: [first_start; WINDOWS], open: 1 }
    }

    /// The code of a corner at `index`. It opens a window around it if need be. `None` if all are open elsewhere.
    #[inline]
    fn reach(&mut self, index: i32) -> Option<i32> {
        let holding = self.starts.iter().position(|start| (0..WINDOW_LENGTH).contains(&(index - start)));
        let window = holding.unwrap_or(self.open);
        let start = self.starts.get_mut(window)?;
        if holding.is_none() {
            *start = index - WINDOW_LENGTH / 3;
            self.open += 1;
        }
        Some((window as i32) << OFFSET_BITS | (index - *start))
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::random::Random;

    /// Reads every corner as the shader does, and returns how many vertices are stored.
    fn stored_count(triangles: &[[u32; 3]], vertex_count: usize) -> usize {
        let Blocks { corners, windows, stored } = Blocks::of(triangles, vertex_count);
        for (face, triangle) in triangles.iter().enumerate() {
            let read = from_fn(|corner| {
                let bits = corners[face].to_bits().cast_signed() >> (CORNER_BITS * corner as u32);
                let start = windows[face >> BLOCK_SHIFT][(bits >> OFFSET_BITS & 3) as usize];
                stored[(start + (bits & (WINDOW_LENGTH - 1))) as usize]
            });
            assert_eq!(*triangle, read);
        }
        stored.len()
    }

    #[test]
    fn any_triangles_come_back() {
        let mut random = Random(1);
        for vertex_count in [1, 300, 5000, 100_000] {
            let triangles: Vec<_> = (0..3000).map(|_| from_fn(|_| random.below(vertex_count) as u32)).collect();
            assert!(stored_count(&triangles, vertex_count) <= 9000);
        }
    }

    #[test]
    fn long_rows_of_a_grid_are_stored_once() {
        const ROW: u32 = 5000;
        let quads = (0..4 * ROW).filter(|at| at % ROW != ROW - 1);
        let triangles = quads.flat_map(|at| [[at, at + 1, at + ROW], [at + 1, at + ROW + 1, at + ROW]]);
        assert_eq!(stored_count(&Vec::from_iter(triangles), 5 * ROW as usize), 5 * ROW as usize);
    }
}
