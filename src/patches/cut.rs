//! Chooses a cut through the graph with two queues: one of nodes to refine, one of nodes to coarsen.
//!
//! A cut is a set of nodes that holds all the parents of each. Its mesh is the patches whose owner
//! is in it and whose child is not. The cut is kept and mended, but has no hysteresis: once its data
//! is loaded, it is the most urgent nodes that fit, whatever it was before.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::graph::{Graph, NodeId, PatchId};

/// What a cut is chosen by.
pub trait Criteria {
    /// How much the node is needed, such as its error in pixels. It must not exceed any parent's,
    /// which holds for whatever grows with `Node::error` and `Node::nested`.
    fn urgency(&self, node: NodeId) -> f32;

    /// What drawing the patch takes of the budget. It may differ from one update to the next.
    fn cost(&self, patch: PatchId) -> u32;

    /// Whether the node's data is there. It is asked only of nodes that are not in the cut.
    fn is_loaded(&self, _node: NodeId) -> bool {
        true
    }
}

/// Where refining stops: at whichever is reached first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// Nodes of this urgency or less are left out.
    pub error: f32,
    /// The most that the cut may cost. The roots are in it whatever they cost.
    pub budget: u64,
}

impl Target {
    /// Every node.
    pub const FINEST: Self = Self { error: f32::NEG_INFINITY, budget: u64::MAX };
}

/// A node in a queue. Of two that are equally urgent, a parent comes before its child.
#[derive(Clone, Copy, PartialEq)]
struct Ranked {
    urgency: f32,
    node: NodeId,
}

impl Eq for Ranked {}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.urgency.total_cmp(&other.urgency).then(self.node.cmp(&other.node))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Copy, Default)]
struct NodeState {
    /// Its place in `Cut::chosen`.
    place: Option<u32>,
    /// The number of patches that it replaces whose owner is not in the cut.
    missing_parents: u32,
    /// The number of its patches whose child is in the cut.
    chosen_children: u32,
}

/// A cut through one graph, which must be the one given to every method.
pub struct Cut {
    states: Vec<NodeState>,
    roots: Vec<NodeId>,
    chosen: Vec<NodeId>,
    wanted: Vec<(NodeId, f32)>,
    cost: i64,
    error: f32,
    refine: BinaryHeap<Ranked>,
    coarsen: BinaryHeap<Reverse<Ranked>>,
}

impl Cut {
    /// An empty cut.
    pub fn new<V>(graph: &Graph<V>) -> Self {
        let state = |id| NodeState {
            missing_parents: graph.node(id).replaced().len() as u32,
            ..NodeState::default()
        };
        Self {
            states: graph.ids().map(state).collect(),
            roots: graph.ids().filter(|&id| graph.is_root(id)).collect(),
            chosen: Vec::new(),
            wanted: Vec::new(),
            cost: 0,
            error: 0.0,
            refine: BinaryHeap::new(),
            coarsen: BinaryHeap::new(),
        }
    }

    /// Mends the cut, in a time that follows its size and not the graph's.
    pub fn update<V>(&mut self, graph: &Graph<V>, criteria: &impl Criteria, target: Target) {
        self.fill_queues(graph, criteria);
        let mut budget = i64::try_from(target.budget).unwrap_or(i64::MAX);
        while let Some(least) = self.least_urgent()
            && (self.cost > budget || least.urgency <= target.error)
        {
            self.remove(graph, criteria, least);
        }
        self.error = 0.0;
        while let Some(next) = self.refine.pop() {
            if !self.can_refine(next.node) {
                continue;
            }
            let gain = gain(graph, criteria, next.node);
            if next.urgency <= target.error {
                self.error = self.error.max(next.urgency);
                break;
            }
            let loaded = criteria.is_loaded(next.node);
            while loaded
                && self.cost + gain > budget
                && let Some(least) = self.least_urgent().filter(|&least| least < next)
            {
                self.remove(graph, criteria, least);
            }
            // One that is not loaded is wanted if it could take the place of a less urgent one.
            let fits = self.cost + gain <= budget
                || graph.is_root(next.node)
                || !loaded && self.least_urgent().is_some_and(|least| least < next);
            if !fits || !self.can_refine(next.node) {
                self.error = self.error.max(next.urgency);
                break;
            }
            if loaded {
                self.add(graph, criteria, next);
            } else if self.wanted.last().is_none_or(|last| last.0 != next.node) {
                // Its room is kept, or less urgent nodes would be loaded only to give way to it.
                budget = budget.saturating_sub(gain.max(0));
                self.error = self.error.max(next.urgency);
                self.wanted.push((next.node, next.urgency));
            }
        }
    }

