//! The basis section: the mean trajectory and the eigentrajectories of every cluster of a segment.
//!
//! Each is a [`Curve`] of integer coefficients in the segment's [`Domain`]. Integer arithmetic turns
//! those into the [`Samples`] that the model holds.

mod curves;
pub(crate) mod wavelet;

pub(crate) use curves::Curve;
use curves::CurveCoder;
#[cfg(feature = "encode")]
pub(crate) use curves::{Predictor, Reference};

use super::entropy::{Coder, Number};
use super::fixed::{FRACTION, Scale, round_shift, shifted};
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::parallel;
use crate::reel::index::SegmentInfo;
use crate::reel::segment::MAX_INTEGER;

/// A curve with a value for each row.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Samples {
    pub scale: Scale,
    pub values: Vec<[i32; 3]>,
}

/// The decoded basis of a segment.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sampled {
    /// The point that the means are measured from.
    pub origin: [f32; 3],
    /// For each cluster, its mean and then its components.
    pub clusters: Vec<Vec<Samples>>,
}

/// What a curve's coefficients stand for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Domain {
    /// The samples themselves, as in COBRA.
    #[default]
    Time,
    /// Wavelet coefficients.
    Wavelet,
    /// The amounts of shared curves that come from a second PCA, three to a triple.
    Dictionary(Dictionary),
}

/// The curves that all others are sums of.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Dictionary {
    /// In the wavelet domain, each of about unit length.
    curves: Vec<Curve>,
    /// Their samples, with [`Self::BITS`] fractional bits.
    pub atoms: Vec<Vec<[i32; 3]>>,
}

impl Dictionary {
    pub const BITS: u32 = 20;
    pub const MAX_ATOMS: usize = 1024;

    pub fn new(curves: Vec<Curve>) -> Self {
        let atom = |curve: &Curve| {
            let exponent = curve.scale.exponent() + (Self::BITS - FRACTION) as i32;
            let unit = |value: i64| shifted(value * curve.scale.mantissa(), exponent, 2 << Self::BITS) as i32;
            from_wavelet(curve).into_iter().map(|triple| triple.map(unit)).collect()
        };
        Self { atoms: curves.iter().map(atom).collect(), curves }
    }
}

/// A curve's samples in fixed point.
fn from_wavelet(curve: &Curve) -> Vec<[i64; 3]> {
    let mut values: Vec<_> =
        curve.coefficients.iter().map(|triple| triple.map(|value| i64::from(value) << FRACTION)).collect();
    wavelet::synthesise(&mut values);
    values
}

impl Domain {
    /// The number of triples in each curve.
    pub fn length(&self, rows: usize) -> usize {
        match self {
            Self::Dictionary(dictionary) => dictionary.atoms.len().div_ceil(3),
            _ => rows,
        }
    }

    pub fn samples(&self, curve: &Curve, rows: usize) -> Samples {
        let exact = match self {
            Self::Time => return Samples { scale: curve.scale, values: curve.coefficients.clone() },
            Self::Wavelet => from_wavelet(curve),
            Self::Dictionary(dictionary) => {
                let mut sums = vec![[0i64; 3]; rows];
                let terms = dictionary.atoms.iter().zip(curve.coefficients.as_flattened());
                for (atom, &amount) in terms.filter(|&(_, &amount)| amount != 0) {
                    for (sum, &value) in sums.as_flattened_mut().iter_mut().zip(atom.as_flattened()) {
                        *sum += i64::from(amount) * i64::from(value);
                    }
                }
                sums.iter().map(|triple| triple.map(|sum| round_shift(sum, Dictionary::BITS - FRACTION))).collect()
            }
        };
        // The finest lattice that fits 8 bits on the GPU, if that is finer than the step; or else 16 bits, or 24.
        let peak = exact.as_flattened().iter().fold(0, |peak, value| value.abs().max(peak));
        let finest =
            |limit: i64, least: u32| (least..=4).rev().find(|bits| round_shift(peak, FRACTION - bits) <= limit);
        let bits = finest(127, 1).or(finest(32_767, 1)).or(finest(MAX_INTEGER.into(), 0)).unwrap_or(0);
        let limit = i64::from(MAX_INTEGER);
        let values = exact
            .iter()
            .map(|triple| triple.map(|value| round_shift(value, FRACTION - bits).clamp(-limit, limit) as i32));
        Samples { scale: curve.scale.finer(bits as i32), values: values.collect() }
    }
}

/// The basis of a segment as the file holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Basis {
    pub origin: [f32; 3],
    pub domain: Domain,
    /// For each cluster, its mean and then its components.
    pub clusters: Vec<Vec<Curve>>,
}

