//! The render thread's side of the walk.

use std::sync::Arc;
use std::time::Duration;

use crate::base::{Error, Result};
use crate::cut::ActiveLists;
use crate::simplify::{Pixels, View};
use crate::tree::VertexTree;

/// What one step of a [`Walk`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Triangles in the cut, in view or not.
    pub active: u64,
    /// Triangles that came into the cut.
    pub added: u64,
    /// Triangles that left it.
    pub removed: u64,
    /// Corners that moved.
    pub adjusted: u64,
    /// The largest error that is left, as of the last whole simplify pass.
    pub error: Pixels,
    /// What the simplify passes that ended in this frame took, on their own thread.
    pub simplify: Duration,
    /// What applying updates took.
    pub apply: Duration,
    /// Whether the lists will stay as they are until the view changes.
    pub settled: bool,
}

/// A model being walked through: the simplify thread, its queue, and the active lists.
pub struct Walk {}

impl Walk {
    /// Starts at the root, with nothing to draw until there is a view.
    pub fn new(_tree: Arc<VertexTree>) -> Result<Self> {
        todo!()
    }

    /// Like [`Walk::new`]. Another thread calls `wake` whenever there are updates to apply, so
    /// that an event loop can sleep.
    pub fn with_waker(_tree: Arc<VertexTree>, _wake: impl Fn() + Send + 'static) -> Result<Self> {
        todo!()
    }

    /// Asks for `view`, and applies queued updates for about `limit` at the most. It never waits
    /// for the simplify thread or the disk. It fails if the camera is unusable or the simplify
    /// thread has died.
    pub fn advance(&mut self, _view: &View, _limit: Duration) -> Result<Frame> {
        todo!()
    }

    /// Waits for one whole simplify pass for `view`, with its pages, and applies all of it. The
    /// same views give the same cuts in every run.
    pub fn advance_in_step(&mut self, _view: &View) -> Result<Frame> {
        todo!()
    }

    /// Advances in step until the cut for `view` is settled.
    pub fn settle(&mut self, _view: &View) -> Result<Frame> {
        todo!()
    }

    /// The next report of a damaged page, whose region stays coarse. [`Walk::advance`] goes on in
    /// spite of them; the other two fail.
    pub fn take_damage(&mut self) -> Option<Error> {
        todo!()
    }

    /// What to draw.
    pub fn lists(&self) -> &ActiveLists {
        todo!()
    }

    /// What to draw, for taking its changes.
    pub fn lists_mut(&mut self) -> &mut ActiveLists {
        todo!()
    }
}
