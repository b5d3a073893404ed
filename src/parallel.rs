//! Spreads the loading of a reel over a few threads. A game's build has no thread pool to borrow.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

/// More would gain little, and take cores from a game that streams.
const MAX_THREADS: usize = 4;
/// The values that a further thread must get to work on, to be worth starting.
const VALUES_PER_THREAD: usize = 20_000;

/// `work` of each index under `count`, in order. `values` is about how many numbers all of it goes through.
pub(crate) fn map<T: Send>(count: usize, values: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_with(count, values, || (), |(), index| work(index))
}

/// Like [`map`], with scratch space for each thread. Where no thread can be started, the caller does it all.
pub(crate) fn map_with<S, T: Send>(
    count: usize,
    values: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> T + Sync,
) -> Vec<T> {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    let next = AtomicUsize::new(0);
    let run = || {
        let (mut scratch, indices) = (scratch(), std::iter::repeat_with(|| next.fetch_add(1, Relaxed)));
        Vec::from_iter(indices.take_while(|&index| index < count).map(|index| (index, work(&mut scratch, index))))
    };
    let threads = MAX_THREADS.min(*CORES).min(count).min(values / VALUES_PER_THREAD);
    let mut results = thread::scope(|scope| {
        let helpers: Vec<_> =
            (1..threads).filter_map(|_| thread::Builder::new().spawn_scoped(scope, run).ok()).collect();
        let mut results = run();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_come_in_order_from_any_number_of_threads() {
        for (count, values) in [(0, 0), (1000, 0), (1000, usize::MAX)] {
            let slowly = |index| {
                std::thread::yield_now();
                index
            };
            assert!(super::map(count, values, slowly).into_iter().eq(0..count));
        }
    }
}
