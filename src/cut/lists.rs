//! The cull nodes' active lists (Luebke, section 5.2).
//!
//! Each is a packed array that a graphics card can draw as it is. A triangle that leaves is replaced
//! by the last one, and a bit for every few triangles says what has to be uploaded again.

use std::ops::Range;

use nalgebra::Vector3;

use super::updates::{Change, Counts, TriangleId, Updates};
use super::{CullNode, CullNodes, Vertex};
use crate::scene::{Bounds, Point, Vector};
use crate::tree::VertexTree;

/// The triangles for which one bit says that they changed.
const STRETCH: usize = 32;

/// A list's number. They are small and dense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ListId(pub u32);

impl ListId {
    pub(super) fn new(cull_node: CullNode, glass: bool) -> Self {
        Self(cull_node.0 * 2 + u32::from(glass))
    }
}

/// The active triangles of one cull node, packed, and either all opaque or all glass.
pub struct ActiveList {
    triangles: Vec<[Vertex; 3]>,
    ids: Vec<TriangleId>,
    changed: Vec<u64>,
    /// A box around the vertices' positions. It only grows, until it is worked out afresh.
    reach: [[f32; 3]; 2],
    /// Changes since then.
    wear: usize,
    origin: Point,
    glass: bool,
    page: u32,
}

const NO_REACH: [[f32; 3]; 2] = [[f32::INFINITY; 3], [f32::NEG_INFINITY; 3]];

impl ActiveList {
    /// Three vertices a triangle, and some thousands of triangles at the most.
    pub fn vertices(&self) -> &[Vertex] {
        self.triangles.as_flattened()
    }

    /// Whether the triangles are glass or ghosts.
    pub fn is_glass(&self) -> bool {
        self.glass
    }

    /// A box around the triangles.
    pub fn bounds(&self) -> Bounds {
        if self.triangles.is_empty() {
            return Bounds::EMPTY;
        }
        let [min, max]: [Vector; 2] = self.reach.map(|end| Vector3::from(end).cast());
        let residue = min.abs().sup(&max.abs()) * f64::from(f32::EPSILON);
        Bounds { min: self.origin + min - residue, max: self.origin + max + residue }
    }

    #[inline]
    fn mark(&mut self, slot: usize) {
        self.changed[slot / STRETCH / 64] |= 1 << (slot / STRETCH % 64);
    }

    /// Tightens the box and gives back memory, once enough has changed to pay for it.
    fn tidy(&mut self) {
        if self.wear > self.triangles.len() {
            self.wear = 0;
            self.reach = NO_REACH;
            self.triangles.as_flattened().iter().for_each(|v| stretch(&mut self.reach, v.position));
        }
        let enough = if self.triangles.is_empty() { 0 } else { self.triangles.len() * 3 / 2 + 64 };
        if self.triangles.capacity() > (enough * 2).max(64) {
            self.triangles.shrink_to(enough);
            self.ids.shrink_to(enough);
        }
    }
}

#[inline]
fn stretch([min, max]: &mut [[f32; 3]; 2], position: [f32; 3]) {
    for axis in 0..3 {
        min[axis] = if position[axis] < min[axis] { position[axis] } else { min[axis] };
        max[axis] = if position[axis] > max[axis] { position[axis] } else { max[axis] };
    }
}

/// The lists of one page, which are culled together first.
struct Group {
    lists: Range<u32>,
    bounds: Bounds,
    touched: bool,
}

/// All the active lists. The render thread alone owns them.
pub struct ActiveLists {
    origin: Point,
    lists: Vec<ActiveList>,
    groups: Vec<Group>,
    /// Each triangle's list and its place in it.
    places: Vec<(ListId, u32)>,
    triangles: u64,
}

/// The point that a tree's vertices are relative to.
pub(super) fn origin(tree: &VertexTree) -> Point {
    // A round number leaves single-precision coordinates as they are.
    tree.summary().bulk.centre().map(|c| (c / 256.0).round() * 256.0)
}

impl ActiveLists {
    pub(crate) fn new(tree: &VertexTree) -> Self {
        let (origin, mut lists, mut groups) = (origin(tree), Vec::new(), Vec::new());
        for (page, cull_nodes) in (0..).zip(CullNodes::new(tree).by_page()) {
            let ids = cull_nodes.start * 2..cull_nodes.end * 2;
            lists.extend(ids.clone().map(|id| ActiveList {
                triangles: Vec::new(),
                ids: Vec::new(),
                changed: Vec::new(),
                reach: NO_REACH,
                wear: 0,
                origin,
                glass: id % 2 == 1,
                page,
            }));
            groups.push(Group { lists: ids, bounds: Bounds::EMPTY, touched: false });
        }
        Self { origin, lists, groups, places: Vec::new(), triangles: 0 }
    }

