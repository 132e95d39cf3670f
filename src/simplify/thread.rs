//! The simplify thread, the page loader, and the update queue (Luebke, sections 5.5 and 7.8.1).
//!
//! One mutex guards what the three threads share. Nobody holds it for longer than it takes to move
//! a pointer, and the render thread never waits on a condition unless it asks to go in step.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::paging::Pace;
use super::simplifier::{Outlet, Outlook, Simplifier};
use super::{Pixels, View};
use crate::base::{Error, Result};
use crate::cut::Updates;
use crate::tree::{Page, PageId, VertexTree};

/// The most changes in the queue: what the render thread applies in a frame or two. More would only
/// go stale there.
const QUEUE_CHANGES: usize = 1 << 18;
const MOST_SPARE: usize = 16;
/// The most pages that the loader brings before a pass has looked at them.
const MOST_ARRIVALS: usize = 4;
/// A pass gives way to a newer view once it has been making changes for this long.
const TURN: Duration = Duration::from_millis(25);
/// The camera counts as resting when no new view has come for twice as long as the last one took to
/// come, within these limits. Slow frames would otherwise pass for rests, and be made slower still.
const SHORTEST_REST: Duration = Duration::from_millis(50);
const LONGEST_REST: Duration = Duration::from_millis(400);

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
    pub error: Pixels,
    pub time: Duration,
    pub settled: bool,
    pub short_of_memory: bool,
    pub failure: Option<Error>,
}

struct Request {
    view: View,
    number: u64,
    pace: Pace,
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
    wishes: Vec<PageId>,
    arrivals: Vec<(PageId, Result<Arc<Page>>)>,
    damage: VecDeque<Error>,
    death: Option<Error>,
    stopping: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    for_simplifier: Condvar,
    for_loader: Condvar,
    for_renderer: Condvar,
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
            pace: Pace::Free,
            began: None,
            blocked: Duration::ZERO,
        };
        let run = move || {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| simplify(tree, &mut sender))) {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text =
                    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
                sender.shared.state.lock().death =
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
        let pace = if in_step { Pace::InStep } else { Pace::Free };
        let (now, number) = (Instant::now(), self.requests);
        let interval = now - std::mem::replace(&mut self.last_request, now);
        let rests = now + (2 * interval).clamp(SHORTEST_REST, LONGEST_REST);
        self.shared.state.lock().request = Some(Request { view, number, pace, rests });
        self.shared.for_simplifier.notify_one();
        self.requests
    }

    /// Hands back a used batch's memory, unless it is unusually large.
    pub fn recycle(&self, batch: Batch) {
        let spare = &mut self.shared.state.lock().spare;
        if batch.updates.len() < QUEUE_CHANGES / 16 && spare.len() < MOST_SPARE {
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
            } else if let Some(death) = &state.death {
                return Err(death.clone());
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
    pace: Pace,
    /// When this pass sent its first batch.
    began: Option<Instant>,
    /// How long this pass has waited for room in the queue.
    blocked: Duration,
}

impl Sender {
    /// Returns whether there is a reason to end the pass.
    fn push(&mut self, updates: &mut Updates, report: Option<Report>) -> bool {
        let mut state = self.shared.state.lock();
        while state.queued_changes > QUEUE_CHANGES && !state.stopping {
            let since = Instant::now();
            self.shared.for_simplifier.wait(&mut state);
            self.blocked += since.elapsed();
        }
        let mut empty = state.spare.pop().unwrap_or_default();
        empty.clear();
        state.queued_changes += updates.len();
        state.queue.push_back(Batch { updates: std::mem::replace(updates, empty), report });
        let (was_empty, stopping) = (state.queue.len() == 1, state.stopping);
        let outdated = self.pace == Pace::Free && state.request.is_some();
        drop(state);
        self.shared.for_renderer.notify_one();
        if was_empty {
            (self.wake)();
        }
        stopping || (self.began.get_or_insert_with(Instant::now).elapsed() > TURN && outdated)
    }
}

impl Outlet for Sender {
    fn batch_size(&self) -> usize {
        self.batch_size
    }

    fn send(&mut self, updates: &mut Updates) -> bool {
        !self.push(updates, None)
    }
}

fn simplify(tree: Arc<VertexTree>, sender: &mut Sender) {
    let shared = sender.shared.clone();
    let Some(mut request) = await_work(&shared, Outlook::Settled, Instant::now(), None).flatten()
    else {
        return;
    };
    let mut simplifier = Simplifier::new(tree, &request.view);
    loop {
        (sender.pace, sender.began, sender.blocked) = (request.pace, None, Duration::ZERO);
        let start = Instant::now();
        let outcome = simplifier.pass(&request.view, request.pace, sender);
        let outlook = outcome.as_ref().map_or(Outlook::Settled, |&outlook| outlook);
        let report = Report {
            request: request.number,
            error: simplifier.error(),
            time: start.elapsed().saturating_sub(sender.blocked),
            settled: outlook == Outlook::Settled,
            short_of_memory: simplifier.is_short_of_memory(),
            failure: outcome.err(),
        };
        let mut state = shared.state.lock();
        state.wishes.clear();
        state.wishes.extend(simplifier.paging.wishes.drain(..).rev());
        state.damage.extend(simplifier.damage.drain(..));
        drop(state);
        shared.for_loader.notify_one();
        sender.push(&mut simplifier.updates, Some(report));

        let outlook = if request.pace == Pace::InStep { Outlook::Settled } else { outlook };
        match await_work(&shared, outlook, request.rests, Some(&mut simplifier)) {
            Some(newer) => request = newer.unwrap_or(request),
            None => return,
        }
    }
}

/// Sleeps until another pass is called for, and returns any new request; `None` to stop.
fn await_work(
    shared: &Shared,
    outlook: Outlook,
    rests: Instant,
    mut simplifier: Option<&mut Simplifier>,
) -> Option<Option<Request>> {
    let mut state = shared.state.lock();
    loop {
        let State { arrivals, damage, .. } = &mut *state;
        let arrived = !arrivals.is_empty();
        for (id, page) in arrivals.drain(..) {
            match (page, &mut simplifier) {
                (Ok(page), Some(simplifier)) if outlook == Outlook::Pages => {
                    simplifier.paging.receive(page)
                }
                (Err(error), Some(simplifier)) => {
                    damage.extend(simplifier.paging.give_up(id).then_some(error))
                }
                _ => {}
            }
        }
        shared.for_loader.notify_one();
        let due = match outlook {
            Outlook::Unfinished => true,
            Outlook::Pages => arrived,
            Outlook::Rounds => Instant::now() >= rests,
            Outlook::Settled => false,
        };
        if state.stopping {
            return None;
        } else if due || state.request.is_some() {
            return Some(state.request.take());
        } else if outlook == Outlook::Rounds {
            shared.for_simplifier.wait_until(&mut state, rests);
        } else {
            shared.for_simplifier.wait(&mut state);
        }
    }
}

/// The loader: reads the pages that are wished for, the most urgent first.
fn load(shared: &Shared, tree: &VertexTree) {
    let mut state = shared.state.lock();
    while !state.stopping {
        let wish = if state.arrivals.len() < MOST_ARRIVALS { state.wishes.pop() } else { None };
        let Some(id) = wish else {
            shared.for_loader.wait(&mut state);
            continue;
        };
        let page = parking_lot::MutexGuard::unlocked(&mut state, || tree.page(id));
        state.arrivals.push((id, page));
        shared.for_simplifier.notify_one();
    }
}
