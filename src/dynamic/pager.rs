//! Chooses the cut of a series for a view and a time, and loads its nodes (section 6.4.2).
//!
//! A node's urgency is its error on screen, and falls to nothing with its distance in time from the
//! clock, over the span that is about to be played. A patch costs the triangles that are alive now.
//! So what lies ahead costs nothing, and is in the cut, and loaded, before its time comes.

use std::cell::Cell;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::loader::{Loaded, Loader};
use super::series::Series;
use super::slice::{Slice, SlicedNode};
use super::triangles::{DynamicTriangles, Moment};
use super::tuning::TUNING;
use crate::base::{Error, Result};
use crate::camera::{Camera, Frustum, Projection, Section};
use crate::patches::{Criteria, Cut, NodeId, PatchId, Target};
use crate::simplify::{Detail, View};

/// The share of its urgency that a node keeps when it is out of view or cut away.
const UNSEEN: f64 = 0.02;
/// The share that a node keeps at the far end of what is about to be played.
const FAR_AHEAD: f32 = 0.7;
/// With fewer nodes to load than this, their children are asked for too.
const EARLY_LOADS: usize = 12;
/// Loaded nodes may take one part in this many of the memory cap.
const MEMORY_DIVISOR: u64 = 4;

/// What a slice is wanted for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Without one, detail is spread evenly.
    pub camera: Option<&'a Camera>,
    pub sections: &'a [Section],
    /// Its budget is shared with the static model.
    pub detail: Detail,
    pub clock: &'a Clock,
}

impl<'a> Request<'a> {
    pub fn of(view: &'a View, clock: &'a Clock) -> Self {
        Self {
            camera: Some(&view.camera),
            sections: &view.filter.sections,
            detail: view.detail,
            clock,
        }
    }
}

struct Resident {
    triangles: Arc<DynamicTriangles>,
    /// The last update that had a use for it.
    used: Cell<u64>,
}

pub struct Pager {
    series: Arc<Series>,
    cut: Cut,
    resident: FxHashMap<NodeId, Resident>,
    /// Nodes that could not be read. Their parents are drawn in their place.
    damaged: Vec<NodeId>,
    damage: Vec<Error>,
    updates: u64,
    is_short_of_memory: bool,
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
            is_short_of_memory: false,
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
        let wanted = self.update(request);
        self.loader.insert(loader).want(&wanted);
        Ok(self.slice(request, wanted.is_empty()))
    }

    /// The slice once all that it needs is loaded. Damage is an error.
    pub fn settle(&mut self, request: &Request) -> Result<Slice> {
        loop {
            let mut wanted = self.update(request);
            if wanted.is_empty() {
                return Ok(self.slice(request, true));
            }
            // A few at a time, since they may show that the others do not fit.
            wanted.truncate(4 * rayon::current_num_threads());
            let series = &self.series;
            self.keep(wanted.into_par_iter().map(|node| (node, series.load(node))).collect());
            self.take_damage().map_or(Ok(()), Err)?;
        }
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

    /// Mends the cut and drops what has not been used for longest. Returns the nodes to load.
    fn update(&mut self, request: &Request) -> Vec<NodeId> {
        self.updates += 1;
        let (series, now) = (&*self.series, self.updates);
        let ahead = request.clock.ahead().map(|span| span.map(|time| series.moment(time).probe));
        let ranking = Ranking {
            series,
            request,
            frustum: request.camera.map(Frustum::new),
            moment: moment(series, request.clock),
            ahead: ahead.collect(),
            nearest: 1e-3 * series.description.bounds.space().size().norm(),
            resident: &self.resident,
            now,
        };
        let Detail { error, budget, .. } = request.detail;
        let budget = budget.map_or(u64::MAX, |budget| budget - series.reserved(budget));
        let target = Target { error: error.map_or(0.0, |own| own.0), budget };
        self.cut.update(&series.graph, &ranking, target);
        self.cut.nodes().iter().for_each(|node| self.resident[node].used.set(now));
        let mut wanted: Vec<_> = self.cut.wanted().iter().map(|&(node, _)| node).collect();
        // Far from the budget, their children are needed next, and need not wait for another frame.
        wanted.retain(|node| !self.damaged.contains(node));
        let mut parent = 0;
        while parent < wanted.len() && wanted.len() < EARLY_LOADS && self.cut.cost() < budget / 4 {
            for child in series.graph.children(wanted[parent]) {
                let is_needed = ranking.urgency(child) > target.error
                    && !ranking.is_loaded(child)
                    && !self.damaged.contains(&child);
                wanted.extend((is_needed && !wanted.contains(&child)).then_some(child));
            }
            parent += 1;
        }

        let by_use = self
            .resident
            .iter()
            .map(|(&node, own)| (now - own.used.get(), node, own.triangles.bytes()));
        let mut by_use: Vec<_> = by_use.collect();
        by_use.sort_unstable();
        let (mut needed, mut spare) = (0, 0);
        for (age, node, bytes) in by_use {
            *if age == 0 { &mut needed } else { &mut spare } += bytes;
            if spare > TUNING.spare_memory {
                self.resident.remove(&node);
            }
        }
        self.is_short_of_memory = !wanted.is_empty() && needed > series.memory / MEMORY_DIVISOR;
        wanted.retain(|&node| !self.is_short_of_memory || series.graph.is_root(node));
        wanted
    }

    fn slice(&self, request: &Request, is_settled: bool) -> Slice {
        let (graph, moment) = (&self.series.graph, moment(&self.series, request.clock));
        let mut patches: Vec<_> = self.cut.patches(graph).collect();
        patches.sort_unstable();
        let nodes = patches.chunk_by(|&a, &b| graph.patch(a).owner == graph.patch(b).owner);
        let node = |patches: &[PatchId]| {
            let owner = graph.patch(patches[0]).owner;
            let triangles = self.resident[&owner].triangles.clone();
            let places = || patches.iter().map(|&patch| place(&self.series, patch));
            SlicedNode {
                ranges: places().flat_map(|patch| triangles.ranges(patch, moment)).collect(),
                alive: places().map(|patch| triangles.alive(patch, moment) as u64).sum(),
                bounds: self.series.in_scene(&graph.node(owner).tight),
                triangles,
            }
        };
        Slice {
            series: self.series.clone(),
            moment,
            nodes: nodes.map(node).collect(),
            error: self.cut.error().min(1e6),
            is_settled,
            is_short_of_memory: self.is_short_of_memory,
        }
    }
}

