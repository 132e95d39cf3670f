//! A value that follows from some state, and is kept up to date in the background.

use super::task::{Task, Waker};
use crate::base::Result;

/// One computation runs at a time, so a state that changes in every frame does not queue them up.
pub struct Derived<Key, T> {
    task: Task<T>,
    /// What the last computation was started for.
    key: Option<Key>,
    value: Option<T>,
}

impl<Key: PartialEq, T: Send + 'static> Derived<Key, T> {
    pub fn new(wake: &Waker) -> Self {
        Self { task: Task::new(wake), key: None, value: None }
    }

    /// Takes a finished value, and starts the work that `prepare` gives unless that was for `key`.
    /// A failure is returned once, and not tried again for the same key.
    pub fn update<Work>(&mut self, key: Key, prepare: impl FnOnce(&Key) -> Work) -> Result<()>
    where
        Work: FnOnce() -> Result<T> + Send + 'static,
    {
        if let Some(outcome) = self.task.take() {
            self.value = None;
            self.value = Some(outcome?);
        }
        if !self.task.is_busy() && self.key.as_ref() != Some(&key) {
            self.task.start(prepare(&key));
            self.key = Some(key);
        }
        Ok(())
    }

    /// The last value, whatever it was for.
    pub fn latest(&self) -> Option<&T> {
        self.value.as_ref()
    }

    /// The value for `key`, if it is there.
    pub fn get(&self, key: &Key) -> Option<&T> {
        self.latest().filter(|_| !self.is_busy() && self.key.as_ref() == Some(key))
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_busy()
    }

    pub fn forget(&mut self) {
        self.task.forget();
        (self.key, self.value) = (None, None);
    }
}
