//! Lays a cell's merges out as a page: families in depth-first order, each with its subtris.

use bytemuck::Zeroable;
use rustc_hash::FxHashMap;

use super::adjacency::Adjacency;
use super::cell::{Cell, Cluster, NodeBounds, Triangle};
use super::merge_forest::{MergeForest, NONE};
use crate::scene::{Bounds, Point, Surface};
use crate::tree::{BodyPacker, FamilyId, MOST_CHILDREN, Normal, PageId, PageOutline, TextureMap};

/// Where a node lies among the leaves of one of the forest's trees.
#[derive(Clone, Copy)]
pub struct LeafPosition {
    /// The tree's number. Ghosts have numbers of their own, beyond the last.
    pub tree: u32,
    pub offset: u32,
}

struct FamilyLayout {
    node: u32,
    /// The end of its children in [`Layout::children`].
    children_end: u32,
    /// Copied from its node, since [`Layout::subtri_owner`] reads nothing else.
    position: LeafPosition,
    leaves: u32,
    parent: u32,
}

/// A triangle that has become a subtri, turned so that its first two corners meet.
#[derive(Clone, Copy)]
struct PlacedSubtri {
    offsets: [u32; 3],
    /// The third corner's tree.
    tree: u32,
    normals: [Normal; 3],
    triangle: u32,
    surface: Surface,
}

impl LeafPosition {
    /// A number that rises with the leaves' order, and by one within a tree.
    fn order(self) -> u64 {
        u64::from(self.tree) << 32 | u64::from(self.offset)
    }
}

pub struct Layout<'a> {
    cell: &'a Cell,
    forest: &'a MergeForest,
    page: PageId,
    /// The forest's roots, with neighbours in space next to each other.
    roots: Vec<u32>,
    families: Vec<FamilyLayout>,
    children: Vec<u32>,
    /// For each node of the forest; unset for those that their parents absorbed.
    leaf_positions: Vec<LeafPosition>,
    bounds: Vec<NodeBounds>,
    /// The family in which each node is a child.
    parents: Vec<u32>,
    /// The family of each merge's own children.
    own_families: Vec<u32>,
}

/// A packed page, and the triangles that go on to the next round.
pub struct PackedPage {
    pub body: Vec<u8>,
    pub outline: PageOutline,
    /// The crossing triangles that became subtris here, by index. Their external corners' anchors
    /// follow the trees'.
    pub external_subtris: Vec<u32>,
    /// The triangles that this cell owns and that are not yet subtris, by index.
    pub survivors: Vec<u32>,
}

impl<'a> Layout<'a> {
    /// A child is absorbed into its parent if its error is at least `absorb_ratio` times the
    /// parent's. The two would unfold at almost the same moment, so one node does for both.
    pub fn new(
        cell: &'a Cell,
        forest: &'a MergeForest,
        page: PageId,
        absorb_ratio: Option<f32>,
    ) -> Self {
        let count = forest.nodes.len();
        let mut bounds = Vec::with_capacity(count);
        bounds.extend(cell.clusters.iter().map(|cluster| cluster.bounds));
        for merge in cell.clusters.len()..count {
            let mut sum = NodeBounds::EMPTY;
            forest
                .children(merge as u32)
                .iter()
                .for_each(|&child| sum.include(&bounds[child as usize]));
            bounds.push(sum);
        }
        let mut layout = Self {
            cell,
            forest,
            page,
            roots: morton_order(forest),
            families: Vec::with_capacity(count - cell.clusters.len()),
            children: Vec::with_capacity(count),
            leaf_positions: vec![LeafPosition { tree: 0, offset: 0 }; count],
            bounds,
            parents: vec![NONE; count],
            own_families: vec![NONE; count],
        };
        layout.number_leaves(absorb_ratio);
        layout
    }

