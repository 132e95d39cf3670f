//! Where two triangles meet, and how deeply.
//!
//! Reference: Tomas Möller, *A Fast Triangle-Triangle Intersection Test*, 1997.

use crate::review::shapes::Facet;
use crate::scene::{Point, Vector};

/// In metres: what is nearer than this touches. It is twice the step that a tree rounds to.
pub const TOUCHING: f64 = 2e-6;

/// The line along which two triangles meet that are not in one plane.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub ends: [Point; 2],
    /// The least that either triangle reaches to either side of the other's plane: 0 if they only
    /// touch. It is an upper bound of their [`penetration`].
    pub reach: f64,
}

impl Crossing {
    pub fn of(one: &Facet, other: &Facet) -> Option<Self> {
        let ours = heights(one, other)?;
        let theirs = heights(other, one)?;
        let line = one.normal.cross(&other.normal).try_normalize(1e-7)?;
        let origin = one.corners[0];
        let [our_start, our_end] = in_plane(one.corners, ours, origin, line);
        let [their_start, their_end] = in_plane(other.corners, theirs, origin, line);
        let start = if our_start.0 > their_start.0 { our_start } else { their_start };
        let end = if our_end.0 < their_end.0 { our_end } else { their_end };
        let reach = |[a, b, c]: [f64; 3]| a.max(b).max(c).min(-a.min(b).min(c));
        (start.0 <= end.0 + TOUCHING)
            .then(|| Self { ends: [start.1, end.1], reach: reach(ours).min(reach(theirs)) })
    }

    pub fn middle(&self) -> Point {
        nalgebra::center(&self.ends[0], &self.ends[1])
    }

    pub fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).norm()
    }
}

/// The heights of the corners of `facet` over the plane of `other`, unless it lies in that plane or
/// all to one side.
#[inline]
fn heights(facet: &Facet, other: &Facet) -> Option<[f64; 3]> {
    let height = |corner: usize| {
        let height = other.normal.dot(&(facet.corners[corner] - other.corners[0]));
        if height.abs() < TOUCHING { 0.0 } else { height }
    };
    let [a, b, c] = [height(0), height(1), height(2)];
    let is_apart = (a * b > 0.0 && b * c > 0.0) || (a == 0.0 && b == 0.0 && c == 0.0);
    (!is_apart).then_some([a, b, c])
}

/// The ends of the stretch of a triangle at which `heights` is 0, each with its place along `line`.
fn in_plane(
    corners: [Point; 3],
    heights: [f64; 3],
    origin: Point,
    line: Vector,
) -> [(f64, Point); 2] {
    let mut ends = [(f64::INFINITY, origin), (f64::NEG_INFINITY, origin)];
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let (here, there) = (heights[from], heights[to]);
        if here == 0.0 || here * there < 0.0 {
            let share = if here == 0.0 { 0.0 } else { here / (here - there) };
            let point = corners[from] + (corners[to] - corners[from]) * share;
            let place = line.dot(&(point - origin));
            ends[0] = if place < ends[0].0 { (place, point) } else { ends[0] };
            ends[1] = if place > ends[1].0 { (place, point) } else { ends[1] };
        }
    }
    ends
}

/// The shortest move that takes two crossing triangles apart, by the separating axis theorem, if it
/// is longer than `least`.
pub fn penetration(one: &Facet, other: &Facet, crossing: &Crossing, least: f64) -> Option<f64> {
    let mut depth = Some(crossing.reach).filter(|&reach| reach > least)?;
    let [ours, theirs] = [one, other].map(|own| own.corners.map(|at| at - one.corners[0]));
    let edges = |[a, b, c]: [Vector; 3]| [b - a, c - b, a - c];
    for our_edge in edges(ours) {
        for their_edge in edges(theirs) {
            // Along any axis the overlap is an upper bound, so an imprecise one does no harm.
            let Some(axis) = our_edge.cross(&their_edge).try_normalize(0.0) else { continue };
            let span = |[a, b, c]: [Vector; 3]| {
                let [a, b, c] = [a.dot(&axis), b.dot(&axis), c.dot(&axis)];
                (a.min(b).min(c), a.max(b).max(c))
            };
            let ((our_low, our_high), (their_low, their_high)) = (span(ours), span(theirs));
            depth = depth.min(our_high - their_low).min(their_high - our_low);
            if depth <= least {
                return None;
            }
        }
    }
    Some(depth)
}
