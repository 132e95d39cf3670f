//! Recovers a cylinder from its facets.
//!
//! A tessellator puts its vertices on the true surface, and the facets cut inside it. So the circle
//! is fitted to the creases between facets, which run along the axis, and not to points of the
//! facets themselves. The fit is that of I. Kåsa, "A Circle Fitting Procedure and Its Error
//! Analysis", 1976.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector2};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scene::{Point, Vector};

/// Triangles that meet at less than this many degrees are one facet.
const FLAT: f64 = 0.5;
/// A steeper crease is a corner. A pipe of six sides has 60°.
const SHARPEST: f64 = 65.0;
/// How many degrees a crease may be off the axis.
const ASKEW: f64 = 4.0;
/// The most that the creases may lie off the circle (root mean square), as a share of its radius.
const ROUNDNESS: f64 = 0.01;
/// The least arc, in degrees, from which a circle is trusted.
const SHORTEST_ARC: f64 = 80.0;
/// The most directions that are tried for the axis.
const MOST_AXES: usize = 12;

type Edge = [Point; 2];

/// Triangles, and which share an edge.
struct Facets<'a> {
    triangles: &'a [[Point; 3]],
    at_edge: FxHashMap<[[u64; 3]; 2], Vec<usize>>,
}

fn edges([a, b, c]: [Point; 3]) -> [Edge; 3] {
    [[a, b], [b, c], [c, a]]
}

fn key(edge: Edge) -> [[u64; 3]; 2] {
    let [a, b]: [[u64; 3]; 2] = edge.map(|end| end.coords.map(|c| (c + 0.0).to_bits()).into());
    [a.min(b), a.max(b)]
}

/// The angle between two lines, in degrees.
fn degrees_between(one: Vector, other: Vector) -> f64 {
    one.cross(&other).norm().atan2(one.dot(&other).abs()).to_degrees()
}

impl<'a> Facets<'a> {
    fn new(triangles: &'a [[Point; 3]]) -> Self {
        let mut at_edge = FxHashMap::<_, Vec<_>>::default();
        for (triangle, &corners) in triangles.iter().enumerate() {
            edges(corners)
                .into_iter()
                .for_each(|edge| at_edge.entry(key(edge)).or_default().push(triangle));
        }
        Self { triangles, at_edge }
    }

    fn normal(&self, triangle: usize) -> Vector {
        let [a, b, c] = self.triangles[triangle];
        (b - a).cross(&(c - a))
    }

    /// Floods from `seed`. `crosses` is asked of each edge with the angle of its crease, and of the
    /// triangle beyond it. Returns the triangles that were reached.
    fn flood(&self, seed: usize, mut crosses: impl FnMut(Edge, f64, usize) -> bool) -> Vec<usize> {
        let (mut reached, mut seen, mut next) = (vec![seed], FxHashSet::from_iter([seed]), 0);
        while let Some(&triangle) = reached.get(next) {
            for edge in edges(self.triangles[triangle]) {
                for &other in self.at_edge[&key(edge)].iter().filter(|&&other| other != triangle) {
                    let bend = degrees_between(self.normal(triangle), self.normal(other));
                    if bend <= SHARPEST && crosses(edge, bend, other) && seen.insert(other) {
                        reached.push(other);
                    }
                }
            }
            next += 1;
        }
        reached
    }

    /// The directions of the creases around the facet of `seed`, the longest first.
    fn axes(&self, seed: usize) -> Vec<Vector> {
        let mut creases = Vec::new();
        self.flood(seed, |[from, to], bend, _| {
            creases.extend((bend >= FLAT).then_some(to - from));
            bend < FLAT
        });
        creases.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let mut axes: Vec<Vector> = Vec::new();
        for crease in creases {
            if axes.len() < MOST_AXES
                && axes.iter().all(|&axis| degrees_between(axis, crease) > ASKEW)
            {
                axes.push(crease.normalize());
            }
        }
        axes
    }

