//! Runs the mesher on threads of its own, so that an element on which it stalls can be given up.
//!
//! The mesher leaves a receipt for each element that it finishes, and works from the front of the
//! file. So the first element without one is the one that has been in hand longest.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use ifc_lite_processing::{
    Batching, Features, FrameEvent, MeshData, ProcessingRequest, ProcessingResult, ProcessingSink,
    ProductGeometryAudit,
};

use crate::base::{Error, Progress, Result};

/// Boolean operations recurse deeply, and an overflowing stack cannot be caught.
const STACK_BYTES: usize = 64 << 20;
const POLL: Duration = Duration::from_millis(50);

thread_local! {
    /// On the mesher's threads: whether their work is no longer wanted.
    static ABANDONED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

pub(super) enum Outcome {
    Finished(Box<ProcessingResult>),
    /// On this element.
    Stalled(u32),
}

enum Event {
    Began,
    Meshes { meshes: Vec<MeshData>, done: usize, total: usize },
    Ended(std::thread::Result<Box<ProcessingResult>>),
}

/// Meshes `elements`, which are in the file's order, and hands their meshes to `take`.
pub(super) fn run(
    text: &Arc<String>,
    elements: &[u32],
    patience: Duration,
    progress: &Progress,
    mut take: impl FnMut(&MeshData) -> Result<()>,
) -> Result<Outcome> {
    let (sender, events) = sync_channel(1);
    let (audit, abandoned) = (ProductGeometryAudit::default(), Abandon::default());
    start(text.clone(), elements, Sink { sender, audit: audit.clone() }, abandoned.0.clone())?;
    let blank = ProductGeometryAudit::default();
    let is_finished = |id: &u32| audit.require_complete(*id) != blank.require_complete(*id);
    let (mut waiting, mut since, mut counted) = (elements, None, 0);
    loop {
        match events.recv_timeout(POLL) {
            Ok(Event::Began) => {
                progress.begin("meshing", elements.len() as u64);
                since = Some(Instant::now());
            }
            Ok(Event::Meshes { meshes, done, total }) => {
                meshes.iter().try_for_each(&mut take)?;
                progress
                    .advance(done.saturating_sub(std::mem::replace(&mut counted, done)) as u64)?;
                // An element that the mesher passes over gets no receipt.
                let last = meshes
                    .last()
                    .and_then(|last| waiting.iter().position(|&id| id == last.express_id));
                waiting = if done == total { &[] } else { &waiting[last.unwrap_or(0)..] };
                since = Some(Instant::now());
            }
            Ok(Event::Ended(result)) => {
                return Ok(Outcome::Finished(result.unwrap_or_else(|panic| resume_unwind(panic))));
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::unavailable("its mesher stopped"));
            }
            Err(RecvTimeoutError::Timeout) => progress.advance(0)?,
        }
        let finished = waiting.iter().take_while(|id| is_finished(id)).count();
        if finished > 0 {
            (waiting, since) = (&waiting[finished..], Some(Instant::now()));
        }
        if let Some(&element) =
            waiting.first().filter(|_| since.is_some_and(|t| t.elapsed() > patience))
        {
            return Ok(Outcome::Stalled(element));
        }
    }
}

/// Stops the mesher's threads when it is dropped.
#[derive(Default)]
struct Abandon(Arc<AtomicBool>);

impl Drop for Abandon {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// The mesher calls this from within its long loops, and has no other way out of them.
fn unwind_if_abandoned() {
    let is_abandoned =
        ABANDONED.with(|flag| flag.get().is_some_and(|flag| flag.load(Ordering::Relaxed)));
    if cfg!(panic = "unwind") && is_abandoned && !std::thread::panicking() {
        resume_unwind(Box::new(()));
    }
}

fn start(
    text: Arc<String>,
    elements: &[u32],
    mut sink: Sink,
    abandoned: Arc<AtomicBool>,
) -> Result<()> {
    ifc_lite_geometry::progress::set_hook(unwind_if_abandoned);
    let features = Features::default().properties(false).presentation_layers(false);
    let request = ProcessingRequest::default().features(features).retain_meshes(false);
    let request = request.batching(Batching::new(1024, 1024)).cancel(abandoned.clone());
    let request = request.ids(Some(Arc::new(HashSet::from_iter(elements.iter().copied()))));
    let threads = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let threads =
        threads.start_handler(move |_| _ = ABANDONED.with(|flag| flag.set(abandoned.clone())));
    let threads = threads.stack_size(STACK_BYTES).build().map_err(|cause| {
        Error::unavailable(format!("cannot start threads to read it: {cause}")).with_source(cause)
    })?;
    // The threads outlive the pool's handle until this is done.
    threads.spawn(move || {
        let process =
            || Box::new(ifc_lite_processing::process(text.as_bytes(), &request, &mut sink));
        let result = catch_unwind(AssertUnwindSafe(process));
        drop(text);
        let _ = sink.sender.send(Event::Ended(result));
    });
    Ok(())
}

struct Sink {
    sender: SyncSender<Event>,
    audit: ProductGeometryAudit,
}

impl ProcessingSink for Sink {
    fn product_geometry_audit(&self) -> Option<ProductGeometryAudit> {
        Some(self.audit.clone())
    }

    fn on_frame(&mut self, _: &FrameEvent) {
        let _ = self.sender.send(Event::Began);
    }

    fn on_batch(&mut self, meshes: &[MeshData], done: usize, total: usize) {
        let _ = self.sender.send(Event::Meshes { meshes: meshes.to_vec(), done, total });
    }
}
