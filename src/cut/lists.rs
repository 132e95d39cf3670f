//! The cull nodes' active lists (section 5.2).
//!
//! Each is a packed array that a graphics card can draw as it is. A triangle that leaves is replaced
//! by the last one, and a dirty bit for each says what has to be uploaded again.

use std::ops::Range;
#[cfg(feature = "opengl")]
use std::sync::Arc;

use bytemuck::Zeroable;
use nalgebra::Vector3;

use super::ids::{ListId, TriangleId};
use super::texture_corners::TextureCorners;
use super::updates::{Change, Counts, Updates};
use super::vertex::{Vertex, origin};
use crate::base::SideStream;
#[cfg(feature = "opengl")]
use crate::scene::Textures;
use crate::scene::{Bounds, Point, Vector};
use crate::tree::VertexTree;

/// How finely changes are told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Granularity {
    #[cfg(feature = "opengl")]
    Exact,
    /// In whole runs of 32 triangles, which are fewer.
    Runs,
}

/// The active triangles of one cull node, packed, and either all opaque or all transparent.
pub struct ActiveList {
    triangles: Vec<[Vertex; 3]>,
    ids: Vec<TriangleId>,
    /// Empty, or as long as `triangles`.
    textures: SideStream<TextureCorners>,
    dirty: Vec<u64>,
    /// A box around the vertices' positions. It only grows, until it is refitted.
    extent: [[f32; 3]; 2],
    changes_since_refit: usize,
    origin: Point,
    transparent: bool,
    /// Whether it has changed since the lists were last refitted.
    touched: bool,
}

const NO_EXTENT: [[f32; 3]; 2] = [[f32::INFINITY; 3], [f32::NEG_INFINITY; 3]];

impl ActiveList {
    fn new(id: ListId, origin: Point) -> Self {
        Self {
            triangles: Vec::new(),
            ids: Vec::new(),
            textures: SideStream::default(),
            dirty: Vec::new(),
            extent: NO_EXTENT,
            changes_since_refit: 0,
            origin,
            transparent: id.is_transparent(),
            touched: false,
        }
    }

    /// Three vertices a triangle, and some thousands of triangles at the most.
    pub fn vertices(&self) -> &[Vertex] {
        self.triangles.as_flattened()
    }

    #[cfg(feature = "opengl")]
    pub(crate) fn triangles(&self) -> &[[Vertex; 3]] {
        &self.triangles
    }

    /// The textures of the triangles. It is empty unless one has had a texture since the list was.
    #[cfg(feature = "opengl")]
    pub(crate) fn textures(&self) -> &SideStream<TextureCorners> {
        &self.textures
    }

    /// Whether the triangles are transparent: glass, or ghosts.
    pub fn is_glass(&self) -> bool {
        self.transparent
    }

    /// A box around the triangles.
    pub fn bounds(&self) -> Bounds {
        if self.triangles.is_empty() {
            return Bounds::EMPTY;
        }
        let [min, max]: [Vector; 2] = self.extent.map(|end| Vector3::from(end).cast());
        let residue = min.abs().sup(&max.abs()) * f64::from(f32::EPSILON);
        Bounds { min: self.origin + min - residue, max: self.origin + max + residue }
    }

    #[inline]
    fn mark_dirty(&mut self, slot: usize) {
        self.dirty[slot / 64] |= 1 << (slot % 64);
    }

    fn take_dirty(&mut self, granularity: Granularity, mut take: impl FnMut(&Self, Range<usize>)) {
        let mut send = |list: &Self, run: Range<usize>| {
            let run = run.start..run.end.min(list.triangles.len());
            if !run.is_empty() {
                take(list, run);
            }
        };
        let mut run = 0..0;
        for word in 0..self.dirty.len() {
            let mut bits = std::mem::take(&mut self.dirty[word]);
            if granularity == Granularity::Runs {
                let halves = [u64::from(u32::MAX), !u64::from(u32::MAX)];
                bits = halves.into_iter().filter(|half| bits & half != 0).sum();
            }
            while bits != 0 {
                let slot = word * 64 + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                if slot != run.end {
                    send(self, std::mem::replace(&mut run, slot..slot));
                }
                run.end += 1;
            }
        }
        send(self, run);
    }

