//! Chooses a cell's merges, for either builder.

use super::cell::{Cell, Cluster};
use super::collapse::collapse;
use super::forest::Forest;
use super::octree::{Measure, Member, join};
use crate::tree::Builder;

/// The share of its merges that a cell keeps. What is left over is about a fifth of what came in.
const KEPT: f64 = 0.85;

/// The forest of a cell. In the `last` round it is one tree.
pub fn cluster(cell: &Cell, twins: &[u32], builder: Builder, last: bool) -> Forest {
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
        forest.keep_cheapest(KEPT);
    }
    if builder == Builder::Hybrid {
        let (mut living, mut vanished) = living_and_vanished(cell, &forest);
        living.extend(join(&mut forest, &mut vanished, Measure::Inherited));
        if last {
            join(&mut forest, &mut living, Measure::Radius);
        }
    }
    forest
}

/// The forest's roots that a living triangle uses, and the others.
fn living_and_vanished(cell: &Cell, forest: &Forest) -> (Vec<Member>, Vec<Member>) {
    let roots = forest.root_of_each();
    let mut used = vec![false; roots.len()];
    for triangle in &cell.triangles {
        // A ghost stands for itself, under a number that no root has.
        let own = |corner: u32| (corner as usize) < cell.clusters.len();
        let [a, b, c] = triangle.corners.map(|v| if own(v) { roots[v as usize] } else { !v });
        if a != b && b != c && c != a {
            for root in [a, b, c].into_iter().filter(|&root| (root as usize) < roots.len()) {
                used[root as usize] = true;
            }
        }
    }
    let members = forest.roots().map(|root| Member::new(forest, root, forest.node(root).error));
    members.partition(|member| used[member.node as usize])
}
