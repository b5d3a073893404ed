//! Finds the step or tolerance at which a result just fits its budget, by the secant method on logarithms.

use crate::encode::progress::Progress;
use crate::error::Result;

/// The result of one try.
pub(crate) struct Tried<T> {
    pub result: T,
    /// The share of the budget that it takes.
    pub load: f64,
}

pub(crate) struct Search {
    pub first: f64,
    /// The load goes about as the value to this power.
    pub slope: f64,
    /// How far under 1 the load may stay.
    pub close: f64,
}

impl Search {
    /// Returns the try with the largest load up to 1, or failing that the one with the least.
    pub fn run<T>(self, progress: &Progress, mut attempt: impl FnMut(f64) -> Result<Tried<T>>) -> Result<Tried<T>> {
        const TRIES: usize = 10;
        // Logarithms of the value and the load: the latest tries under 1 and over it.
        let (mut under, mut over): (Option<[f64; 2]>, Option<[f64; 2]>) = (None, None);
        let (mut value, mut best) = (self.first.clamp(1e-20, 1e15).ln(), None::<Tried<T>>);
        let merit = |load: f64| if load <= 1.0 { load } else { -load };
        for count in 1..=TRIES {
            let tried = attempt(value.exp())?;
            progress.reach(count as f32 / (count + 2) as f32)?;
            let reached = tried.load.max(1e-30).ln();
            let side = if reached <= 0.0 { &mut under } else { &mut over };
            let last = side.replace([value, reached]);
            if !best.as_ref().is_some_and(|best| merit(best.load) >= merit(tried.load)) {
                best = Some(tried);
            }
            let is_stuck = reached <= 0.0 && over.is_none() && last.is_some_and(|last| last[1] == reached);
            if is_stuck || (-self.close..=0.0).contains(&reached) {
                break;
            }
            let aim = -self.close / 2.0;
            value = match (under, over) {
                (Some(under), Some(over)) if (over[0] - under[0]).abs() < self.close / 4.0 => break,
                (Some(under), Some(over)) => {
                    under[0] + (over[0] - under[0]) * ((aim - under[1]) / (over[1] - under[1])).clamp(0.1, 0.9)
                }
                // Each try that stays on one side makes the next stride longer.
                _ => value + (1.5f64.powi(count as i32 - 1) * (aim - reached) / self.slope).clamp(-2.0, 2.0),
            };
        }
        Ok(best.expect("there was a try"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_ends_just_under_the_budget_even_with_a_wrong_slope() {
        for (power, slope) in [(2.0, 1.0), (-0.3, -1.0), (1.0, 3.0)] {
            let attempt = |value: f64| Ok(Tried { result: (), load: (value / 7.0).powf(power) });
            let best = Search { first: 0.5, slope, close: 0.01 }.run(&Progress::default(), attempt).unwrap();
            assert!((0.99..=1.0).contains(&best.load), "{}", best.load);
        }
    }
}
