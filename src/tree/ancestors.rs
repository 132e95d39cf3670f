//! Finds many nodes by their leaves, reading each page on the way once.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Leaf, PageId, VertexTree};
use crate::base::Result;
use crate::scene::{Mesh, Point};

/// Where a descent ended.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub depth: u32,
    pub repvert: Point,
}

/// Some sorted spans on their way through one family.
struct Party {
    family: u32,
    leaves: Range<Leaf>,
    spans: Range<usize>,
    above: Found,
}

impl VertexTree {
    /// For each span `[first, last]`, the deepest node that holds both. `spans` is sorted.
    pub(super) fn descend(&self, spans: &[[Leaf; 2]]) -> Result<Vec<Found>> {
        let root = self.root();
        let above = Found { depth: 0, repvert: root.repvert };
        let mut found = vec![above; spans.len()];
        let (family, leaves) = (root.branch.family.index, 0..root.leaves);
        let everyone = Party { family, leaves, spans: 0..spans.len(), above };
        let mut waiting = BTreeMap::from([(root.branch.family.page, vec![everyone])]);
        // Links lead to lower numbers, so by its turn everyone has arrived at a page.
        while let Some((id, mut parties)) = waiting.pop_last() {
            let page = self.page(id)?;
            parties
                .iter()
                .try_for_each(|party| self.check_link(&page, id, party.family, &party.leaves))?;
            while let Some(party) = parties.pop() {
                let (family, mut start) = (page.family(party.family), party.spans.start);
                for (index, child) in family.children.iter().enumerate() {
                    let leaves = family.leaves_of(index);
                    let end = start
                        + spans[start..party.spans.end].partition_point(|s| s[0] < leaves.end);
                    let above = Found { depth: party.above.depth + 1, repvert: child.repvert };
                    let mut descending = false;
                    for at in (start..end).filter(|&at| spans[at][1] < leaves.end) {
                        (found[at], descending) = (above, true);
                    }
                    if let Some(branch) = page.branch(child).filter(|_| descending) {
                        let next = branch.family;
                        let party = Party { family: next.index, leaves, spans: start..end, above };
                        match next.page == id {
                            true => parties.push(party),
                            false => waiting.entry(next.page).or_default().push(party),
                        }
                    }
                    start = end;
                }
            }
        }
        Ok(found)
    }

    /// Fills `mesh` with the exact triangles that a page keeps. Each is in just one page.
    pub(crate) fn read_exact(&self, id: PageId, mesh: &mut Mesh) -> Result<()> {
        let page = self.page(id)?;
        let corners = page.subtris().iter().flat_map(|subtri| subtri.corners);
        let mut corners: Vec<(Leaf, u32)> = corners.zip(0..).collect();
        corners.sort_unstable();
        mesh.triangles.resize(page.subtris().len(), [0; 3]);
        let mut leaves = Vec::new();
        for sharing in corners.chunk_by(|a, b| a.0 == b.0) {
            for &(_, corner) in sharing {
                mesh.triangles.as_flattened_mut()[corner as usize] = leaves.len() as u32;
            }
            leaves.push([sharing[0].0; 2]);
        }
        mesh.positions.extend(self.descend(&leaves)?.iter().map(|leaf| leaf.repvert));
        mesh.surfaces.extend(page.subtris().iter().map(|subtri| page.surface(subtri)));
        Ok(())
    }
}
