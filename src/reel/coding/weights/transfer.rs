//! Restates a neighbour's weights in another cluster's basis, so that prediction crosses borders.
//!
//! The neighbour's decoded trajectory is fitted to the other basis by least squares. That is an affine
//! map of its weights, made here in fixed point from the two decoded bases.

use std::sync::OnceLock;

use crate::parallel;
use crate::reel::coding::basis::Samples;
use crate::reel::coding::fixed::{FRACTION, shifted};

/// Only this many components of each cluster take part, which bounds the work.
const MAX_RANK: usize = 48;
/// A direction's entries have this many fractional bits.
const DIRECTION_BITS: u32 = 14;
/// Cosines and the map's entries have this many.
const MAP_BITS: u32 = 20;

/// Directions are padded with zeros to a multiple of this.
const BLOCK: usize = 32;

/// A curve as a vector of unit length, and a length of `length * 2^exponent`.
struct Direction {
    entries: Vec<i16>,
    length: i64,
    exponent: i32,
}

impl Direction {
    fn new(values: impl Iterator<Item = i64> + Clone, exponent: i32) -> Self {
        // Scaled so that the largest entry has 20 bits.
        let peak = values.clone().fold(1, |peak, value| value.abs().max(peak));
        let shift = peak.ilog2() as i32 - 19;
        let scaled = values.map(|value| if shift < 0 { value << -shift } else { value >> shift });
        let length = scaled.clone().fold(0i64, |sum, value| sum.saturating_add(value * value)).isqrt().max(1);
        let inverse = (1 << (DIRECTION_BITS + 32)) / length;
        let mut entries: Vec<i16> = scaled.map(|value| ((value * inverse + (1 << 31)) >> 32) as i16).collect();
        entries.resize(entries.len().next_multiple_of(BLOCK), 0);
        Self { entries, length, exponent: exponent + shift }
    }

    fn of(samples: &Samples) -> Self {
        let values = samples.values.as_flattened().iter();
        Self::new(values.map(|&value| i64::from(value) * samples.scale.mantissa()), samples.scale.exponent())
    }

    /// From the mean `from` to the mean `to`.
    fn between(from: &Samples, to: &Samples) -> Self {
        let exponents = [from, to].map(|samples| samples.scale.exponent());
        let exponent = exponents[0].min(exponents[1]).max(exponents[0].max(exponents[1]) - 24);
        let [from_factor, to_factor] =
            [from, to].map(|samples| shifted(samples.scale.mantissa(), samples.scale.exponent() - exponent, i64::MAX));
        let pairs = from.values.as_flattened().iter().zip(to.values.as_flattened());
        Self::new(pairs.map(|(&from, &to)| i64::from(to) * to_factor - i64::from(from) * from_factor), exponent)
    }

    fn cosine(&self, other: &Self) -> i64 {
        i64::from(dot(&self.entries, &other.entries)) >> (2 * DIRECTION_BITS - MAP_BITS)
    }
}

/// In blocks of a fixed length, this compiles to the processor's multiply-and-add of 16-bit pairs.
#[inline(never)]
fn dot(a: &[i16], b: &[i16]) -> i32 {
    let block = |(a, b): (&[i16; BLOCK], &[i16; BLOCK])| {
        (0..BLOCK).fold(0i32, |sum, at| sum.wrapping_add(i32::from(a[at]) * i32::from(b[at])))
    };
    a.as_chunks().0.iter().zip(b.as_chunks().0).map(block).fold(0, i32::wrapping_add)
}

/// One cluster's basis, ready to be fitted to.
struct ClusterBasis {
    directions: Vec<Direction>,
    cosines: Vec<Vec<i64>>,
}

impl ClusterBasis {
    fn new(components: &[Samples]) -> Self {
        let directions: Vec<_> = components.iter().take(MAX_RANK).map(Direction::of).collect();
        let cosines = directions.iter().map(|a| directions.iter().map(|b| a.cosine(b)).collect()).collect();
        Self { directions, cosines }
    }

    /// The weights that come closest to `target`. The basis is nearly orthogonal, so two
    /// Gauss-Seidel sweeps are enough.
    fn fit(&self, target: &Direction) -> Vec<i64> {
        let wanted: Vec<i64> = self.directions.iter().map(|direction| direction.cosine(target)).collect();
        let mut amounts = vec![0; wanted.len()];
        for _ in 0..2 {
            for (index, cosines) in self.cosines.iter().enumerate() {
                let reached =
                    cosines.iter().zip(&amounts).map(|(cosine, amount)| cosine * amount).sum::<i64>() >> MAP_BITS;
                amounts[index] = (amounts[index] + wanted[index] - reached).clamp(-4 << MAP_BITS, 4 << MAP_BITS);
            }
        }
        let weight = |(amount, direction): (i64, &Direction)| {
            shifted(
                ((amount * target.length) << 8) / direction.length,
                target.exponent - direction.exponent - 8,
                1 << 44,
            )
        };
        amounts.into_iter().zip(&self.directions).map(weight).collect()
    }
}

