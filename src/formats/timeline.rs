//! Choosing the times of a clip's frames.

/// The rate of files that have none of their own.
pub(super) const DEFAULT_FPS: f64 = 30.0;

/// The rate of evenly spaced times, or `None` if they are uneven or fewer than two.
///
/// Files round their times, so a rate that is nearly whole or nearly an NTSC rate becomes that rate.
pub(super) fn even_rate(times: &[f64]) -> Option<f64> {
    let [first, .., last] = *times else { return None };
    let measured = (times.len() - 1) as f64 / (last - first);
    let fits = |fps: &f64| {
        let slack = 1e-4 + 2e-7 * first.abs().max(last.abs()) * fps;
        let on_grid = |(frame, time): (usize, &f64)| ((time - first) * fps - frame as f64).abs() <= slack;
        fps.is_normal() && *fps > 0.0 && times.iter().enumerate().all(on_grid)
    };
    [measured.round(), (measured * 1.001).round() / 1.001, measured].into_iter().find(fits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_times_give_their_true_rate() {
        for fps in [24.0, 25.0, 30.0 / 1.001, 30.0, 12.5] {
            let times: Vec<f64> = (0..200).map(|frame| f64::from((f64::from(frame) / fps) as f32)).collect();
            assert!((even_rate(&times).unwrap() / fps - 1.0).abs() < 1e-7, "{fps}");
        }
        assert_eq!([&[0.0, 1.0, 3.0][..], &[0.0, 0.0], &[1.0], &[1.0, 0.0]].map(even_rate), [None; 4]);
    }
}
