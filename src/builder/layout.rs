//! Lays a cell's merges out as families in depth-first order, and gives each its place in a page.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::cell::{Cell, Cluster, NodeBounds, Triangle};
use super::merge_forest::{MergeForest, NONE};
use super::tiers::Tiers;
use crate::scene::{Bounds, Point};
use crate::tree::{FamilyId, MOST_CHILDREN};

/// Where a node lies among the leaves of one of the forest's trees.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LeafPosition {
    /// The tree's number. Ghosts have numbers of their own, beyond the last.
    pub tree: u32,
    pub offset: u32,
}

pub struct FamilyLayout {
    pub node: u32,
    /// The end of its children in [`Layout::children`].
    children_end: u32,
    /// Copied from its node, since the search for a subtri's family reads nothing else.
    pub position: LeafPosition,
    pub leaves: u32,
    pub parent: u32,
}

pub struct Layout<'a> {
    pub cell: &'a Cell,
    pub forest: &'a MergeForest,
    pub tiers: Tiers,
    /// The forest's roots, with neighbours in space next to each other.
    pub roots: Vec<u32>,
    pub families: Vec<FamilyLayout>,
    /// Beside `families`.
    pub family_ids: Vec<FamilyId>,
    children: Vec<u32>,
    /// For each node of the forest; unset for those that their parents absorbed.
    leaf_positions: Vec<LeafPosition>,
    pub bounds: Vec<NodeBounds>,
    /// The family in which each node is a child.
    pub parents: Vec<u32>,
    /// The family of each merge's own children.
    own_families: Vec<u32>,
}

impl<'a> Layout<'a> {
    /// A child is absorbed into its parent if its error is at least `absorb_ratio` times the
    /// parent's. The two would unfold at almost the same moment, so one node does for both.
    pub fn new(
        cell: &'a Cell,
        forest: &'a MergeForest,
        tiers: Tiers,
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
            tiers,
            roots: morton_order(forest),
            families: Vec::with_capacity(count - cell.clusters.len()),
            family_ids: Vec::new(),
            children: Vec::with_capacity(count),
            leaf_positions: vec![LeafPosition { tree: 0, offset: 0 }; count],
            bounds,
            parents: vec![NONE; count],
            own_families: vec![NONE; count],
        };
        layout.number_leaves(absorb_ratio);
        layout.family_ids = tiers.place(layout.families.iter().map(|f| forest.node(f.node).error));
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

    pub fn children_of(&self, family: usize) -> &[u32] {
        self.children_of_all(family..family + 1)
    }

    #[inline]
    pub fn children_of_all(&self, Range { start, end }: Range<usize>) -> &[u32] {
        let start = start.checked_sub(1).map_or(0, |before| self.families[before].children_end);
        &self.children[start as usize..self.families[end - 1].children_end as usize]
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

    /// Where a node's children are. Meaningless for a leaf.
    pub fn family_of(&self, node: u32) -> FamilyId {
        match self.cell.clusters.get(node as usize) {
            Some(cluster) => cluster.family,
            None => self.family_ids[self.own_families[node as usize] as usize],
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
