//! The graph of a multi-triangulation.
//!
//! A *node* is one cell of one partition, with the elements that the cell had before it was
//! simplified. They are grouped into *patches* by the finer node that replaces them, so a patch is an
//! arc from its owner to that child. The patches that lead to a node are together its simplified
//! form, and have the same outline as its own.

use std::ops::Range;

use crate::scene::Bounds;

/// A bounding volume.
pub trait Volume: Copy {
    /// A volume around both.
    fn union(self, other: Self) -> Self;
}

impl Volume for Bounds {
    fn union(self, other: Self) -> Self {
        Bounds::union(self, other)
    }
}

/// A node's number. Children have lower numbers than their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A patch's number. A node's patches have consecutive numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PatchId(pub u32);

impl PatchId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The elements of one node that one finer node replaces.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub owner: NodeId,
    /// `None` for elements of the original mesh.
    pub child: Option<NodeId>,
    /// Its place among its owner's elements.
    pub elements: Range<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node<V> {
    /// How wrong the mesh is here without this node. No child's is larger.
    pub error: f32,
    /// Around the node's own elements, or around those that it changes.
    pub tight: V,
    /// Around `tight` and every child's `nested`, for measuring the error.
    pub nested: V,
    patches: Range<u32>,
    replaced: Vec<PatchId>,
}

impl<V> Node<V> {
    /// The patches that it owns, in the order of their elements.
    pub fn patches(&self) -> impl ExactSizeIterator<Item = PatchId> + use<V> {
        self.patches.clone().map(PatchId)
    }

    /// The patches of its parents that it replaces.
    pub fn replaced(&self) -> &[PatchId] {
        &self.replaced
    }
}

/// Nodes and patches. It grows from the finest nodes to the coarsest, as it is built.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph<V> {
    nodes: Vec<Node<V>>,
    patches: Vec<Patch>,
}

impl<V> Default for Graph<V> {
    fn default() -> Self {
        Self { nodes: Vec::new(), patches: Vec::new() }
    }
}

impl<V: Volume> Graph<V> {
    /// Adds a node with a patch for each `(child, number of elements)`, and saturates its error and
    /// volume (section 3.6.1).
    ///
    /// # Panics
    ///
    /// If a child has not been added yet. Whoever reads a graph from a file checks that first.
    pub fn push(
        &mut self,
        mut error: f32,
        tight: V,
        patches: impl IntoIterator<Item = (Option<NodeId>, u32)>,
    ) -> NodeId {
        let (owner, first) = (NodeId(self.nodes.len() as u32), self.patches.len() as u32);
        let (mut nested, mut start) = (tight, 0);
        for (child, count) in patches {
            if let Some(child) = child {
                let child = &mut self.nodes[child.index()];
                (error, nested) = (error.max(child.error), nested.union(child.nested));
                child.replaced.push(PatchId(self.patches.len() as u32));
            }
            self.patches.push(Patch { owner, child, elements: start..start + count });
            start += count;
        }
        let patches = first..self.patches.len() as u32;
        self.nodes.push(Node { error, tight, nested, patches, replaced: Vec::new() });
        owner
    }
}

impl<V> Graph<V> {
    pub fn nodes(&self) -> &[Node<V>] {
        &self.nodes
    }

    pub fn node(&self, id: NodeId) -> &Node<V> {
        &self.nodes[id.index()]
    }

    pub fn patch(&self, id: PatchId) -> &Patch {
        &self.patches[id.index()]
    }

    /// Every node, children first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<V> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.node(id).patches().filter_map(|patch| self.patch(patch).child)
    }

    pub fn parents(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.node(id).replaced.iter().map(|&patch| self.patch(patch).owner)
    }

    /// Whether the node replaces nothing. The roots are the coarsest mesh.
    pub fn is_root(&self, id: NodeId) -> bool {
        self.node(id).replaced.is_empty()
    }
}
