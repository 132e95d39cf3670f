//! Numbers the leaves from the root down, and writes the file.

use std::io::{Seek, Write};
use std::time::Instant;

use rayon::prelude::*;

use super::pending_page::{Membership, PendingPage};
use super::rounds::Rounds;
use super::tuning::TUNING;
use crate::base::{Progress, Result};
use crate::scene::Textures;
use crate::tree::{FileWriter, Leaf, PageId, Root, Summary, is_valid_page, write_textures};

/// Writes the last round's page first, so that what opening reads lies together.
pub fn write(
    Rounds { mut pages, root }: Rounds,
    summary: &Summary,
    (parts, textures): (&[u8], Option<&Textures>),
    progress: &Progress,
    out: impl Write + Seek,
) -> Result<()> {
    let started = Instant::now();
    let mut page_count: usize = pages.iter().map(Vec::len).sum();
    progress.begin("writing", page_count as u64);
    let mut file = FileWriter::new(out, page_count)?;
    // The first leaf of each cluster that the round outputs.
    let mut first_leaves: Vec<Leaf> = vec![0];
    while let Some(round) = pages.pop() {
        page_count -= round.len();
        debug_assert_eq!(first_leaves.len(), round.iter().map(|page| page.trees).sum::<usize>());
        let mut first_leaves_below =
            vec![0; pages.last().into_iter().flatten().map(|page| page.trees).sum()];
        let mut rest = &first_leaves[..];
        let mut own =
            |page: &PendingPage| rest.split_off(..page.trees).expect("each tree has a number");
        let cells: Vec<(&PendingPage, &[Leaf])> =
            round.iter().map(|page| (page, own(page))).collect();
        let mut ids = (page_count as u32..).map(PageId);
        for cells in cells.chunks(TUNING.pages_in_flight) {
            let finished = cells.par_iter().map(|(page, own)| page.finish(own, &first_leaves));
            let finished: Vec<Vec<u8>> = finished.collect::<Result<_>>()?;
            for (((page, own), bytes), id) in cells.iter().zip(finished).zip(&mut ids) {
                debug_assert!(
                    is_valid_page(&bytes, id, root.bounds.leaves, summary.parts),
                    "{id:?}"
                );
                file.page(id, page.outline, &bytes)?;
                for Membership { cluster, tree, offset } in page.members.read()? {
                    first_leaves_below[cluster as usize] = own[tree as usize] + offset;
                    debug_assert!(first_leaves_below[cluster as usize] < root.bounds.leaves);
                }
                progress.advance(1)?;
            }
        }
        first_leaves = first_leaves_below;
    }
    let branch = root.bounds.branch(root.repvert, root.error, root.family);
    let branch = branch.expect("a triangle has three leaves");
    let textures = textures.map(|all| write_textures(all, &mut file, progress)).transpose()?;
    file.finish(
        Root { repvert: root.repvert, branch, leaves: root.bounds.leaves },
        summary,
        parts,
        textures,
    )?;
    log::debug!("wrote the tree's {} nodes in {:.1?}", summary.nodes, started.elapsed());
    Ok(())
}
