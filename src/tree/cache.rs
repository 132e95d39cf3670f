//! The pages that are in memory: a least recently used (LRU) cache.
//!
//! A page that somebody holds is pinned, and is theirs to count. Of the others, the most recently
//! used stay, up to a capacity in bytes.

use std::sync::Arc;

use parking_lot::Mutex;

use super::ids::PageId;
use super::page::Page;
use crate::base::return_freed_memory;

pub(super) struct PageCache {
    capacity: u64,
    state: Mutex<State>,
}

struct State {
    /// For each page of the tree, the page and when it was last used.
    slots: Vec<Option<(Arc<Page>, u64)>>,
    bytes: u64,
    /// What has been evicted since memory was last given back to the system.
    evicted: u64,
    clock: u64,
}

impl PageCache {
    pub fn new(pages: usize, capacity: u64) -> Self {
        Self {
            capacity,
            state: Mutex::new(State { slots: vec![None; pages], bytes: 0, evicted: 0, clock: 0 }),
        }
    }

    pub fn get(&self, id: PageId) -> Option<Arc<Page>> {
        let State { slots, clock, .. } = &mut *self.state.lock();
        let (page, last_used) = slots[id.index()].as_mut()?;
        *clock += 1;
        *last_used = *clock;
        Some(page.clone())
    }

    /// Keeps `page`, unless another thread was quicker.
    pub fn insert(&self, id: PageId, page: Page) -> Arc<Page> {
        let mut guard = self.state.lock();
        let state = &mut *guard;
        state.clock += 1;
        let slot = state.slots[id.index()].get_or_insert_with(|| {
            state.bytes += page.bytes();
            (Arc::new(page), state.clock)
        });
        let page = slot.0.clone();
        if state.bytes > self.capacity {
            self.evict(state);
        }
        if state.evicted > self.capacity / 2 {
            state.evicted = 0;
            drop(guard);
            // The loader and the simplify thread peak at different times, and each would keep its
            // peak.
            return_freed_memory();
        }
        page
    }

    fn evict(&self, State { slots, bytes, evicted, clock }: &mut State) {
        let mut unpinned = Vec::new();
        for (index, slot) in slots.iter_mut().enumerate() {
            match slot {
                Some((page, last_used)) if Arc::strong_count(page) > 1 => *last_used = *clock,
                Some((page, last_used)) => unpinned.push((*last_used, index, page.bytes())),
                None => {}
            }
        }
        unpinned.sort_unstable();
        let mut kept = 0;
        for (_, index, size) in unpinned.into_iter().rev() {
            kept += size;
            if kept > self.capacity {
                slots[index] = None;
                *bytes -= size;
                *evicted += size;
            }
        }
    }

    /// The memory that all pages take, held or not.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.state.lock().bytes
    }
}
