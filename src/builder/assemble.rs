//! Numbers the leaves from the root down, and writes the file.

use std::io::{Seek, Write};
use std::time::Instant;

use rayon::prelude::*;

use super::pending_cell::{Membership, PendingCell};
use super::rounds::Rounds;
use super::tuning::TUNING;
use crate::base::{Progress, Result};
use crate::scene::Textures;
use crate::tree::{FileWriter, Leaf, PageId, Root, Summary, is_valid_page, write_textures};

/// Writes the last round's pages first, so that what opening reads lies together.
pub fn write(
    Rounds { cells: mut rounds, root }: Rounds,
    summary: &Summary,
    (parts, textures): (&[u8], Option<&Textures>),
    progress: &Progress,
    out: impl Write + Seek,
) -> Result<()> {
    let started = Instant::now();
    let pages_of = |round: &Vec<PendingCell>| round.iter().map(|c| c.pages.len()).sum::<usize>();
    let mut page_count: usize = rounds.iter().map(pages_of).sum();
    progress.begin("writing", page_count as u64);
    let mut file = FileWriter::new(out, page_count)?;
    // The first leaf of each cluster that the round outputs.
    let mut first_leaves: Vec<Leaf> = vec![0];
    while let Some(round) = rounds.pop() {
        page_count -= pages_of(&round);
        debug_assert_eq!(first_leaves.len(), round.iter().map(|cell| cell.trees).sum::<usize>());
        let mut first_leaves_below =
            vec![0; rounds.last().into_iter().flatten().map(|cell| cell.trees).sum()];
        let mut rest = &first_leaves[..];
        let mut own =
            |cell: &PendingCell| rest.split_off(..cell.trees).expect("each tree has a number");
        let cells: Vec<(&PendingCell, &[Leaf])> =
            round.iter().map(|cell| (cell, own(cell))).collect();
        let mut ids = (page_count as u32..).map(PageId);
        for cells in cells.chunks(TUNING.cells_in_flight) {
            let finished = cells.par_iter().map(|(cell, own)| cell.finish(own, &first_leaves));
            let finished: Vec<_> = finished.collect::<Result<_>>()?;
            for ((outline, bytes), id) in finished.into_iter().flatten().zip(&mut ids) {
                debug_assert!(
                    is_valid_page(&bytes, id, root.bounds.leaves, summary.parts),
                    "{id:?}"
                );
                file.page(id, outline, &bytes)?;
                progress.advance(1)?;
            }
            for (cell, own) in cells {
                for Membership { cluster, tree, offset } in cell.members.read()? {
                    first_leaves_below[cluster as usize] = own[tree as usize] + offset;
                    debug_assert!(first_leaves_below[cluster as usize] < root.bounds.leaves);
                }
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
