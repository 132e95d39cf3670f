//! The active triangles, with each proxy's corners linked into a list.
//!
//! These are the dynamic tris lists of section 7.9.2. They hold only active triangles, so
//! a fold touches nothing that is not on screen, and memory follows the cut rather than the model.

use rustc_hash::FxHashMap;

use super::cull_nodes::CullNode;
use super::ids::{NodeId, TriangleId};
use crate::scene::Surface;
use crate::tree::{Leaf, Normal, TextureMap};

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

/// What it takes to list a triangle, besides its proxies.
#[derive(Clone, Copy)]
pub(super) struct Appearance {
    pub surface: Surface,
    pub normals: [Normal; 3],
    pub cull_node: CullNode,
}

#[derive(Clone, Copy)]
struct Record {
    links: [Link; 3],
    appearance: Appearance,
}

/// In bytes.
pub struct Memory {
    pub used: u64,
    /// What folds have left in arrays, which only unfolds can use again.
    pub vacant: u64,
}

#[derive(Default)]
pub(super) struct Triangles {
    pub active: Vec<ActiveTriangle>,
    records: Vec<Record>,
    texture_maps: FxHashMap<u32, Box<TextureMap>>,
    free: Vec<TriangleId>,
}

impl Triangles {
    pub fn memory(&self) -> Memory {
        let each = size_of::<ActiveTriangle>() + size_of::<Record>();
        // A texture map is also in the table, and as corners in a list.
        let used = self.len() * each + self.texture_maps.len() * 2 * size_of::<TextureMap>();
        Memory { used: used as u64, vacant: (self.free.len() * each) as u64 }
    }

    /// The number of triangles, hidden ones included.
    pub fn len(&self) -> usize {
        self.active.len() - self.free.len()
    }

    /// A new triangle, whose corners are in no list yet.
    pub fn add(
        &mut self,
        triangle: ActiveTriangle,
        leaves: [Leaf; 3],
        appearance: Appearance,
        map: Option<&TextureMap>,
    ) -> TriangleId {
        let links =
            leaves.map(|leaf| Link { leaf, next: CornerId::NONE, previous: CornerId::NONE });
        let record = Record { links, appearance };
        let id = self.free.pop().unwrap_or_else(|| {
            self.active.push(triangle);
            self.records.push(record);
            TriangleId(self.active.len() as u32 - 1)
        });
        (self.active[id.0 as usize], self.records[id.0 as usize]) = (triangle, record);
        if let Some(&map) = map {
            self.texture_maps.insert(id.0, Box::new(map));
        }
        id
    }

    pub fn release(&mut self, id: TriangleId) {
        debug_assert_ne!(self.get(id).state, State::Free);
        self.get(id).state = State::Free;
        if self.get(id).textured {
            self.texture_maps.remove(&id.0);
        }
        self.free.push(id);
    }

    #[inline]
    pub fn appearance(&self, id: TriangleId) -> &Appearance {
        &self.records[id.0 as usize].appearance
    }

    #[inline]
    pub fn texture_map(&self, id: TriangleId) -> Option<&TextureMap> {
        self.active[id.0 as usize].textured.then(|| &*self.texture_maps[&id.0])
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
