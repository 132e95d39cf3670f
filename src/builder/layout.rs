//! Lays a cell's forest out as a page: wide families in depth-first order, each with its subtris.

use bytemuck::Zeroable;
use rustc_hash::FxHashMap;

use super::adjacency::Fans;
use super::cell::{Cell, Cluster, Traits, Triangle};
use super::merge_forest::{Forest, NONE};
use crate::scene::{Bounds, Point, Surface};
use crate::tree::{BodyPacker, FamilyId, MOST_CHILDREN, PageId, PageOutline};

/// Where a node lies among the leaves of one of the forest's trees.
#[derive(Clone, Copy)]
pub struct Seat {
    /// The tree's number. Ghosts have numbers of their own, beyond the last.
    pub tree: u32,
    pub offset: u32,
}

struct Family {
    node: u32,
    /// The end of its children in [`Layout::children`].
    children_end: u32,
    /// Copied from its node, since the search for graves reads nothing else.
    seat: Seat,
    leaves: u32,
    parent: u32,
}

impl Seat {
    /// A number that rises with the leaves' order, and by one within a tree.
    fn order(self) -> u64 {
        u64::from(self.tree) << 32 | u64::from(self.offset)
    }
}

pub struct Layout<'a> {
    cell: &'a Cell,
    forest: &'a Forest,
    page: PageId,
    /// The forest's roots, with neighbours in space next to each other.
    roots: Vec<u32>,
    families: Vec<Family>,
    children: Vec<u32>,
    /// For each node of the forest; unset for those that their parents absorbed.
    seats: Vec<Seat>,
    traits: Vec<Traits>,
    /// The family in which each node is a child.
    parents: Vec<u32>,
    /// The family of each merge's own children.
    own_families: Vec<u32>,
}

/// A packed page, and the triangles that outlive it.
pub struct Packed {
    pub body: Vec<u8>,
    pub outline: PageOutline,
    /// The crossings that died here, by index. Their far corners' anchors follow the trees'.
    pub borrowed: Vec<u32>,
    /// The living triangles that this cell answers for, by index.
    pub survivors: Vec<u32>,
}

impl<'a> Layout<'a> {
    /// A child is absorbed into its parent if its error is at least `likeness` times the parent's.
    /// The two would unfold at almost the same moment, so one node does for both.
    pub fn new(cell: &'a Cell, forest: &'a Forest, page: PageId, likeness: Option<f32>) -> Self {
        let count = forest.nodes.len();
        let mut traits = Vec::with_capacity(count);
        traits.extend(cell.clusters.iter().map(|cluster| cluster.traits));
        for merge in cell.clusters.len()..count {
            let mut sum = Traits::NONE;
            forest
                .children(merge as u32)
                .iter()
                .for_each(|&child| sum.include(&traits[child as usize]));
            traits.push(sum);
        }
        let mut layout = Self {
            cell,
            forest,
            page,
            roots: along_a_curve(forest),
            families: Vec::new(),
            children: Vec::with_capacity(count),
            seats: vec![Seat { tree: 0, offset: 0 }; count],
            traits,
            parents: vec![NONE; count],
            own_families: vec![NONE; count],
        };
        layout.seat_all(likeness);
        layout
    }

    fn seat_all(&mut self, likeness: Option<f32>) {
        let mut pending = Vec::new();
        for tree in 0..self.roots.len() {
            self.seats[self.roots[tree] as usize].tree = tree as u32;
            pending.push(self.roots[tree]);
            while let Some(node) = pending.pop() {
                if !self.forest.is_merge(node) {
                    continue;
                }
                let (start, family) = (self.children.len(), self.families.len() as u32);
                self.widen(node, likeness);
                let (mut seat, children_end) =
                    (self.seats[node as usize], self.children.len() as u32);
                let (leaves, parent) =
                    (self.traits[node as usize].leaves, self.parents[node as usize]);
                self.families.push(Family { node, children_end, seat, leaves, parent });
                self.own_families[node as usize] = family;

                for &child in &self.children[start..] {
                    (self.seats[child as usize], self.parents[child as usize]) = (seat, family);
                    seat.offset += self.traits[child as usize].leaves;
                }
                pending.extend(self.children[start..].iter().rev());
            }
        }
        for family in (0..self.families.len()).rev() {
            let depths = self.children_of(family).iter().map(|&c| self.traits[c as usize].depth);
            self.traits[self.families[family].node as usize].depth = 1 + depths.fold(0, u32::max);
        }
    }