    fn number_leaves(&mut self, absorb_ratio: Option<f32>) {
        let mut pending = Vec::new();
        for tree in 0..self.roots.len() {
            self.leaf_positions[self.roots[tree] as usize].tree = tree as u32;
            pending.push(self.roots[tree]);
            while let Some(node) = pending.pop() {
                if !self.forest.is_merge(node) {
                    continue;
                }
                let (start, family) = (self.children.len(), self.families.len() as u32);
                self.absorb_children(node, absorb_ratio);
                let (mut position, children_end) =
                    (self.leaf_positions[node as usize], self.children.len() as u32);
                let (leaves, parent) =
                    (self.bounds[node as usize].leaves, self.parents[node as usize]);
                self.families.push(FamilyLayout { node, children_end, position, leaves, parent });
                self.own_families[node as usize] = family;

                for &child in &self.children[start..] {
                    (self.leaf_positions[child as usize], self.parents[child as usize]) =
                        (position, family);
                    position.offset += self.bounds[child as usize].leaves;
                }
                debug_assert_eq!(
                    position.offset - self.leaf_positions[node as usize].offset,
                    leaves
                );
                let error = |node: u32| self.forest.node(node).error;
                debug_assert!(self.children[start..].iter().all(|&c| error(c) <= error(node)));
                pending.extend(self.children[start..].iter().rev());
            }
        }
        for family in (0..self.families.len()).rev() {
            let depths = self.children_of(family).iter().map(|&c| self.bounds[c as usize].depth);
            self.bounds[self.families[family].node as usize].depth = 1 + depths.fold(0, u32::max);
        }
    }

