//! Fills the pixels that hold no node as smoothly as can be, block by block.
//!
//! The smoothest filling is linear in the nodes' samples, so the paper's system is solved once for each
//! block, and not again for each frame.

use faer::Mat;
use glam::Vec3;

use super::packing::BLOCK;
use crate::encode::linear::{inverse, narrowed, product};
use crate::reel::coding::video::{Atlas, GREY};

/// A block with both kinds of pixel.
struct Block {
    nodes: Vec<usize>,
    /// The free pixels' indices in a plane.
    free: Vec<usize>,
    /// A column for each free pixel: the share of each node in it.
    shares: Mat<f32>,
}

/// Paints the nodes' offsets into pictures.
pub(super) struct Painter {
    pub atlas: Atlas,
    blocks: Vec<Block>,
}

impl Painter {
    pub fn new(atlas: Atlas) -> Self {
        let [width, height] = atlas.size;
        let mut node_at = vec![None; width * height];
        (0..atlas.pixels.len()).for_each(|node| node_at[atlas.index(node, 0)] = Some(node));
        let touch =
            |a: usize, b: usize| f64::from((a % width).abs_diff(b % width).max((a / width).abs_diff(b / width)) == 1);
        let block = |number: usize| {
            let corner = BLOCK * (number / (width / BLOCK) * width + number % (width / BLOCK));
            let all = (0..BLOCK * BLOCK).map(|at| corner + at / BLOCK * width + at % BLOCK);
            let (fixed, free): (Vec<_>, Vec<_>) = all.clone().partition(|&at| node_at[at].is_some());
            (!fixed.is_empty() && !free.is_empty()).then(|| {
                // Each free pixel is the mean of its neighbours in the block.
                let laplacian = Mat::from_fn(free.len(), free.len(), |a, b| match a == b {
                    true => all.clone().map(|other| touch(free[a], other)).sum(),
                    false => -touch(free[a], free[b]),
                });
                let border = Mat::from_fn(fixed.len(), free.len(), |a, b| touch(fixed[a], free[b]));
                let shares = narrowed(product(border.as_ref(), inverse(&laplacian).as_ref()).as_ref());
                Block { nodes: fixed.iter().filter_map(|&at| node_at[at]).collect(), free, shares }
            })
        };
        Self { blocks: (0..width * height / (BLOCK * BLOCK)).filter_map(block).collect(), atlas }
    }

    /// The picture of an offset for each node, in steps of `scale`. Those beyond 8 bits are clipped.
    pub fn paint(&self, offsets: &[Vec3], scale: f32) -> Vec<u8> {
        let plane = self.atlas.size[0] * self.atlas.size[1];
        let mut picture = vec![GREY; 3 * plane];
        let mut set = |at: usize, offset: Vec3| {
            let samples = offset / scale + (f32::from(GREY) + 0.5);
            (0..3).for_each(|axis| picture[axis * plane + at] = samples[axis] as u8);
        };
        offsets.iter().enumerate().for_each(|(node, &offset)| set(self.atlas.index(node, 0), offset));
        for Block { nodes, free, shares } in &self.blocks {
            for (column, &at) in free.iter().enumerate() {
                set(
                    at,
                    nodes.iter().zip(shares.col_as_slice(column)).map(|(&node, share)| offsets[node] * share).sum(),
                );
            }
        }
        picture
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_ramps_between_nodes_and_stays_in_their_block() {
        let pixels = (0..16).map(|node| [node % 2 * 7, node / 2]).collect();
        let offsets: Vec<_> = (0..16).map(|node| Vec3::new((node % 2 * 70) as f32, 9.0, 0.0)).collect();
        let picture = Painter::new(Atlas { size: [16, 16], pixels }).paint(&offsets, 1.0);
        assert_eq!(picture[48..57], [128, 138, 148, 158, 168, 178, 188, 198, 128]);
        assert_eq!(picture[256 + 48..256 + 57], [137, 137, 137, 137, 137, 137, 137, 137, 128]);
    }
}