    /// Appends the children that `node` has once it has absorbed those that are like it.
    fn widen(&mut self, node: u32, likeness: Option<f32>) {
        let (forest, start) = (self.forest, self.children.len());
        self.children.extend_from_slice(forest.children(node));
        let Some(least) = likeness.map(|likeness| forest.node(node).error * likeness) else {
            return;
        };
        loop {
            let room = MOST_CHILDREN + 1 - (self.children.len() - start);
            let error = |at: &usize| forest.node(self.children[*at]).error;
            let like = (start..self.children.len()).filter(|at| {
                error(at) >= least
                    && (2..=room).contains(&forest.children(self.children[*at]).len())
            });
            let Some(at) = like.max_by(|a, b| error(a).total_cmp(&error(b))) else { return };
            let absorbed = self.children.swap_remove(at);
            self.children.extend_from_slice(forest.children(absorbed));
        }
    }

    fn children_of(&self, family: usize) -> &[u32] {
        let start = family.checked_sub(1).map_or(0, |before| self.families[before].children_end);
        &self.children[start as usize..self.families[family].children_end as usize]
    }

    /// The number of nodes that get their parent here.
    pub fn nodes(&self) -> usize {
        self.children.len()
    }

    /// Where one of the cell's positions lies.
    pub fn seat(&self, vertex: u32) -> Seat {
        match (vertex as usize).checked_sub(self.cell.clusters.len()) {
            None => self.seats[vertex as usize],
            Some(ghost) => Seat { tree: (self.roots.len() + ghost) as u32, offset: 0 },
        }
    }

    /// Where a triangle's corners lie.
    #[inline(always)]
    pub fn corner_seats(&self, Triangle { corners, offsets, .. }: &Triangle) -> [Seat; 3] {
        let seat = |corner: usize| {
            let Seat { tree, offset } = self.seat(corners[corner]);
            Seat { tree, offset: offset + offsets[corner] }
        };
        [seat(0), seat(1), seat(2)]
    }

    /// The family in which a triangle dies, and the corner that is not one of the two that meet.
    fn grave(&self, triangle: &Triangle) -> Option<(u32, usize)> {
        let [a, b, c] = self.corner_seats(triangle);
        if (a.tree != b.tree) & (b.tree != c.tree) & (c.tree != a.tree) {
            return None;
        }
        // Of three leaves in order, the middle one is in the pair that meets first.
        let order @ [a, b, c] = [a.order(), b.order(), c.order()];
        let middle = usize::from((a < b) == (b < c)) + 2 * usize::from((b < c) == (c < a));
        let (next, last) = ([1, 2, 0][middle], [2, 0, 1][middle]);
        let mut index = self.parents[triangle.corners[middle] as usize];
        loop {
            let Family { seat, leaves, parent, .. } = self.families[index as usize];
            let holds = |corner: usize| order[corner].wrapping_sub(seat.order()) < leaves.into();
            if holds(next) | holds(last) {
                return Some((index, std::hint::select_unpredictable(holds(next), last, next)));
            }
            index = parent;
        }
    }

