//! The pages that are in memory.
//!
//! A page that somebody holds stays, and is theirs to count. Of the others, the most recently
//! wanted stay, up to an allowance.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Page, PageId};
use crate::base::return_freed_memory;

pub(super) struct PageCache {
    allowance: u64,
    state: Mutex<State>,
}

struct State {
    /// For each page of the tree, the page and when it was last wanted.
    slots: Vec<Option<(Arc<Page>, u64)>>,
    bytes: u64,
    /// What has been dropped since memory was last given back to the system.
    dropped: u64,
    clock: u64,
}

impl PageCache {
    pub fn new(pages: usize, allowance: u64) -> Self {
        Self {
            allowance,
            state: Mutex::new(State { slots: vec![None; pages], bytes: 0, dropped: 0, clock: 0 }),
        }
    }

    pub fn get(&self, id: PageId) -> Option<Arc<Page>> {
        let State { slots, clock, .. } = &mut *self.state.lock();
        let (page, wanted) = slots[id.index()].as_mut()?;
        *clock += 1;
        *wanted = *clock;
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
        if state.bytes > self.allowance {
            self.evict(state);
        }
        if state.dropped > self.allowance / 2 {
            state.dropped = 0;
            drop(guard);
            // The loader and the simplify thread peak at different times, and each would keep its peak.
            return_freed_memory();
        }
        page
    }

    fn evict(&self, State { slots, bytes, dropped, clock }: &mut State) {
        let mut idle = Vec::new();
        for (index, slot) in slots.iter_mut().enumerate() {
            match slot {
                Some((page, wanted)) if Arc::strong_count(page) > 1 => *wanted = *clock,
                Some((page, wanted)) => idle.push((*wanted, index, page.bytes())),
                None => {}
            }
        }
        idle.sort_unstable();
        let mut kept = 0;
        for (_, index, size) in idle.into_iter().rev() {
            kept += size;
            if kept > self.allowance {
                slots[index] = None;
                *bytes -= size;
                *dropped += size;
            }
        }
    }

    /// The memory that all pages take, held or not.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.state.lock().bytes
    }
}
