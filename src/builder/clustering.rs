//! Chooses a cell's merges, for either builder.

use super::cell::{Cell, Cluster};
use super::collapse::collapse;
use super::isolated::join_vanished;
use super::merge_forest::Forest;
use super::octree::{Measure, Member, join};
use crate::tree::Builder;

/// What matters most in a round.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Speed,
    /// Pages of which a walk uses much.
    Thrift,
    /// One tree.
    Finish,
}

/// The share of its merges that a cell keeps. More builds faster, but a page is then held for a
/// smaller part of what is in it. The octree is the builder for those in a hurry.
fn kept(builder: Builder, aim: Aim) -> f64 {
    match (builder, aim) {
        (Builder::Hybrid, Aim::Thrift) => 0.7,
        (Builder::Hybrid, _) => 0.85,
        (Builder::Octree, _) => 0.94,
    }
}

/// The forest of a cell. In the last round it is one tree.
pub fn cluster(cell: &Cell, twins: &[u32], builder: Builder, aim: Aim) -> Forest {
    let last = aim == Aim::Finish;
    let mut forest = Forest::new(&cell.clusters);
    match builder {
        Builder::Hybrid => collapse(cell, twins, &mut forest, last),
        Builder::Octree => {
            let member =
                |(node, cluster): (u32, &Cluster)| Member::new(&forest, node, cluster.importance);
            let mut members: Vec<Member> = (0..).zip(&cell.clusters).map(member).collect();
            join(&mut forest, &mut members, Measure::Radius);
        }
    }
    if !last {
        forest.keep_cheapest(kept(builder, aim));
    }
    if builder == Builder::Hybrid {
        let mut living = join_vanished(cell, &mut forest, last);
        if last {
            join(&mut forest, &mut living, Measure::Radius);
        }
    }
    forest
}
