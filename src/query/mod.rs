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

use crate::camera::Section;
use crate::scene::{Bounds, PartId, Point, Vector};
use crate::tree::VertexTree;

/// The exact triangles of a model, less what a view leaves out, to be asked questions.
pub struct Query<'a> {
    tree: &'a VertexTree,
    takes: Box<dyn Fn(PartId) -> bool + 'a>,
    planes: Vec<Section>,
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
        self.planes.push(Section { point, normal });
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
