//! Section planes, and the clipping of polygons to planes.

use crate::scene::{Bounds, Point, Vector};

/// A plane that cuts away what lies on its normal's side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// A point in the plane.
    pub point: Point,
    /// The normal, of any length but zero.
    pub normal: Vector,
}

impl Section {
    /// How far `point` lies on the side that is cut away; negative on the side that is kept.
    pub fn beyond(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.point)) / self.normal.norm()
    }

    /// Whether all of `bounds` is cut away.
    pub(crate) fn removes(&self, bounds: &Bounds) -> bool {
        let half_width = self.normal.abs().dot(&bounds.size()) / 2.0;
        self.normal.dot(&(bounds.centre() - self.point)) > half_width
    }

    /// What is kept of a convex polygon.
    pub(crate) fn clip(&self, polygon: Vec<Point>) -> Vec<Point> {
        if polygon.iter().all(|&corner| self.beyond(corner) <= 0.0) {
            return polygon;
        }
        let mut kept = Vec::with_capacity(polygon.len() + 1);
        clip_polygon(&polygon, |corner| self.beyond(corner), |corner| kept.push(corner));
        kept
    }
}

/// Gives `keep` the corners of the part of a convex polygon where `beyond`, a linear function, is
/// not positive (Sutherland and Hodgman, "Reentrant Polygon Clipping", 1974).
#[inline]
pub(crate) fn clip_polygon(
    polygon: &[Point],
    beyond: impl Fn(Point) -> f64,
    mut keep: impl FnMut(Point),
) {
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (beyond(from), beyond(to));
        if here <= 0.0 {
            keep(from);
        }
        // Always from the kept end, so that both triangles at an edge get the same point.
        if here < 0.0 && there > 0.0 {
            keep(from.lerp(&to, here / (here - there)));
        } else if here > 0.0 && there < 0.0 {
            keep(to.lerp(&from, there / (there - here)));
        }
    }
}
