//! Keeps the last few results of dear work, for threads that read neighbouring frames.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::Result;

const CAPACITY: usize = 4;

/// The value of one key. Its lock is held while that is made, so other threads wait and do not make it again.
type Entry<T> = Arc<Mutex<Option<Arc<T>>>>;

pub(super) struct Recent<T> {
    /// With their keys, the last used first.
    entries: Mutex<VecDeque<(usize, Entry<T>)>>,
}

impl<T> Recent<T> {
    pub fn new() -> Self {
        Self { entries: Mutex::default() }
    }

    /// The value of `key`. `make` is called unless it is still here.
    pub fn get(&self, key: usize, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let entry = self.entry(key);
        let mut value = lock(&entry);
        match &*value {
            Some(known) => Ok(known.clone()),
            None => Ok(value.insert(Arc::new(make()?)).clone()),
        }
    }

    fn entry(&self, key: usize) -> Entry<T> {
        let mut entries = lock(&self.entries);
        let place = entries.iter().position(|(known, _)| *known == key);
        let entry = place.and_then(|place| entries.remove(place)).map(|(_, entry)| entry).unwrap_or_default();
        entries.truncate(CAPACITY - 1);
        entries.push_front((key, entry.clone()));
        entry
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_few_values_are_kept() {
        let (recent, mut made) = (Recent::new(), Vec::new());
        for key in [0, 1, 2, 3, 0, 4, 0, 1] {
            let make = || {
                made.push(key);
                Ok(10 * key)
            };
            assert_eq!(*recent.get(key, make).unwrap(), 10 * key);
        }
        assert_eq!(made, [0, 1, 2, 3, 4, 1]);
    }
}
