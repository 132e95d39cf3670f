//! Chooses the cut of a series for a view and a time, and loads its nodes (section 6.4.2).
//!
//! A cut holds all the ancestors of its nodes, and in a long series most of those lie at other times.
//! Only the nodes that are alive now, or soon, are loaded.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hypermesh::Box4;
use super::loader::{Loaded, Loader};
use super::ranking::{Ranking, Request, Resident, place};
use super::series::Series;
use super::slice::{Slice, SlicedNode};
use super::tuning::TUNING;
use crate::base::{Error, Result};
use crate::patches::{Criteria, Cut, Graph, NodeId, PatchId, Target};
use crate::simplify::Detail;

/// With fewer nodes to load than this, their children are asked for too.
const EARLY_LOADS: usize = 12;
/// Loaded nodes may take one part in this many of the memory cap.
const MEMORY_DIVISOR: u64 = 4;

pub struct Pager {
    series: Arc<Series>,
    cut: Cut,
    resident: FxHashMap<NodeId, Resident>,
    /// Nodes that could not be read. Their parents are drawn in their place.
    damaged: Vec<NodeId>,
    damage: Vec<Error>,
    updates: u64,
    wake: Arc<dyn Fn() + Send + Sync>,
    loader: Option<Loader>,
}

impl Pager {
    pub fn new(series: Arc<Series>) -> Self {
        Self::with_waker(series, Arc::new(|| {}))
    }

    /// One that calls `wake` when [`advance`](Self::advance) has more to show.
    pub fn with_waker(series: Arc<Series>, wake: Arc<dyn Fn() + Send + Sync>) -> Self {
        Self {
            cut: Cut::new(&series.graph),
            series,
            resident: FxHashMap::default(),
            damaged: Vec::new(),
            damage: Vec::new(),
            updates: 0,
            wake,
            loader: None,
        }
    }

    /// The best slice with what is loaded. It never waits, and asks the loader for the rest.
    pub fn advance(&mut self, request: &Request) -> Result<Slice> {
        let loader = match self.loader.take() {
            Some(loader) => loader,
            None => Loader::new(&self.series, self.wake.clone())?,
        };
        self.keep(loader.take());
        let (slice, wanted) = self.update(request);
        self.loader.insert(loader).want(&wanted);
        Ok(slice)
    }

    /// The slice once all that it needs is loaded. Damage is an error.
    pub fn settle(&mut self, request: &Request) -> Result<Slice> {
        loop {
            let (slice, mut wanted) = self.update(request);
            if wanted.is_empty() {
                return Ok(slice);
            }
            // A few at a time, since they may show that the others do not fit.
            wanted.truncate(4 * rayon::current_num_threads());
            let series = &self.series;
            self.keep(wanted.into_par_iter().map(|node| (node, series.load(node))).collect());
            self.take_damage().map_or(Ok(()), Err)?;
        }
    }

    /// The number of nodes that are loaded.
    #[cfg(test)]
    pub fn resident(&self) -> usize {
        self.resident.len()
    }

    /// What was found wrong with a node, once.
    pub fn take_damage(&mut self) -> Option<Error> {
        self.damage.pop()
    }

    fn keep(&mut self, loaded: Vec<Loaded>) {
        for (node, outcome) in loaded {
            match outcome {
                Ok(triangles) => {
                    let (triangles, used) = (Arc::new(triangles), self.updates.into());
                    self.resident.entry(node).or_insert(Resident { triangles, used });
                }
                Err(error) => {
                    self.damaged.push(node);
                    self.damage.push(error);
                }
            }
        }
    }

    /// The slice for `request` with what is loaded, and the nodes to load for a better one.
    fn update(&mut self, request: &Request) -> (Slice, Vec<NodeId>) {
        self.updates += 1;
        let series = self.series.clone();
        let ranking = Ranking::new(&series, request, &self.resident, self.updates);
        let Detail { error, budget, .. } = request.detail;
        let budget = budget.map_or(u64::MAX, |budget| budget - series.reserved(budget));
        let target = Target { error: error.map_or(0.0, |own| own.0), budget };
        mend(&mut self.cut, &series.graph, &ranking, target);
        let mut wanted = self.wanted(&ranking, target);
        let (nodes, moment) = (self.sliced_nodes(&ranking), ranking.moment);

        let is_full = self.evict() > series.memory / MEMORY_DIVISOR;
        let is_short_of_memory = is_full && !wanted.is_empty();
        wanted.retain(|&node| !is_full || series.graph.is_root(node));
        let (error, is_settled) = (self.cut.error().min(1e6), wanted.is_empty());
        (Slice { series, moment, nodes, error, is_settled, is_short_of_memory }, wanted)
    }

