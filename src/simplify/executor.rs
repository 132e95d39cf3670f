//! How a step's independent jobs are run. The simplifier has no threads of its own.

pub trait Executor {
    /// Calls `job` once for each item, in any order and on any threads.
    fn for_each<T: Send>(&self, items: &mut [T], job: impl Fn(&mut T) + Sync);
}

/// Runs them on the caller's thread.
pub struct Sequential;

impl Executor for Sequential {
    fn for_each<T: Send>(&self, items: &mut [T], job: impl Fn(&mut T) + Sync) {
        items.iter_mut().for_each(job);
    }
}
