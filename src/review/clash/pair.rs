//! What counts as a clash between two parts.

use serde::Serialize;

use super::crossing::TOUCHING;
use super::overlap::{are_nested, depth_of_boxes, overlap};
use crate::review::shapes::Shape;
use crate::scene::{Bounds, PartId, Point};

/// In metres: an overlap up to this is always forgiven, since it may come from rounding alone.
const LEAST_TOLERANCE: f64 = 1e-5;

/// How two parts clash, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// They overlap by more than the tolerance, or one lies inside the other.
    Hard,
    /// They are the same surface.
    Duplicate,
    /// They are nearer than the clearance.
    Clearance,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Hard, Self::Duplicate, Self::Clearance];

    pub fn word(self) -> &'static str {
        ["hard", "duplicate", "clearance"][self as usize]
    }
}

/// Two parts that clash.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clash {
    /// One of the first set, and one of the second.
    pub parts: [PartId; 2],
    pub kind: Kind,
    /// 0 where they touch or overlap.
    pub distance: f64,
    /// 0 for a clearance.
    pub depth: f64,
    /// In the overlap, or in the middle of the gap.
    pub point: Point,
    /// The box around the overlap or the gap.
    pub region: Bounds,
}

/// The lengths that decide what clashes, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rules {
    /// The overlap that is forgiven.
    pub tolerance: f64,
    /// Parts that are nearer than this clash too.
    pub clearance: Option<f64>,
}

impl Default for Rules {
    fn default() -> Self {
        Self { tolerance: 0.002, clearance: None }
    }
}

impl Rules {
    /// The deepest overlap that is no hard clash.
    pub(super) fn forgiven(&self) -> f64 {
        self.tolerance.max(LEAST_TOLERANCE) + TOUCHING
    }

    /// Parts that are further apart cannot clash.
    pub(super) fn reach(&self) -> f64 {
        self.clearance.unwrap_or(0.0).max(self.forgiven()) + TOUCHING
    }

    /// False only if nothing that fills these boxes can clash.
    pub(super) fn may_clash(&self, one: &Bounds, other: &Bounds) -> bool {
        depth_of_boxes(one, other) > self.forgiven() - TOUCHING
            || are_nested(one, other)
            || one.difference(other) < self.forgiven()
            || self.clearance.is_some_and(|least| one.gap(other) < least + 2.0 * TOUCHING)
    }

    /// How `parts`, which have these `shapes`, clash.
    pub(super) fn test(&self, parts: [PartId; 2], shapes: [&Shape; 2]) -> Option<Clash> {
        let ([one, other], forgiven) = (shapes.map(Shape::bounds), self.forgiven());
        let is_duplicate = self.are_duplicates(shapes);
        let may_overlap = depth_of_boxes(&one, &other) > forgiven || are_nested(&one, &other);
        let overlap = may_overlap.then(|| overlap(shapes, forgiven)).flatten();
        let clash = |kind, distance, depth, point, region| {
            Some(Clash { parts, kind, distance, depth, point, region })
        };
        match overlap {
            _ if is_duplicate => {
                let on_surface = (0.0, shapes[0].nearest(one.centre()));
                let (depth, point) = overlap.map_or(on_surface, |own| (own.depth, own.point));
                clash(Kind::Duplicate, 0.0, depth, point, one.union(other))
            }
            Some(own) if own.depth > forgiven || own.is_inside => {
                clash(Kind::Hard, 0.0, own.depth, own.point, own.region)
            }
            _ if self.clearance.is_none() => None,
            Some(own) => clash(Kind::Clearance, 0.0, 0.0, own.point, own.region),
            None => {
                let gap = shapes[0].gap(shapes[1], self.clearance? + TOUCHING)?;
                let distance = if gap.length() < TOUCHING { 0.0 } else { gap.length() };
                let region = Bounds::around([gap.from, gap.to]);
                clash(Kind::Clearance, distance, 0.0, region.centre(), region)
            }
        }
    }

    fn are_duplicates(&self, shapes: [&Shape; 2]) -> bool {
        // Two washers on one bolt are within a generous tolerance of each other, and yet two.
        let small = |shape: &Shape| {
            shape.thickness().map_or(shape.bounds().size().norm() / 100.0, |own| own / 2.0)
        };
        let tolerance = self.forgiven().min(small(shapes[0]).min(small(shapes[1])).max(TOUCHING));
        shapes[0].bounds().difference(&shapes[1].bounds()) < tolerance
            && shapes[0].coincides(shapes[1], [&|point| point; 2], tolerance)
    }
}
