//! The render thread's side of the walk.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::threads::{Report, SimplifyThread};
use crate::base::{Error, Result};
use crate::cut::{ActiveLists, Counts};
use crate::simplify::{PassStatus, Pixels, Step, TUNING, View};
use crate::tree::VertexTree;

/// After a jump, lists that shrink give back their memory every so many batches, for those that grow.
const REFIT_BATCHES: u32 = 64;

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
    /// What the simplify passes that ended in this frame took, with all their threads' times added up.
    pub simplify: Duration,
    /// What applying updates took.
    pub apply: Duration,
    /// Whether the lists will stay as they are until the view changes.
    pub settled: bool,
    /// Whether the time ran out, so that updates may still be queued.
    pub backlog: bool,
    /// Whether the memory cap allows less detail than was asked for.
    pub short_of_memory: bool,
}

/// A model being walked through: the simplify thread, its queue, and the active lists.
pub struct Walk {
    thread: SimplifyThread,
    lists: ActiveLists,
    /// The view that the simplify thread is free to work on.
    asked: Option<View>,
    request: u64,
    /// Of the last pass that has been applied whole.
    report: Report,
}

impl Walk {
    /// Starts at the root, with nothing to draw until there is a view.
    pub fn new(tree: Arc<VertexTree>) -> Result<Self> {
        Self::with_waker(tree, || {})
    }

    /// Like [`Walk::new`]. Another thread calls `wake` whenever there are new updates to apply, so
    /// an event loop can sleep after any frame that has no [`Frame::backlog`].
    pub fn with_waker(tree: Arc<VertexTree>, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let lists = ActiveLists::new(&tree);
        let thread = SimplifyThread::start(tree, TUNING.batch_changes, Box::new(wake))?;
        Ok(Self { thread, lists, asked: None, request: 0, report: Report::default() })
    }

    /// Asks for `view`, and applies queued updates for about `limit` at the most. It never waits
    /// for the simplify thread or the disk. It fails if the view is unusable or the simplify thread
    /// has died.
    pub fn advance(&mut self, view: &View, limit: Duration) -> Result<Frame> {
        if self.asked.as_ref() != Some(view) {
            view.check()?;
            self.request = self.thread.request(view.clone(), false);
            self.asked = Some(view.clone());
        }
        self.apply(Some(limit))
    }

    /// Waits for one whole simplify pass for `view`, with its pages, and applies all of it. The
    /// same views give the same cuts in every run.
    pub fn advance_in_step(&mut self, view: &View) -> Result<Frame> {
        view.check()?;
        (self.request, self.asked) = (self.thread.request(view.clone(), true), None);
        self.apply(None)
    }

    /// Advances in step until the cut for `view` is settled.
    pub fn settle(&mut self, view: &View) -> Result<Frame> {
        let mut sum = Frame::default();
        while !sum.settled {
            let frame = self.advance_in_step(view)?;
            sum = Frame {
                added: sum.added + frame.added,
                removed: sum.removed + frame.removed,
                adjusted: sum.adjusted + frame.adjusted,
                simplify: sum.simplify + frame.simplify,
                apply: sum.apply + frame.apply,
                ..frame
            };
        }
        Ok(sum)
    }

    /// The next report of a damaged page, whose region stays coarse. [`Walk::advance`] goes on in
    /// spite of them; the other two fail.
    pub fn take_damage(&mut self) -> Option<Error> {
        self.thread.take_damage()
    }

    /// What to draw.
    pub fn lists(&self) -> &ActiveLists {
        &self.lists
    }

    /// What to draw, for taking its changes.
    pub fn lists_mut(&mut self) -> &mut ActiveLists {
        &mut self.lists
    }

    /// Applies batches until the time is up or, with no limit, until the request's pass is over.
    fn apply(&mut self, limit: Option<Duration>) -> Result<Frame> {
        let (mut frame, mut counts) = (Frame::default(), Counts::default());
        let (mut failure, mut batches) = (None, 0);
        while let Some(mut batch) = self.thread.next(limit.is_none())? {
            let start = Instant::now();
            counts += self.lists.apply(&batch.updates);
            batches += 1;
            if batches % REFIT_BATCHES == 0 {
                self.lists.refit();
            }
            frame.apply += start.elapsed();
            self.report.step.status = PassStatus::Unfinished;
            if let Some(mut report) = batch.report.take() {
                frame.simplify += report.time;
                failure = report.failure.take().or(failure);
                self.report = report;
            }
            self.thread.recycle(batch);
            frame.backlog = limit.is_some_and(|limit| frame.apply >= limit);
            if frame.backlog || (limit.is_none() && self.report.request == self.request) {
                break;
            }
        }
        let start = Instant::now();
        self.lists.refit();
        let Counts { added, removed, adjusted } = counts;
        let Step { error, short_of_memory, .. } = self.report.step;
        let (active, apply) = (self.lists.triangles(), frame.apply + start.elapsed());
        let settled = self.report.is_settled() && self.report.request == self.request;
        let frame = Frame {
            active,
            added,
            removed,
            adjusted,
            error,
            apply,
            settled,
            short_of_memory,
            ..frame
        };
        failure.map_or(Ok(frame), Err)
    }
}