    /// The point that vertices are relative to.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The number of triangles in all lists.
    pub fn triangles(&self) -> u64 {
        self.triangles
    }

    /// A list.
    pub fn list(&self, id: ListId) -> &ActiveList {
        &self.lists[id.0 as usize]
    }

    /// Fills `seen` with the lists that have triangles and whose boxes pass `touches`, which is
    /// asked about groups of lists first.
    pub fn cull(&self, touches: impl Fn(&Bounds) -> bool, seen: &mut Vec<ListId>) {
        seen.clear();
        let passes = |bounds: &Bounds| !bounds.is_empty() && touches(bounds);
        for group in self.groups.iter().filter(|group| passes(&group.bounds)) {
            seen.extend(
                group.lists.clone().map(ListId).filter(|&id| passes(&self.list(id).bounds())),
            );
        }
    }

    /// Calls `upload` with each range of the list's vertices that changed since the last call for
    /// that list. Lists out of view can wait: their changes add up.
    pub fn take_changes(&mut self, id: ListId, mut upload: impl FnMut(Range<usize>, &[Vertex])) {
        let list = &mut self.lists[id.0 as usize];
        let vertices = list.triangles.as_flattened();
        let mut send = |stretches: Range<usize>| {
            let range =
                stretches.start * STRETCH * 3..vertices.len().min(stretches.end * STRETCH * 3);
            if !range.is_empty() {
                upload(range.clone(), &vertices[range]);
            }
        };
        let mut run = 0..0;
        for (word, bits) in list.changed.iter_mut().enumerate() {
            while *bits != 0 {
                let stretch = word * 64 + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                if stretch != run.end {
                    send(std::mem::replace(&mut run, stretch..stretch));
                }
                run.end += 1;
            }
        }
        send(run);
    }

    /// Applies whole folds and unfolds. [`ActiveLists::tidy`] must follow before the next cull.
    pub(crate) fn apply(&mut self, updates: &Updates) -> Counts {
        let (mut counts, mut added) = (Counts::default(), updates.triangles.iter());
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
                Change::Move { triangle, corner, place } => {
                    counts.adjusted += 1;
                    let (id, slot) = self.places[triangle.0 as usize];
                    let list = &mut self.lists[id.0 as usize];
                    place.write_to(&mut list.triangles[slot as usize][usize::from(corner)]);
                    stretch(&mut list.reach, place.position);
                    list.mark(slot as usize);
                    id
                }
            };
            let list = &mut self.lists[list.0 as usize];
            list.wear += 1;
            self.groups[list.page as usize].touched = true;
        }
        self.triangles = self.triangles + counts.added - counts.removed;
        counts
    }

    fn add(&mut self, triangle: TriangleId, id: ListId, corners: &[Vertex; 3]) -> ListId {
        let list = &mut self.lists[id.0 as usize];
        let slot = list.triangles.len();
        if slot == list.triangles.capacity() {
            // Doubling would leave a quarter of the largest thing in memory unused.
            list.triangles.reserve_exact(slot / 2 + 32);
            list.ids.reserve_exact(slot / 2 + 32);
            let words = list.triangles.capacity().div_ceil(STRETCH * 64);
            list.changed.resize(words.max(list.changed.len()), 0);
        }
        list.triangles.push(*corners);
        list.ids.push(triangle);
        corners.iter().for_each(|corner| stretch(&mut list.reach, corner.position));
        list.mark(slot);
        if self.places.len() <= triangle.0 as usize {
            self.places.resize(triangle.0 as usize + 1, (id, 0));
        }
        self.places[triangle.0 as usize] = (id, slot as u32);
        id
    }

    fn remove(&mut self, triangle: TriangleId) -> ListId {
        let (id, slot) = self.places[triangle.0 as usize];
        let list = &mut self.lists[id.0 as usize];
        list.triangles.swap_remove(slot as usize);
        list.ids.swap_remove(slot as usize);
        if let Some(moved) = list.ids.get(slot as usize) {
            self.places[moved.0 as usize].1 = slot;
            list.mark(slot as usize);
        }
        id
    }

    /// Brings the boxes up to date.
    pub(crate) fn tidy(&mut self) {
        for group in self.groups.iter_mut().filter(|group| group.touched) {
            (group.touched, group.bounds) = (false, Bounds::EMPTY);
            for list in &mut self.lists[group.lists.start as usize..group.lists.end as usize] {
                list.tidy();
                group.bounds = group.bounds.union(list.bounds());
            }
        }
    }
}
