//! Chooses a cell's merges, for either builder.

use super::cell::{Cell, Cluster};
use super::collapse::collapse;
use super::forest::Forest;
use super::octree::{Measure, Member, join};
use super::vanished::join_vanished;
use crate::tree::Builder;

/// A round's place in the build.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// The first of several.
    First,
    Middle,
    Last,
}

/// The share of its merges that a cell keeps. More builds faster, but a page is then held for a
/// smaller part of what is in it. The first round takes most of the time, and the others' pages most
/// of a walk's memory. The octree is the builder for those in a hurry.
fn kept(builder: Builder, stage: Stage) -> f64 {
    match (builder, stage) {
        (Builder::Hybrid, Stage::First) => 0.85,
        (Builder::Hybrid, _) => 0.7,
        (Builder::Octree, _) => 0.94,
    }
}

/// The forest of a cell. In the last round it is one tree.
pub fn cluster(cell: &Cell, twins: &[u32], builder: Builder, stage: Stage) -> Forest {
    let last = stage == Stage::Last;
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
        forest.keep_cheapest(kept(builder, stage));
    }
    if builder == Builder::Hybrid {
        let mut living = join_vanished(cell, &mut forest, last);
        if last {
            join(&mut forest, &mut living, Measure::Radius);
        }
    }
    forest
}
