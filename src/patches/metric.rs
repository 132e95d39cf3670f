//! A node's urgency for a camera: its error in pixels (section 3.6.1).
//!
//! Ponchio measures to a node's nested sphere, which holds the eye for most of a building's nodes.
//! Here a node is measured to the box of what it changes, and is then made as urgent as its most
//! urgent descendant. The nested boxes only tell where none can be more urgent.
//!
//! `publish/web/metric.js` does the same arithmetic in the same order, so that the page chooses the
//! same cut.

use std::cell::Cell;

use super::cut::Criteria;
use super::graph::{Graph, NodeId, PatchId};
use crate::camera::{Camera, Frustum, Projection, Section};
use crate::scene::{Bounds, Vector};

/// What an error counts for outside the frustum. More has detail ready when the head turns, and
/// leaves less for what is seen. A guess.
const OUT_OF_VIEW: f64 = 0.05;
/// A node's distance is taken this share of its box's diagonal beyond the box's nearest point, since
/// little of it is that near. With 0, a budget goes to large nodes that barely reach into the view.
const SPREAD: f64 = 0.5;

/// The criteria of one view.
pub struct Metric<'a> {
    graph: &'a Graph<Bounds>,
    camera: Camera,
    sections: &'a [Section],
    sides: [(Vector, f64); 4],
    /// The pixels that a unit covers at a distance of one.
    focal: f64,
    /// Each node's urgency, once it is known.
    known: Vec<Cell<Option<f32>>>,
}

impl<'a> Metric<'a> {
    pub fn new(graph: &'a Graph<Bounds>, camera: &Camera, sections: &'a [Section]) -> Self {
        Self {
            graph,
            camera: *camera,
            sections,
            sides: Frustum::new(camera).sides(),
            focal: f64::from(camera.resolution[1]) / 2.0 / camera.slopes()[1],
            known: vec![Cell::new(None); graph.nodes().len()],
        }
    }

    /// The urgency of `error` within `bounds`, measured to `margin` beyond their nearest point.
    fn project(&self, error: f32, bounds: &Bounds, margin: f64) -> f32 {
        if self.sections.iter().any(|section| section.removes(bounds)) {
            return 0.0;
        }
        let (middle, half) = (bounds.centre() - self.camera.eye, bounds.size() / 2.0);
        let distance = match self.camera.projection {
            Projection::Perspective => bounds.distance(self.camera.eye) + margin,
            Projection::Orthographic => self.camera.focus(),
        };
        let is_outside = |(normal, offset): &(Vector, f64)| {
            normal.dot(&middle) - normal.abs().dot(&half) > *offset
        };
        let weight = if self.sides.iter().any(is_outside) { OUT_OF_VIEW } else { 1.0 };
        (weight * self.focal * f64::from(error) / distance.max(f64::from(error)).max(1e-30)) as f32
    }
}

impl Criteria for Metric<'_> {
    fn urgency(&self, id: NodeId) -> f32 {
        if let Some(known) = self.known[id.index()].get() {
            return known;
        }
        let node = self.graph.node(id);
        let margin = SPREAD * node.tight.size().norm();
        let mut urgency = self.project(node.error, &node.tight, margin);
        for child in self.graph.children(id) {
            let below = self.graph.node(child);
            if self.project(below.error, &below.nested, 0.0) > urgency {
                urgency = urgency.max(self.urgency(child));
            }
        }
        self.known[id.index()].set(Some(urgency));
        urgency
    }

    fn cost(&self, patch: PatchId) -> u32 {
        self.graph.patch(patch).elements.len() as u32
    }
}
