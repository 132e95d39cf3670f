//! The merges that a cell has made of its clusters: a forest, each tree of which becomes one
//! cluster of the next round.

use std::ops::Range;

use super::cell::Cluster;
use crate::scene::Point;
use crate::tree::MOST_CHILDREN;

/// No node.
pub const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub struct MergeNode {
    pub repvert: Point,
    pub error: f32,
    pub parent: u32,
    /// Of a root, as in [`Cluster::min_parent_error`].
    pub min_parent_error: f32,
    children: Range<u32>,
}

/// The cell's clusters, and then merges. A node comes after its children, so a loop forwards goes
/// bottom-up and one backwards top-down.
pub struct MergeForest {
    pub nodes: Vec<MergeNode>,
    children: Vec<u32>,
    clusters: usize,
}

impl MergeForest {
    pub fn new(clusters: &[Cluster]) -> Self {
        let mut nodes = Vec::with_capacity(2 * clusters.len());
        nodes.extend(clusters.iter().map(|&Cluster { repvert, error, .. }| MergeNode {
            repvert,
            error,
            parent: NONE,
            min_parent_error: Cluster::CONNECTED,
            children: 0..0,
        }));
        Self { nodes, children: Vec::with_capacity(2 * clusters.len()), clusters: clusters.len() }
    }

    pub fn node(&self, node: u32) -> &MergeNode {
        &self.nodes[node as usize]
    }

    /// Whether `node` was made here, rather than given.
    pub fn is_merge(&self, node: u32) -> bool {
        node as usize >= self.clusters
    }

    pub fn children(&self, node: u32) -> &[u32] {
        let Range { start, end } = self.node(node).children;
        &self.children[start as usize..end as usize]
    }

    /// Gives `children` a parent, whose error is no less than theirs.
    #[inline]
    pub fn merge(&mut self, children: &[u32], repvert: Point, mut error: f32) -> u32 {
        debug_assert!((2..=MOST_CHILDREN).contains(&children.len()));
        let (node, start) = (self.nodes.len() as u32, self.children.len() as u32);
        for &child in children {
            let child = &mut self.nodes[child as usize];
            debug_assert_eq!(child.parent, NONE);
            child.parent = node;
            error = error.max(child.error);
        }
        // For so few, a loop is quicker than a call to copy them.
        children.iter().for_each(|&child| self.children.push(child));
        let children = start..self.children.len() as u32;
        self.nodes.push(MergeNode {
            repvert,
            error,
            parent: NONE,
            min_parent_error: Cluster::CONNECTED,
            children,
        });
        node
    }

    /// Undoes the most expensive merges, and keeps about `share` of the work.
    ///
    /// So a cell's pages hold nothing of the coarsest, and are needed only when the eye is near.
    pub fn keep_cheapest(&mut self, share: f64) {
        let merges = &self.nodes[self.clusters..];
        let removed =
            |merge: &MergeNode| std::iter::repeat_n(merge.error, merge.children.len() - 1);
        let mut errors: Vec<f32> = merges.iter().flat_map(removed).collect();
        if errors.is_empty() {
            return;
        }
        let rank = ((errors.len() - 1) as f64 * share) as usize;
        let limit = *errors.select_nth_unstable_by(rank, f32::total_cmp).1;

        let (merges, children) = (self.nodes.split_off(self.clusters), self.children.split_off(0));
        self.nodes.iter_mut().for_each(|node| node.parent = NONE);
        let mut renumbered: Vec<u32> = (0..self.clusters as u32).collect();
        let mut kept = Vec::new();
        for MergeNode { repvert, error, children: Range { start, end }, .. } in merges {
            kept.clear();
            kept.extend(
                children[start as usize..end as usize].iter().map(|&c| renumbered[c as usize]),
            );
            renumbered.push(if error <= limit { self.merge(&kept, repvert, error) } else { NONE });
        }
    }

    /// The nodes without a parent.
    pub fn roots(&self) -> impl Iterator<Item = u32> {
        (0..self.nodes.len() as u32).filter(|&node| self.node(node).parent == NONE)
    }

    /// The root above each node.
    pub fn root_of_each(&self) -> Vec<u32> {
        let mut roots: Vec<u32> = (0..self.nodes.len() as u32).collect();
        for (index, node) in self.nodes.iter().enumerate().rev().filter(|(_, n)| n.parent != NONE) {
            roots[index] = roots[node.parent as usize];
        }
        roots
    }
}
