//! The pages that are in memory: a least recently used (LRU) cache.
//!
//! A page that somebody holds is pinned, and is theirs to count. Of the others, the most recently
//! used stay, up to a capacity in bytes.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use rustc_hash::FxHashMap;

use super::ids::PageId;
use super::page::Page;
use crate::base::return_freed_memory;

/// An eviction looks at every page, so it waits until the capacity over this has come in.
const SLACK_DIVISOR: u64 = 8;

pub(super) struct PageCache {
    capacity: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each page, and when it was last used.
    pages: FxHashMap<PageId, (Arc<Page>, u64)>,
    /// What has come in since the last eviction, and what has gone since memory was last given back
    /// to the system.
    inserted: u64,
    evicted: u64,
    clock: u64,
}

impl PageCache {
    pub fn new(capacity: u64) -> Self {
        Self { capacity, state: Mutex::default() }
    }

    pub fn get(&self, id: PageId) -> Option<Arc<Page>> {
        let State { pages, clock, .. } = &mut *self.state.lock();
        let (page, last_used) = pages.get_mut(&id)?;
        *clock += 1;
        *last_used = *clock;
        Some(page.clone())
    }

    /// Keeps `page`, unless another thread was quicker.
    pub fn insert(&self, id: PageId, page: Page) -> Arc<Page> {
        let mut state = self.state.lock();
        state.clock += 1;
        let (bytes, now) = (page.bytes(), state.clock);
        let page = state.pages.entry(id).or_insert((Arc::new(page), now)).0.clone();
        self.make_room(state, bytes);
        page
    }

    pub fn release(&self, page: Arc<Page>) {
        let bytes = page.bytes();
        drop(page);
        self.make_room(self.state.lock(), bytes);
    }

    fn make_room(&self, mut state: MutexGuard<State>, bytes: u64) {
        let slack = self.capacity / SLACK_DIVISOR;
        state.inserted += bytes;
        if state.inserted > slack {
            state.evict(self.capacity - slack);
        }
        if state.evicted > self.capacity / 4 {
            state.evicted = 0;
            drop(state);
            // The loader and the simplify thread peak at different times, and each would keep its
            // peak.
            return_freed_memory();
        }
    }

    /// The memory that all pages take, held or not.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.state.lock().pages.values().map(|(page, _)| page.bytes()).sum()
    }
}

impl State {
    /// Leaves `room` bytes of the pages that nobody holds.
    fn evict(&mut self, room: u64) {
        let mut unpinned = Vec::new();
        for (&id, (page, last_used)) in &mut self.pages {
            match Arc::strong_count(page) {
                1 => unpinned.push((*last_used, id, page.bytes())),
                _ => *last_used = self.clock,
            }
        }
        unpinned.sort_unstable();
        let mut kept = 0;
        for (_, id, size) in unpinned.into_iter().rev() {
            kept += size;
            if kept > room {
                self.pages.remove(&id);
                self.evicted += size;
            }
        }
        self.inserted = 0;
    }
}
