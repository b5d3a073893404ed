//! The CDF 9/7 wavelet along time, scaled to be close to orthonormal.
//!
//! Coefficients run from coarse to fine. Each level splits the first `length` of them into
//! `ceil(length / 2)` low ones and the rest, with the signal mirrored at its ends.

use crate::reel::coding::fixed::round_shift;

const BITS: u32 = 16;
/// The lifting steps, on odd samples first.
const LIFTS: [i64; 4] = [-103_949, -3472, 57_862, 29_066];
/// What synthesis multiplies even and odd samples by.
const GAINS: [i64; 2] = [57_007, 75_340];

/// The length of each level, from fine to coarse.
fn levels(rows: usize) -> Vec<usize> {
    std::iter::successors(Some(rows), |length| Some(length.div_ceil(2))).take_while(|&length| length >= 4).collect()
}

/// Updates the odd samples from their two even neighbours, or the other way round.
#[inline(always)]
fn lift<T: Copy>(even: &mut [T], odd: &mut [T], step: usize, update: impl Fn(T, T, T) -> T) {
    // The samples are triples. An even one lies between the odd ones at `index - 1` and `index`.
    let (target, source, lead) = if step.is_multiple_of(2) { (odd, &*even, 0) } else { (even, &*odd, 3) };
    let (head, rest) = target.split_at_mut(lead);
    let (middle, tail) = rest.split_at_mut((source.len() - 3).min(rest.len()));
    for ((value, &before), &after) in middle.iter_mut().zip(source).zip(&source[3..]) {
        *value = update(*value, before, after);
    }
    for (value, &mirrored) in head.iter_mut().zip(source).chain(tail.iter_mut().zip(&source[source.len() - 3..])) {
        *value = update(*value, mirrored, mirrored);
    }
}

/// Turns coefficients of at most 2³² in magnitude into samples.
pub(super) fn synthesise(values: &mut [[i64; 3]]) {
    let mut bands = Vec::with_capacity(values.len());
    for length in levels(values.len()).into_iter().rev() {
        bands.clear();
        bands.extend_from_slice(&values[..length]);
        let (even, odd) = bands.as_flattened_mut().split_at_mut(3 * length.div_ceil(2));
        // The clamp is idle on any encoder's output, and keeps the sums of others in range.
        even.iter_mut().for_each(|value| *value = round_shift((*value).clamp(-1 << 40, 1 << 40) * GAINS[0], BITS));
        odd.iter_mut().for_each(|value| *value = round_shift(*value * GAINS[1], BITS));
        for (step, factor) in LIFTS.into_iter().enumerate().rev() {
            lift(even, odd, step, |value, before, after| value - round_shift(factor * (before + after), BITS));
        }
        values[..length].iter_mut().enumerate().for_each(|(index, value)| *value = bands[slot(index, length)]);
    }
}

/// Where sample `index` of a level is among its bands.
fn slot(index: usize, length: usize) -> usize {
    index / 2 + index % 2 * length.div_ceil(2)
}

/// Turns samples into coefficients.
#[cfg(any(test, feature = "encode"))]
pub(crate) fn analyse(values: &mut [[f64; 3]]) {
    let real = |factor: i64| factor as f64 / f64::from(1 << BITS);
    for length in levels(values.len()) {
        let samples = values[..length].to_vec();
        for (index, sample) in samples.into_iter().enumerate() {
            values[slot(index, length)] = sample;
        }
        let (even, odd) = values[..length].as_flattened_mut().split_at_mut(3 * length.div_ceil(2));
        for (step, factor) in LIFTS.map(real).into_iter().enumerate() {
            lift(even, odd, step, |value, before, after| value + factor * (before + after));
        }
        for (band, gain) in [even, odd].into_iter().zip(GAINS.map(|gain| real(gain).recip())) {
            band.iter_mut().for_each(|value| *value *= gain);
        }
    }
}

/// For each coefficient, the one that covers the same time in the next coarser band, or itself.
pub(super) fn parents(rows: usize) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..rows).collect();
    for pair in levels(rows).windows(2) {
        let (end, start) = (pair[0], pair[1]);
        for (offset, parent) in parents[start..end].iter_mut().enumerate() {
            *parent = (start.div_ceil(2) + offset / 2).min(start - 1);
        }
    }
    parents
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn synthesis_undoes_analysis_at_every_length_and_about_keeps_energy() {
        let mut random = Random(4);
        for rows in 1..70 {
            let samples: Vec<[f64; 3]> = (0..rows).map(|_| [(); 3].map(|()| 1e6 * (random.unit() - 0.5))).collect();
            let mut coefficients = samples.clone();
            analyse(&mut coefficients);
            let energy = |values: &[[f64; 3]]| values.as_flattened().iter().map(|value| value * value).sum::<f64>();
            assert!((0.7..1.5).contains(&(energy(&coefficients) / energy(&samples))), "{rows} rows");
            let mut back: Vec<_> = coefficients.iter().map(|triple| triple.map(|value| value.round() as i64)).collect();
            synthesise(&mut back);
            assert!(back.as_flattened().iter().zip(samples.as_flattened()).all(|(&a, b)| (a as f64 - b).abs() < 8.0));
        }
    }
}
