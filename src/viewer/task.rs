//! Work on another thread, so that the window never waits.

use std::sync::mpsc::{Receiver, TryRecvError, channel};

use crate::encode::Progress;
use crate::error::{Error, ErrorKind, Result};

/// Dropping it cancels the work, and does not wait for the thread.
pub(super) struct Task<T> {
    /// What it does, as in "Encoding flag".
    pub label: String,
    progress: Progress,
    result: Receiver<Result<T>>,
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(label: impl Into<String>, work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Self {
        let (progress, (sender, result)) = (Progress::default(), channel());
        let watched = progress.clone();
        // A thread that cannot start drops the sender, which `finish` reports.
        let _ = std::thread::Builder::new().spawn(move || sender.send(work(&watched)).is_ok());
        Self { label: label.into(), progress, result }
    }

    /// From 0 to 1.
    pub fn fraction(&self) -> f32 {
        self.progress.fraction()
    }

    /// Empties `slot` and returns the result, if its task has one.
    pub fn finish(slot: &mut Option<Self>) -> Option<Result<T>> {
        let task = slot.as_ref()?;
        let result = match task.result.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                Err(Error::new(ErrorKind::Io, format!("{} stopped without a result", task.label)))
            }
        };
        *slot = None;
        Some(result)
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
