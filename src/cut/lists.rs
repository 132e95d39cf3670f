//! The cull nodes' active lists.

use std::ops::Range;

use super::Vertex;
use crate::scene::{Bounds, Point};

/// A list's number. They are small and dense, and an emptied list's number may be used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ListId(pub u32);

/// The active triangles of one cull node, packed, and either all opaque or all glass.
pub struct ActiveList {}

impl ActiveList {
    /// Three vertices a triangle, and some thousands of triangles at the most.
    pub fn vertices(&self) -> &[Vertex] {
        todo!()
    }

    /// Whether the triangles are glass or ghosts.
    pub fn is_glass(&self) -> bool {
        todo!()
    }

    /// A box around the triangles.
    pub fn bounds(&self) -> Bounds {
        todo!()
    }
}

/// All the active lists. The render thread alone owns them.
pub struct ActiveLists {}

impl ActiveLists {
    /// The point that vertices are relative to.
    pub fn origin(&self) -> Point {
        todo!()
    }

    /// The number of triangles in all lists.
    pub fn triangles(&self) -> u64 {
        todo!()
    }

    /// A list.
    pub fn list(&self, _id: ListId) -> &ActiveList {
        todo!()
    }

    /// Fills `seen` with the lists that have triangles and whose boxes pass `touches`, which is
    /// asked about groups of lists first.
    pub fn cull(&self, _touches: impl Fn(&Bounds) -> bool, _seen: &mut Vec<ListId>) {
        todo!()
    }

    /// Calls `upload` with each range of the list's vertices that changed since the last call for
    /// that list. Lists out of view can wait: their changes add up.
    pub fn take_changes(&mut self, _id: ListId, _upload: impl FnMut(Range<usize>, &[Vertex])) {
        todo!()
    }
}
