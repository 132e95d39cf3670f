//! The thread that reads and unpacks tiles, so that no frame waits for one.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::codec::Texel;
use super::pyramids::{Pyramids, TileId};
use crate::base::{Error, Result};
use crate::scene::Textures;

/// The most tiles that wait to be taken: 2.3 MiB, and so the most that a frame uploads.
const MOST_ARRIVALS: usize = 32;

type Arrival = (TileId, Result<Vec<Texel>>);

#[derive(Default)]
struct Queues {
    requests: VecDeque<TileId>,
    loading: Option<TileId>,
    arrivals: Vec<Arrival>,
    closed: bool,
}

/// Dropping it ends its thread.
pub struct TileLoader(Arc<(Mutex<Queues>, Condvar)>);

impl TileLoader {
    /// It calls `wake` when there is a tile to take.
    pub fn start(textures: Arc<Textures>, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let loader = Self(Arc::default());
        let shared = loader.0.clone();
        let run = move || {
            let (pyramids, (queues, changed)) = (Pyramids::new(&textures.images), &*shared);
            let mut queues = queues.lock();
            while !queues.closed {
                let has_room = queues.arrivals.len() < MOST_ARRIVALS;
                queues.loading = has_room.then(|| queues.requests.pop_front()).flatten();
                let Some(id) = queues.loading else {
                    changed.wait(&mut queues);
                    continue;
                };
                let tile = MutexGuard::unlocked(&mut queues, || pyramids.load(&textures, id));
                queues.arrivals.push((id, tile));
                if queues.arrivals.len() == 1 {
                    MutexGuard::unlocked(&mut queues, &wake);
                }
            }
        };
        std::thread::Builder::new().name("tiles".into()).spawn(run).map_err(|error| {
            Error::unavailable(format!("cannot start a thread: {error}")).with_source(error)
        })?;
        Ok(loader)
    }

    /// Takes the tiles that have come, and asks for the others that are `missing`, in their order.
    pub fn exchange(&self, missing: &[TileId]) -> Vec<Arrival> {
        let (queues, changed) = &*self.0;
        let Queues { requests, loading, arrivals, .. } = &mut *queues.lock();
        let is_new =
            |id: &TileId| *loading != Some(*id) && arrivals.iter().all(|(own, _)| own != id);
        *requests = missing.iter().copied().filter(is_new).take(2 * MOST_ARRIVALS).collect();
        changed.notify_one();
        std::mem::take(arrivals)
    }
}

impl Drop for TileLoader {
    fn drop(&mut self) {
        self.0.0.lock().closed = true;
        self.0.1.notify_one();
    }
}
