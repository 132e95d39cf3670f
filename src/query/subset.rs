//! Which of a model's triangles a query is about.

use std::ops::RangeInclusive;

use crate::camera::Section;
use crate::scene::{Bounds, PartId, Point, Vector};
use crate::tree::VertexTree;

/// The exact triangles of a model, less what a view leaves out, for picking and collision.
pub struct Query<'a> {
    pub(super) tree: &'a VertexTree,
    pub(super) includes: Box<dyn Fn(PartId) -> bool + 'a>,
    pub(super) planes: Vec<Section>,
}

impl<'a> Query<'a> {
    /// The whole model.
    pub fn new(tree: &'a VertexTree) -> Self {
        Self { tree, includes: Box::new(|_| true), planes: Vec::new() }
    }

    /// Only the parts that `includes` accepts.
    pub fn of_parts(self, includes: impl Fn(PartId) -> bool + 'a) -> Self {
        Self { includes: Box::new(includes), ..self }
    }

    /// Without what lies on the normal's side of `point`. A zero normal cuts nothing away.
    pub fn cut_away(mut self, point: Point, normal: Vector) -> Self {
        if normal != Vector::zeros() {
            self.planes.push(Section { point, normal });
        }
        self
    }

    /// False only if nothing of these parts in this box is left.
    pub(super) fn may_include(&self, bounds: &Bounds, parts: RangeInclusive<PartId>) -> bool {
        // Looking through a long range costs more than opening its box.
        let (first, last) = (parts.start().0, parts.end().0);
        (last.saturating_sub(first) > 64
            || (first..=last).any(|part| (self.includes)(PartId(part))))
            && !self.planes.iter().any(|plane| plane.removes(bounds))
    }
}
