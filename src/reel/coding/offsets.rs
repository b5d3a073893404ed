//! Codes an offset for every node in every row, either packed or predicted. They are at `row * nodes + node`.

use super::entropy::{Coder, Distribution, PRECISION};
use super::fixed::{FRACTION, UNIT};
use super::framing::damaged;
use super::graph::Graph;
use super::values::{MissEstimator, Values, level, miss};
use crate::error::Result;
use crate::reel::segment::MAX_INTEGER;

/// `count` equally likely symbols, at most 2¹⁶.
struct UniformRange(u32);

impl Distribution for UniformRange {
    fn interval(&self, symbol: u32) -> (u32, u32) {
        let start = |symbol: u32| (u64::from(symbol) << PRECISION).div_ceil(self.0.into()) as u32;
        (start(symbol), start(symbol + 1) - start(symbol))
    }

    fn symbol_at(&self, quantile: u32) -> u32 {
        ((u64::from(quantile) * u64::from(self.0)) >> PRECISION) as u32
    }
}

pub(super) fn code_packed(coder: &mut impl Coder, nodes: usize, offsets: &mut [[i32; 3]]) -> Result<()> {
    for axis in 0..3 {
        let range = offsets
            .iter()
            .fold([i32::MAX, i32::MIN], |[low, high], offset| [low.min(offset[axis]), high.max(offset[axis])]);
        let [low, high] = range.map(|end| coder.raw(32, end as u32) as i32);
        if low < -MAX_INTEGER || high > MAX_INTEGER || low > high {
            return Err(damaged());
        }
        let span = high.abs_diff(low);
        let low_bits = (span >> 16).checked_ilog2().map_or(0, |bits| bits + 1);
        for row in offsets.chunks_mut(nodes) {
            for offset in row {
                let wanted = offset[axis].wrapping_sub(low) as u32;
                let top = coder.code(&UniformRange((span >> low_bits) + 1), wanted >> low_bits);
                offset[axis] = low + (top << low_bits | coder.raw(low_bits, wanted)).min(span) as i32;
            }
            coder.check()?;
        }
    }
    Ok(())
}

pub(super) fn code_predicted(coder: &mut impl Coder, graph: &Graph, offsets: &mut [[i32; 3]]) -> Result<()> {
    let nodes = graph.node_count();
    let (mut values, mut estimator) = (Values::default(), MissEstimator::new([4, 4, 4, 0]));
    // The running misses of each guess: the one that has done best lately is used.
    let mut scores = [0u32; 6];
    let (mut misses, mut mean_miss) = (vec![[0u32; 3]; nodes], 1 << 12);
    for at in 0..offsets.len() {
        let (row, node) = (at / nodes, at % nodes);
        if node == 0 {
            coder.check()?;
        }
        let (earlier, mut last_miss) = (graph.earlier(node), mean_miss);
        for axis in 0..3 {
            let value = |back: usize, node: usize| {
                row.checked_sub(back).map_or(0, |row| i64::from(offsets[row * nodes + node][axis]) << FRACTION)
            };
            let around = |back| {
                earlier.iter().map(|&other| value(back, other as usize)).sum::<i64>() / earlier.len().max(1) as i64
            };
            let (own, near) = ([1, 2].map(|back| value(back, node)), [0, 1, 2].map(around));
            let moving = 2 * own[0] - own[1];
            let guesses =
                [0, near[0], own[0], moving, own[0] + near[0] - near[1], moving + near[0] - 2 * near[1] + near[2]];
            let best = (0..guesses.len()).min_by_key(|&guess| scores[guess]).unwrap_or(0);
            let base = level(mean_miss);
            let beside = earlier.last().map_or(mean_miss, |&other| misses[other as usize][axis]);
            let [before, beside, last] =
                [misses[node][axis], beside, last_miss].map(|miss| level(miss + mean_miss / 4) - base);
            let estimate = estimator.estimate(base, [before, beside, last, UNIT]);
            let offset = values.code(coder, offsets[at][axis], guesses[best], estimate);
            last_miss = miss(offset, guesses[best]);
            estimator.learn(last_miss);
            for (score, guess) in scores.iter_mut().zip(guesses) {
                *score = *score - (*score >> 6) + (miss(offset, guess) >> 2);
            }
            (offsets[at][axis], misses[node][axis], mean_miss) = (offset, last_miss, (15 * mean_miss + last_miss) / 16);
        }
    }
    coder.check()
}
