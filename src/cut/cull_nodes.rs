//! Cull nodes (section 5.2), chosen by triangle count rather than by depth.
//!
//! A page's subtris lie in depth-first order, and its trees in Morton order, so any run
//! of them is compact in space. A cull node is such a run, and the page is its parent.

use std::ops::Range;

use crate::tree::{PageId, VertexTree};

/// Small enough to cull well, and large enough to be worth a draw call when a fraction is active.
const TRIANGLES: usize = 8192;
const MOST_PER_PAGE: u32 = 256;

/// A cull node's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CullNode(pub u32);

/// The numbering of a tree's cull nodes.
pub struct CullNodes {
    /// The first of each page, and then their number.
    firsts: Vec<u32>,
}

impl CullNodes {
    pub fn new(tree: &VertexTree) -> Self {
        let mut firsts = vec![0];
        for page in tree.pages() {
            let count = (page.triangles / TRIANGLES as u32 + 1).min(MOST_PER_PAGE);
            firsts.push(firsts[firsts.len() - 1] + count);
        }
        Self { firsts }
    }

    pub fn count(&self) -> usize {
        self.firsts[self.firsts.len() - 1] as usize
    }

    /// The cull node of a page's subtri.
    pub fn of(&self, page: PageId, subtri: usize) -> CullNode {
        let (first, end) = (self.firsts[page.index()], self.firsts[page.index() + 1]);
        CullNode((first + (subtri / TRIANGLES) as u32).min(end - 1))
    }

    /// Each page's cull nodes.
    pub fn by_page(&self) -> impl Iterator<Item = Range<u32>> {
        self.firsts.windows(2).map(|pair| pair[0]..pair[1])
    }
}