    /// Takes `node` out of the cut, with all that is below it. [`Cut::update`] must follow.
    pub fn discard<V>(&mut self, graph: &Graph<V>, criteria: &impl Criteria, node: NodeId) {
        if self.contains(node) {
            graph.children(node).for_each(|child| self.discard(graph, criteria, child));
            self.remove(graph, criteria, rank(criteria, node));
        }
    }

    pub fn contains(&self, node: NodeId) -> bool {
        self.states[node.index()].place.is_some()
    }

    /// The nodes in the cut, in no order.
    pub fn nodes(&self) -> &[NodeId] {
        &self.chosen
    }

    /// The patches to draw. Those of one node come together, in the order of their elements.
    pub fn patches<V>(&self, graph: &Graph<V>) -> impl Iterator<Item = PatchId> {
        let all = self.chosen.iter().flat_map(|&node| graph.node(node).patches());
        all.filter(|&patch| graph.patch(patch).child.is_none_or(|child| !self.contains(child)))
    }

    /// The nodes that the last update would have added had they been loaded, with their urgency,
    /// the most urgent first.
    pub fn wanted(&self) -> &[(NodeId, f32)] {
        &self.wanted
    }

    /// What the patches to draw cost together.
    pub fn cost(&self) -> u64 {
        self.cost as u64
    }

    /// The urgency of the most urgent node that is left out; 0 if none is.
    pub fn error(&self) -> f32 {
        self.error
    }

    fn fill_queues<V>(&mut self, graph: &Graph<V>, criteria: &impl Criteria) {
        let mut refine = std::mem::take(&mut self.refine).into_vec();
        let mut coarsen = std::mem::take(&mut self.coarsen).into_vec();
        refine.clear();
        coarsen.clear();
        self.wanted.clear();
        let missing_roots = self.roots.iter().filter(|&&root| !self.contains(root));
        refine.extend(missing_roots.map(|&node| Ranked { urgency: f32::INFINITY, node }));
        let mut cost = 0;
        for id in self.patches(graph) {
            cost += i64::from(criteria.cost(id));
            // A child is reached by each of its parents, and queued by the first.
            if let Some(child) = graph.patch(id).child
                && self.can_refine(child)
                && graph.node(child).replaced()[0] == id
            {
                refine.push(rank(criteria, child));
            }
        }
        let leaves = self.chosen.iter().filter(|&&id| self.can_coarsen(id) && !graph.is_root(id));
        coarsen.extend(leaves.map(|&node| Reverse(rank(criteria, node))));
        (self.refine, self.coarsen, self.cost) = (refine.into(), coarsen.into(), cost);
    }

    fn can_refine(&self, node: NodeId) -> bool {
        !self.contains(node) && self.states[node.index()].missing_parents == 0
    }

    fn can_coarsen(&self, node: NodeId) -> bool {
        self.contains(node) && self.states[node.index()].chosen_children == 0
    }

    /// The head of the coarsening queue, once the entries that no longer hold are dropped.
    fn least_urgent(&mut self) -> Option<Ranked> {
        while let Some(&Reverse(least)) = self.coarsen.peek() {
            if self.can_coarsen(least.node) {
                return Some(least);
            }
            self.coarsen.pop();
        }
        None
    }

    fn add<V>(&mut self, graph: &Graph<V>, criteria: &impl Criteria, ranked: Ranked) {
        let node = ranked.node;
        debug_assert!(self.can_refine(node));
        self.states[node.index()].place = Some(self.chosen.len() as u32);
        self.chosen.push(node);
        self.cost += gain(graph, criteria, node);
        graph.parents(node).for_each(|parent| self.states[parent.index()].chosen_children += 1);
        for child in graph.children(node) {
            self.states[child.index()].missing_parents -= 1;
            if self.can_refine(child) {
                self.refine.push(rank(criteria, child));
            }
        }
        if !graph.is_root(node) {
            self.coarsen.push(Reverse(ranked));
        }
    }

    fn remove<V>(&mut self, graph: &Graph<V>, criteria: &impl Criteria, ranked: Ranked) {
        let node = ranked.node;
        debug_assert!(self.can_coarsen(node));
        let place = self.states[node.index()].place.take().expect("it is in the cut");
        self.chosen.swap_remove(place as usize);
        if let Some(moved) = self.chosen.get(place as usize) {
            self.states[moved.index()].place = Some(place);
        }
        self.cost -= gain(graph, criteria, node);
        graph.children(node).for_each(|child| self.states[child.index()].missing_parents += 1);
        for parent in graph.parents(node) {
            self.states[parent.index()].chosen_children -= 1;
            if self.can_coarsen(parent) && !graph.is_root(parent) {
                self.coarsen.push(Reverse(rank(criteria, parent)));
            }
        }
        self.refine.push(ranked);
    }
}