    /// The nodes to load, the most urgent first: those that the cut lacks now, and then those whose
    /// time is coming.
    fn wanted(&self, ranking: &Ranking, target: Target) -> Vec<NodeId> {
        let is_sound = |node: &NodeId| !self.damaged.contains(node);
        let mut wanted: Vec<_> =
            self.cut.wanted().iter().map(|own| own.0).filter(is_sound).collect();
        // Far from the budget, their children are needed next, and need not wait for another frame.
        let (mut parent, has_room) = (0, self.cut.cost() < target.budget / 4);
        while parent < wanted.len() && wanted.len() < EARLY_LOADS && has_room {
            for child in self.series.graph.children(wanted[parent]).filter(is_sound) {
                let is_needed = ranking.urgency(child) > target.error && !ranking.is_loaded(child);
                wanted.extend((is_needed && !wanted.contains(&child)).then_some(child));
            }
            parent += 1;
        }
        let soon = self.cut.nodes().iter().filter_map(|&own| Some((ranking.needed_in(own)?, own)));
        let mut soon: Vec<_> =
            soon.filter(|(_, own)| !ranking.keeps(*own) && is_sound(own)).collect();
        soon.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        soon.retain(|(_, node)| !wanted.contains(node));
        wanted.extend(soon.into_iter().map(|(_, node)| node));
        wanted
    }

    /// Drops the spare nodes that have not been used for longest. Returns the bytes of those in use.
    fn evict(&mut self) -> u64 {
        let by_age = self
            .resident
            .iter()
            .map(|(&node, own)| (self.updates - own.used.get(), node, own.triangles.bytes()));
        let mut by_age: Vec<_> = by_age.collect();
        by_age.sort_unstable();
        let (mut in_use, mut spare) = (0, 0);
        for (age, node, bytes) in by_age {
            *if age == 0 { &mut in_use } else { &mut spare } += bytes;
            if spare > TUNING.spare_memory {
                self.resident.remove(&node);
            }
        }
        in_use
    }

    fn sliced_nodes(&self, ranking: &Ranking) -> Vec<SlicedNode> {
        let (graph, moment) = (&self.series.graph, ranking.moment);
        let is_due =
            |&own: &PatchId| ranking.both_pass(own, |node| ranking.needed_in(node).is_some());
        let mut patches: Vec<_> = self.cut.patches(graph).filter(is_due).collect();
        patches.sort_unstable();
        let nodes = patches.chunk_by(|&a, &b| graph.patch(a).owner == graph.patch(b).owner);
        let node = |patches: &[PatchId]| {
            let owner = graph.patch(patches[0]).owner;
            let triangles = self.resident.get(&owner)?.triangles.clone();
            let places = || patches.iter().map(|&patch| place(&self.series, patch));
            Some(SlicedNode {
                ranges: places().flat_map(|patch| triangles.ranges(patch, moment)).collect(),
                alive: places().map(|patch| triangles.alive(patch, moment) as u64).sum(),
                bounds: self.series.in_scene(&graph.node(owner).tight),
                triangles,
            })
        };
        nodes.filter_map(node).collect()
    }
}

/// Updates the cut. Where a node's time has come before its data, its parents are drawn.
fn mend(cut: &mut Cut, graph: &Graph<Box4>, ranking: &Ranking, target: Target) {
    loop {
        cut.update(graph, ranking, target);
        let drawn = cut.patches(graph);
        let drawn = drawn.filter(|&own| ranking.both_pass(own, |node| ranking.is_alive(node)));
        let owners = drawn.map(|own| graph.patch(own).owner);
        let late: Vec<_> = owners.filter(|&node| !ranking.is_loaded(node)).collect();
        if late.is_empty() {
            return;
        }
        late.into_iter().for_each(|node| cut.discard(graph, ranking, node));
    }
}
