//! Numbers the leaves from the root down, and writes the file.

use std::io::{Seek, Write};

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::rounds::Rounds;
use crate::base::{Extent, Progress, Result};
use crate::tree::{
    Anchor, FileWriter, Leaf, Normal, PageId, PageOutline, Root, Summary, pack_anchors,
};

/// How many pages are finished side by side, and held until they are written.
const PAGES_AT_ONCE: usize = 16;

/// A page that lacks only its anchors.
pub struct Draft {
    pub body: Extent<u8>,
    pub outline: PageOutline,
    pub nodes: usize,
    /// The clusters that its cell left. Those of a round are numbered cell by cell.
    pub trees: usize,
    pub members: Extent<Membership>,
    pub loans: Option<Extent<Loan>>,
}

/// Where a cluster of the round before went.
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
pub struct Loan {
    cluster: u32,
    /// Counted from that cluster's first leaf.
    anchor: Anchor,
}

impl Loan {
    pub fn new(cluster: u32, offset: u32, normal: Normal) -> Self {
        Self { cluster, anchor: Anchor { leaf: offset, normal, lends_normal: 1 } }
    }
}

/// Writes the last round's page first, so that what opening reads lies together.
pub fn write(
    Rounds { mut drafts, root }: Rounds,
    summary: &Summary,
    parts: &[u8],
    progress: &Progress,
    out: impl Write + Seek,
) -> Result<()> {
    let mut pages: usize = drafts.iter().map(Vec::len).sum();
    progress.begin("writing", pages as u64);
    let mut file = FileWriter::new(out, pages)?;
    // Of each cluster that the round left.
    let mut first_leaves: Vec<Leaf> = vec![0];
    while let Some(round) = drafts.pop() {
        pages -= round.len();
        let mut below = vec![0; drafts.last().into_iter().flatten().map(|draft| draft.trees).sum()];
        let mut rest = &first_leaves[..];
        let mut own =
            |draft: &Draft| rest.split_off(..draft.trees).expect("each tree has a number");
        let cells: Vec<(&Draft, &[Leaf])> = round.iter().map(|draft| (draft, own(draft))).collect();
        let mut ids = (pages as u32..).map(PageId);
        for cells in cells.chunks(PAGES_AT_ONCE) {
            let finished = cells.par_iter().map(|(draft, own)| draft.finish(own, &first_leaves));
            let finished: Vec<Vec<u8>> = finished.collect::<Result<_>>()?;
            for (((draft, own), bytes), id) in cells.iter().zip(finished).zip(&mut ids) {
                file.page(id, draft.outline, &bytes)?;
                for Membership { cluster, tree, offset } in draft.members.read()? {
                    below[cluster as usize] = own[tree as usize] + offset;
                }
                progress.advance(1)?;
            }
        }
        first_leaves = below;
    }
    let branch = root.traits.branch(root.repvert, root.error, root.family);
    let branch = branch.expect("a triangle has three leaves");
    file.finish(Root { repvert: root.repvert, branch, leaves: root.traits.leaves }, summary, parts)
}

impl Draft {
    /// The page's bytes, given the first leaves of its own trees and of all in its round.
    fn finish(&self, own: &[Leaf], all: &[Leaf]) -> Result<Vec<u8>> {
        let mut anchors: Vec<Anchor> =
            own.iter().map(|&leaf| Anchor { leaf, ..Anchor::zeroed() }).collect();
        for Loan { cluster, anchor } in self.loans.as_ref().map_or(Ok(Vec::new()), Extent::read)? {
            anchors.push(Anchor { leaf: all[cluster as usize] + anchor.leaf, ..anchor });
        }
        let mut bytes = pack_anchors(&anchors);
        self.body.read_into(0..self.body.len(), &mut bytes)?;
        Ok(bytes)
    }
}
