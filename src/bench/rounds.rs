//! The timings of one row, and the order in which rows take turns.

use std::time::Duration;

/// Frames are submitted in batches of about this long, so that waiting for the GPU is a small share.
const BATCH: Duration = Duration::from_millis(10);

pub(super) struct Timings {
    /// The frames in the next batch.
    pub batch: u32,
    /// The time of all batches so far.
    pub spent: Duration,
    /// The rounds that the row took part in, each with its seconds for a frame.
    pub samples: Vec<(usize, f64)>,
}

impl Timings {
    pub fn new() -> Self {
        Self { batch: 1, spent: Duration::ZERO, samples: Vec::new() }
    }

    /// Records the time of one batch, and sizes the next.
    pub fn record(&mut self, round: usize, taken: Duration) {
        let frame = taken / self.batch;
        self.spent += taken;
        self.samples.push((round, frame.as_secs_f64()));
        self.batch = (BATCH.div_duration_f64(frame) as u32).clamp(1, 256);
    }

    /// Seconds for a frame: the median of `reference`, which was in every round, times the median ratio to it
    /// within a round. Both the machine's speed and the poses change from round to round, and this cancels them.
    pub fn paired_median(&self, reference: &Self) -> f64 {
        let ratios = self.samples.iter().map(|&(round, seconds)| seconds / reference.samples[round].1);
        median(reference.samples.iter().map(|&(_, seconds)| seconds).collect()) * median(ratios.collect())
    }
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() - 1) / 2].midpoint(samples[samples.len() / 2])
}

/// The order of `count` rows in a round. None always follows the same other, or always comes first.
pub(super) fn order(round: usize, count: usize) -> impl Iterator<Item = usize> {
    let (first, forwards) = (round / 2, round.is_multiple_of(2));
    (0..count).map(move |turn| (first + if forwards { turn } else { count - 1 - turn }) % count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_that_met_only_slow_rounds_keeps_its_ratio() {
        let timings = |samples| Timings { samples, ..Timings::new() };
        let reference = timings([8.0, 2.0, 2.0, 2.0, 6.0].into_iter().enumerate().collect());
        assert_eq!(timings(vec![(0, 12.0), (4, 9.0)]).paired_median(&reference), 3.0);
    }
}
