//! Which pages the cut is waiting for, and which it will want next.

use std::collections::VecDeque;
use std::sync::Arc;

use super::TUNING;
use super::metric::ErrorMetric;
use crate::base::{Error, Result};
use crate::camera::{Camera, Frustum};
use crate::cut::Cut;
use crate::tree::{Page, PageId, VertexTree};

/// How a pass gets pages that are not in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fetch {
    /// It reads them itself, so the cut does not depend on timing.
    Blocking,
    /// It requests them, and leaves their nodes folded for now.
    Deferred,
}

/// A page of the tree that a [`Simplifier`](super::Simplifier) wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PageRequest(pub(super) PageId);

impl PageRequest {
    /// Reads and unpacks the page, on any thread. `tree` must be the simplifier's.
    pub fn load(self, tree: &VertexTree) -> LoadedPage {
        LoadedPage { id: self.0, page: tree.page(self.0) }
    }
}

/// The answer to a [`PageRequest`]: the page, or why it could not be read.
#[derive(Debug)]
pub struct LoadedPage {
    id: PageId,
    page: Result<Arc<Page>>,
}

pub struct Paging {
    /// The most urgent first.
    requests: Vec<PageRequest>,
    /// Loaded pages, held so that the cache does not evict them before a pass has used them.
    arrivals: Vec<Arc<Page>>,
    damaged: Vec<bool>,
    /// Errors of damaged pages, until they are reported.
    damage: VecDeque<Error>,
    /// The last of those. All the pages of a file that was overwritten have the same.
    last_damage: String,
    candidates: Vec<(f32, PageId)>,
}

impl Paging {
    pub fn new(tree: &VertexTree) -> Self {
        Self {
            requests: Vec::new(),
            arrivals: Vec::new(),
            damaged: vec![false; tree.pages().len()],
            damage: VecDeque::new(),
            last_damage: String::new(),
            candidates: Vec::new(),
        }
    }

    pub fn requests(&self) -> &[PageRequest] {
        &self.requests
    }

    pub fn clear_requests(&mut self) {
        self.requests.clear();
    }

    /// A page, or `None` if it is not to be had now.
    pub fn fetch(
        &mut self,
        tree: &VertexTree,
        id: PageId,
        fetch: Fetch,
    ) -> Result<Option<Arc<Page>>> {
        if fetch == Fetch::Blocking {
            return tree.page(id).map(Some);
        }
        if self.damaged[id.index()] || self.requests.contains(&PageRequest(id)) {
            return Ok(None);
        }
        let page = tree.resident(id);
        if page.is_none() && self.requests.len() < TUNING.page_requests {
            self.requests.push(PageRequest(id));
        }
        Ok(page)
    }

    /// A page that is not `awaited` was only prefetched, and is left to the tree's cache.
    pub fn receive(&mut self, LoadedPage { id, page }: LoadedPage, awaited: bool) {
        match page {
            Ok(page) => self.arrivals.extend(awaited.then_some(page)),
            Err(error) => self.mark_damaged(id, error),
        }
    }

    pub fn release_arrivals(&mut self) {
        self.arrivals.clear();
    }

    /// The page is never requested again, and its first error is reported.
    pub fn mark_damaged(&mut self, id: PageId, error: Error) {
        if !std::mem::replace(&mut self.damaged[id.index()], true)
            && std::mem::replace(&mut self.last_damage, error.to_string()) != self.last_damage
        {
            self.damage.push_back(error);
        }
    }

    pub fn is_damaged(&self, id: PageId) -> bool {
        self.damaged[id.index()]
    }

    pub fn take_damage(&mut self) -> Option<Error> {
        self.damage.pop_front()
    }

    /// Requests the pages whose nodes would reach `threshold` for the camera `soon`,
    /// as far as there is spare memory for them.
    pub fn prefetch(
        &mut self,
        tree: &VertexTree,
        cut: &Cut,
        metric: &ErrorMetric,
        soon: &Camera,
        threshold: f32,
    ) {
        let frustum = Frustum::new(soon);
        self.candidates.clear();
        for (id, page) in (0..).map(PageId).zip(tree.pages()) {
            if cut.held(id).is_none() && !self.damaged[id.index()] && frustum.touches(&page.bounds)
            {
                let priority = metric.relative_error(page.error, page.bounds.distance(soon.eye));
                self.candidates.extend((priority > threshold).then_some((-priority, id)));
            }
        }
        self.candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut room = VertexTree::spare_memory(tree.memory()) / 2;
        for &(_, id) in self.candidates.iter().take(TUNING.page_requests) {
            let Some(left) = room.checked_sub(
                u64::from(tree.outline(id).triangles) * Page::BYTES_PER_TRIANGLE as u64,
            ) else {
                break;
            };
            room = left;
            if tree.resident(id).is_none() && !self.requests.contains(&PageRequest(id)) {
                self.requests.push(PageRequest(id));
            }
        }
    }
}
