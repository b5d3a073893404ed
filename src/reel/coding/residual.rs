//! The residual section: an offset for every node in every row.
//!
//! It starts with a byte that names its kind, and the offsets' step as an `f32`.

use super::Layout;
use super::derived::{self, H264, JPEG, SMOOTHED};
use super::entropy::{Coder, Distribution, PRECISION, Reader};
use super::fixed::{FRACTION, UNIT};
use super::graph::Graph;
use super::smoothing::Pieces;
use super::values::{Spread, Values, level, miss};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::reel::Residual;
use crate::reel::segment::MAX_INTEGER;

/// Offsets that are equally likely over their range, as in noise.
const PACKED: u8 = 0;
/// Offsets that are predicted from the rows before and from neighbours.
const PREDICTED: u8 = 1;

/// `count` equally likely symbols, at most 2¹⁶.
struct Even(u32);

impl Distribution for Even {
    fn interval(&self, symbol: u32) -> (u32, u32) {
        let start = |symbol: u32| (u64::from(symbol) << PRECISION).div_ceil(self.0.into()) as u32;
        (start(symbol), start(symbol + 1) - start(symbol))
    }

    fn symbol_at(&self, quantile: u32) -> u32 {
        ((u64::from(quantile) * u64::from(self.0)) >> PRECISION) as u32
    }
}

pub(super) fn damaged() -> Error {
    Error::invalid("the reel is damaged: its residual has an impossible step or range")
}

fn code_packed(coder: &mut impl Coder, nodes: usize, offsets: &mut [[i32; 3]]) -> Result<()> {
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
                let top = coder.code(&Even((span >> low_bits) + 1), wanted >> low_bits);
                offset[axis] = low + (top << low_bits | coder.raw(low_bits, wanted)).min(span) as i32;
            }
            coder.check()?;
        }
    }
    Ok(())
}

pub(super) fn code_predicted(coder: &mut impl Coder, graph: &Graph, offsets: &mut [[i32; 3]]) -> Result<()> {
    let nodes = graph.node_count();
    let (mut values, mut spread) = (Values::default(), Spread::new([4, 4, 4, 0]));
    // The running misses of each guess: the one that has done best lately is used.
    let mut scores = [0u32; 6];
    let (mut misses, mut usual) = (vec![[0u32; 3]; nodes], 1 << 12);
    for at in 0..offsets.len() {
        let (row, node) = (at / nodes, at % nodes);
        if node == 0 {
            coder.check()?;
        }
        let (earlier, mut last_miss) = (graph.earlier(node), usual);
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
            let base = level(usual);
            let beside = earlier.last().map_or(usual, |&other| misses[other as usize][axis]);
            let [before, beside, last] =
                [misses[node][axis], beside, last_miss].map(|miss| level(miss + usual / 4) - base);
            let estimate = spread.estimate(base, [before, beside, last, UNIT]);
            let offset = values.code(coder, offsets[at][axis], guesses[best], estimate);
            last_miss = miss(offset, guesses[best]);
            spread.learn(last_miss);
            for (score, guess) in scores.iter_mut().zip(guesses) {
                *score = *score - (*score >> 6) + (miss(offset, guess) >> 2);
            }
            (offsets[at][axis], misses[node][axis], usual) = (offset, last_miss, (15 * usual + last_miss) / 16);
        }
    }
    coder.check()
}

/// The smaller of the two plain forms of `offsets`, which are at `row * nodes + node`.
#[cfg(feature = "encode")]
pub(crate) fn encode(scale: f32, offsets: &mut [[i32; 3]], graph: &Graph) -> Result<Vec<u8>> {
    let [mut packed, mut predicted] = [(); 2].map(|()| super::entropy::Writer::default());
    code_packed(&mut packed, graph.node_count(), offsets)?;
    code_predicted(&mut predicted, graph, offsets)?;
    let (packed, predicted) = (packed.finish(), predicted.finish());
    let (kind, stream) = if packed.len() <= predicted.len() { (PACKED, packed) } else { (PREDICTED, predicted) };
    Ok([&[kind][..], &scale.to_le_bytes(), &stream].concat())
}

pub(super) fn decode(
    bytes: &[u8],
    rows: usize,
    layout: &Layout,
    pieces: Pieces<'_>,
    limits: &Limits,
) -> Result<Residual> {
    let (&[kind, scale @ ..], stream) = bytes.split_first_chunk::<5>().ok_or_else(damaged)?;
    let (scale, graph) = (f32::from_le_bytes(scale), &*layout.graph);
    if !(0.0..1e20).contains(&scale) {
        return Err(damaged());
    }
    let mut offsets = vec![[0; 3]; rows * graph.node_count()];
    match kind {
        PACKED => code_packed(&mut Reader::new(stream), graph.node_count(), &mut offsets)?,
        PREDICTED => code_predicted(&mut Reader::new(stream), graph, &mut offsets)?,
        JPEG | H264 | SMOOTHED => derived::decode((kind, scale, stream), layout, pieces, limits, &mut offsets)?,
        _ => return Err(Error::unsupported(format!("the reel has a residual of kind {kind}. Update meshreel."))),
    }
    let by_vertex =
        offsets.chunks(graph.node_count()).flat_map(|row| graph.node_of.iter().map(|&node| row[node as usize]));
    let mut offsets = Vec::with_capacity(rows * graph.node_of.len());
    offsets.extend(by_vertex);
    Ok(Residual { scale, offsets })
}
