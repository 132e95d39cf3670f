//! The active triangles, with each proxy's corners linked into a list.
//!
//! These are the dynamic tris lists of section 7.9.2. They hold only active triangles, so
//! a fold touches nothing that is not on screen, and memory follows the cut rather than the model.

use super::ids::{NodeId, TriangleId};
use crate::tree::{Leaf, PageId};

/// How a part is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Showing {
    /// As its file has it.
    #[default]
    Solid,
    /// Faintly. Its triangles are in the transparent lists and hide nothing.
    Ghost,
    /// Not at all. It costs no budget and hides nothing.
    Hidden,
}

/// What the render thread has been told of a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Its number is not in use.
    Free,
    Hidden,
    /// It counts, but is not listed until the budget has room for it.
    Pending,
    Opaque,
    /// In an opaque list, but its texture may have holes, so it hides nothing.
    Masked,
    Transparent,
}

impl State {
    pub fn is_listed(self) -> bool {
        matches!(self, Self::Opaque | Self::Masked | Self::Transparent)
    }

    pub fn counts(self) -> bool {
        !matches!(self, Self::Free | Self::Hidden)
    }
}

/// One corner of an active triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CornerId(u32);

impl CornerId {
    pub const NONE: Self = Self(u32::MAX);

    pub fn new(triangle: TriangleId, index: usize) -> Self {
        Self(triangle.0 << 2 | index as u32)
    }

    pub fn triangle(self) -> TriangleId {
        TriangleId(self.0 >> 2)
    }

    pub fn index(self) -> usize {
        (self.0 & 3) as usize
    }
}

/// What the depth pyramid reads of every triangle, kept apart so that it reads little.
#[derive(Clone, Copy)]
pub struct ActiveTriangle {
    pub proxies: [NodeId; 3],
    pub(super) state: State,
    pub(super) textured: bool,
}

impl ActiveTriangle {
    pub(super) fn has_three_proxies(&self) -> bool {
        let [a, b, c] = self.proxies;
        a != b && b != c && c != a
    }

    /// Whether the triangle is drawn and cannot be seen through.
    #[inline(always)]
    pub fn is_opaque(&self) -> bool {
        self.state == State::Opaque
    }
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub leaf: Leaf,
    pub next: CornerId,
    previous: CornerId,
}

#[derive(Clone, Copy)]
pub(super) struct Record {
    links: [Link; 3],
    pub page: PageId,
    pub subtri: u32,
}

#[derive(Default)]
pub(super) struct Triangles {
    pub active: Vec<ActiveTriangle>,
    pub records: Vec<Record>,
    free: Vec<TriangleId>,
}

impl Triangles {
    pub const BYTES_PER_TRIANGLE: usize = size_of::<ActiveTriangle>() + size_of::<Record>();

    /// The number of triangles, hidden ones included.
    pub fn len(&self) -> usize {
        self.active.len() - self.free.len()
    }

    /// A new triangle, whose corners are in no list yet.
    pub fn add(
        &mut self,
        triangle: ActiveTriangle,
        leaves: [Leaf; 3],
        page: PageId,
        subtri: u32,
    ) -> TriangleId {
        let links =
            leaves.map(|leaf| Link { leaf, next: CornerId::NONE, previous: CornerId::NONE });
        let record = Record { links, page, subtri };
        let Some(id) = self.free.pop() else {
            self.active.push(triangle);
            self.records.push(record);
            return TriangleId(self.active.len() as u32 - 1);
        };
        (self.active[id.0 as usize], self.records[id.0 as usize]) = (triangle, record);
        id
    }

    pub fn release(&mut self, id: TriangleId) {
        debug_assert_ne!(self.get(id).state, State::Free);
        self.get(id).state = State::Free;
        self.free.push(id);
    }

    #[inline]
    pub fn get(&mut self, id: TriangleId) -> &mut ActiveTriangle {
        &mut self.active[id.0 as usize]
    }

    #[inline]
    pub fn link(&mut self, corner: CornerId) -> &mut Link {
        &mut self.records[corner.triangle().0 as usize].links[corner.index()]
    }

    /// Puts `corner` at the front of the list that starts at `head`.
    #[inline]
    pub fn push(&mut self, head: &mut CornerId, corner: CornerId) {
        let (link, next) = (self.link(corner), std::mem::replace(head, corner));
        (link.next, link.previous) = (next, CornerId::NONE);
        if next != CornerId::NONE {
            self.link(next).previous = corner;
        }
    }

    /// Takes `corner` out of the list that starts at `head`.
    #[inline]
    pub fn unlink(&mut self, head: &mut CornerId, corner: CornerId) {
        let Link { next, previous, .. } = *self.link(corner);
        match previous {
            CornerId::NONE => {
                debug_assert_eq!(*head, corner, "a corner is in its proxy's list");
                *head = next;
            }
            previous => self.link(previous).next = next,
        }
        if next != CornerId::NONE {
            self.link(next).previous = previous;
        }
    }
}
