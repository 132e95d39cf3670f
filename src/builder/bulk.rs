//! The bulk of a model: the box around it without its stray triangles, which cameras are fitted to.

use crate::scene::{Bounds, Point, Vector};

/// Fewer samples than this have no twentieth to leave out that can be trusted.
pub const MIN_SAMPLES: usize = 100;
/// Half of a small model's triangles are strays if they would widen the view by this many times the
/// size of the others. The fewer they are, the less it takes.
const STRAY_GROWTH: f64 = 20.0;

/// The box around all that lies near the middle nine tenths of `samples`, of which there are at
/// least [`MIN_SAMPLES`]; `None` if those are one point.
pub fn of_samples(samples: &[Point], parts: impl Iterator<Item = Bounds>) -> Option<Bounds> {
    let ranks = [samples.len() / 20, samples.len() - 1 - samples.len() / 20];
    let [min, max] = ranks.map(|rank| of_rank(samples, rank));
    let margin = Vector::repeat((max - min).max());
    let near = Bounds { min: min - margin, max: max + margin };
    let boxes = parts.chain(samples.iter().map(|&point| Bounds { min: point, max: point }));
    let bulk = boxes.filter(|b| near.union(*b) == near).fold(Bounds { min, max }, Bounds::union);
    (margin.x > 0.0).then_some(bulk)
}

/// The bulk of a small model, from the boxes of all its `triangles`. It grows from the middle
/// outward until one would make it much larger.
pub fn of_triangles(mut triangles: Vec<Bounds>) -> Bounds {
    let centres: Vec<Point> = triangles.iter().map(Bounds::centre).collect();
    let middle = of_rank(&centres, centres.len() / 2);
    let reach = |triangle: &Bounds| triangle.with(middle).size().norm();
    triangles.sort_by(|a, b| reach(a).total_cmp(&reach(b)));
    let mut bulk = Bounds::EMPTY;
    for (inside, &triangle) in triangles.iter().enumerate() {
        let (outside, grown) = (triangles.len() - inside, bulk.union(triangle));
        let allowed = 1.0 + (STRAY_GROWTH * outside as f64 / inside as f64).max(2.0);
        if inside >= outside && grown.size().norm() > allowed * bulk.size().norm() {
            break;
        }
        bulk = grown;
    }
    bulk
}

/// On each axis, the coordinate that has `rank` smaller ones among `points`.
fn of_rank(points: &[Point], rank: usize) -> Point {
    Point::from([0, 1, 2].map(|axis| {
        let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
        *values.select_nth_unstable_by(rank, f64::total_cmp).1
    }))
}
