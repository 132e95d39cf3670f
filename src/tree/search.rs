//! The tree as a bounding volume hierarchy (BVH) over the exact triangles.
//!
//! A node's support holds every triangle with a corner in it, so it holds all subtris below it.
//! No second structure is needed, and a search reads only the pages that it comes near.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::ids::{FamilyId, Leaf, PageId};
use super::page::Page;
use super::vertex_tree::VertexTree;
use crate::base::Result;
use crate::scene::{Bounds, PartId, Point, Surface};

/// An interior node in the priority queue of a branch-and-bound search.
struct Candidate {
    score: f64,
    family: FamilyId,
    leaves: Range<Leaf>,
    support: Bounds,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        other.score.total_cmp(&self.score).then(other.family.cmp(&self.family))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

impl VertexTree {
    /// Visits exact triangles, best first.
    ///
    /// `rank` gets a box around some triangles and a range that holds their parts. It returns the
    /// least score that any of them could have, or `None` to skip them. `visit` gets each
    /// triangle that was not skipped, and returns the score to beat from then on
    /// (`f64::INFINITY` to see them all). The search ends when no box can beat it.
    pub fn search(
        &self,
        mut rank: impl FnMut(&Bounds, RangeInclusive<PartId>) -> Option<f64>,
        mut visit: impl FnMut([Point; 3], Surface) -> f64,
    ) -> Result<()> {
        let root = self.root();
        let (family, support) = (root.branch.family, root.branch.support(root.repvert));
        let top = self.page(family.page)?;
        self.check_link(&top, family.page, family.index, &(0..root.leaves))?;
        let first = rank(&support, root.branch.parts());
        let first = first.map(|score| Candidate { score, family, leaves: 0..root.leaves, support });
        let (mut queue, mut limit) = (BinaryHeap::from_iter(first), f64::INFINITY);
        while let Some(candidate) = queue.pop().filter(|candidate| candidate.score <= limit) {
            let page = self.page(candidate.family.page)?;
            self.check_link(
                &page,
                candidate.family.page,
                candidate.family.index,
                &candidate.leaves,
            )?;
            let family = page.family(candidate.family.index);
            'subtris: for subtri in &page.subtris()[family.subtris.clone()] {
                let surface = page.surface(subtri);
                let mut may_improve = |bounds: &Bounds| {
                    rank(bounds, surface.part..=surface.part).is_some_and(|score| score <= limit)
                };
                let (mut corners, mut around) = ([Point::origin(); 3], candidate.support);
                for (corner, leaf) in corners.iter_mut().zip(subtri.corners) {
                    let from = match candidate.leaves.contains(&leaf) {
                        true => (&page, candidate.family),
                        false => (&top, root.branch.family),
                    };
                    match self.corner_position(from, leaf, &mut around, &mut may_improve)? {
                        Some(position) => *corner = position,
                        None => continue 'subtris,
                    }
                }
                if may_improve(&Bounds::around(corners)) {
                    limit = visit(corners, surface);
                }
            }
            for (index, child) in family.children.iter().enumerate() {
                let Some(branch) = page.branch(child) else { continue };
                let (support, leaves) = (branch.support(child.repvert), family.leaves_of(index));
                let score = rank(&support, branch.parts()).filter(|&score| score <= limit);
                queue.extend(score.map(|score| Candidate {
                    score,
                    family: branch.family,
                    leaves,
                    support,
                }));
            }
        }
        Ok(())
    }

    /// The position of a triangle's corner. Each node on the way down narrows the box `around` the
    /// triangle; `None` if that rules it out, which saves reading another page.
    fn corner_position(
        &self,
        (page, FamilyId { page: mut id, mut index }): (&Arc<Page>, FamilyId),
        leaf: Leaf,
        around: &mut Bounds,
        may_improve: &mut impl FnMut(&Bounds) -> bool,
    ) -> Result<Option<Point>> {
        let mut held: Option<Arc<Page>> = None;
        loop {
            let page: &Page = held.as_deref().unwrap_or(page);
            let family = page.family(index);
            let holder = family.holder(leaf);
            let child = &family.children[holder];
            let Some(branch) = page.branch(child) else { return Ok(Some(child.repvert)) };
            let next: PageId = branch.family.page;
            index = branch.family.index;
            if next != id {
                let support = branch.support(child.repvert);
                *around =
                    Bounds { min: around.min.sup(&support.min), max: around.max.inf(&support.max) };
                if !may_improve(around) {
                    return Ok(None);
                }
                let below = self.page(next)?;
                self.check_link(&below, next, index, &family.leaves_of(holder))?;
                (held, id) = (Some(below), next);
            }
        }
    }
}