/// A slice at a key has a quarter of the triangles of those around it. A clock that plays passes it
/// by a hair, or the cut would be finer for that one frame.
fn moment(series: &Series, clock: &Clock) -> Moment {
    match series.moment(clock.time()) {
        Moment { at, probe } if clock.is_playing && at == probe && at.fract() == 0.0 => {
            Moment { at: at.next_up(), probe: at.next_up() }
        }
        moment => moment,
    }
}

/// A patch's place among its owner's.
fn place(series: &Series, patch: PatchId) -> usize {
    let first = series.graph.node(series.graph.patch(patch).owner).patches().next();
    patch.index() - first.unwrap_or(patch).index()
}

struct Ranking<'a> {
    series: &'a Series,
    request: &'a Request<'a>,
    frustum: Option<Frustum>,
    moment: Moment,
    /// The spans that are about to be played, in keys.
    ahead: Vec<[f32; 2]>,
    /// Nothing counts as nearer to the eye than this.
    nearest: f64,
    resident: &'a FxHashMap<NodeId, Resident>,
    now: u64,
}

impl Criteria for Ranking<'_> {
    fn urgency(&self, node: NodeId) -> f32 {
        let node = self.series.graph.node(node);
        let (start, end) = (node.nested.min[3], node.nested.max[3]);
        let spans = self.ahead.iter().filter(|[from, to]| start <= *to && end > *from);
        let shares = spans.map(|[from, to]| ((start - from) / (to - from)).max(0.0));
        let Some(share) = shares.reduce(f32::min) else { return 0.0 };
        let error = f64::from(node.error * (1.0 - share * (1.0 - FAR_AHEAD)));
        let Some((camera, frustum)) = self.request.camera.zip(self.frustum) else {
            return error as f32;
        };
        let bounds = self.series.in_scene(&node.nested);
        let distance = match camera.projection {
            Projection::Perspective => bounds.distance(camera.eye).max(self.nearest),
            Projection::Orthographic => camera.focus(),
        };
        let pixels_per_radian = f64::from(camera.resolution[1]) / 2.0 / camera.slopes()[1];
        let is_seen = frustum.touches(&bounds)
            && !self.request.sections.iter().any(|section| section.removes(&bounds));
        (error * pixels_per_radian / distance * if is_seen { 1.0 } else { UNSEEN }) as f32
    }

    /// What is not loaded seems free, so it is loaded and then counted.
    fn cost(&self, patch: PatchId) -> u32 {
        let owner = self.resident.get(&self.series.graph.patch(patch).owner);
        owner.map_or(0, |own| own.triangles.alive(place(self.series, patch), self.moment) as u32)
    }

    fn is_loaded(&self, node: NodeId) -> bool {
        self.resident.get(&node).inspect(|own| own.used.set(self.now)).is_some()
    }
}
