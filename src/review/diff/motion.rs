//! Whether one shape is another that has been moved and turned.
//!
//! The triangles' order says nothing, so no vertex is known to be another's. But a rigid motion keeps
//! the centroid of the surface, and each vertex's distance from it. Two far vertices of the old shape
//! can thus have gone only to a few pairs of the new, and each such rotation is tried.

use nalgebra::{Matrix3, Rotation3};

use crate::review::shapes::{Facet, Shape};
use crate::scene::{Point, Vector};

/// The most pairs of vertices that are looked at. Only a ball of many thousands has more.
const MOST_PAIRS: usize = 50_000_000;
/// The most rotations that are tried, the smallest first.
const MOST_ROTATIONS: usize = 2000;

/// A rigid motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// Of the surface's centroid.
    pub shift: Vector,
    /// The least turn that does it, in degrees.
    pub turn: f64,
}

/// How the geometry of a part has changed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Geometry {
    Same,
    Moved(Motion),
    Reshaped,
}

/// What makes `new` of `old`, where surfaces within `tolerance` of each other are the same.
pub fn compare(old: &Shape, new: &Shape, tolerance: f64) -> Geometry {
    // A hole in a sheet may fall between all the points that are tried.
    let outline = 8.0 * old.area.sqrt() + 4.0 * old.bounds().size().norm();
    if (old.area - new.area).abs() > tolerance * outline {
        return Geometry::Reshaped;
    } else if old.coincides(new, [&|point| point; 2], tolerance) {
        return Geometry::Same;
    }
    let [from, to] = [old, new].map(centroid);
    let fits = |turn: &Rotation3<f64>| {
        let there = |point: Point| to + turn * (point - from);
        let back = |point: Point| from + turn.inverse() * (point - to);
        old.coincides(new, [&there, &back], tolerance)
    };
    let found = Some(Rotation3::identity()).filter(fits).or_else(|| {
        let [old, new] = [(old, from), (new, to)].map(|(shape, centre)| {
            let vertices = shape.facets.items().iter().flat_map(Facet::vertices);
            vertices.map(|vertex| vertex - centre).collect::<Vec<_>>()
        });
        rotations(&old, &new, 2.0 * tolerance).into_iter().take(MOST_ROTATIONS).find(fits)
    });
    let motion = |turn| Motion { shift: to - from, turn: angle(&turn).to_degrees() };
    found.map(motion).map_or(Geometry::Reshaped, Geometry::Moved)
}

fn angle(turn: &Rotation3<f64>) -> f64 {
    ((turn.matrix().trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos()
}

fn centroid(shape: &Shape) -> Point {
    let (origin, mut moment, mut area) = (shape.bounds().centre(), Vector::zeros(), 0.0);
    for &Facet { corners: [a, b, c], .. } in shape.facets.items() {
        let own = (b - a).cross(&(c - a)).norm();
        moment += ((a - origin) + (b - origin) + (c - origin)) * (own / 3.0);
        area += own;
    }
    origin + moment / area.max(f64::MIN_POSITIVE)
}

/// The rotations that take two far vertices of `old` to any of `new`, the smallest first.
fn rotations(old: &[Vector], new: &[Vector], slack: f64) -> Vec<Rotation3<f64>> {
    let farthest = |measure: &dyn Fn(&Vector) -> f64| {
        old.iter().copied().max_by(|a, b| measure(a).total_cmp(&measure(b))).unwrap_or_default()
    };
    let first = farthest(&Vector::norm_squared);
    let second = farthest(&|vertex| vertex.cross(&first).norm_squared());
    let frame = |first: &Vector, second: &Vector| {
        let (x, z) = (first.try_normalize(0.0)?, first.cross(second).try_normalize(0.0)?);
        Some(Matrix3::from_columns(&[x, z.cross(&x), z]))
    };
    let Some(before) = frame(&first, &second) else { return Vec::new() };
    let [firsts, seconds] = [first, second].map(|anchor| {
        let radius = anchor.norm();
        new.iter().filter(|vertex| (vertex.norm() - radius).abs() <= slack).collect::<Vec<_>>()
    });
    let pairs = firsts.iter().flat_map(|&one| seconds.iter().map(move |&other| (one, other)));
    let span = (second - first).norm();
    let alike = pairs.take(MOST_PAIRS).filter(|&(a, b)| ((b - a).norm() - span).abs() <= slack);
    let turn = |(a, b)| Some(Rotation3::from_matrix_unchecked(frame(a, b)? * before.transpose()));
    let mut all: Vec<_> = alike.filter_map(turn).take(100 * MOST_ROTATIONS).collect();
    all.sort_by(|a, b| b.matrix().trace().total_cmp(&a.matrix().trace()));
    all
}
