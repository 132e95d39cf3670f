//! How far long work has come. Workers write it; a bar or a window reads it when it likes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::{Error, ErrorKind, Result};

/// The shared progress of long work, through which the work can also be cancelled.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    phase: &'static str,
    began: Option<Instant>,
    done: u64,
    total: u64,
    cancelled: bool,
}

/// A snapshot of a [`Progress`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What is being done, such as "reading"; empty before the work starts.
    pub phase: &'static str,
    /// The share of this phase that is done, from 0 to 1, if its size is known.
    pub fraction: Option<f32>,
    /// The time that this phase still needs at its rate so far.
    pub left: Option<Duration>,
}

impl Progress {
    /// Starts a phase of `total` steps; 0 means that their number is unknown.
    pub(crate) fn begin(&self, phase: &'static str, total: u64) {
        let mut state = self.0.lock();
        *state = State { phase, began: Some(Instant::now()), done: 0, total, ..*state };
    }

    /// Counts finished steps, and fails if the work has been cancelled.
    pub(crate) fn advance(&self, steps: u64) -> Result<()> {
        let mut state = self.0.lock();
        state.done += steps;
        if state.cancelled {
            Err(Error::of_kind(ErrorKind::Cancelled, "cancelled"))
        } else {
            Ok(())
        }
    }

    /// Makes the work fail at its next step.
    pub fn cancel(&self) {
        self.0.lock().cancelled = true;
    }

    /// A snapshot of the progress.
    pub fn status(&self) -> Status {
        let State { phase, began, done, total, .. } = *self.0.lock();
        let fraction = (total > 0).then(|| (done as f32 / total as f32).min(1.0));
        let left = fraction.filter(|&fraction| fraction > 0.01).zip(began);
        let left = left.map(|(fraction, began)| began.elapsed().mul_f32(1.0 / fraction - 1.0));
        Status { phase, fraction, left }
    }
}
