//! Joins the roots that no living triangle uses: small parts and thin members that have vanished.
//!
//! Moving such a root shows nothing, so a node that joins them needs no error of its own, and a swarm
//! of bolts costs nothing until one of them is large enough to see. There is one catch. A dead
//! triangle's third corner may lie in another root than the two that met, which *tethers* that root:
//! when the triangle comes back, the root must be in its own place, or the triangle becomes a spike.

use super::cell::Cell;
use super::forest::Forest;
use super::octree::{Measure, Member, join};
use crate::tree::MOST_CHILDREN;

/// A tethered root's parent unfolds this much sooner than the node that it is tethered to, since the
/// two are not seen from quite the same distance.
const HEAD_START: f32 = 2.0;

/// What is known of one root.
#[derive(Clone, Copy)]
struct Root {
    living: bool,
    /// The largest error among the roots that it is tethered to.
    debt: f32,
    /// A root that is tied to it and has a lower number, or else itself.
    leader: u32,
}

/// Joins the vanished roots into one, and returns that and the living roots.
pub fn join_vanished(cell: &Cell, forest: &mut Forest) -> Vec<Member> {
    let mut roots = examine(cell, forest);
    let mut tied: Vec<(u32, u32)> =
        forest.roots().map(|root| (leader(&mut roots, root), root)).collect();
    tied.sort_unstable();
    let (mut living, mut vanished, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
    for group in tied.chunk_by(|a, b| a.0 == b.0) {
        nodes.clear();
        nodes.extend(group.iter().map(|&(_, root)| root));
        let known = |node: &u32| roots[*node as usize];
        if (2..=MOST_CHILDREN).contains(&nodes.len())
            && !nodes.iter().any(|node| known(node).living)
        {
            // As siblings they come into the cut together, which settles their debts.
            let node = forest.merge(&nodes, forest.node(nodes[0]).repvert, 0.0);
            vanished.push(Member::new(forest, node, forest.node(node).error));
            continue;
        }
        for node in &nodes {
            let member = Member::new(forest, *node, forest.node(*node).error);
            match known(node) {
                Root { living: true, .. } => living.push(member),
                Root { debt, .. } => vanished.push(Member { error: debt * HEAD_START, ..member }),
            }
        }
    }
    living.extend(join(forest, &mut vanished, Measure::Inherited));
    living
}

/// Has an entry for every node and then every ghost, but only the roots' mean anything.
fn examine(cell: &Cell, forest: &Forest) -> Vec<Root> {
    let (above, own) = (forest.root_of_each(), cell.clusters.len() as u32);
    let (nodes, ghosts) = (above.len() as u32, cell.positions.len() as u32 - own);
    let mut roots: Vec<Root> = (0..nodes + ghosts)
        .map(|leader| Root { living: leader >= nodes, debt: 0.0, leader })
        .collect();
    let mut arrived_alone = vec![true; cell.positions.len()];
    let mut tethers = Vec::new();
    for triangle in &cell.triangles {
        let root = |corner: usize| {
            let vertex = triangle.corners[corner];
            if vertex < own { above[vertex as usize] } else { nodes + vertex - own }
        };
        triangle.corners.iter().for_each(|&vertex| arrived_alone[vertex as usize] = false);
        let (a, b, c) = (root(0), root(1), root(2));
        if a != b && b != c && c != a {
            [a, b, c].into_iter().for_each(|root| roots[root as usize].living = true);
        } else if a != b || b != c {
            tethers.push((if a == b { a } else { c }, a ^ b ^ c));
        }
    }
    for (pair, third) in tethers {
        if !(roots[pair as usize].living && roots[third as usize].living) {
            let debt = &mut roots[third as usize].debt;
            *debt = debt.max(forest.node(pair).error);
            let (pair, third) = (leader(&mut roots, pair), leader(&mut roots, third));
            roots[pair.max(third) as usize].leader = pair.min(third);
        }
    }
    // These may be tethered to a root that another cell of the round before left. Which is not known,
    // but it lies nearby.
    let largest = forest.nodes.iter().map(|node| node.error).fold(0.0, f32::max);
    for cluster in (0..own as usize).filter(|&cluster| arrived_alone[cluster]) {
        roots[cluster].debt = largest;
    }
    roots
}

/// The lowest root among those tied to `root`.
fn leader(roots: &mut [Root], mut root: u32) -> u32 {
    while roots[root as usize].leader != root {
        let next = roots[root as usize].leader;
        roots[root as usize].leader = roots[next as usize].leader;
        root = next;
    }
    root
}