    pub fn pack(&self) -> Packed {
        let cell = self.cell;
        let (mut dead, mut survivors) = (Vec::with_capacity(cell.triangles.len()), Vec::new());
        for (index, triangle) in cell.triangles.iter().enumerate() {
            if cell.crossing(index).is_none_or(|crossing| crossing.keeper() == cell.number) {
                match self.grave(triangle) {
                    Some((family, third)) => dead.push((family, (3 * index + third) as u32)),
                    None => survivors.push(index as u32),
                }
            }
        }
        let graves = Fans::new(self.families.len(), dead.iter().copied());
        let (mut packer, mut palette) = (BodyPacker::default(), Palette::default());
        let mut borrowed = Vec::new();
        for (family, &Family { seat: start, .. }) in self.families.iter().enumerate() {
            let children = self.children_of(family);
            packer.family(start.tree, children.len(), graves.of(family).len());
            for &child in children {
                let (node, traits) = (self.forest.node(child), &self.traits[child as usize]);
                let branch = traits.branch(node.repvert, node.error, self.family_of(child));
                packer.child(self.page, node.repvert, traits.leaves, branch);
            }
            for &corner in graves.of(family) {
                let (index, third) = (corner / 3, corner as usize % 3);
                let triangle = &cell.triangles[index as usize];
                let (first, second) = ([1, 2, 0][third], [2, 0, 1][third]);
                let seats = self.corner_seats(triangle);
                let [a, b, mut c] = [seats[first], seats[second], seats[third]];
                if c.tree as usize >= self.roots.len() {
                    c = Seat { tree: (self.roots.len() + borrowed.len()) as u32, offset: 0 };
                    borrowed.push(index);
                }
                let corners = [a.offset - start.offset, b.offset - start.offset, c.offset];
                let normals =
                    [triangle.normals[first], triangle.normals[second], triangle.normals[third]];
                packer.subtri(corners, c.tree, normals, palette.index(triangle.surface));
            }
        }
        let entrances = self.roots.iter().filter(|&&root| self.forest.is_merge(root));
        let outline = PageOutline {
            bounds: Bounds::around(entrances.clone().map(|&root| self.forest.node(root).repvert)),
            error: entrances.map(|&root| self.forest.node(root).error).fold(0.0, f32::max),
            triangles: dead.len() as u32,
        };
        Packed { body: packer.finish(&palette.surfaces), outline, borrowed, survivors }
    }

    fn family_of(&self, node: u32) -> FamilyId {
        match self.cell.clusters.get(node as usize) {
            Some(cluster) => cluster.family,
            None => FamilyId { page: self.page, index: self.own_families[node as usize] },
        }
    }

    /// Each tree as a cluster for the next round.
    pub fn clusters(&self) -> Vec<Cluster> {
        let cluster = |&root: &u32| Cluster {
            repvert: self.forest.node(root).repvert,
            error: self.forest.node(root).error,
            debt: self.forest.node(root).debt,
            traits: self.traits[root as usize],
            family: self.family_of(root),
            ..Cluster::zeroed()
        };
        let mut trees: Vec<Cluster> = self.roots.iter().map(cluster).collect();
        for (member, seat) in self.cell.clusters.iter().zip(&self.seats) {
            let tree = &mut trees[seat.tree as usize];
            tree.quadric += member.quadric.moved(tree.repvert - member.repvert);
            tree.importance = tree.importance.max(member.importance);
        }
        trees
    }
}

/// The forest's roots in Morton order, which makes a run of subtris a compact region to cull.
fn along_a_curve(forest: &Forest) -> Vec<u32> {
    let bounds = Bounds::around(forest.roots().map(|root| forest.node(root).repvert));
    let scale = 1023.0 / bounds.size().max();
    let code = |point: Point| {
        let spread = |coordinate: f64| {
            let steps = [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)];
            steps
                .iter()
                .fold(coordinate as u32, |bits, (shift, mask)| (bits | bits << shift) & mask)
        };
        let bits = ((point - bounds.min) * scale).map(spread);
        bits.x | bits.y << 1 | bits.z << 2
    };
    let mut roots: Vec<_> = forest.roots().map(|r| (code(forest.node(r).repvert), r)).collect();
    roots.sort_unstable();
    roots.into_iter().map(|(_, root)| root).collect()
}

/// Numbers a page's distinct surfaces.
#[derive(Default)]
struct Palette {
    surfaces: Vec<Surface>,
    indices: FxHashMap<Surface, u32>,
    last: u32,
}

impl Palette {
    fn index(&mut self, surface: Surface) -> u32 {
        if self.surfaces.get(self.last as usize) != Some(&surface) {
            self.last = *self.indices.entry(surface).or_insert_with(|| {
                self.surfaces.push(surface);
                self.surfaces.len() as u32 - 1
            });
        }
        self.last
    }
}
