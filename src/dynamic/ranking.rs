//! How urgent a series' nodes are, and what they cost, for a view and a time (section 6.4.2).
//!
//! A node's urgency is its error on screen, and falls to nothing with its distance in time from the
//! clock, over the span that is about to be played. A patch costs the triangles that are alive now.
//! So what lies ahead costs nothing, and is in the cut, and loaded, before its time comes.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::series::Series;
use super::triangles::{DynamicTriangles, Moment};
use crate::camera::{Camera, Frustum, Projection, Section};
use crate::patches::{Criteria, NodeId, PatchId};
use crate::simplify::{Detail, View};

/// The share of its urgency that a node keeps when it is out of view or cut away.
const UNSEEN: f64 = 0.02;
/// The share that a node keeps at the far end of what is about to be played.
const FAR_AHEAD: f32 = 0.7;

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

pub struct Resident {
    pub triangles: Arc<DynamicTriangles>,
    /// The last update that had a use for it.
    pub used: Cell<u64>,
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
pub fn place(series: &Series, patch: PatchId) -> usize {
    let first = series.graph.node(series.graph.patch(patch).owner).patches().next();
    patch.index() - first.unwrap_or(patch).index()
}

pub struct Ranking<'a> {
    series: &'a Series,
    request: &'a Request<'a>,
    frustum: Option<Frustum>,
    pub moment: Moment,
    /// The spans that are about to be played, in keys.
    ahead: Vec<[f32; 2]>,
    /// Nothing counts as nearer to the eye than this.
    nearest: f64,
    resident: &'a FxHashMap<NodeId, Resident>,
    now: u64,
}

impl<'a> Ranking<'a> {
    /// For the update numbered `now`.
    pub fn new(
        series: &'a Series,
        request: &'a Request<'a>,
        resident: &'a FxHashMap<NodeId, Resident>,
        now: u64,
    ) -> Self {
        let ahead = request.clock.ahead().map(|span| span.map(|time| series.moment(time).probe));
        Self {
            series,
            request,
            frustum: request.camera.map(Frustum::new),
            moment: moment(series, request.clock),
            ahead: ahead.collect(),
            nearest: 1e-3 * series.description.bounds.space().size().norm(),
            resident,
            now,
        }
    }

    /// Whether the node's own tetrahedra may reach the present moment.
    pub fn is_alive(&self, node: NodeId) -> bool {
        let own = &self.series.graph.node(node).tight;
        (own.min[3]..=own.max[3]).contains(&self.moment.probe)
    }

    /// In how many keys the node's data will be needed, if that is within what is about to be played.
    /// A root's always is, so that there is something to show after a jump.
    pub fn needed_in(&self, node: NodeId) -> Option<f32> {
        if self.is_alive(node) || self.series.graph.is_root(node) {
            return Some(0.0);
        }
        let (own, mut played) = (&self.series.graph.node(node).tight, 0.0);
        self.ahead.iter().find_map(|&[from, to]| {
            played += to - from;
            (own.min[3] <= to && own.max[3] >= from).then(|| played - (to - own.min[3].max(from)))
        })
    }

    /// Whether a patch passes a `test` of time. It lies within the times of its owner and its child.
    pub fn both_pass(&self, patch: PatchId, test: impl Fn(NodeId) -> bool) -> bool {
        let patch = self.series.graph.patch(patch);
        test(patch.owner) && patch.child.is_none_or(test)
    }

    /// Whether the node's data is there. If so, it is kept.
    pub fn keeps(&self, node: NodeId) -> bool {
        self.resident.get(&node).inspect(|own| own.used.set(self.now)).is_some()
    }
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
        let owner = owner.filter(|_| self.both_pass(patch, |node| self.is_alive(node)));
        owner.map_or(0, |own| own.triangles.alive(place(self.series, patch), self.moment) as u32)
    }

    /// A node of another time draws nothing, so it can be in the cut without its data.
    fn is_loaded(&self, node: NodeId) -> bool {
        self.needed_in(node) != Some(0.0) || self.keeps(node)
    }
}
