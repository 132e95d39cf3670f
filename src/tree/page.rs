//! A page of the tree, unpacked.
//!
//! Leaves are numbered depth first over the whole tree, so a node is an interval of leaves and
//! "which child holds this corner" is a comparison. A page holds a forest of *families*: a family
//! is the children and the subtris of one interior node. The node itself lies in its parent's
//! family, which may be in another page, so a cut can hold it and evaluate it without its page.

use std::ops::Range;

use super::branch::Branch;
use super::ids::Leaf;
use super::normal::Normal;
use super::texture_map::TextureMap;
use crate::base::SideStream;
use crate::scene::{Point, Surface};

/// The most children that a node has.
pub const MOST_CHILDREN: usize = 8;

/// A node, as one of its parent's children.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub repvert: Point,
    pub first_leaf: Leaf,
    /// An index into the page's branches; out of range for a leaf.
    pub(super) branch: u32,
}

/// A triangle, kept by the deepest node in which two of its corners meet.
#[derive(Clone, Copy, Debug)]
pub struct Subtri {
    /// In the model's winding. The first two are in different children of that node.
    pub corners: [Leaf; 3],
    pub normals: [Normal; 3],
    /// An index into the page's surfaces.
    pub(super) surface: u32,
}

/// Where a family starts in the page's arrays. The next one's start is its end.
#[derive(Clone, Copy, Debug)]
pub(super) struct FamilyStart {
    pub children: u32,
    pub subtris: u32,
    pub end_leaf: Leaf,
}

/// Families, in depth-first order.
#[derive(Debug, Default)]
pub struct Page {
    /// One more than there are families.
    pub(super) starts: Vec<FamilyStart>,
    pub(super) nodes: Vec<Node>,
    pub(super) branches: Vec<Branch>,
    pub(super) subtris: Vec<Subtri>,
    pub(super) surfaces: Vec<Surface>,
    /// Beside the subtris.
    pub(super) texture_maps: SideStream<TextureMap>,
}

/// The children and the subtris of one node.
#[derive(Clone, Debug)]
pub struct Family<'a> {
    pub children: &'a [Node],
    /// Indices into [`Page::subtris`].
    pub subtris: Range<usize>,
    pub end_leaf: Leaf,
}

impl Family<'_> {
    /// The leaves below all the children.
    pub fn leaves(&self) -> Range<Leaf> {
        self.children[0].first_leaf..self.end_leaf
    }

    /// The leaves below one child.
    pub fn leaves_of(&self, child: usize) -> Range<Leaf> {
        let end = self.children.get(child + 1).map_or(self.end_leaf, |next| next.first_leaf);
        self.children[child].first_leaf..end
    }

    /// The child that holds `leaf`.
    pub fn holder(&self, leaf: Leaf) -> usize {
        self.children[1..].iter().filter(|child| child.first_leaf <= leaf).count()
    }
}

impl Page {
    /// About what a page takes in memory for each of its triangles: a closed surface has half as
    /// many vertices, and a binary tree as many interior nodes again.
    pub const BYTES_PER_TRIANGLE: usize =
        size_of::<Subtri>() + size_of::<Node>() + size_of::<Branch>() / 2;

    /// The number of families.
    pub fn families(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    pub fn family(&self, index: u32) -> Family<'_> {
        let (start, end) = (self.starts[index as usize], self.starts[index as usize + 1]);
        // Unpacking refuses a page of which this is not true.
        debug_assert!((2..=MOST_CHILDREN as u32).contains(&(end.children - start.children)));
        Family {
            children: &self.nodes[start.children as usize..end.children as usize],
            subtris: start.subtris as usize..end.subtris as usize,
            end_leaf: start.end_leaf,
        }
    }

    /// Whether the family at `index` exists and has just these leaves. What a page says of itself
    /// is checked when it is unpacked; what another page says of it is checked with this.
    pub fn continues(&self, index: u32, leaves: &Range<Leaf>) -> bool {
        index < self.families() && self.family(index).leaves() == *leaves
    }

    /// What `node` has as an interior node; `None` for a leaf.
    pub fn branch(&self, node: &Node) -> Option<&Branch> {
        self.branches.get(node.branch as usize)
    }

    pub fn subtris(&self) -> &[Subtri] {
        &self.subtris
    }

    pub fn surface(&self, subtri: &Subtri) -> Surface {
        self.surfaces[subtri.surface as usize]
    }

    /// That of the subtri at `index`, if it is textured.
    #[inline]
    pub fn texture_map(&self, index: usize) -> Option<&TextureMap> {
        self.texture_maps.get(index)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> u64 {
        let Self { starts, nodes, branches, subtris, surfaces, texture_maps } = self;
        let tree = size_of_val(&**starts) + size_of_val(&**nodes) + size_of_val(&**branches);
        (tree + size_of_val(&**subtris) + size_of_val(&**surfaces) + size_of_val(&*texture_maps.0))
            as u64
    }
}
