//! The grid that every position of a multi-triangulation lies on.
//!
//! There is one for the whole model, so a vertex that patches share is the same in all of them.

use crate::base::Result;
use crate::scene::Point;
use crate::tree::VertexTree;

/// By default, the diagonal of the model's bulk is at least this many steps long.
const STEPS_IN_MODEL: f64 = (1 << 18) as f64;
/// So is that of its median part, which keeps a plant's valves on a wide site.
const STEPS_IN_PART: f64 = (1 << 10) as f64;
/// No coordinate is more steps than this, so that JavaScript's numbers hold their sums exactly.
const MOST_STEPS: f64 = (1u64 << 48) as f64;

/// The points whose coordinates are whole multiples of a power of two.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    step: f64,
}

impl Grid {
    /// The grid for `tree`, on which no coordinate moves by more than `precision` if that is given.
    pub fn new(tree: &VertexTree, precision: Option<f64>) -> Result<Self> {
        let parts = tree.extents()?.iter().filter(|part| part.triangles > 0);
        let mut sizes: Vec<f64> = parts.map(|part| part.bounds.size().norm()).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let median = sizes.get(sizes.len() / 2).copied().unwrap_or(f64::INFINITY);
        let (bulk, bounds) = (tree.summary().bulk, tree.summary().bounds);
        let usual = (bulk.size().norm() / STEPS_IN_MODEL).min(median / STEPS_IN_PART);
        let reach = bounds.min.coords.amax().max(bounds.max.coords.amax());
        let step = precision.map_or(usual, |length| 2.0 * length).max(2.0 * reach / MOST_STEPS);
        let exponent_bits = f64::INFINITY.to_bits();
        Ok(Self { step: f64::from_bits(step.clamp(1e-30, 1e30).to_bits() & exponent_bits) })
    }

    pub fn step(self) -> f64 {
        self.step
    }

    /// The nearest point of the grid, in steps.
    #[inline]
    pub fn steps(self, point: Point) -> [i64; 3] {
        let per_step = 1.0 / self.step;
        [point.x, point.y, point.z].map(|c| (c * per_step + 0.5f64.copysign(c)) as i64)
    }

    /// The nearest point of the grid.
    #[inline]
    pub fn snap(self, point: Point) -> Point {
        self.steps(point).map(|steps| steps as f64 * self.step).into()
    }
}
