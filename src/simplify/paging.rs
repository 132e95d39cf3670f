//! Which pages the cut is waiting for, and which it will want next.

use std::collections::VecDeque;
use std::sync::Arc;

use super::TUNING;
use super::metric::ErrorMetric;
use super::working_set::WorkingSet;
use crate::base::{Error, Result};
use crate::camera::{Camera, Frustum};
use crate::cut::Cut;
use crate::scene::Bounds;
use crate::tree::{Page, PageId, VertexTree};

/// Consecutive pages are neighbours in space, so prefetching tests so many together first.
const GROUP: usize = 256;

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

impl LoadedPage {
    /// The memory that it takes.
    pub(crate) fn bytes(&self) -> u64 {
        self.page.as_ref().map_or(0, |page| page.bytes())
    }
}

pub struct Paging {
    pub working_set: WorkingSet,
    /// Whether this pass has left a page for the next one to read.
    has_postponed: bool,
    /// The most urgent first.
    requests: Vec<PageRequest>,
    is_requested: Vec<bool>,
    /// About what they will take once they are loaded.
    requested_bytes: u64,
    /// Loaded pages, held so that the cache does not evict them before a pass has used them.
    arrivals: Vec<Arc<Page>>,
    damaged: Vec<bool>,
    /// Errors of damaged pages, until they are reported.
    damage: VecDeque<Error>,
    /// The last of those. All the pages of a file that was overwritten have the same.
    last_damage: String,
    /// For each run of [`GROUP`] pages, the box around their outlines and their largest error.
    groups: Vec<(Bounds, f32)>,
    candidates: Vec<(f32, PageId)>,
}

impl Paging {
    pub fn new(tree: &VertexTree) -> Self {
        let mut groups = vec![(Bounds::EMPTY, 0f32); tree.pages().len().div_ceil(GROUP)];
        for (index, page) in tree.pages().enumerate() {
            let (bounds, error) = &mut groups[index / GROUP];
            (*bounds, *error) = (bounds.union(page.bounds), error.max(page.error));
        }
        Self {
            working_set: WorkingSet::default(),
            has_postponed: false,
            requests: Vec::new(),
            is_requested: vec![false; tree.pages().len()],
            requested_bytes: 0,
            arrivals: Vec::new(),
            damaged: vec![false; tree.pages().len()],
            damage: VecDeque::new(),
            last_damage: String::new(),
            groups,
            candidates: Vec::new(),
        }
    }

    pub fn requests(&self) -> &[PageRequest] {
        &self.requests
    }

    pub fn has_postponed(&self) -> bool {
        self.has_postponed
    }

    pub fn begin_pass(&mut self) {
        self.working_set.begin_pass();
        (self.has_postponed, self.requested_bytes) = (false, 0);
        self.requests.drain(..).for_each(|PageRequest(id)| self.is_requested[id.index()] = false);
    }

    /// A page, if it is in memory. If not, it is requested.
    fn request(&mut self, tree: &VertexTree, id: PageId) -> Option<Arc<Page>> {
        if self.damaged[id.index()] || self.is_requested[id.index()] {
            return None;
        }
        let page = tree.resident(id);
        // Whoever answers may load them all before the next step.
        let has_room = self.requested_bytes <= VertexTree::spare_memory(tree.memory());
        if page.is_none() && has_room && self.requests.len() < TUNING.page_requests {
            self.requested_bytes += estimated_bytes(tree, id);
            self.requests.push(PageRequest(id));
            self.is_requested[id.index()] = true;
        }
        page
    }

    /// A page, or `None` if it is not to be had now.
    pub fn fetch(
        &mut self,
        tree: &VertexTree,
        id: PageId,
        fetch: Fetch,
    ) -> Result<Option<Arc<Page>>> {
        if let Some(page) = self.working_set.get(id) {
            return Ok(Some(page));
        }
        match fetch {
            // Nodes come by rank and not by page, so each might cost a read.
            Fetch::Blocking if self.working_set.is_thrashing() => {
                self.has_postponed = true;
                Ok(None)
            }
            Fetch::Blocking => tree.page(id).map(Some),
            Fetch::Deferred => Ok(self.request(tree, id)),
        }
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
        let priority = |bounds: &Bounds, error: f32| {
            let is_seen = !bounds.is_empty() && frustum.touches(bounds);
            let priority = is_seen.then(|| metric.relative_error(error, bounds.distance(soon.eye)));
            priority.filter(|&priority| priority > threshold)
        };
        self.candidates.clear();
        let groups = (0..).step_by(GROUP).zip(&self.groups);
        for (first, _) in groups.filter(|(_, (bounds, error))| priority(bounds, *error).is_some()) {
            for id in (first..tree.pages().len().min(first + GROUP)).map(|id| PageId(id as u32)) {
                let (page, is_used) = (tree.outline(id), cut.cull_nodes().uses(id));
                if !is_used && !self.damaged[id.index()] {
                    self.candidates
                        .extend(priority(&page.bounds, page.error).map(|own| (-own, id)));
                }
            }
        }
        self.candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut room = VertexTree::spare_memory(tree.memory()) / 2;
        for index in 0..self.candidates.len().min(TUNING.page_requests) {
            let (_, id) = self.candidates[index];
            let Some(left) = room.checked_sub(estimated_bytes(tree, id)) else { break };
            room = left;
            self.request(tree, id);
        }
    }
}

fn estimated_bytes(tree: &VertexTree, id: PageId) -> u64 {
    u64::from(tree.outline(id).triangles) * Page::BYTES_PER_TRIANGLE as u64
}
