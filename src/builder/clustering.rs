//! Chooses a cell's merges, for either builder.

use super::cell::{Cell, Cluster};
use super::collapse::collapse;
use super::isolated::join_isolated;
use super::merge_forest::MergeForest;
use super::octree::{JoinError, Member, join};
use super::tuning::TUNING;
use crate::tree::Builder;

/// Where a round stands in the build.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RoundKind {
    Ordinary,
    /// Not the first, and with more pages than a walk is sure to hold.
    Large,
    /// Its one cell finishes the tree.
    Last,
}

/// The share of its merges that a cell keeps.
fn kept_share(builder: Builder, kind: RoundKind) -> f64 {
    match (builder, kind) {
        (Builder::Hybrid, RoundKind::Large) => TUNING.hybrid_large_round_kept_share,
        (Builder::Hybrid, _) => TUNING.hybrid_kept_share,
        (Builder::Octree, _) => TUNING.octree_kept_share,
    }
}

/// A cell's merges. In the last round they make one tree.
pub fn cluster(cell: &Cell, remap: &[u32], builder: Builder, kind: RoundKind) -> MergeForest {
    let last = kind == RoundKind::Last;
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
        forest.keep_cheapest(kept_share(builder, kind));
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
