//! The active triangles, with each proxy's corners linked into a list.
//!
//! These are the dynamic tris lists of Luebke's section 7.9.2. They hold only active triangles, so
//! a fold touches nothing that is not on screen, and memory follows the cut rather than the model.

use super::NodeId;
use super::updates::TriangleId;
use crate::tree::{Leaf, PageId};

/// How a part is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Showing {
    /// As its file has it.
    #[default]
    Solid,
    /// Faintly. Its triangles are in the glass lists and hide nothing.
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
    Glass,
}

impl State {
    pub fn is_listed(self) -> bool {
        matches!(self, Self::Opaque | Self::Glass)
    }

    pub fn counts(self) -> bool {
        !matches!(self, Self::Free | Self::Hidden)
    }
}

/// One corner of an active triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Corner(u32);

impl Corner {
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
pub struct Shape {
    pub proxies: [NodeId; 3],
    pub(super) state: State,
}

impl Shape {
    /// Whether the triangle is drawn and cannot be seen through.
    #[inline(always)]
    pub fn is_opaque(&self) -> bool {
        self.state == State::Opaque
    }
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub leaf: Leaf,
    pub next: Corner,
    previous: Corner,
}

#[derive(Clone, Copy)]
pub(super) struct Record {
    links: [Link; 3],
    pub page: PageId,
    pub subtri: u32,
}

#[derive(Default)]
pub(super) struct Triangles {
    pub shapes: Vec<Shape>,
    pub records: Vec<Record>,
    free: Vec<TriangleId>,
}

impl Triangles {
    /// The number of triangles, hidden ones included.
    pub fn len(&self) -> usize {
        self.shapes.len() - self.free.len()
    }

    /// A new triangle, whose corners are in no list yet.
    pub fn add(
        &mut self,
        shape: Shape,
        leaves: [Leaf; 3],
        page: PageId,
        subtri: u32,
    ) -> TriangleId {
        let links = leaves.map(|leaf| Link { leaf, next: Corner::NONE, previous: Corner::NONE });
        let record = Record { links, page, subtri };
        let Some(id) = self.free.pop() else {
            self.shapes.push(shape);
            self.records.push(record);
            return TriangleId(self.shapes.len() as u32 - 1);
        };
        (self.shapes[id.0 as usize], self.records[id.0 as usize]) = (shape, record);
        id
    }

    pub fn release(&mut self, id: TriangleId) {
        self.shape(id).state = State::Free;
        self.free.push(id);
    }

    #[inline]
    pub fn shape(&mut self, id: TriangleId) -> &mut Shape {
        &mut self.shapes[id.0 as usize]
    }

    #[inline]
    pub fn link(&mut self, corner: Corner) -> &mut Link {
        &mut self.records[corner.triangle().0 as usize].links[corner.index()]
    }

    /// Puts `corner` at the front of the list that starts at `head`.
    #[inline]
    pub fn push(&mut self, head: &mut Corner, corner: Corner) {
        let (link, next) = (self.link(corner), std::mem::replace(head, corner));
        (link.next, link.previous) = (next, Corner::NONE);
        if next != Corner::NONE {
            self.link(next).previous = corner;
        }
    }

    /// Takes `corner` out of the list that starts at `head`.
    #[inline]
    pub fn unlink(&mut self, head: &mut Corner, corner: Corner) {
        let Link { next, previous, .. } = *self.link(corner);
        match previous {
            Corner::NONE => *head = next,
            previous => self.link(previous).next = next,
        }
        if next != Corner::NONE {
            self.link(next).previous = previous;
        }
    }
}