    /// The creases roughly along `axis` on the surface around `seed`.
    fn creases_along(&self, seed: usize, axis: Vector) -> Vec<Edge> {
        let (mut creases, mut seen) = (Vec::new(), FxHashSet::default());
        self.flood(seed, |edge @ [from, to], bend, beyond| {
            let is_along = degrees_between(to - from, axis) <= ASKEW;
            if is_along && bend >= FLAT && seen.insert(key(edge)) {
                creases.push(edge);
            }
            // A slight cone's facets are nearly in line with a pipe's, but not quite along its axis.
            let is_square = degrees_between(self.normal(beyond), axis) > 90.0 - FLAT / 2.0;
            if is_along { bend >= FLAT || is_square } else { bend < 4.0 * FLAT && is_square }
        });
        creases
    }
}

/// The cylinder that `triangles[seed]` is a facet of: the two ends of its axis, and its point
/// nearest to `point`.
pub fn cylinder_at(triangles: &[[Point; 3]], seed: usize, point: Point) -> Option<[Point; 3]> {
    let facets = Facets::new(triangles);
    let fits = facets
        .axes(seed)
        .into_iter()
        .filter_map(|axis| fit(&facets.creases_along(seed, axis), axis, point));
    // An elbow is round both ways, but goes all the way round only the pipe.
    fits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, points)| points)
}

/// The cylinder through `creases`, if they lie on one and `point` does too, with the arc that they span.
fn fit(creases: &[Edge], roughly: Vector, point: Point) -> Option<(f64, [Point; 3])> {
    let along = |[from, to]: &Edge| (to - from) * (to - from).dot(&roughly).signum();
    let axis = creases.iter().map(along).sum::<Vector>().try_normalize(0.0)?;
    let u = axis.cross(&Vector::ith(axis.iamin(), 1.0)).normalize();
    let v = axis.cross(&u);
    let ends = || creases.iter().flatten().map(|end| end - point);
    let flat: Vec<_> = ends().map(|end| Vector2::new(end.dot(&u), end.dot(&v))).collect();

    // x² + y² = 2ax + 2by + c is linear in the centre (a, b) and c.
    let (mut matrix, mut right) = (Matrix3::zeros(), Vector::zeros());
    for end in &flat {
        let row = (end * 2.0).push(1.0);
        matrix += row * row.transpose();
        right += row * end.norm_squared();
    }
    let centre = (matrix.try_inverse()? * right).xy();
    let distances = || flat.iter().map(|end| (end - centre).norm());
    let radius = distances().sum::<f64>() / flat.len() as f64;
    let scatter =
        (distances().map(|d| (d - radius).powi(2)).sum::<f64>() / flat.len() as f64).sqrt();

    let mut angles: Vec<_> =
        flat.iter().map(|end| (end.y - centre.y).atan2(end.x - centre.x)).collect();
    angles.sort_by(f64::total_cmp);
    let around = angles[0] + TAU - angles[angles.len() - 1];
    let gaps: Vec<_> = angles.windows(2).map(|pair| pair[1] - pair[0]).chain([around]).collect();
    let arc = (TAU - gaps.iter().copied().fold(0.0, f64::max)).to_degrees();
    // Any three lines lie on a cylinder, and so do the four of a chamfered bar's one side.
    let distinct = gaps.iter().filter(|gap| gap.to_degrees() > FLAT).count();
    // A box with chamfered edges has all its creases on a circle, but its wide sides far inside it.
    let wide_gaps = gaps.iter().filter(|gap| gap.to_degrees() > SHARPEST).count();
    let on_facet = (SHARPEST / 2.0).to_radians().cos()..1.0 + 2.0 * ROUNDNESS;
    let is_round = scatter <= ROUNDNESS * radius && distinct >= 5 && wide_gaps <= 1;
    if !(is_round && arc >= SHORTEST_ARC && on_facet.contains(&(centre.norm() / radius))) {
        return None;
    }
    let to_centre = u * centre.x + v * centre.y;
    let heights = || ends().map(|end| end.dot(&axis));
    let [low, high] = [heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max)];
    let middle = point + to_centre;
    Some((
        arc,
        [middle + axis * low, middle + axis * high, middle - to_centre.normalize() * radius],
    ))
}
