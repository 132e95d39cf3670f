//! A cell's pages, which are packed but lack their anchors until the whole tree's leaves are numbered.

use bytemuck::{Pod, Zeroable};

use super::layout::LeafPosition;
use super::pack::PackedPage;
use crate::base::{Result, SpillArray, SpillStore};
use crate::tree::{Anchor, Leaf, Normal, PageOutline, pack_anchors};

pub struct PendingPage {
    body: SpillArray<u8>,
    outline: PageOutline,
    anchors: SpillArray<LeafPosition>,
    /// How many of its cell's are its own.
    external_corners: usize,
}

impl PendingPage {
    pub fn new(packed: &PackedPage, spill: &SpillStore) -> Result<Self> {
        Ok(Self {
            body: spill.put(&packed.body)?,
            outline: packed.outline,
            anchors: spill.put(&packed.anchors)?,
            external_corners: packed.external_subtris.len(),
        })
    }
}

pub struct PendingCell {
    pub pages: Vec<PendingPage>,
    pub nodes: usize,
    /// How many clusters it outputs. Those of a round are numbered cell by cell.
    pub trees: usize,
    pub members: SpillArray<Membership>,
    /// Page by page. Known once the whole round is done. The last round has none.
    pub external_corners: Option<SpillArray<ExternalCorner>>,
}

/// Where a cluster of the round before lies among the leaves of one of the cell's trees.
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

impl PendingCell {
    /// Each page's outline and bytes, given the first leaves of its own trees and of all in its round.
    pub fn finish(&self, own: &[Leaf], all: &[Leaf]) -> Result<Vec<(PageOutline, Vec<u8>)>> {
        let external = self.external_corners.as_ref().map_or(Ok(Vec::new()), SpillArray::read)?;
        let mut external = external.into_iter().map(|ExternalCorner { cluster, anchor }| Anchor {
            leaf: all[cluster as usize] + anchor.leaf,
            ..anchor
        });
        let finish = |page: &PendingPage| {
            let anchors = page.anchors.read()?.into_iter().map(|LeafPosition { tree, offset }| {
                Anchor { leaf: own[tree as usize] + offset, ..Anchor::zeroed() }
            });
            let anchors: Vec<Anchor> =
                anchors.chain(external.by_ref().take(page.external_corners)).collect();
            let mut bytes = pack_anchors(&anchors);
            page.body.read_into(0..page.body.len(), &mut bytes)?;
            Ok((page.outline, bytes))
        };
        self.pages.iter().map(finish).collect()
    }
}
