//! The numbers by which leaves, pages and families are named.

use bytemuck::{Pod, Zeroable};

/// A leaf's number, in depth-first order.
pub type Leaf = u32;

/// A page's number. Children are in their parent's page or in a lower-numbered one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct PageId(pub u32);

impl PageId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a family is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct FamilyId {
    pub page: PageId,
    pub index: u32,
}
