//! Joins the roots that no living triangle uses: small parts and thin members that have vanished.
//!
//! Moving such a root shows nothing, so a node that joins them needs no error of its own, and a swarm
//! of bolts costs nothing until one of them is large enough to see. There is one catch. A dead
//! triangle's third corner may lie in another root than the two that met, which *tethers* that root:
//! when the triangle comes back, the root must be in its own place, or the triangle becomes a spike.

use super::cell::{Cell, Cluster};
use super::merge_forest::{Forest, NONE};
use super::octree::{Measure, Member, join, join_nearby};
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

/// Before the last round, at most this many are joined. One root for the whole cell would be partly
/// in view from everywhere, and so would keep the page in memory.
const MOST_JOINED: usize = 48;

/// Joins the vanished roots; in the `last` round into one, which is returned with the living roots.
/// Roots that are left get their debts noted in the forest.
pub fn join_vanished(cell: &Cell, forest: &mut Forest, last: bool) -> Vec<Member> {
    // A join with a larger error than any merge would have the page read long before it is of use.
    let merges = forest.nodes.iter().skip(cell.clusters.len());
    let affordable =
        if last { f32::MAX } else { merges.map(|merge| merge.error).fold(0.0, f32::max) };
    let (mut roots, mut debts) = (examine(cell, forest), Vec::new());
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
            vanished
                .push(Member { error: 0.0, ..Member::new(forest, node, forest.node(node).error) });
            continue;
        }
        for node in &nodes {
            let member = Member::new(forest, *node, forest.node(*node).error);
            match known(node) {
                Root { living: true, .. } => living.push(member),
                Root { debt, .. } if debt * HEAD_START > affordable => debts.push((*node, debt)),
                Root { debt, .. } => vanished.push(Member { error: debt * HEAD_START, ..member }),
            }
        }
    }
    if last {
        living.extend(join(forest, &mut vanished, Measure::Inherited));
    } else {
        let first_join = forest.nodes.len() as u32;
        join_nearby(forest, &mut vanished, MOST_JOINED, Measure::Inherited);
        let left = vanished.iter().filter(|member| forest.node(member.node).parent == NONE);
        debts.extend(left.map(|member| (member.node, member.error / HEAD_START)));
        debts.extend(forest.roots().filter(|&root| root >= first_join).map(|root| (root, 0.0)));
        debts.into_iter().for_each(|(root, debt)| forest.nodes[root as usize].debt = debt);
    }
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
    // One that was alive in its own cell, and is not now, is tethered to a root that another cell
    // left. Which is not known, but it lies nearby.
    let largest = cell.clusters.iter().map(|cluster| cluster.error).fold(0.0, f32::max);
    for (index, cluster) in cell.clusters.iter().enumerate().filter(|&(i, _)| arrived_alone[i]) {
        roots[index].debt = if cluster.debt == Cluster::ALIVE { largest } else { cluster.debt };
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
