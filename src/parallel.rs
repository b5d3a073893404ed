//! Spreads the loading of a reel over a few threads. A game's build has no thread pool to borrow.
//!
//! Each function is given the most `threads` to use, the caller's included: [`Limits::threads`](crate::Limits::threads).

use std::panic::resume_unwind;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

/// More would gain little, and take cores from a game that streams.
pub(crate) const DEFAULT_THREADS: usize = 4;
/// The values that a further thread must get to work on, to be worth starting.
const VALUES_PER_THREAD: usize = 20_000;

/// How many threads, the caller's included, are worth it for work that goes through about `values` numbers.
fn threads_for(threads: usize, values: usize) -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    threads.min(*CORES).min(values / VALUES_PER_THREAD)
}

/// The results of `here` and `beside`, which together go through about `values` numbers.
/// Where no thread can be started, the caller runs both.
pub(crate) fn join<A, B: Send>(
    threads: usize,
    values: usize,
    here: impl FnOnce() -> A,
    beside: impl Fn() -> B + Sync,
) -> (A, B) {
    thread::scope(|scope| {
        let helper =
            (threads_for(threads, values) > 1).then(|| thread::Builder::new().spawn_scoped(scope, &beside).ok());
        let first = here();
        let finish =
            |helper: thread::ScopedJoinHandle<'_, B>| helper.join().unwrap_or_else(|panic| resume_unwind(panic));
        (first, helper.flatten().map_or_else(&beside, finish))
    })
}

/// `work` of each index under `count`, in order. `values` is about how many numbers all of it goes through.
pub(crate) fn map<T: Send>(threads: usize, count: usize, values: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_with(threads, count, values, || (), |(), index| work(index))
}

/// Like [`map`], with scratch space for each thread. Where no thread can be started, the caller does it all.
pub(crate) fn map_with<S, T: Send>(
    threads: usize,
    count: usize,
    values: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> T + Sync,
) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let run = || {
        let (mut scratch, indices) = (scratch(), std::iter::repeat_with(|| next.fetch_add(1, Relaxed)));
        Vec::from_iter(indices.take_while(|&index| index < count).map(|index| (index, work(&mut scratch, index))))
    };
    let threads = threads_for(threads, values).min(count);
    let mut results = thread::scope(|scope| {
        let helpers: Vec<_> =
            (1..threads).filter_map(|_| thread::Builder::new().spawn_scoped(scope, run).ok()).collect();
        let mut results = run();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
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
            assert!(super::map(4, count, values, slowly).into_iter().eq(0..count));
        }
    }

    #[test]
    fn with_one_thread_none_is_started() {
        let (id, caller) = (|| std::thread::current().id(), std::thread::current().id());
        for threads in [0, 1] {
            assert_eq!(super::join(threads, usize::MAX, id, id), (caller, caller));
            let slowly = |_| {
                std::thread::sleep(std::time::Duration::from_millis(1));
                id()
            };
            assert_eq!(super::map(threads, 20, usize::MAX, slowly), [caller; 20]);
        }
    }

    #[test]
    fn small_work_is_joined_on_the_callers_thread() {
        let (id, caller) = (|| std::thread::current().id(), std::thread::current().id());
        assert_eq!(super::join(4, 0, id, id), (caller, caller));
        let (here, beside) = super::join(4, usize::MAX, id, id);
        assert_eq!((here, beside == caller), (caller, super::threads_for(4, usize::MAX) == 1));
    }
}