    /// Appends the children that `node` has once it has absorbed those with errors near its own.
    fn absorb_children(&mut self, node: u32, absorb_ratio: Option<f32>) {
        let (forest, start) = (self.forest, self.children.len());
        forest.children(node).iter().for_each(|&child| self.children.push(child));
        let Some(min_error) = absorb_ratio.map(|ratio| forest.node(node).error * ratio) else {
            return;
        };
        loop {
            let room = MOST_CHILDREN + 1 - (self.children.len() - start);
            let error = |at: &usize| forest.node(self.children[*at]).error;
            let absorbable = (start..self.children.len()).filter(|at| {
                error(at) >= min_error
                    && (2..=room).contains(&forest.children(self.children[*at]).len())
            });
            let Some(at) = absorbable.max_by(|a, b| error(a).total_cmp(&error(b))) else { return };
            let absorbed = self.children.swap_remove(at);
            forest.children(absorbed).iter().for_each(|&child| self.children.push(child));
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

    /// Where one of the cell's vertices lies.
    pub fn leaf_position(&self, vertex: u32) -> LeafPosition {
        match (vertex as usize).checked_sub(self.cell.clusters.len()) {
            None => self.leaf_positions[vertex as usize],
            Some(ghost) => LeafPosition { tree: (self.roots.len() + ghost) as u32, offset: 0 },
        }
    }

    /// Where a triangle's corners lie.
    #[inline(always)]
    pub fn corner_leaf_positions(
        &self,
        Triangle { corners, offsets, .. }: &Triangle,
    ) -> [LeafPosition; 3] {
        let position = |corner: usize| {
            let LeafPosition { tree, offset } = self.leaf_position(corners[corner]);
            LeafPosition { tree, offset: offset + offsets[corner] }
        };
        [position(0), position(1), position(2)]
    }

    /// The family that has a triangle as a subtri: that of the lowest common ancestor of two of its
    /// corners. Also gives which corner is the third. `None` if no two are in one tree.
    #[inline]
    fn subtri_owner(
        &self,
        triangle: &Triangle,
        [a, b, c]: [LeafPosition; 3],
    ) -> Option<(u32, usize)> {
        if (a.tree != b.tree) & (b.tree != c.tree) & (c.tree != a.tree) {
            return None;
        }
        // Of three leaves in order, the middle one is in the pair that meets first.
        let order @ [a, b, c] = [a.order(), b.order(), c.order()];
        let middle = usize::from((a < b) == (b < c)) + 2 * usize::from((b < c) == (c < a));
        let (next, last) = ([1, 2, 0][middle], [2, 0, 1][middle]);
        let mut index = self.parents[triangle.corners[middle] as usize];
        loop {
            let FamilyLayout { position, leaves, parent, .. } = self.families[index as usize];
            let holds =
                |corner: usize| order[corner].wrapping_sub(position.order()) < leaves.into();
            if holds(next) | holds(last) {
                return Some((index, std::hint::select_unpredictable(holds(next), last, next)));
            }
            index = parent;
        }
    }

    /// The subtris that this cell owns, with each family's indices into them, and the survivors.
    fn place_triangles(&self) -> (Vec<PlacedSubtri>, Adjacency, Vec<u32>) {
        let (cell, count) = (self.cell, self.cell.triangles.len());
        let (mut subtris, mut families) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut survivors = Vec::new();
        for (index, triangle) in cell.triangles.iter().enumerate() {
            if cell.crossing(index).is_some_and(|crossing| crossing.owner() != cell.number) {
                continue;
            }
            let corners = self.corner_leaf_positions(triangle);
            let Some((family, third)) = self.subtri_owner(triangle, corners) else {
                survivors.push(index as u32);
                continue;
            };
            let (first, second) = ([1, 2, 0][third], [2, 0, 1][third]);
            families.push(family);
            subtris.push(PlacedSubtri {
                offsets: [corners[first].offset, corners[second].offset, corners[third].offset],
                tree: corners[third].tree,
                normals: [
                    triangle.normals[first],
                    triangle.normals[second],
                    triangle.normals[third],
                ],
                triangle: index as u32,
                surface: triangle.surface,
            });
        }
        (subtris, Adjacency::new(self.families.len(), families.iter().copied().zip(0..)), survivors)
    }

    pub fn pack(&self) -> PackedPage {
        // Records are made in the order in which they lie in memory, and then gathered by loops that
        // do nothing else, so that many cache misses are under way at once.
        let (subtris, by_family, survivors) = self.place_triangles();
        let subtris: Vec<_> = by_family.all().iter().map(|&i| subtris[i as usize]).collect();
        let branches: Vec<_> = (0..)
            .zip(self.forest.nodes.iter().zip(&self.bounds))
            .map(|(number, (node, bounds))| {
                let is_child = self.parents[number as usize] != NONE;
                let branch = || bounds.branch(node.repvert, node.error, self.family_of(number));
                (node.repvert, bounds.leaves, is_child.then(branch).flatten())
            })
            .collect();
        let children: Vec<_> = self.children.iter().map(|&node| branches[node as usize]).collect();

        let mut packer =
            BodyPacker::with_capacity(self.families.len(), children.len(), subtris.len());
        let (mut palette, mut external_subtris) = (Palette::default(), Vec::new());
        let (mut next_children, mut next_subtris) = (children.iter(), subtris.iter());
        for (family, &FamilyLayout { position: start, leaves, .. }) in
            self.families.iter().enumerate()
        {
            let (children, subtris) = (self.children_of(family).len(), by_family.of(family).len());
            packer.family(start.tree, children, subtris);
            let first_repvert = next_children.as_slice()[0].0;
            for &(repvert, leaves, branch) in next_children.by_ref().take(children) {
                packer.child(self.page, repvert, leaves, branch);
            }
            for subtri in next_subtris.by_ref().take(subtris) {
                let PlacedSubtri { offsets: [a, b, mut c], mut tree, normals, .. } = *subtri;
                let [a, b] = [a - start.offset, b - start.offset];
                debug_assert!(a.max(b) < leaves);
                if tree as usize >= self.roots.len() {
                    (tree, c) = ((self.roots.len() + external_subtris.len()) as u32, 0);
                    external_subtris.push(subtri.triangle);
                }
                packer.subtri([a, b, c], tree, normals, palette.index(subtri.surface));
                if let Some(map) = self.turned_texture_map(subtri.triangle as usize) {
                    packer.texture(&map, first_repvert);
                }
            }
        }
        let merged_roots = self.roots.iter().filter(|&&root| self.forest.is_merge(root));
        let outline = PageOutline {
            bounds: Bounds::around(
                merged_roots.clone().map(|&root| self.forest.node(root).repvert),
            ),
            error: merged_roots.map(|&root| self.forest.node(root).error).fold(0.0, f32::max),
            triangles: subtris.len() as u32,
        };
        PackedPage { body: packer.finish(&palette.surfaces), outline, external_subtris, survivors }
    }

    /// A subtri's texture map, with its corners in the subtri's order.
    #[inline]
    fn turned_texture_map(&self, index: usize) -> Option<TextureMap> {
        let (mut map, triangle) = (*self.cell.maps.get(index)?, &self.cell.triangles[index]);
        let (_, third) = self.subtri_owner(triangle, self.corner_leaf_positions(triangle))?;
        map.mapping.uvs.rotate_left((third + 1) % 3);
        Some(map)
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
            min_parent_error: self.forest.node(root).min_parent_error,
            bounds: self.bounds[root as usize],
            family: self.family_of(root),
            ..Cluster::zeroed()
        };
        let mut trees: Vec<Cluster> = self.roots.iter().map(cluster).collect();
        for (member, position) in self.cell.clusters.iter().zip(&self.leaf_positions) {
            let tree = &mut trees[position.tree as usize];
            tree.quadric += member.quadric.translated(tree.repvert - member.repvert);
            tree.importance = tree.importance.max(member.importance);
        }
        trees
    }
}

/// The forest's roots in Morton order, which makes a run of subtris a compact region to cull.
fn morton_order(forest: &MergeForest) -> Vec<u32> {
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
