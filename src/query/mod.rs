//! Picking, distances and collision, on the exact triangles.
//!
//! Every question is a best-first [`VertexTree::search`], so it reads only the pages near its
//! answer and needs no second hierarchy over the model. None of them looks at a cut.

mod clearance;
mod closest;
mod collide;
mod pick;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::RangeInclusive;

pub use clearance::clearance;
pub use closest::Gap;
pub use pick::{Hit, Ray, Tolerance};

use crate::scene::{Bounds, PartId, Point, Vector};
use crate::tree::VertexTree;

/// The exact triangles of a model, less what a view leaves out, to be asked questions.
pub struct Query<'a> {
    tree: &'a VertexTree,
    takes: Box<dyn Fn(PartId) -> bool + 'a>,
    planes: Vec<Plane>,
}

impl<'a> Query<'a> {
    /// The whole model.
    pub fn new(tree: &'a VertexTree) -> Self {
        Self { tree, takes: Box::new(|_| true), planes: Vec::new() }
    }

    /// Only the parts that `takes` accepts.
    pub fn of_parts(self, takes: impl Fn(PartId) -> bool + 'a) -> Self {
        Self { takes: Box::new(takes), ..self }
    }

    /// Without what lies on the normal's side of `point`.
    pub fn cut_away(mut self, point: Point, normal: Vector) -> Self {
        self.planes.push(Plane { point, normal });
        self
    }

    /// False only if nothing of these parts in this box is left.
    fn may_keep(&self, bounds: &Bounds, parts: RangeInclusive<PartId>) -> bool {
        // Looking through a long range costs more than opening its box.
        let (first, last) = (parts.start().0, parts.end().0);
        (last.saturating_sub(first) > 64 || (first..=last).any(|part| (self.takes)(PartId(part))))
            && !self.planes.iter().any(|plane| plane.removes(bounds))
    }
}

/// A plane that removes what lies on its normal's side.
#[derive(Clone, Copy)]
struct Plane {
    point: Point,
    normal: Vector,
}

impl Plane {
    /// Positive where `point` is removed.
    fn beyond(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.point))
    }

    fn removes(&self, bounds: &Bounds) -> bool {
        self.beyond(bounds.centre()) > self.normal.abs().dot(&bounds.size()) / 2.0
    }

    /// What is left of a convex polygon.
    fn clip(&self, polygon: Vec<Point>) -> Vec<Point> {
        if polygon.iter().all(|&corner| self.beyond(corner) <= 0.0) {
            return polygon;
        }
        let mut kept = Vec::with_capacity(polygon.len() + 1);
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (here, there) = (self.beyond(from), self.beyond(to));
            if here <= 0.0 {
                kept.push(from);
            }
            if (here <= 0.0) != (there <= 0.0) {
                kept.push(from + (to - from) * (here / (here - there)));
            }
        }
        kept
    }
}
