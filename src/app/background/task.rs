//! Work that a frame must not wait for: the disk, a search, a query of the exact geometry.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::base::{Error, ErrorKind, Result};

/// Asks for a frame, from any thread.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// A slot for one background task, which wakes the window when it is done.
pub struct Task<T> {
    wake: Waker,
    outcome: Option<Receiver<Result<T>>>,
}

impl<T: Send + 'static> Task<T> {
    pub fn new(wake: &Waker) -> Self {
        Self { wake: wake.clone(), outcome: None }
    }

    /// Starts `work`, and forgets what was under way.
    pub fn start(&mut self, work: impl FnOnce() -> Result<T> + Send + 'static) {
        let ((sender, receiver), wake) = (channel(), self.wake.clone());
        self.outcome = Some(receiver);
        std::thread::spawn(move || {
            let failed = |_| {
                Err(Error::of_kind(
                    ErrorKind::Other,
                    "hds failed inside; started from a terminal, it prints the details",
                ))
            };
            if sender.send(catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(failed)).is_ok() {
                wake();
            }
        });
    }

    pub fn forget(&mut self) {
        self.outcome = None;
    }

    pub fn is_busy(&self) -> bool {
        self.outcome.is_some()
    }

    /// The outcome, once, if it is there.
    pub fn take(&mut self) -> Option<Result<T>> {
        self.take_within(Duration::ZERO)
    }

    /// The same, for work that is nearly always quick enough for the frame that asked for it.
    pub fn take_soon(&mut self) -> Option<Result<T>> {
        self.take_within(Duration::from_millis(4))
    }

    fn take_within(&mut self, timeout: Duration) -> Option<Result<T>> {
        let outcome = self.outcome.as_ref()?.recv_timeout(timeout).ok()?;
        self.outcome = None;
        Some(outcome)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_panics_wakes_the_window_with_an_error() {
        let (sender, woken) = channel();
        let mut task = Task::<()>::new(&(Arc::new(move || sender.send(()).unwrap()) as Waker));
        task.start(|| panic!("on purpose"));
        woken.recv().unwrap();
        assert!(task.take().unwrap().is_err() && !task.is_busy());
    }
}
