//! The simplify thread, the page loader, and the update queue (Luebke, sections 5.5 and 7.8.1).
//!
//! One mutex guards what the three threads share. Nobody holds it for longer than it takes to move
//! a pointer, and the render thread never waits on a condition unless it asks to run in step.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::latency::Latency;
use super::workers::Workers;
use crate::base::{Error, Result};
use crate::cut::Updates;
use crate::simplify::{
    Fetch, LoadedPage, PageRequest, PassStatus, Simplifier, Step, TUNING, Timing, UpdateSink, View,
};
use crate::tree::VertexTree;

/// The most emptied batches that are kept.
const MOST_SPARE: usize = 16;

/// Some whole folds and unfolds.
#[derive(Default)]
pub struct Batch {
    pub updates: Updates,
    /// Comes with the last batch of a pass.
    pub report: Option<Report>,
}

/// How a pass ended.
#[derive(Clone, Default)]
pub struct Report {
    /// The number of the request that it worked for.
    pub request: u64,
    pub step: Step,
    pub time: Duration,
    pub failure: Option<Error>,
}

struct Request {
    view: View,
    number: u64,
    fetch: Fetch,
    /// From when on the camera counts as resting, unless another request comes.
    rests: Instant,
}

#[derive(Default)]
struct State {
    request: Option<Request>,
    queue: VecDeque<Batch>,
    queued_changes: usize,
    /// Emptied batches, so that a steady frame allocates nothing.
    spare: Vec<Updates>,
    /// The least urgent first.
    page_requests: Vec<PageRequest>,
    arrivals: Vec<LoadedPage>,
    damage: VecDeque<Error>,
    panic: Option<Error>,
    stopping: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    for_simplifier: Condvar,
    for_loader: Condvar,
    for_renderer: Condvar,
}

impl Report {
    pub fn is_settled(&self) -> bool {
        self.step.status == PassStatus::Settled
    }
}

/// The render thread's handle on the other two. Dropping it stops them.
pub struct SimplifyThread {
    shared: Arc<Shared>,
    simplifier: Option<JoinHandle<()>>,
    requests: u64,
    last_request: Instant,
}

impl SimplifyThread {
    /// Batches have about `batch_size` changes. `wake` is called when one enters an empty queue.
    pub fn start(
        tree: Arc<VertexTree>,
        batch_size: usize,
        wake: Box<dyn Fn() + Send>,
    ) -> Result<Self> {
        let mut this = Self {
            shared: Arc::default(),
            simplifier: None,
            requests: 0,
            last_request: Instant::now(),
        };
        let (shared, pages) = (this.shared.clone(), tree.clone());
        std::thread::Builder::new().name("loader".into()).spawn(move || load(&shared, &pages))?;
        let mut sender = Sender {
            shared: this.shared.clone(),
            batch_size,
            wake,
            fetch: Fetch::Deferred,
            began: None,
            blocked: Duration::ZERO,
        };
        let run = move || {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| simplify(tree, &mut sender))) {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text =
                    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
                sender.shared.state.lock().panic =
                    Some(Error::new(format!("the simplify thread failed: {text}")));
                sender.shared.for_renderer.notify_one();
                (sender.wake)();
            }
        };
        this.simplifier = Some(std::thread::Builder::new().name("simplify".into()).spawn(run)?);
        Ok(this)
    }

    /// Asks for `view` in place of any earlier one, and returns the request's number. In step, it
    /// gets exactly one whole pass.
    pub fn request(&mut self, view: View, in_step: bool) -> u64 {
        self.requests += 1;
        let fetch = if in_step { Fetch::Blocking } else { Fetch::Deferred };
        let (now, number) = (Instant::now(), self.requests);
        let interval = now - std::mem::replace(&mut self.last_request, now);
        let rests = now + (2 * interval).clamp(TUNING.shortest_rest, TUNING.longest_rest);
        self.shared.state.lock().request = Some(Request { view, number, fetch, rests });
        self.shared.for_simplifier.notify_one();
        self.requests
    }

    /// Hands back a used batch's memory, unless it is unusually large.
    pub fn recycle(&self, batch: Batch) {
        let spare = &mut self.shared.state.lock().spare;
        if batch.updates.len() < TUNING.queue_changes / 16 && spare.len() < MOST_SPARE {
            spare.push(batch.updates);
        }
    }

    /// Takes the next batch. With `wait`, there always is one.
    pub fn next(&self, wait: bool) -> Result<Option<Batch>> {
        let mut state = self.shared.state.lock();
        loop {
            if let Some(batch) = state.queue.pop_front() {
                state.queued_changes -= batch.updates.len();
                self.shared.for_simplifier.notify_one();
                return Ok(Some(batch));
            } else if let Some(panic) = &state.panic {
                return Err(panic.clone());
            } else if !wait {
                return Ok(None);
            }
            self.shared.for_renderer.wait(&mut state);
        }
    }

    /// The next report of a damaged page.
    pub fn take_damage(&self) -> Option<Error> {
        self.shared.state.lock().damage.pop_front()
    }
}

impl Drop for SimplifyThread {
    fn drop(&mut self) {
        self.shared.state.lock().stopping = true;
        self.shared.for_simplifier.notify_one();
        // The loader is not waited for: it may be stuck on a slow disk.
        self.shared.for_loader.notify_one();
        let _ = self.simplifier.take().map(JoinHandle::join);
    }
}

