//! The closest points of segments and triangles.
//!
//! Two convex shapes that do not cross are closest between two edges, or between a corner and a
//! face. Each case gives real points of both shapes, so degenerate ones need no care: a case that
//! has no answer leaves it to the others.

use crate::scene::Point;

/// The closest points of two shapes, and so the shortest line between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// Its end on the first.
    pub from: Point,
    /// Its end on the second.
    pub to: Point,
}

impl Gap {
    /// The distance; 0 if they touch or cross.
    pub fn length(&self) -> f64 {
        (self.to - self.from).norm()
    }

    pub(super) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }

    fn shorter(self, other: Self) -> Self {
        let square = |gap: Self| (gap.to - gap.from).norm_squared();
        if square(other) < square(self) { other } else { self }
    }
}

/// The shortest line from `one` to `other`.
pub fn between_triangles(one: [Point; 3], other: [Point; 3]) -> Gap {
    let outward = edges(one).into_iter().map(|edge| segment_to_triangle(edge, other));
    let back = edges(other).into_iter().flat_map(|edge| segment_to_face(edge, one));
    outward.chain(back.map(Gap::reversed)).fold(Gap { from: one[0], to: other[0] }, Gap::shorter)
}

pub(super) fn segment_to_triangle(segment: [Point; 2], triangle: [Point; 3]) -> Gap {
    let to_edges = edges(triangle).into_iter().map(|edge| between_segments(segment, edge));
    let any = Gap { from: segment[0], to: triangle[0] };
    to_edges.chain(segment_to_face(segment, triangle)).fold(any, Gap::shorter)
}

/// The point of `triangle` that is nearest to `point`.
#[cfg(feature = "cli")]
pub fn closest_point(point: Point, [a, b, c]: [Point; 3]) -> Point {
    let normal = (b - a).cross(&(c - a));
    let mut nearest = (f64::INFINITY, point);
    // If it is not over the face, it is nearest to an edge that it lies outside of.
    for [from, to] in [[a, b], [b, c], [c, a]] {
        let (along, offset) = (to - from, point - from);
        if along.cross(&offset).dot(&normal) <= 0.0 {
            let share = offset.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
            let on_edge = from + along * share.clamp(0.0, 1.0);
            let square = (point - on_edge).norm_squared();
            if square < nearest.0 {
                nearest = (square, on_edge);
            }
        }
    }
    match nearest {
        (f64::INFINITY, _) => point - normal * (normal.dot(&(point - a)) / normal.norm_squared()),
        (_, on_edge) => on_edge,
    }
}

fn edges([a, b, c]: [Point; 3]) -> [[Point; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The segment's point nearest to the triangle's plane, if it lies over the triangle.
fn segment_to_face([start, end]: [Point; 2], triangle: [Point; 3]) -> Option<Gap> {
    let [a, b, c] = triangle;
    let normal = (b - a).cross(&(c - a)).try_normalize(0.0)?;
    let (here, there) = (normal.dot(&(start - a)), normal.dot(&(end - a)));
    let (from, height) = if here * there < 0.0 {
        (start + (end - start) * (here / (here - there)), 0.0)
    } else if here.abs() <= there.abs() {
        (start, here)
    } else {
        (end, there)
    };
    let within = |&[p, q]: &[Point; 2]| (q - p).cross(&(from - p)).dot(&normal) > 0.0;
    edges(triangle).iter().all(within).then(|| Gap { from, to: from - normal * height })
}

fn between_segments([p, p_end]: [Point; 2], [q, q_end]: [Point; 2]) -> Gap {
    let (u, v) = (p_end - p, q_end - q);
    let share = |part: f64, all: f64| if all > 0.0 { (part / all).clamp(0.0, 1.0) } else { 0.0 };
    // From where the lines are closest, one projection each way accounts for the segments' ends.
    let across = u.cross(&v);
    let start = p + u * share((q - p).cross(&v).dot(&across), across.norm_squared());
    let to = q + v * share((start - q).dot(&v), v.norm_squared());
    Gap { from: p + u * share((to - p).dot(&u), u.norm_squared()), to }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No two points of two convex shapes are closer than `gap` if the planes perpendicular to it,
    /// through its ends, have the shapes on their outer sides.
    #[test]
    fn planes_through_the_ends_of_a_gap_separate_the_triangles() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut crossing = 0;
        for _ in 0..20_000 {
            // A coarse grid makes parallel, coplanar and degenerate cases common.
            let mut corner = |_| Point::from([0; 3].map(|_| f64::from(random.i32(0..4))));
            let (one, other) = ([0; 3].map(&mut corner), [0; 3].map(&mut corner));
            let gap = between_triangles(one, other);
            assert!(holds(one, gap.from) && holds(other, gap.to), "{one:?} {other:?}");
            let along = gap.to - gap.from;
            assert!(one.iter().all(|c| (c - gap.from).dot(&along) < 1e-9), "{one:?} {other:?}");
            assert!(other.iter().all(|c| (c - gap.to).dot(&along) > -1e-9), "{one:?} {other:?}");
            crossing += usize::from(gap.length() < 1e-9);
            #[cfg(feature = "cli")]
            assert!(
                (closest_point(one[0], other) - segment_to_triangle([one[0]; 2], other).to).norm()
                    < 1e-9
            );
        }
        assert!((1000..19_000).contains(&crossing));
    }

    fn holds(triangle: [Point; 3], point: Point) -> bool {
        let area = |[a, b, c]: [Point; 3]| (b - a).cross(&(c - a)).norm();
        let pieces: f64 = edges(triangle).map(|[a, b]| area([a, b, point])).iter().sum();
        pieces < area(triangle) + 1e-9
            && crate::scene::Bounds::around(triangle).distance(point) < 1e-9
    }
}
