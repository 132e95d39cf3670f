//! The thread that reads nodes and makes their dynamic triangles.

use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::{Condvar, Mutex};

use super::series::Series;
use super::triangles::DynamicTriangles;
use crate::base::{Error, Result, return_freed_memory};
use crate::patches::NodeId;

/// A thread gives free memory back whenever it has loaded so many bytes. Nodes come and go in all
/// sizes, and the gaps between them would grow for as long as the series plays.
const TRIM_BYTES: u64 = 32 << 20;

pub type Loaded = (NodeId, Result<DynamicTriangles>);

#[derive(Default)]
struct Queues {
    /// The most urgent last.
    wanted: Vec<NodeId>,
    /// Those that are being read, or are done and have not been taken.
    begun: Vec<NodeId>,
    done: Vec<Loaded>,
    is_closed: bool,
}

pub struct Loader {
    shared: Arc<(Mutex<Queues>, Condvar)>,
    threads: Vec<JoinHandle<()>>,
}

impl Loader {
    /// `wake` is called whenever a node is done.
    pub fn new(series: &Arc<Series>, wake: Arc<dyn Fn() + Send + Sync>) -> Result<Self> {
        let mut loader = Self { shared: Arc::default(), threads: Vec::new() };
        for _ in 0..(rayon::current_num_threads() / 2).clamp(1, 4) {
            let (shared, series, wake) = (loader.shared.clone(), series.clone(), wake.clone());
            let work = move || {
                let mut bytes = 0;
                while let Some(node) = next(&shared) {
                    let loaded = series.load(node);
                    bytes += loaded.as_ref().map_or(0, DynamicTriangles::bytes);
                    shared.0.lock().done.push((node, loaded));
                    wake();
                    if bytes > TRIM_BYTES {
                        bytes = 0;
                        return_freed_memory();
                    }
                }
            };
            let thread = std::thread::Builder::new().name("series loader".into()).spawn(work);
            loader.threads.push(thread.map_err(|error| {
                Error::unavailable(format!("cannot start a thread: {error}")).with_source(error)
            })?);
        }
        Ok(loader)
    }

    /// Replaces what is wanted. The most urgent is first.
    pub fn want(&self, nodes: &[NodeId]) {
        let Queues { wanted, begun, .. } = &mut *self.shared.0.lock();
        *wanted = nodes.iter().rev().copied().filter(|node| !begun.contains(node)).collect();
        self.shared.1.notify_all();
    }

    pub fn take(&self) -> Vec<Loaded> {
        let Queues { begun, done, .. } = &mut *self.shared.0.lock();
        begun.retain(|node| done.iter().all(|(own, _)| own != node));
        std::mem::take(done)
    }
}

/// Waits for a node to read; `None` once the loader is gone.
fn next((queues, changed): &(Mutex<Queues>, Condvar)) -> Option<NodeId> {
    let mut queues = queues.lock();
    changed.wait_while(&mut queues, |own| own.wanted.is_empty() && !own.is_closed);
    let node = queues.wanted.pop().filter(|_| !queues.is_closed)?;
    queues.begun.push(node);
    Some(node)
}

impl Drop for Loader {
    fn drop(&mut self) {
        self.shared.0.lock().is_closed = true;
        self.shared.1.notify_all();
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
