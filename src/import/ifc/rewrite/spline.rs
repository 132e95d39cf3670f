//! B-spline curves and surfaces, rational or not, by de Boor's algorithm.

use nalgebra::{Matrix4, Vector4};

use crate::scene::{Point, Vector};

const HIGHEST_DEGREE: usize = 32;

#[derive(Clone)]
pub(super) struct Spline {
    pub degree: usize,
    /// Control points times their weights, and the weights.
    points: Vec<Vector4<f64>>,
    knots: Vec<f64>,
}

impl Spline {
    /// `knots` has each as often as it counts. No `weights` stands for all ones.
    pub fn new(degree: usize, points: &[Point], weights: &[f64], knots: Vec<f64>) -> Option<Self> {
        let sound = (1..=HIGHEST_DEGREE).contains(&degree)
            && knots.len() == points.len() + degree + 1
            && knots.is_sorted()
            && knots[degree] < knots[points.len()]
            && (weights.is_empty() || weights.len() == points.len())
            && weights.iter().all(|&weight| weight > 0.0);
        let weights = weights.iter().chain(std::iter::repeat(&1.0));
        let points = points.iter().zip(weights).map(|(p, weight)| p.to_homogeneous() * *weight);
        sound.then(|| Self { degree, points: points.collect(), knots })
    }

    /// The knots within the curve's range, its ends included.
    pub fn knots(&self) -> &[f64] {
        &self.knots[self.degree..=self.points.len()]
    }

    pub fn transform(&mut self, matrix: &Matrix4<f64>) {
        self.points.iter_mut().for_each(|point| *point = matrix * *point);
    }

    /// The point and the derivative at `t`, of the polynomial piece that holds `within`.
    pub fn evaluate(&self, t: f64, within: f64) -> (Point, Vector) {
        let [weighted, step] = self.blend(t, within, |index| self.points[index]);
        let (weight, point) = (weighted.w, weighted.xyz() / weighted.w);
        (point.into(), (step.xyz() - point * step.w) * self.degree as f64 / weight)
    }

    /// The blend of any control points by this spline's knots, and its last step.
    fn blend(
        &self,
        t: f64,
        within: f64,
        point: impl Fn(usize) -> Vector4<f64>,
    ) -> [Vector4<f64>; 2] {
        let (degree, knots) = (self.degree, self.knots());
        let last = knots[knots.len() - 1];
        let spans = knots.partition_point(|&knot| knot <= within.max(knots[0]) && knot < last);
        let first = spans.max(1) - 1;
        let mut points: Vec<_> = (first..=first + degree).map(point).collect();
        let mut step = Vector4::zeros();
        for level in 1..=degree {
            for index in (level..=degree).rev() {
                let from = self.knots[first + index];
                let width = self.knots[first + index + 1 + degree - level] - from;
                step = (points[index] - points[index - 1]) / width;
                points[index] = points[index - 1] + step * (t - from);
            }
        }
        [points[degree], step]
    }
}

/// Each knot as often as it counts, but only one more than is right for a spline whose degree and
/// number of points come to `order`.
pub(super) fn expand_knots(knots: &[f64], counts: &[f64], order: usize) -> Vec<f64> {
    let all = knots.iter().zip(counts);
    let all = all.flat_map(|(&knot, &count)| std::iter::repeat_n(knot, count as usize));
    all.take(order.min(1 << 24) + 2).collect()
}

pub(super) struct SplineSurface {
    /// The curves along V, which all have the same knots.
    rows: Vec<Spline>,
    /// One curve along U, for its knots.
    across: Spline,
}

impl SplineSurface {
    /// `degree` and `knots` are U's.
    pub fn new(rows: Vec<Spline>, degree: usize, knots: Vec<f64>) -> Option<Self> {
        let across = Spline::new(degree, &vec![Point::origin(); rows.len()], &[], knots)?;
        let is_even = rows.iter().all(|row| row.points.len() == rows[0].points.len());
        is_even.then_some(Self { rows, across })
    }

    pub fn point(&self, u: f64, v: f64) -> Point {
        let row = |index: usize| self.rows[index].blend(v, v, |n| self.rows[index].points[n])[0];
        let [weighted, _] = self.across.blend(u, u, row);
        (weighted.xyz() / weighted.w).into()
    }

    /// A few of its curves along U, and along V.
    pub fn isocurves(&self) -> [Vec<Spline>; 2] {
        let spread = |spline: &Spline| {
            let (knots, shares) = (spline.knots(), [0.0, 0.17, 0.33, 0.5, 0.67, 0.83, 1.0]);
            shares.map(|share| knots[0] + (knots[knots.len() - 1] - knots[0]) * share)
        };
        let along_u = |v: f64| {
            let points = self.rows.iter().map(|row| row.blend(v, v, |n| row.points[n])[0]);
            Spline { points: points.collect(), ..self.across.clone() }
        };
        let along_v = |u: f64| {
            let point = |n: usize| self.across.blend(u, u, |row| self.rows[row].points[n])[0];
            let points = (0..self.rows[0].points.len()).map(point).collect();
            Spline { points, ..self.rows[0].clone() }
        };
        [spread(&self.rows[0]).map(along_u).into(), spread(&self.across).map(along_v).into()]
    }
}
