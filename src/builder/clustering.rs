//! Chooses a cell's merges, for either builder.

use super::cell::{Cell, Cluster};
use super::collapse::collapse;
use super::isolated::join_isolated;
use super::merge_forest::MergeForest;
use super::octree::{JoinError, Member, join};
use super::tiers::Tiers;
use super::tuning::TUNING;
use crate::tree::Builder;

/// A cell's merges. In the `last` round they make one tree.
pub fn cluster(
    cell: &Cell,
    remap: &[u32],
    builder: Builder,
    tiers: Tiers,
    last: bool,
) -> MergeForest {
    let mut forest = MergeForest::new(&cell.clusters);
    match builder {
        Builder::Hybrid => collapse(cell, remap, &mut forest, last),
        Builder::Octree => {
            let member =
                |(node, cluster): (u32, &Cluster)| Member::new(&forest, node, cluster.importance);
            let mut members: Vec<Member> = (0..).zip(&cell.clusters).map(member).collect();
            join(&mut forest, &mut members, JoinError::Radius);
        }
    }
    if !last {
        forest.keep_cheapest(match builder {
            Builder::Hybrid if tiers.pages().len() > 1 => TUNING.hybrid_tiered_kept_share,
            Builder::Hybrid => TUNING.hybrid_kept_share,
            Builder::Octree => TUNING.octree_kept_share,
        });
    }
    if builder == Builder::Hybrid {
        let mut connected = join_isolated(cell, &mut forest, last);
        if last {
            join(&mut forest, &mut connected, JoinError::Radius);
        }
    }
    debug_assert!(!last || forest.roots().count() == 1);
    forest
}
