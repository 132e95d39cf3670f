//! The numbers by which the cut, the update queue and the active lists refer to things.

use super::CullNode;

/// A node of the active tree. Its number is used again once its parent has folded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub u32);

impl NodeId {
    pub const ROOT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An active triangle's number. It is used again once the triangle has left the cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TriangleId(pub u32);

/// A list's number. They are small and dense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ListId(pub u32);

impl ListId {
    pub(super) fn new(cull_node: CullNode, transparent: bool) -> Self {
        Self(cull_node.0 * 2 + u32::from(transparent))
    }

    pub(super) fn is_transparent(self) -> bool {
        self.0 % 2 == 1
    }
}