    /// Tightens the box and gives back memory, once enough has changed to pay for it.
    fn refit(&mut self) {
        self.touched = false;
        if self.changes_since_refit > self.triangles.len() {
            self.changes_since_refit = 0;
            self.extent = NO_EXTENT;
            self.triangles.as_flattened().iter().for_each(|v| grow(&mut self.extent, v.position));
        }
        let enough = if self.triangles.is_empty() { 0 } else { with_room(self.triangles.len()) };
        if self.triangles.capacity() > with_room(enough) {
            self.triangles.shrink_to(enough);
            self.ids.shrink_to(enough);
            self.textures.0.shrink_to(enough);
        }
    }
}

/// The capacity for `len` triangles. Doubling would leave a quarter of the largest thing in memory
/// unused.
fn with_room(len: usize) -> usize {
    len + len / 8 + 8
}

#[inline]
fn grow([min, max]: &mut [[f32; 3]; 2], position: [f32; 3]) {
    for axis in 0..3 {
        min[axis] = if position[axis] < min[axis] { position[axis] } else { min[axis] };
        max[axis] = if position[axis] > max[axis] { position[axis] } else { max[axis] };
    }
}

/// All the active lists. The render thread alone owns them.
pub struct ActiveLists {
    origin: Point,
    /// By [`ListId`], up to the last that has had a triangle.
    lists: Vec<ActiveList>,
    /// What an opaque and a transparent list beyond those are.
    empty: [ActiveList; 2],
    /// Each triangle's list and its slot in it.
    slots: Vec<(ListId, u32)>,
    triangles: u64,
    /// How many changes have been applied.
    changes: u64,
    /// The tree's, and how many of their tiles may be on the card.
    #[cfg(feature = "opengl")]
    pub(crate) textures: (Arc<Textures>, u64),
    /// Whether the tree is in Earth-centred coordinates.
    #[cfg(feature = "opengl")]
    pub(crate) globe: bool,
}

impl ActiveLists {
    /// What a triangle takes: in its list, with an eighth to spare, and for its slot.
    pub(super) const BYTES_PER_TRIANGLE: usize =
        (size_of::<[Vertex; 3]>() + size_of::<TriangleId>()) * 9 / 8 + size_of::<(ListId, u32)>();

    /// Empty lists, for the updates of a [`Simplifier`](crate::Simplifier) of the same tree.
    pub fn new(tree: &VertexTree) -> Self {
        let origin = origin(tree);
        Self {
            origin,
            lists: Vec::new(),
            empty: [0, 1].map(|id| ActiveList::new(ListId(id), origin)),
            slots: Vec::new(),
            triangles: 0,
            changes: 0,
            #[cfg(feature = "opengl")]
            textures: (tree.textures().clone(), tree.tile_capacity()),
            #[cfg(feature = "opengl")]
            globe: tree.summary().globe,
        }
    }

    /// The point that vertices are relative to.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The number of triangles in all lists.
    pub fn triangles(&self) -> u64 {
        self.triangles
    }

    /// A number that changes whenever a list does.
    #[cfg(feature = "opengl")]
    pub(crate) fn version(&self) -> u64 {
        self.changes
    }

    /// A list.
    pub fn list(&self, id: ListId) -> &ActiveList {
        self.lists.get(id.0 as usize).unwrap_or(&self.empty[usize::from(id.is_transparent())])
    }

    /// Fills `seen` with the lists that have triangles and whose boxes pass `touches`.
    pub fn cull(&self, touches: impl Fn(&Bounds) -> bool, seen: &mut Vec<ListId>) {
        seen.clear();
        let passes = |list: &ActiveList| !list.triangles.is_empty() && touches(&list.bounds());
        let lists = (0..).map(ListId).zip(&self.lists);
        seen.extend(lists.filter_map(|(id, list)| passes(list).then_some(id)));
    }

    /// Calls `upload` with each range of the list's vertices that changed since the last call for
    /// that list. Lists out of view can wait: their changes add up.
    pub fn take_changes(&mut self, id: ListId, mut upload: impl FnMut(Range<usize>, &[Vertex])) {
        let Some(list) = self.lists.get_mut(id.0 as usize) else { return };
        list.take_dirty(Granularity::Runs, |list, triangles| {
            let range = 3 * triangles.start..3 * triangles.end;
            upload(range.clone(), &list.vertices()[range]);
        });
    }

    /// The same, with ranges of triangles.
    #[cfg(feature = "opengl")]
    pub(crate) fn take_changed_triangles(
        &mut self,
        id: ListId,
        granularity: Granularity,
        mut take: impl FnMut(Range<usize>),
    ) {
        self.lists[id.0 as usize].take_dirty(granularity, |_, triangles| take(triangles));
    }

