//! The tree as a bounding-volume hierarchy over the exact triangles.
//!
//! A node's support holds every triangle with a corner in it, so it holds all subtris below it.
//! No second structure is needed, and a search reads only the pages that it comes near.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::{FamilyId, Leaf, Page, PageId, VertexTree};
use crate::base::Result;
use crate::scene::{Bounds, PartId, Point, Surface};

/// An interior node that is worth a look.
struct Lead {
    score: f64,
    family: FamilyId,
    leaves: Range<Leaf>,
    support: Bounds,
}

impl Ord for Lead {
    fn cmp(&self, other: &Self) -> Ordering {
        other.score.total_cmp(&self.score).then(other.family.cmp(&self.family))
    }
}

impl PartialOrd for Lead {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Lead {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Lead {}

impl VertexTree {
    /// Visits exact triangles, best first.
    ///
    /// `rank` gets a box around some triangles and a range that holds their parts. It returns the
    /// least score that any of them could have, or `None` to pass them over. `visit` gets each
    /// triangle that was not passed over, and returns the score to beat from then on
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
        let first = first.map(|score| Lead { score, family, leaves: 0..root.leaves, support });
        let (mut leads, mut limit) = (BinaryHeap::from_iter(first), f64::INFINITY);
        while let Some(lead) = leads.pop().filter(|lead| lead.score <= limit) {
            let page = self.page(lead.family.page)?;
            self.check_link(&page, lead.family.page, lead.family.index, &lead.leaves)?;
            let family = page.family(lead.family.index);
            'subtris: for subtri in &page.subtris()[family.subtris.clone()] {
                let surface = page.surface(subtri);
                let mut promising = |bounds: &Bounds| {
                    rank(bounds, surface.part..=surface.part).is_some_and(|score| score <= limit)
                };
                let (mut corners, mut around) = ([Point::origin(); 3], lead.support);
                for (corner, leaf) in corners.iter_mut().zip(subtri.corners) {
                    let from = match lead.leaves.contains(&leaf) {
                        true => (&page, lead.family),
                        false => (&top, root.branch.family),
                    };
                    match self.close_in(from, leaf, &mut around, &mut promising)? {
                        Some(position) => *corner = position,
                        None => continue 'subtris,
                    }
                }
                if promising(&Bounds::around(corners)) {
                    limit = visit(corners, surface);
                }
            }
            for (index, child) in family.children.iter().enumerate() {
                let Some(branch) = page.branch(child) else { continue };
                let (support, leaves) = (branch.support(child.repvert), family.leaves_of(index));
                let score = rank(&support, branch.parts()).filter(|&score| score <= limit);
                leads.extend(score.map(|score| Lead {
                    score,
                    family: branch.family,
                    leaves,
                    support,
                }));
            }
        }
        Ok(())
    }

    /// The position of a triangle's corner. Each node on the way down narrows the box `around`
    /// the triangle, which is given up rather than read another page for it in vain.
    fn close_in(
        &self,
        (page, FamilyId { page: mut id, mut index }): (&Arc<Page>, FamilyId),
        leaf: Leaf,
        around: &mut Bounds,
        promising: &mut impl FnMut(&Bounds) -> bool,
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
                if !promising(around) {
                    return Ok(None);
                }
                let below = self.page(next)?;
                self.check_link(&below, next, index, &family.leaves_of(holder))?;
                (held, id) = (Some(below), next);
            }
        }
    }
}
