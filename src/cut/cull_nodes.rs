//! Cull nodes (section 5.2), chosen by triangle count rather than by depth.
//!
//! A page's subtris lie in depth-first order, and its trees in Morton order, so any run of them is
//! compact in space. A cull node is such a run. It has a number only while the cut uses its page, so
//! what is kept for each follows the cut and not the model.

use crate::tree::{Page, PageId};

/// Small enough to cull well, and large enough to be worth a draw call when a fraction is active.
const TRIANGLES: usize = 8192;

/// A cull node's number. It is used again once the cut no longer uses its page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CullNode(pub u32);

/// A page that has the family of an unfolded node.
struct UsedPage {
    /// The number of those nodes.
    unfolded: u32,
    cull_nodes: Vec<CullNode>,
}

/// The cull nodes of the pages that a cut uses.
pub struct CullNodes {
    /// By [`PageId`].
    pages: Vec<Option<Box<UsedPage>>>,
    free: Vec<CullNode>,
    next: u32,
}

impl CullNodes {
    pub fn new(pages: usize) -> Self {
        Self { pages: (0..pages).map(|_| None).collect(), free: Vec::new(), next: 0 }
    }

    /// Whether the page has the family of an unfolded node.
    pub fn uses(&self, page: PageId) -> bool {
        self.pages[page.index()].is_some()
    }

    /// The cull node of a subtri in a page that is used.
    pub fn of(&self, page: PageId, subtri: usize) -> CullNode {
        self.pages[page.index()].as_ref().expect("it is used").cull_nodes[subtri / TRIANGLES]
    }

    /// Notes that a family of `page` has unfolded.
    pub(super) fn retain(&mut self, id: PageId, page: &Page) {
        let number = |_| {
            self.free.pop().unwrap_or_else(|| {
                self.next += 1;
                CullNode(self.next - 1)
            })
        };
        let used = self.pages[id.index()].get_or_insert_with(|| {
            let cull_nodes = (0..=page.subtris().len() / TRIANGLES).map(number).collect();
            Box::new(UsedPage { unfolded: 0, cull_nodes })
        });
        used.unfolded += 1;
    }

    /// Notes that one has folded.
    pub(super) fn release(&mut self, id: PageId) {
        let was_last = |used: &mut Box<UsedPage>| {
            used.unfolded -= 1;
            used.unfolded == 0
        };
        if let Some(unused) = self.pages[id.index()].take_if(was_last) {
            self.free.extend(unused.cull_nodes);
        }
    }
}
