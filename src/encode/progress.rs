//! Watching and cancelling an encode from another thread.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, Result};

/// A handle on a running encode. Clones share their state: keep one, and give one to the encoder.
#[derive(Clone, Debug)]
pub struct Progress {
    state: Arc<State>,
    /// The share of the whole that this handle's 0 to 1 stands for.
    span: [f32; 2],
}

#[derive(Debug, Default)]
struct State {
    /// The bits of an `f32`. Those of positive numbers sort as the numbers do.
    fraction: AtomicU32,
    cancelled: AtomicBool,
    warnings: Mutex<Vec<String>>,
}

impl Default for Progress {
    fn default() -> Self {
        Self { state: Arc::default(), span: [0.0, 1.0] }
    }
}

impl Progress {
    /// How much is done, from 0 to 1. It never falls.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.state.fraction.load(Relaxed))
    }

    /// Makes the encode stop soon, with an error of the kind [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.state.cancelled.store(true, Relaxed);
    }

    /// What the encoder has had to drop or loosen so far. Show these to the user.
    pub fn warnings(&self) -> Vec<String> {
        self.state.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn warn(&self, warning: String) {
        self.state.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }

    fn at(&self, fraction: f32) -> f32 {
        self.span[0] + fraction.clamp(0.0, 1.0) * (self.span[1] - self.span[0])
    }

    /// A handle for the work from `from` to `to` of this one's.
    pub(crate) fn part(&self, from: f32, to: f32) -> Self {
        Self { state: self.state.clone(), span: [self.at(from), self.at(to)] }
    }

    /// Records that this handle's work is done up to `fraction`, and fails if it has been cancelled.
    pub(crate) fn reach(&self, fraction: f32) -> Result<()> {
        self.state.fraction.fetch_max(self.at(fraction).to_bits(), Relaxed);
        if self.state.cancelled.load(Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "the encode was cancelled"));
        }
        Ok(())
    }

    /// Fails if the work has been cancelled.
    pub(crate) fn check(&self) -> Result<()> {
        self.reach(0.0)
    }
}
