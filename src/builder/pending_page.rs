//! A page that is packed, but lacks its anchors until the whole tree's leaves are numbered.

use bytemuck::{Pod, Zeroable};

use crate::base::{Result, SpillArray};
use crate::tree::{Anchor, Leaf, Normal, PageOutline, pack_anchors};

pub struct PendingPage {
    pub body: SpillArray<u8>,
    pub outline: PageOutline,
    pub nodes: usize,
    /// How many clusters its cell outputs. Those of a round are numbered cell by cell.
    pub trees: usize,
    pub members: SpillArray<Membership>,
    /// Known once the whole round is done. The last round has none.
    pub external_corners: Option<SpillArray<ExternalCorner>>,
}

/// Where a cluster of the round before lies among the leaves of one of the page's trees.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Membership {
    pub cluster: u32,
    pub tree: u32,
    pub offset: u32,
}

/// A corner of one of a page's subtris that lies in another cell's cluster.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ExternalCorner {
    cluster: u32,
    /// Counted from that cluster's first leaf.
    anchor: Anchor,
}

impl ExternalCorner {
    pub fn new(cluster: u32, offset: u32, normal: Normal) -> Self {
        Self { cluster, anchor: Anchor { leaf: offset, normal, overrides_normal: 1 } }
    }
}

impl PendingPage {
    /// The page's bytes, given the first leaves of its own trees and of all in its round.
    pub fn finish(&self, own: &[Leaf], all: &[Leaf]) -> Result<Vec<u8>> {
        let mut anchors: Vec<Anchor> =
            own.iter().map(|&leaf| Anchor { leaf, ..Anchor::zeroed() }).collect();
        let external = self.external_corners.as_ref().map_or(Ok(Vec::new()), SpillArray::read)?;
        for ExternalCorner { cluster, anchor } in external {
            anchors.push(Anchor { leaf: all[cluster as usize] + anchor.leaf, ..anchor });
        }
        let mut bytes = pack_anchors(&anchors);
        self.body.read_into(0..self.body.len(), &mut bytes)?;
        Ok(bytes)
    }
}
