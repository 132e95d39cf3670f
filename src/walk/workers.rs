//! Further threads for a step's independent jobs (Luebke, section 9.2.2).

use std::cell::{Cell, OnceCell};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::simplify::{Executor, Sequential, TUNING};

/// A pool of its own, since a build may keep the global one busy for minutes. It starts when the
/// cut first grows large enough.
pub struct Workers {
    threads: usize,
    /// `None` if it would have one thread, or could not start.
    pool: OnceCell<Option<ThreadPool>>,
    /// Whether the cut is large enough to be worth waking them.
    pub wanted: bool,
    overlap: Cell<Duration>,
}

impl Workers {
    /// One for each core that the process may use, but for the render thread's.
    pub fn for_this_machine() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self::new((cores - 1).min(TUNING.most_workers))
    }

    pub fn new(threads: usize) -> Self {
        Self { threads, pool: OnceCell::new(), wanted: false, overlap: Cell::default() }
    }

    /// By how much the jobs' times have added up to more than the time that passed, since this was
    /// last called.
    pub fn take_overlap(&self) -> Duration {
        self.overlap.take()
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let builder = ThreadPoolBuilder::new().num_threads(self.threads);
            builder.thread_name(|number| format!("simplify {number}")).build().ok()
        };
        (self.wanted && self.threads > 1).then(|| self.pool.get_or_init(start).as_ref())?
    }
}

impl Executor for Workers {
    fn for_each<T: Send>(&self, items: &mut [T], job: impl Fn(&mut T) + Sync) {
        let Some(pool) = self.pool().filter(|_| items.len() > 1) else {
            return Sequential.for_each(items, job);
        };
        let (start, nanoseconds) = (Instant::now(), AtomicU64::new(0));
        pool.install(|| {
            items.par_iter_mut().with_max_len(1).for_each(|item| {
                let start = Instant::now();
                job(item);
                nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
            });
        });
        let sum = Duration::from_nanos(nanoseconds.into_inner());
        self.overlap.set(self.overlap.get() + sum.saturating_sub(start.elapsed()));
    }
}