fn damaged() -> Error {
    Error::invalid("the reel is damaged: its basis has an impossible origin or step")
}

/// Codes `count` scales, each against the one before, and the first two against `guesses`.
fn code_scales(
    coder: &mut impl Coder,
    models: &mut [Number; 3],
    curves: &mut Vec<Curve>,
    count: usize,
    guesses: &mut [i32; 2],
) -> Result<()> {
    curves.resize(count, Curve::default());
    let mut last = 0;
    for (index, curve) in curves.iter_mut().enumerate() {
        let guess = guesses.get(index).copied().unwrap_or(last);
        last = coder.signed(&mut models[index.min(2)], curve.scale.0 - guess).saturating_add(guess);
        if !Scale::RANGE.contains(&last) {
            return Err(damaged());
        }
        curve.scale = Scale(last);
        if let Some(guess) = guesses.get_mut(index) {
            *guess = last;
        }
    }
    coder.check()
}

impl Basis {
    /// Every curve as its cluster and its index there: the means, and then the components from fine
    /// steps to coarse, which is from large to small.
    pub fn coding_order(&self) -> Vec<(usize, usize)> {
        let all = self
            .clusters
            .iter()
            .enumerate()
            .flat_map(|(cluster, curves)| (0..curves.len()).map(move |index| (cluster, index)));
        let mut order: Vec<_> = all.collect();
        order.sort_by_key(|&(cluster, index)| (index > 0).then(|| self.clusters[cluster][index].scale));
        order
    }

    pub fn sampled(&self, rows: usize, threads: usize) -> Sampled {
        let sample = |index: usize| self.clusters[index].iter().map(|curve| self.domain.samples(curve, rows)).collect();
        let values = 3 * rows * self.clusters.iter().map(Vec::len).sum::<usize>();
        Sampled { origin: self.origin, clusters: parallel::map(threads, self.clusters.len(), values, sample) }
    }

    /// A reader starts from the default.
    pub fn code(&mut self, coder: &mut impl Coder, info: &SegmentInfo, limits: &Limits) -> Result<()> {
        let (number, mut atoms) = match std::mem::take(&mut self.domain) {
            Domain::Time => (0, Vec::new()),
            Domain::Wavelet => (1, Vec::new()),
            Domain::Dictionary(dictionary) => (2, dictionary.curves),
        };
        let number = coder.raw(8, number);
        self.origin = self.origin.map(|value| f32::from_bits(coder.raw(32, value.to_bits())));
        if !self.origin.iter().all(|value| value.is_finite()) {
            return Err(damaged());
        }
        self.domain = match number {
            0 => Domain::Time,
            1 => Domain::Wavelet,
            2 => {
                let count = within(coder.raw(16, atoms.len() as u32).into(), Dictionary::MAX_ATOMS, "shared curves")?;
                // Each atom is held once, and added into every curve: both must stay in proportion.
                let curves: u64 = info.ranks.iter().map(|&rank| u64::from(rank) + 1).sum();
                let cost = (count as u64 * (info.rows as u64 + 4)).saturating_mul(32 + curves);
                within(cost, limits.decoded_bytes, "bytes of decoded segment")?;
                code_scales(coder, &mut Default::default(), &mut atoms, count, &mut [0; 2])?;
                let mut curves = CurveCoder::new(wavelet::parents(info.rows), 1);
                for index in 0..count {
                    let (earlier, rest) = atoms.split_at_mut(index);
                    curves.code(coder, &mut rest[0], earlier, 0)?;
                }
                Domain::Dictionary(Dictionary::new(atoms))
            }
            // Kind 3 is that of rigid transforms, which hold a basis of one of these kinds.
            _ => return Err(Error::unsupported(format!("the reel has a basis of kind {number}. Update meshreel."))),
        };

        self.clusters.resize(info.ranks.len(), Vec::new());
        let (mut models, mut guesses) = Default::default();
        for (curves, &rank) in self.clusters.iter_mut().zip(&info.ranks) {
            code_scales(coder, &mut models, curves, rank as usize + 1, &mut guesses)?;
        }
        let parents = match self.domain {
            Domain::Wavelet => wavelet::parents(info.rows),
            _ => (0..self.domain.length(info.rows)).collect(),
        };
        let (order, mut curves) = (self.coding_order(), CurveCoder::new(parents, self.clusters.len()));
        let mut coded = Vec::with_capacity(order.len());
        for &(cluster, index) in &order {
            let mut curve = std::mem::take(&mut self.clusters[cluster][index]);
            curves.code(coder, &mut curve, &coded, cluster)?;
            coded.push(curve);
        }
        for ((cluster, index), curve) in order.into_iter().zip(coded) {
            self.clusters[cluster][index] = curve;
        }
        Ok(())
    }
}