/// The simplify thread's end of the queue.
struct Sender {
    shared: Arc<Shared>,
    batch_size: usize,
    wake: Box<dyn Fn() + Send>,
    fetch: Fetch,
    /// When this pass sent its first batch.
    began: Option<Instant>,
    /// How long this pass has waited for room in the queue.
    blocked: Duration,
}

impl Sender {
    /// Returns whether there is a reason to end the pass.
    fn push(&mut self, updates: &mut Updates, report: Option<Report>) -> bool {
        let mut state = self.shared.state.lock();
        while state.queued_changes > TUNING.queue_changes && !state.stopping {
            let since = Instant::now();
            self.shared.for_simplifier.wait(&mut state);
            self.blocked += since.elapsed();
        }
        let mut empty = state.spare.pop().unwrap_or_default();
        empty.clear();
        state.queued_changes += updates.len();
        state.queue.push_back(Batch { updates: std::mem::replace(updates, empty), report });
        let (was_empty, stopping) = (state.queue.len() == 1, state.stopping);
        let outdated = self.fetch == Fetch::Deferred && state.request.is_some();
        drop(state);
        self.shared.for_renderer.notify_one();
        if was_empty {
            (self.wake)();
        }
        stopping
            || (self.began.get_or_insert_with(Instant::now).elapsed() > TUNING.time_slice
                && outdated)
    }
}

impl UpdateSink for Sender {
    fn offer(&mut self, updates: &mut Updates) -> bool {
        updates.len() < self.batch_size || !self.push(updates, None)
    }
}

/// The simplify thread: a step for each request, and more while they improve the cut.
fn simplify(tree: Arc<VertexTree>, sender: &mut Sender) {
    let shared = sender.shared.clone();
    let Continue(Some(mut request)) =
        await_work(&shared, PassStatus::Settled, Instant::now(), None)
    else {
        return;
    };
    let mut simplifier = Simplifier::new(tree, &request.view).expect("the view was checked");
    let (mut updates, mut workers) = (Updates::default(), Workers::for_this_machine());
    let mut latency = Latency::default();
    loop {
        workers.wanted = simplifier.cut().shown() >= TUNING.parallel_from;
        (sender.fetch, sender.began, sender.blocked) = (request.fetch, None, Duration::ZERO);
        let start = Instant::now();
        let outcome =
            simplifier.step_into(&request.view, request.fetch, &mut updates, sender, &workers);
        let mut step = *outcome.as_ref().unwrap_or(&simplifier.last_step());
        if outcome.is_err() {
            step.status = PassStatus::Settled;
        }
        let time = start.elapsed().saturating_sub(sender.blocked) + workers.take_overlap();
        let report = Report { request: request.number, step, time, failure: outcome.err() };
        let mut state = shared.state.lock();
        latency.record(state.request.as_ref().map_or(0, |newer| newer.number - request.number));
        state.page_requests.clear();
        state.page_requests.extend(simplifier.page_requests().iter().rev());
        state.damage.extend(std::iter::from_fn(|| simplifier.take_damage()));
        drop(state);
        shared.for_loader.notify_one();
        sender.push(&mut updates, Some(report));

        let status =
            if request.fetch == Fetch::Blocking { PassStatus::Settled } else { step.status };
        match await_work(&shared, status, request.rests, Some(&mut simplifier)) {
            Continue(Some(newer)) if newer.fetch == Fetch::Blocking => {
                simplifier.set_timing(Timing::default());
                request = newer;
            }
            Continue(Some(newer)) => {
                simplifier.set_timing(latency.timing(newer.number - request.number));
                request = newer;
            }
            // A step that only finishes the last one does not mean that the camera has stopped.
            Continue(None) => {
                simplifier.set_timing(latency.timing((Instant::now() >= request.rests).into()));
            }
            Break(()) => return,
        }
    }
}

/// Sleeps until another step is called for, and gives any new request.
fn await_work(
    shared: &Shared,
    status: PassStatus,
    rests: Instant,
    mut simplifier: Option<&mut Simplifier>,
) -> ControlFlow<(), Option<Request>> {
    let mut state = shared.state.lock();
    loop {
        let arrived = !state.arrivals.is_empty();
        if let Some(simplifier) = &mut simplifier {
            state.arrivals.drain(..).for_each(|page| simplifier.receive(page));
            state.damage.extend(std::iter::from_fn(|| simplifier.take_damage()));
        }
        shared.for_loader.notify_one();
        let due = match status {
            PassStatus::Unfinished => true,
            PassStatus::AwaitingPages => arrived,
            PassStatus::Refining => Instant::now() >= rests,
            PassStatus::Settled => false,
        };
        if state.stopping {
            return Break(());
        } else if due || state.request.is_some() {
            return Continue(state.request.take());
        } else if status == PassStatus::Refining {
            shared.for_simplifier.wait_until(&mut state, rests);
        } else {
            shared.for_simplifier.wait(&mut state);
        }
    }
}

/// The loader thread: reads the pages that are requested, the most urgent first.
fn load(shared: &Shared, tree: &VertexTree) {
    // Pages that the simplifier has not yet received are outside the cache's count.
    let room = VertexTree::spare_memory(tree.memory()) / 4;
    let mut state = shared.state.lock();
    while !state.stopping {
        let has_room = state.arrivals.iter().map(LoadedPage::bytes).sum::<u64>() <= room;
        let Some(request) = has_room.then(|| state.page_requests.pop()).flatten() else {
            shared.for_loader.wait(&mut state);
            continue;
        };
        let page = parking_lot::MutexGuard::unlocked(&mut state, || request.load(tree));
        state.arrivals.push(page);
        shared.for_simplifier.notify_one();
    }
}
