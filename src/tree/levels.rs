//! The tree's figures by depth, as in the tables of Luebke's section 7.6.

use rayon::prelude::*;

use super::{Leaf, Level, PageId, VertexTree};
use crate::base::Result;

/// Sums over the nodes at one depth.
#[derive(Clone, Copy, Default)]
struct Tally {
    interior: i64,
    children: i64,
    subtris: i64,
    /// How many more tris this depth has than the one above.
    tris_step: i64,
}

impl VertexTree {
    /// The figures of each level, the root's first. Reads every page.
    pub fn levels(&self) -> Result<Vec<Level>> {
        let pages = (0..self.pages().len() as u32).into_par_iter();
        let tallies =
            pages.map(|id| self.tally(PageId(id))).try_reduce(Vec::new, |mut sum, more| {
                for (depth, more) in more.into_iter().enumerate() {
                    let sum = at(&mut sum, depth as u32);
                    sum.interior += more.interior;
                    sum.children += more.children;
                    sum.subtris += more.subtris;
                    sum.tris_step += more.tris_step;
                }
                Ok(sum)
            })?;
        let (mut levels, mut nodes, mut tris) = (Vec::new(), 1, 0);
        for tally in tallies {
            if nodes == 0 {
                break;
            }
            tris += tally.tris_step;
            let mean = |sum: i64, count: i64| sum as f64 / count.max(1) as f64;
            levels.push(Level {
                nodes: nodes as u64,
                leaves: (nodes - tally.interior) as u64,
                children: mean(tally.children, tally.interior),
                tris: mean(tris, nodes),
                subtris: mean(tally.subtris, tally.interior),
            });
            nodes = tally.children;
        }
        Ok(levels)
    }

    fn tally(&self, id: PageId) -> Result<Vec<Tally>> {
        let page = self.page(id)?;
        let families = || (0..page.families()).map(|index| page.family(index));
        let whole = |leaves: std::ops::Range<Leaf>| [leaves.start, leaves.end - 1];
        let meetings = |[a, b, c]: [Leaf; 3]| {
            [[a, a], [b, b], [c, c], [a.min(b), a.max(b)], [a.min(c), a.max(c)]]
        };
        let mut spans: Vec<_> = page.subtris().iter().flat_map(|t| meetings(t.corners)).collect();
        spans.extend(families().map(|family| whole(family.leaves())));
        spans.sort_unstable();
        spans.dedup();
        let found = self.descend(&spans)?;
        let depth = |span| found[spans.partition_point(|&other| other < span)].depth;

        let mut tallies = Vec::new();
        for family in families() {
            let tally = at(&mut tallies, depth(whole(family.leaves())));
            tally.interior += 1;
            tally.children += family.children.len() as i64;
            tally.subtris += family.subtris.len() as i64;
        }
        // A corner is alone in a node from where it parts with the other two down to its leaf.
        for subtri in page.subtris() {
            let [a, b, c, pair, all] = meetings(subtri.corners).map(depth);
            for (parting, leaf) in [(pair, a), (pair, b), (all, c)] {
                at(&mut tallies, parting + 1).tris_step += 1;
                at(&mut tallies, leaf + 1).tris_step -= 1;
            }
        }
        Ok(tallies)
    }
}

fn at(tallies: &mut Vec<Tally>, depth: u32) -> &mut Tally {
    tallies.resize(tallies.len().max(depth as usize + 1), Tally::default());
    &mut tallies[depth as usize]
}
