//! A whole tree spelled out, for tests to use as an oracle.

use std::collections::HashMap;
use std::ops::Range;

use super::branch::Branch;
use super::ids::Leaf;
use super::vertex_tree::VertexTree;
use crate::scene::Point;

pub struct PlainNode {
    pub repvert: Point,
    pub leaves: Range<Leaf>,
    pub parent: Option<usize>,
    pub branch: Option<Branch>,
}

/// Every node, parents before children.
pub struct Unfolded {
    pub nodes: Vec<PlainNode>,
    leaf_at: HashMap<[u64; 3], usize>,
}

fn bits(point: Point) -> [u64; 3] {
    [point.x, point.y, point.z].map(|c| (c + 0.0).to_bits())
}

impl Unfolded {
    pub fn new(tree: &VertexTree) -> Self {
        let root = tree.root();
        let (leaves, branch) = (0..root.leaves, Some(root.branch));
        let mut nodes = vec![PlainNode { repvert: root.repvert, leaves, parent: None, branch }];
        let (mut leaf_at, mut next) = (HashMap::new(), 0);
        while let Some(node) = nodes.get(next) {
            if let Some(branch) = node.branch {
                let page = tree.page(branch.family.page).unwrap();
                assert!(page.continues(branch.family.index, &node.leaves));
                let family = page.family(branch.family.index);
                nodes.extend(family.children.iter().enumerate().map(|(index, child)| PlainNode {
                    repvert: child.repvert,
                    leaves: family.leaves_of(index),
                    parent: Some(next),
                    branch: page.branch(child).copied(),
                }));
            } else {
                assert!(leaf_at.insert(bits(node.repvert), next).is_none(), "a leaf is not welded");
            }
            next += 1;
        }
        Self { nodes, leaf_at }
    }

    /// The nodes from the root down to the leaf at `position`.
    pub fn way_to(&self, position: Point) -> Vec<usize> {
        let leaf = self.leaf_at[&bits(position)];
        let mut way: Vec<_> =
            std::iter::successors(Some(leaf), |&n| self.nodes[n].parent).collect();
        way.reverse();
        way
    }
}
