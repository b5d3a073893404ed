//! Gives every node a pixel of its own, with the charts packed on the codecs' blocks.

use super::charts::{Chart, Point};
use crate::reel::coding::video::Atlas;

/// The side of a block of the DCT.
pub(super) const BLOCK: usize = 8;
/// Charts of fewer nodes share blocks. A triangle soup would be nearly all padding otherwise.
const TINY: usize = 24;

/// Some whole blocks, and the pixels of the nodes in them.
#[derive(Default)]
struct Tile {
    blocks: [usize; 2],
    pixels: Vec<(u32, [usize; 2])>,
}

impl Tile {
    /// Spreads `points` over a rectangle with a pixel for each, halving both in turn so that neighbours stay near.
    fn fill(&mut self, points: &mut [Point], corner: [usize; 2], size: [usize; 2]) {
        if points.is_empty() || size == [1, 1] {
            return self.pixels.extend(points.first().map(|point| (point.0, corner)));
        }
        let (axis, area) = (usize::from(size[1] > size[0]), size[0] * size[1]);
        let (mut first, mut second, mut middle) = (size, size, corner);
        first[axis] /= 2;
        second[axis] -= first[axis];
        middle[axis] += first[axis];
        points.sort_by(|a, b| a.1[axis].total_cmp(&b.1[axis]));
        let (before, after) = points.split_at_mut((points.len() * first[0] * first[1] + area / 2) / area);
        self.fill(before, corner, first);
        self.fill(after, middle, second);
    }

    /// The few blocks that come nearest to the chart's shape.
    fn of(mut chart: Chart) -> Self {
        let count = chart.points.len();
        let needed = count.div_ceil(BLOCK * BLOCK);
        let cost = |&[across, down]: &[usize; 2]| {
            let stretch = (across as f32 / down as f32 / chart.aspect.min(needed as f32)).ln().abs();
            (across * down) as f32 * (1.0 + 0.25 * stretch)
        };
        let shapes = (1..=needed).map(|down| [needed.div_ceil(down), down]);
        let blocks = shapes.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or([1, 1]);
        let (mut tile, height) = (Self { blocks, pixels: Vec::new() }, BLOCK * blocks[1]);
        tile.fill(&mut chart.points, [0, 0], [count.div_ceil(height), height]);
        tile
    }
}

/// Blocks that hold the nodes of tiny charts one after another, winding from line to line.
fn shared_tiles(charts: &[Chart]) -> Vec<Tile> {
    let nodes: Vec<u32> = charts.iter().flat_map(|chart| &chart.points).map(|point| point.0).collect();
    let pixel =
        |at: usize| [if (at / BLOCK).is_multiple_of(2) { at % BLOCK } else { BLOCK - 1 - at % BLOCK }, at / BLOCK];
    let tile = |nodes: &[u32]| Tile { blocks: [1, 1], pixels: nodes.iter().copied().zip((0..).map(pixel)).collect() };
    nodes.chunks(BLOCK * BLOCK).map(tile).collect()
}

/// Drops each tile where it lies lowest on a floor of `across` blocks. Returns their corners and the height.
fn stack(tiles: &[Tile], across: usize) -> (Vec<[usize; 2]>, usize) {
    let mut heights = vec![0; across];
    let drop = |tile: &Tile| {
        let rests = heights.windows(tile.blocks[0]).map(|under| under.iter().copied().max().unwrap_or(0));
        let (y, x) = rests.zip(0..).min().unwrap_or_default();
        heights[x..x + tile.blocks[0]].fill(y + tile.blocks[1]);
        [x, y]
    };
    let corners = tiles.iter().map(drop).collect();
    // The JPEG encoder needs the last block empty.
    heights[across - 1] += 1;
    (corners, heights.into_iter().max().unwrap_or(0))
}

/// An atlas about three times as wide as high, so that a picture of its three planes is about square.
pub(super) fn pack(charts: Vec<Chart>, nodes: usize) -> Atlas {
    const STRIDE: usize = Atlas::UNIT / BLOCK;
    let (tiny, charts): (Vec<_>, Vec<_>) = charts.into_iter().partition(|chart| chart.points.len() < TINY);
    let mut tiles: Vec<Tile> = charts.into_iter().map(Tile::of).chain(shared_tiles(&tiny)).collect();
    tiles.sort_by_key(|tile| std::cmp::Reverse([tile.blocks[1], tile.blocks[0]]));
    let area: usize = tiles.iter().map(|tile| tile.blocks[0] * tile.blocks[1]).sum();
    let narrowest =
        tiles.iter().map(|tile| tile.blocks[0]).fold((3 * area).isqrt(), usize::max).next_multiple_of(STRIDE);
    let packed = |across: usize| {
        let (corners, down) = stack(&tiles, across);
        ([across, down.next_multiple_of(STRIDE)], corners)
    };
    let tries = (0..4).map(|wider| packed(narrowest + STRIDE * wider));
    let (blocks, corners) = tries.min_by_key(|([across, down], _)| across * down).unwrap_or_default();
    let mut pixels = vec![[0; 2]; nodes];
    for (tile, corner) in tiles.iter().zip(corners) {
        for &(node, pixel) in &tile.pixels {
            pixels[node as usize] = [0, 1].map(|axis| (BLOCK * corner[axis] + pixel[axis]) as i32);
        }
    }
    Atlas { size: blocks.map(|count| BLOCK * count), pixels }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::random::Random;

    #[test]
    fn every_node_gets_its_own_pixel_and_large_charts_their_own_blocks() {
        let (mut random, mut chart_of) = (Random(6), Vec::new());
        let mut chart = |count: usize| {
            let first = chart_of.len() as u32;
            chart_of.extend(std::iter::repeat_n(if count < TINY { u32::MAX } else { first }, count));
            let points = (first..).take(count).map(|node| (node, [random.below(3) as f32, 0.0])).collect();
            Chart { points, aspect: [1.0, 3.0, f32::INFINITY][count % 3] }
        };
        let charts = (1..140).chain([640, 2048]).map(&mut chart).collect();
        let Atlas { size, pixels } = pack(charts, chart_of.len());
        assert_eq!(pixels.iter().collect::<HashSet<_>>().len(), pixels.len());
        let blocks = || pixels.iter().map(|pixel| pixel.map(|at| at as usize / BLOCK));
        assert_eq!(blocks().zip(&chart_of).collect::<HashSet<_>>().len(), blocks().collect::<HashSet<_>>().len());
        let last = size.map(|side| side / BLOCK - 1);
        assert!(blocks().all(|block| block[0] <= last[0] && block[1] <= last[1] && block != last));
    }
}
