//! Which pages the cut is waiting for, and which it will want next.

use std::sync::Arc;

use super::judge::Judge;
use crate::base::Result;
use crate::camera::{Camera, Frustum};
use crate::cut::Cut;
use crate::tree::{Page, PageId, VertexTree};

/// The most pages that the loader is asked for at once. The list is renewed after every pass.
const MOST_WISHES: usize = 16;
/// Pages are fetched for where the eye will be after this many more moves like its last.
const LOOK_AHEAD: f64 = 10.0;
/// About what a page takes in memory, for each of its triangles.
const BYTES_PER_TRIANGLE: u64 = 64;

/// How a pass gets pages that are not in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// It reads them itself, so the cut does not depend on timing.
    InStep,
    /// It asks the loader, and leaves their nodes folded for now.
    Free,
}

pub struct Paging {
    /// The most urgent first.
    pub wishes: Vec<PageId>,
    /// What the loader has brought, held so that it is not dropped before a pass has used it.
    arrived: Vec<Arc<Page>>,
    damaged: Vec<bool>,
    forecast: Vec<(f32, PageId)>,
}

impl Paging {
    pub fn new(tree: &VertexTree) -> Self {
        let damaged = vec![false; tree.pages().len()];
        Self { wishes: Vec::new(), arrived: Vec::new(), damaged, forecast: Vec::new() }
    }

    /// A page, or `None` if it is not to be had now.
    pub fn fetch(
        &mut self,
        tree: &VertexTree,
        id: PageId,
        pace: Pace,
    ) -> Result<Option<Arc<Page>>> {
        if pace == Pace::InStep {
            return tree.page(id).map(Some);
        }
        if self.damaged[id.index()] || self.wishes.contains(&id) {
            return Ok(None);
        }
        let page = tree.resident(id);
        if page.is_none() && self.wishes.len() < MOST_WISHES {
            self.wishes.push(id);
        }
        Ok(page)
    }

    pub fn receive(&mut self, page: Arc<Page>) {
        self.arrived.push(page);
    }

    /// Lets go of what has arrived.
    pub fn release(&mut self) {
        self.arrived.clear();
    }

    /// Gives a page up for good. Returns whether that is news.
    pub fn give_up(&mut self, id: PageId) -> bool {
        !std::mem::replace(&mut self.damaged[id.index()], true)
    }

    pub fn is_damaged(&self, id: PageId) -> bool {
        self.damaged[id.index()]
    }

    /// Wishes for the pages whose nodes would reach `threshold` if the camera went on as it has
    /// since `before`, as far as there is spare memory for them.
    pub fn look_ahead(
        &mut self,
        tree: &VertexTree,
        cut: &Cut,
        judge: &Judge,
        before: &Camera,
        threshold: f32,
    ) {
        let now = &judge.camera;
        let mut soon = *now;
        soon.eye += (now.eye - before.eye) * LOOK_AHEAD;
        soon.target = soon.eye + now.ahead() + (now.ahead() - before.ahead()) * LOOK_AHEAD;
        if soon.check().is_err() {
            return;
        }
        let frustum = Frustum::new(&soon);
        self.forecast.clear();
        for (id, page) in (0..).map(PageId).zip(tree.pages()) {
            if cut.held(id).is_none() && !self.damaged[id.index()] && frustum.touches(&page.bounds)
            {
                let urgency = judge.urgency(page.error, page.bounds.distance(soon.eye));
                self.forecast.extend((urgency > threshold).then_some((-urgency, id)));
            }
        }
        self.forecast.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut room = VertexTree::spare_memory(tree.memory()) / 2;
        for &(_, id) in self.forecast.iter().take(MOST_WISHES) {
            let Some(left) =
                room.checked_sub(u64::from(tree.outline(id).triangles) * BYTES_PER_TRIANGLE)
            else {
                break;
            };
            room = left;
            if tree.resident(id).is_none() && !self.wishes.contains(&id) {
                self.wishes.push(id);
            }
        }
    }
}
