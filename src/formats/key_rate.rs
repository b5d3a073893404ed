//! The frame rate that a clip was keyed at. glTF stores none, and FBX's may not be that of its baked keys.

use super::timeline::SLACK;

/// How far a time that was written in milliseconds may be from its frame, in seconds.
pub(super) const ROUNDING: f64 = 5.2e-4;

const COMMON_RATES: [f64; 9] = [24.0 / 1.001, 24.0, 25.0, 30.0 / 1.001, 30.0, 48.0, 50.0, 60.0 / 1.001, 60.0];
/// Sparser keys are sampled at a multiple of their rate, since curves and rotations bend between them.
const LOWEST_RATE: f64 = COMMON_RATES[0];
/// The most frames a second that keys without a rate may add.
const MOST_EXTRA_FRAMES: f64 = 240.0;

/// The rate that has a frame at every key: `default` if it does, or else the lowest. Failing that, the one that has
/// the most, if that is over half. `keys` rise from 0 to at most `duration`, in seconds.
pub(super) fn find(keys: &[f64], duration: f64, default: f64) -> f64 {
    let mut rates = Vec::from(COMMON_RATES);
    rates.extend(measured_rates(keys, duration));
    // Whole rates come first, as a short clip can fit a neighbour too.
    rates.sort_by(|a, b| (a.fract() != 0.0).cmp(&(b.fract() != 0.0)).then(a.total_cmp(b)));
    rates.insert(0, default);

    let hits = |fps: f64| keys.iter().filter(|&&key| is_on_grid(key, fps)).count();
    let fits_rounded = |fps: f64| keys.iter().all(|&key| off_grid(key, fps) <= ROUNDING.min(0.1 / fps));
    let exact = || rates.iter().copied().find(|&fps| hits(fps) == keys.len());
    let rounded = || rates.iter().copied().find(|&fps| fits_rounded(fps));
    let partial = || {
        let best = rates.iter().copied().min_by_key(|&fps| keys.len() - hits(fps))?;
        // A few more hits do not pay for a rate that is twice as high.
        let nearly_best = rates.iter().copied().find(|&fps| 10 * hits(fps) >= 9 * hits(best))?;
        (2 * hits(nearly_best) > keys.len()).then_some(nearly_best)
    };
    exact().or_else(rounded).or_else(partial).unwrap_or(default)
}

/// Whether `time` is a frame at `fps`, to within the rounding of an `f32`.
pub(super) fn is_on_grid(time: f64, fps: f64) -> bool {
    off_grid(time, fps) <= SLACK + 2e-7 * time
}

/// Whether so many keys that are off the grid can each have a frame. Optimisers may leave every curve its own times.
pub(super) fn is_affordable(keys: usize, duration: f64) -> bool {
    keys as f64 <= MOST_EXTRA_FRAMES * duration.max(1.0)
}

/// The distance to the nearest frame, in seconds.
fn off_grid(time: f64, fps: f64) -> f64 {
    (time - (time * fps).round() / fps).abs()
}

/// What the usual gap between keys may stand for: a whole rate, an NTSC rate, or just itself.
fn measured_rates(keys: &[f64], duration: f64) -> Vec<f64> {
    let mut gaps: Vec<f64> = keys.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if gaps.len() < 3 {
        return Vec::new();
    }
    gaps.sort_by(f64::total_cmp);
    let median = gaps[gaps.len() / 2];
    gaps.retain(|gap| (0.7 * median..1.4 * median).contains(gap));
    let rate = gaps.len() as f64 / gaps.iter().sum::<f64>();
    // Neither a few poses nor a short burst of dense keys give a clip its rate.
    if rate < 5.0 || rate * duration > 8.0 * keys.len() as f64 {
        return Vec::new();
    }
    let raised = |rate: f64| rate * (LOWEST_RATE / rate).ceil();
    [rate.round(), (rate * 1.001).round() / 1.001, rate].map(raised).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate_of(keys: impl Iterator<Item = f64>) -> f64 {
        let keys: Vec<f64> = keys.map(|key| f64::from(key as f32)).collect();
        find(&keys, keys[keys.len() - 1], 30.0)
    }

    #[test]
    fn baked_keys_give_their_rate_or_a_multiple_that_is_smooth() {
        for (keyed, expected) in
            [(24.0, 24.0), (25.0, 25.0), (40.0, 40.0), (60.0, 60.0), (120.0, 120.0), (12.0, 24.0), (10.0, 30.0)]
        {
            assert_eq!(rate_of((1..90).map(|frame| f64::from(frame) / keyed)), expected);
            assert_eq!(rate_of((1..90).map(|frame| (f64::from(frame) / keyed * 1e3).round() / 1e3)), expected);
        }
        let ntsc = rate_of((0..90).map(|frame| f64::from(frame) * 1.001 / 30.0));
        assert!((ntsc - 30.0 / 1.001).abs() < 1e-4, "{ntsc}");
    }

    #[test]
    fn thinned_keys_and_a_stray_one_keep_their_rate() {
        assert_eq!(rate_of([0.0, 7.0, 19.0, 50.0].into_iter().map(|frame| frame / 24.0)), 24.0);
        assert_eq!(rate_of((0..20).map(|frame| f64::from(frame) / 24.0).chain([0.9137])), 24.0);
        assert_eq!(rate_of([0.0, 1.0, 3.0].into_iter()), 30.0);
    }
}
