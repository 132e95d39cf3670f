//! Joins the *isolated* roots, which no surviving triangle uses: small parts and thin members whose
//! triangles have all become degenerate. The other roots are *connected*.
//!
//! Moving an isolated root shows nothing, so a node that joins them needs no error of its own, and
//! a thousand bolts cost nothing until one of them is large enough to see. There is one catch. A
//! subtri's third corner may lie in another root than the two that met, and that root then
//! *depends* on theirs: when the subtri is active, the root must be at its own repvert, or the
//! triangle becomes a spike. Roots with dependencies between them are grouped by union-find.

use super::cell::{Cell, Cluster};
use super::merge_forest::{MergeForest, NONE};
use super::octree::{JoinError, Member, join, join_nearby};
use super::tuning::TUNING;
use crate::tree::MOST_CHILDREN;

/// What is known of one root.
#[derive(Clone, Copy)]
struct RootState {
    connected: bool,
    /// The largest error among the roots that it depends on, before the margin.
    min_parent_error: f32,
    /// Its link in the union-find: a root of its set with a lower number, or else itself.
    link: u32,
}

/// Joins the isolated roots; in the `last` round into one, which is returned with the connected
/// roots. Those that stay roots get their `min_parent_error` noted in the forest.
pub fn join_isolated(cell: &Cell, forest: &mut MergeForest, last: bool) -> Vec<Member> {
    // A join with a larger error than any merge would have the page read long before it is of use.
    let merges = forest.nodes.iter().skip(cell.clusters.len());
    let max_error =
        if last { f32::MAX } else { merges.map(|merge| merge.error).fold(0.0, f32::max) };
    let (mut roots, mut unjoined) = (classify_roots(cell, forest), Vec::new());
    let mut sets: Vec<(u32, u32)> =
        forest.roots().map(|root| (find_set(&mut roots, root), root)).collect();
    sets.sort_unstable();
    let (mut connected, mut isolated, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
    for group in sets.chunk_by(|a, b| a.0 == b.0) {
        nodes.clear();
        nodes.extend(group.iter().map(|&(_, root)| root));
        let state = |node: &u32| roots[*node as usize];
        if (2..=MOST_CHILDREN).contains(&nodes.len())
            && !nodes.iter().any(|node| state(node).connected)
        {
            // As siblings they come into the cut together, which meets their dependencies.
            let node = forest.merge(&nodes, forest.node(nodes[0]).repvert, 0.0);
            isolated
                .push(Member { error: 0.0, ..Member::new(forest, node, forest.node(node).error) });
            continue;
        }
        for node in &nodes {
            let member = Member::new(forest, *node, forest.node(*node).error);
            match state(node) {
                RootState { connected: true, .. } => connected.push(member),
                RootState { min_parent_error: error, .. }
                    if error * TUNING.dependency_margin > max_error =>
                {
                    unjoined.push((*node, error))
                }
                RootState { min_parent_error: error, .. } => {
                    isolated.push(Member { error: error * TUNING.dependency_margin, ..member })
                }
            }
        }
    }
    if last {
        connected.extend(join(forest, &mut isolated, JoinError::Inherited));
    } else {
        let first_join = forest.nodes.len() as u32;
        join_nearby(forest, &mut isolated, TUNING.max_joined_roots, JoinError::Inherited);
        let left = isolated.iter().filter(|member| forest.node(member.node).parent == NONE);
        unjoined.extend(left.map(|member| (member.node, member.error / TUNING.dependency_margin)));
        unjoined.extend(forest.roots().filter(|&root| root >= first_join).map(|root| (root, 0.0)));
        unjoined
            .into_iter()
            .for_each(|(root, error)| forest.nodes[root as usize].min_parent_error = error);
    }
    connected
}

/// Has an entry for every node and then every ghost, but only the roots' mean anything.
fn classify_roots(cell: &Cell, forest: &MergeForest) -> Vec<RootState> {
    let (above, own) = (forest.root_of_each(), cell.clusters.len() as u32);
    let (nodes, ghosts) = (above.len() as u32, cell.positions.len() as u32 - own);
    let mut roots: Vec<RootState> = (0..nodes + ghosts)
        .map(|link| RootState { connected: link >= nodes, min_parent_error: 0.0, link })
        .collect();
    let mut has_no_triangle = vec![true; cell.positions.len()];
    let mut dependencies = Vec::new();
    for triangle in &cell.triangles {
        let root = |corner: usize| {
            let vertex = triangle.corners[corner];
            if vertex < own { above[vertex as usize] } else { nodes + vertex - own }
        };
        triangle.corners.iter().for_each(|&vertex| has_no_triangle[vertex as usize] = false);
        let (a, b, c) = (root(0), root(1), root(2));
        if a != b && b != c && c != a {
            [a, b, c].into_iter().for_each(|root| roots[root as usize].connected = true);
        } else if a != b || b != c {
            dependencies.push((if a == b { a } else { c }, a ^ b ^ c));
        }
    }
    for (pair, third) in dependencies {
        if !(roots[pair as usize].connected && roots[third as usize].connected) {
            let error = &mut roots[third as usize].min_parent_error;
            *error = error.max(forest.node(pair).error);
            let (pair, third) = (find_set(&mut roots, pair), find_set(&mut roots, third));
            roots[pair.max(third) as usize].link = pair.min(third);
        }
    }
    // One that was connected in its own cell, and is not now, depends on a root that another cell
    // output. Which is not known, but it lies nearby.
    let largest = cell.clusters.iter().map(|cluster| cluster.error).fold(0.0, f32::max);
    for (index, cluster) in cell.clusters.iter().enumerate().filter(|&(i, _)| has_no_triangle[i]) {
        roots[index].min_parent_error = if cluster.min_parent_error == Cluster::CONNECTED {
            largest
        } else {
            cluster.min_parent_error
        };
    }
    roots
}

/// The find of union-find, with path splitting: the lowest root in the set of `root`.
fn find_set(roots: &mut [RootState], mut root: u32) -> u32 {
    while roots[root as usize].link != root {
        let next = roots[root as usize].link;
        roots[root as usize].link = roots[next as usize].link;
        root = next;
    }
    root
}