    /// Applies a step's updates, and leaves them empty for the next.
    pub fn update(&mut self, updates: &mut Updates) {
        self.apply(updates);
        self.refit();
        updates.clear();
    }

    /// Applies whole folds and unfolds. [`ActiveLists::refit`] must follow before the next cull.
    pub(crate) fn apply(&mut self, updates: &Updates) -> Counts {
        let (mut counts, mut added) = (Counts::default(), updates.triangles.iter());
        let mut textures = updates.textures.iter();
        self.changes += updates.changes.len() as u64;
        for &change in &updates.changes {
            let list = match change {
                Change::Add { triangle, list } => {
                    counts.added += 1;
                    self.add(triangle, list, added.next().expect("each addition has its corners"))
                }
                Change::Remove { triangle } => {
                    counts.removed += 1;
                    self.remove(triangle)
                }
                Change::Move { triangle, corner, proxy_data } => {
                    counts.adjusted += 1;
                    let (id, slot) = self.slots[triangle.0 as usize];
                    let list = &mut self.lists[id.0 as usize];
                    proxy_data.write_to(&mut list.triangles[slot as usize][usize::from(corner)]);
                    grow(&mut list.extent, proxy_data.position);
                    list.mark_dirty(slot as usize);
                    id
                }
                Change::AddTexture { triangle } => {
                    *self.texture_of(triangle) = *textures.next().expect("each has its corners");
                    continue;
                }
                Change::MoveTexture { triangle, corner, uv } => {
                    self.texture_of(triangle).uvs[usize::from(corner)] = uv;
                    continue;
                }
            };
            let list = &mut self.lists[list.0 as usize];
            list.changes_since_refit += 1;
            list.touched = true;
        }
        self.triangles = self.triangles + counts.added - counts.removed;
        counts
    }

    fn texture_of(&mut self, triangle: TriangleId) -> &mut TextureCorners {
        let (id, slot) = self.slots[triangle.0 as usize];
        let list = &mut self.lists[id.0 as usize];
        if list.textures.is_empty() {
            // From now on the other triangles must say that they have none.
            list.textures.0.resize(list.triangles.len(), TextureCorners::zeroed());
            list.dirty.fill(u64::MAX);
        }
        &mut list.textures.0[slot as usize]
    }

    fn add(&mut self, triangle: TriangleId, id: ListId, corners: &[Vertex; 3]) -> ListId {
        while self.lists.len() <= id.0 as usize {
            self.lists.push(ActiveList::new(ListId(self.lists.len() as u32), self.origin));
        }
        let list = &mut self.lists[id.0 as usize];
        let slot = list.triangles.len();
        if slot == 0 {
            // Its number may have been another cull node's.
            list.extent = NO_EXTENT;
        }
        if slot == list.triangles.capacity() {
            list.triangles.reserve_exact(with_room(slot) - slot);
            list.ids.reserve_exact(with_room(slot) - slot);
            let words = list.triangles.capacity().div_ceil(64);
            list.dirty.resize(words.max(list.dirty.len()), 0);
        }
        list.triangles.push(*corners);
        list.ids.push(triangle);
        list.textures.pad(slot + 1);
        corners.iter().for_each(|corner| grow(&mut list.extent, corner.position));
        list.mark_dirty(slot);
        if self.slots.len() <= triangle.0 as usize {
            self.slots.resize(triangle.0 as usize + 1, (id, 0));
        }
        self.slots[triangle.0 as usize] = (id, slot as u32);
        id
    }

    fn remove(&mut self, triangle: TriangleId) -> ListId {
        let (id, slot) = self.slots[triangle.0 as usize];
        let list = &mut self.lists[id.0 as usize];
        debug_assert_eq!(list.ids[slot as usize], triangle, "only a listed triangle leaves");
        list.triangles.swap_remove(slot as usize);
        list.ids.swap_remove(slot as usize);
        if !list.textures.is_empty() {
            list.textures.0.swap_remove(slot as usize);
        }
        if let Some(moved) = list.ids.get(slot as usize) {
            self.slots[moved.0 as usize].1 = slot;
            list.mark_dirty(slot as usize);
        }
        id
    }

    /// Brings the boxes up to date.
    pub(crate) fn refit(&mut self) {
        self.lists.iter_mut().filter(|list| list.touched).for_each(ActiveList::refit);
    }
}
