//! The pages that a cut keeps at hand, for its next unfolds.
//!
//! While memory lasts, that is every page with the family of an unfolded node. A fold needs no page,
//! so under a tight cap the triangles come first. The pages that have been asked for least, for
//! their size, then go, and are read again when a node asks for them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::TUNING;
use crate::tree::{Page, PageId, VertexTree};

struct Entry {
    page: Arc<Page>,
    /// How often it was asked for, with earlier passes counting less.
    uses: f32,
    is_used_in_pass: bool,
}

#[derive(Default)]
pub struct WorkingSet {
    entries: FxHashMap<PageId, Entry>,
    bytes: u64,
    /// The pages that may go in this pass, the least useful last.
    victims: Vec<PageId>,
    is_thrashing: bool,
}

impl WorkingSet {
    pub fn begin_pass(&mut self) {
        for entry in self.entries.values_mut() {
            (entry.uses, entry.is_used_in_pass) = (entry.uses * TUNING.page_use_decay, false);
        }
        self.victims.clear();
        self.is_thrashing = false;
    }

    /// Whether a page has had to go that this pass has used.
    pub fn is_thrashing(&self) -> bool {
        self.is_thrashing
    }

    pub fn get(&mut self, id: PageId) -> Option<Arc<Page>> {
        let entry = self.entries.get_mut(&id)?;
        (entry.uses, entry.is_used_in_pass) = (entry.uses + 1.0, true);
        Some(entry.page.clone())
    }

    /// Keeps the page `id`, which a node has just unfolded in, and `capacity` bytes in all.
    pub fn keep(&mut self, tree: &VertexTree, (id, page): (PageId, &Arc<Page>), capacity: u64) {
        self.entries.entry(id).or_insert_with(|| {
            self.bytes += page.bytes();
            Entry { page: page.clone(), uses: 1.0, is_used_in_pass: true }
        });
        while self.bytes > capacity && self.entries.len() > 1 {
            let Some(victim) = self.victims.pop() else {
                self.choose_victims(id);
                continue;
            };
            let may_go = |entry: &Entry| self.is_thrashing || !entry.is_used_in_pass;
            if victim != id && self.entries.get(&victim).is_some_and(may_go) {
                self.remove(tree, victim);
            }
        }
    }

    pub fn remove(&mut self, tree: &VertexTree, id: PageId) {
        if let Some(Entry { page, .. }) = self.entries.remove(&id) {
            self.bytes -= page.bytes();
            tree.release(page);
        }
    }

    fn choose_victims(&mut self, spared: PageId) {
        let others = || self.entries.iter().filter(|&(&id, _)| id != spared);
        self.is_thrashing |= others().all(|(_, entry)| entry.is_used_in_pass);
        let mut ranked: Vec<_> =
            others().map(|(&id, entry)| (entry.uses / entry.page.bytes() as f32, id)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        self.victims.extend(ranked.into_iter().map(|(_, id)| id));
    }
}
