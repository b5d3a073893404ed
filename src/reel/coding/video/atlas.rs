//! Where each node's sample lies in a geometry image.

use super::fault::damaged;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};
use crate::reel::coding::graph::Graph;

/// The sample of an offset of 0.
pub(crate) const GREY: u8 = 128;

#[derive(Clone, Debug, Default)]
pub(crate) struct Atlas {
    /// The width and height of one plane, in pixels: multiples of [`Self::UNIT`].
    pub size: [usize; 2],
    /// The column and the line of each node.
    pub pixels: Vec<[i32; 2]>,
}

impl Atlas {
    /// The side of an H.264 macroblock.
    pub const UNIT: usize = 16;

    /// The width and height of a picture of all three planes.
    pub fn picture_size(&self) -> [usize; 2] {
        [self.size[0], 3 * self.size[1]]
    }

    /// Where a picture holds one axis of a node.
    #[inline]
    pub fn index(&self, node: usize, axis: usize) -> usize {
        let [x, y] = self.pixels[node];
        (axis * self.size[1] + y as usize) * self.size[0] + x as usize
    }

    /// Codes each pixel against that of a neighbour in the same chart. A reader starts from the default.
    pub fn code(&mut self, coder: &mut impl Coder, graph: &Graph) -> Result<()> {
        const NEAR: i32 = 4;
        self.size = self
            .size
            .map(|side| Self::UNIT * (coder.raw(10, ((side / Self::UNIT) as u32).wrapping_sub(1)) as usize + 1));
        self.pixels.resize(graph.node_count(), [0; 2]);
        let (mut is_anchor, mut steps) = <([Flag; 6], [[Number; 2]; 3])>::default();
        let near = |a: [i32; 2], b: [i32; 2]| (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) <= NEAR;
        for node in 0..graph.node_count() {
            coder.check()?;
            let wanted = self.pixels[node];
            let earlier = || graph.earlier(node).iter().rev().map(|&other| self.pixels[other as usize]);
            let anchor =
                earlier().zip(&mut is_anchor).find_map(|(at, model)| coder.flag(model, near(at, wanted)).then_some(at));
            let (guess, context) = match anchor {
                Some(anchor) => {
                    let (sum, count) = earlier()
                        .filter(|&at| near(at, anchor))
                        .fold(([0, 0], 0), |(sum, count), at| ([sum[0] + at[0], sum[1] + at[1]], count + 1));
                    (sum.map(|sum| (sum + count / 2) / count), count.min(2) as usize)
                }
                None => (node.checked_sub(1).map_or([0; 2], |last| self.pixels[last]), 0),
            };
            for axis in 0..2 {
                let at = guess[axis].wrapping_add(coder.signed(&mut steps[context][axis], wanted[axis] - guess[axis]));
                if !(0..self.size[axis] as i32).contains(&at) {
                    return Err(damaged());
                }
                self.pixels[node][axis] = at;
            }
        }
        coder.check()
    }
}
