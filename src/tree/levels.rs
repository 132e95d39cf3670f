//! The tree's statistics by depth, as in the tables of Luebke's section 7.6.

use rayon::prelude::*;

use super::ids::{Leaf, PageId};
use super::summary::Level;
use super::vertex_tree::VertexTree;
use crate::base::Result;

/// Sums over the nodes at one depth.
#[derive(Clone, Copy, Default)]
struct LevelSums {
    interior: i64,
    children: i64,
    subtris: i64,
    /// How many more tris this depth has than the one above.
    tris_step: i64,
}

impl VertexTree {
    /// The statistics of each level, the root's first. Reads every page.
    pub fn levels(&self) -> Result<Vec<Level>> {
        let pages = (0..self.pages().len() as u32).into_par_iter();
        let by_depth =
            pages.map(|id| self.level_sums(PageId(id))).try_reduce(Vec::new, |mut sum, more| {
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
        for sums in by_depth {
            if nodes == 0 {
                break;
            }
            tris += sums.tris_step;
            let mean = |sum: i64, count: i64| sum as f64 / count.max(1) as f64;
            levels.push(Level {
                nodes: nodes as u64,
                leaves: (nodes - sums.interior) as u64,
                children: mean(sums.children, sums.interior),
                tris: mean(tris, nodes),
                subtris: mean(sums.subtris, sums.interior),
            });
            nodes = sums.children;
        }
        Ok(levels)
    }

    fn level_sums(&self, id: PageId) -> Result<Vec<LevelSums>> {
        let page = self.page(id)?;
        let families = || (0..page.families()).map(|index| page.family(index));
        let whole = |leaves: std::ops::Range<Leaf>| [leaves.start, leaves.end - 1];
        let corner_spans = |[a, b, c]: [Leaf; 3]| {
            [[a, a], [b, b], [c, c], [a.min(b), a.max(b)], [a.min(c), a.max(c)]]
        };
        let mut spans: Vec<_> =
            page.subtris().iter().flat_map(|t| corner_spans(t.corners)).collect();
        spans.extend(families().map(|family| whole(family.leaves())));
        spans.sort_unstable();
        spans.dedup();
        let found = self.common_ancestors(&spans)?;
        let depth = |span| found[spans.partition_point(|&other| other < span)].depth;

        let mut by_depth = Vec::new();
        for family in families() {
            let sums = at(&mut by_depth, depth(whole(family.leaves())));
            sums.interior += 1;
            sums.children += family.children.len() as i64;
            sums.subtris += family.subtris.len() as i64;
        }
        // A corner is alone in a node from where it separates from the other two down to its leaf.
        for subtri in page.subtris() {
            let [a, b, c, pair, all] = corner_spans(subtri.corners).map(depth);
            for (shared, leaf) in [(pair, a), (pair, b), (all, c)] {
                at(&mut by_depth, shared + 1).tris_step += 1;
                at(&mut by_depth, leaf + 1).tris_step -= 1;
            }
        }
        Ok(by_depth)
    }
}

fn at(by_depth: &mut Vec<LevelSums>, depth: u32) -> &mut LevelSums {
    by_depth.resize(by_depth.len().max(depth as usize + 1), LevelSums::default());
    &mut by_depth[depth as usize]
}