fn rank(criteria: &impl Criteria, node: NodeId) -> Ranked {
    Ranked { urgency: criteria.urgency(node), node }
}

/// What the cut's cost grows by with `node`.
fn gain<V>(graph: &Graph<V>, criteria: &impl Criteria, node: NodeId) -> i64 {
    let (node, cost) = (graph.node(node), |patch| i64::from(criteria.cost(patch)));
    node.patches().map(cost).sum::<i64>() - node.replaced().iter().copied().map(cost).sum::<i64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Bounds, Point};

    /// Levels of overlapping intervals on a line, each with half the cells of the one before.
    fn random_graph(random: &mut fastrand::Rng) -> Graph<Bounds> {
        let (mut graph, mut below) = (Graph::default(), Vec::new());
        for cells in [64, 32, 16, 8, 4, 2] {
            let level = (0..cells).map(|cell: usize| {
                let ends = [cell, cell + 1].map(|x| Point::new(x as f64 / cells as f64, 0.0, 0.0));
                let children = below.iter().take(2 * cell + 3).skip(2 * cell);
                let mut patches: Vec<_> = children.map(|&id| (Some(id), 10)).collect();
                patches.push((None, if below.is_empty() { 40 } else { random.u32(1..5) }));
                graph.push(random.f32() / cells as f32, Bounds::around(ends), patches)
            });
            below = level.collect();
        }
        graph
    }

    struct Eye<'a> {
        graph: &'a Graph<Bounds>,
        at: Point,
        loaded: Vec<bool>,
    }

    impl Criteria for Eye<'_> {
        fn urgency(&self, node: NodeId) -> f32 {
            let node = self.graph.node(node);
            node.error / node.nested.distance(self.at) as f32
        }

        fn cost(&self, patch: PatchId) -> u32 {
            self.graph.patch(patch).elements.len() as u32
        }

        fn is_loaded(&self, node: NodeId) -> bool {
            self.loaded[node.index()]
        }
    }

    /// Sorts all the nodes, and takes them for as long as they fit.
    fn by_brute_force(eye: &Eye, target: Target) -> Vec<NodeId> {
        let (roots, mut others): (Vec<_>, Vec<_>) =
            eye.graph.ids().partition(|&id| eye.graph.is_root(id));
        others.sort_by_key(|&id| Reverse(rank(eye, id)));
        let mut cost: i64 = roots.iter().map(|&id| gain(eye.graph, eye, id)).sum();
        let taken = others.into_iter().take_while(|&id| {
            cost += gain(eye.graph, eye, id);
            cost as u64 <= target.budget && eye.urgency(id) > target.error
        });
        let mut nodes: Vec<_> = roots.into_iter().chain(taken).collect();
        nodes.sort();
        nodes
    }

    #[test]
    fn a_mended_cut_is_the_most_urgent_nodes_that_fit_however_its_data_arrives() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let graph = random_graph(&mut random);
            let mut cut = Cut::new(&graph);
            for _ in 0..30 {
                let at = Point::new(random.f64(), 0.01 + random.f64() * 0.2, 0.0);
                let loaded = graph.ids().map(|id| cut.contains(id) || random.bool()).collect();
                let mut eye = Eye { graph: &graph, at, loaded };
                let error = if random.bool() { 0.0 } else { random.f32() * 0.3 };
                let target = Target { error, budget: random.u64(..3000) };
                loop {
                    cut.update(&graph, &eye, target);
                    for &node in cut.nodes() {
                        assert!(eye.is_loaded(node));
                        assert!(graph.parents(node).all(|parent| cut.contains(parent)));
                    }
                    let cost: u64 =
                        cut.patches(&graph).map(|patch| u64::from(eye.cost(patch))).sum();
                    assert_eq!(cut.cost(), cost);
                    assert!(cost <= target.budget || cut.nodes().iter().all(|&n| graph.is_root(n)));
                    let Some(&(first, _)) = cut.wanted().first() else { break };
                    eye.loaded[first.index()] = true;
                }
                let mut nodes = cut.nodes().to_vec();
                nodes.sort();
                assert_eq!(nodes, by_brute_force(&eye, target));
            }
        }
    }
}