/// The map from one cluster's weights to another's: a constant column, then one for each weight.
pub(super) struct Transfer(Vec<Vec<i64>>);

impl Transfer {
    /// Fills `into` with weights in fixed point.
    pub fn apply(&self, weights: &[i32], into: &mut [i64]) {
        into.fill(0);
        for (column, &weight) in self.0.iter().zip([1].iter().chain(weights)) {
            for (sum, entry) in into.iter_mut().zip(column) {
                *sum = sum.wrapping_add(entry.wrapping_mul(weight.into()));
            }
        }
        into.iter_mut().for_each(|sum| *sum = (*sum >> (MAP_BITS - FRACTION)).clamp(-1 << 32, 1 << 32));
    }
}

/// The maps between a segment's clusters. Each is made once, by the thread that first asks for it.
pub(super) struct Transfers<'a> {
    clusters: &'a [Vec<Samples>],
    bases: Vec<OnceLock<ClusterBasis>>,
    /// For each cluster the maps into it, with the cluster that each comes from.
    maps: Vec<Vec<(usize, OnceLock<Transfer>)>>,
    /// Every map as `(from, to)`, in the order of first use.
    order: Vec<(usize, usize)>,
    entries: usize,
}

impl<'a> Transfers<'a> {
    const MAX_SOURCES: usize = 24;
    const MAX_ENTRIES: usize = 1 << 22;

    /// Admits each `(from, to)` that is `wanted`, in that order, unless `to` has maps from too many
    /// other clusters by then, or all maps together would be too large.
    pub fn new(clusters: &'a [Vec<Samples>], wanted: impl Iterator<Item = (usize, usize)>) -> Self {
        let bases = clusters.iter().map(|_| OnceLock::new()).collect();
        let mut maps: Vec<Vec<_>> = clusters.iter().map(|_| Vec::new()).collect();
        let (mut order, mut entries) = (Vec::new(), 0);
        wanted.for_each(|(from, to)| {
            let [columns, rows] = [from, to].map(|cluster| clusters[cluster].len().min(MAX_RANK + 1));
            let fits = maps[to].len() < Self::MAX_SOURCES && entries + columns * (rows + 2) <= Self::MAX_ENTRIES;
            if fits && maps[to].iter().all(|&(source, _)| source != from) {
                maps[to].push((from, OnceLock::new()));
                order.push((from, to));
                entries += columns * (rows + 2);
            }
        });
        Self { clusters, bases, maps, order, entries }
    }

    /// Runs `work` while another thread, if `threads` allows one, makes the maps that it will ask for.
    pub fn ahead_of<T>(&self, threads: usize, work: impl FnOnce() -> T) -> T {
        let rows = self.clusters.first().map_or(0, |curves| curves[0].values.len());
        let make_all = || {
            for &(from, to) in &self.order {
                self.get(from, to);
            }
        };
        parallel::join(threads, self.entries.saturating_mul(rows / 8), work, make_all).0
    }

    pub fn get(&self, from: usize, to: usize) -> Option<&Transfer> {
        let (_, map) = self.maps[to].iter().find(|&&(source, _)| source == from)?;
        Some(map.get_or_init(|| {
            let [source, target] = [from, to].map(|cluster| self.basis(cluster));
            let offset = Direction::between(&self.clusters[to][0], &self.clusters[from][0]);
            Transfer([&offset].into_iter().chain(&source.directions).map(|column| target.fit(column)).collect())
        }))
    }

    fn basis(&self, cluster: usize) -> &ClusterBasis {
        self.bases[cluster].get_or_init(|| ClusterBasis::new(&self.clusters[cluster][1..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reel::coding::fixed::Scale;

    #[test]
    fn the_same_point_gets_its_weights_in_the_other_basis() {
        let curve = |step: f64, value: [i32; 3]| Samples { scale: Scale::near(step), values: vec![value] };
        let clusters = [
            vec![curve(1.0, [10, 0, 0]), curve(0.5, [4, 0, 0]), curve(1.0, [0, 3, 0])],
            vec![curve(0.25, [0, 8, 0]), curve(1.0, [1, 10, 0]), curve(0.125, [40, 0, 0])],
        ];
        // (10, 0) + 7 (2, 0) + 14 (0, 3) = (24, 42) = (0, 2) + 4 (1, 10) + 4 (5, 0)
        let mut weights = [0; 2];
        Transfers::new(&clusters, [(0, 1)].into_iter()).get(0, 1).unwrap().apply(&[7, 14], &mut weights);
        assert!(weights.iter().all(|weight| (weight - (4 << FRACTION)).abs() <= 2), "{weights:?}");
    }
}
