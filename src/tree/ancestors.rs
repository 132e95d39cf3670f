//! Finds the lowest common ancestors of many pairs of leaves, reading each page on the way once.

use std::collections::BTreeMap;
use std::ops::Range;

use super::ids::{Leaf, PageId};
use super::vertex_tree::VertexTree;
use crate::base::Result;
use crate::scene::{Mesh, Point};

/// A node that the search has reached.
#[derive(Clone, Copy)]
pub(super) struct Ancestor {
    pub depth: u32,
    pub repvert: Point,
}

/// A family to visit, and the sorted spans that lead into it.
struct Visit {
    family: u32,
    leaves: Range<Leaf>,
    spans: Range<usize>,
    above: Ancestor,
}

impl VertexTree {
    /// For each span `[first, last]`, the lowest node that holds both. `spans` is sorted.
    pub(super) fn common_ancestors(&self, spans: &[[Leaf; 2]]) -> Result<Vec<Ancestor>> {
        debug_assert!(spans.is_sorted());
        let root = self.root();
        let above = Ancestor { depth: 0, repvert: root.repvert };
        let mut found = vec![above; spans.len()];
        let (family, leaves) = (root.branch.family.index, 0..root.leaves);
        let first = Visit { family, leaves, spans: 0..spans.len(), above };
        let mut waiting = BTreeMap::from([(root.branch.family.page, vec![first])]);
        // Links lead to lower numbers, so by a page's turn all its visits are known.
        while let Some((id, mut visits)) = waiting.pop_last() {
            let page = self.page(id)?;
            visits
                .iter()
                .try_for_each(|visit| self.check_link(&page, id, visit.family, &visit.leaves))?;
            while let Some(visit) = visits.pop() {
                let (family, mut start) = (page.family(visit.family), visit.spans.start);
                for (index, child) in family.children.iter().enumerate() {
                    let leaves = family.leaves_of(index);
                    let end = start
                        + spans[start..visit.spans.end].partition_point(|s| s[0] < leaves.end);
                    let above = Ancestor { depth: visit.above.depth + 1, repvert: child.repvert };
                    let mut descending = false;
                    for at in (start..end).filter(|&at| spans[at][1] < leaves.end) {
                        (found[at], descending) = (above, true);
                    }
                    if let Some(branch) = page.branch(child).filter(|_| descending) {
                        let next = branch.family;
                        let visit = Visit { family: next.index, leaves, spans: start..end, above };
                        match next.page == id {
                            true => visits.push(visit),
                            false => waiting.entry(next.page).or_default().push(visit),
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
        mesh.positions.extend(self.common_ancestors(&leaves)?.iter().map(|leaf| leaf.repvert));
        mesh.surfaces.extend(page.subtris().iter().map(|subtri| page.surface(subtri)));
        mesh.mappings.0.extend(page.texture_maps.0.iter().map(|map| map.mapping));
        mesh.mappings.pad(mesh.triangles.len());
        Ok(())
    }
}
