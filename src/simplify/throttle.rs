//! Rations the work that a moving camera gets, so that it costs about the same in any model.
//!
//! Judging costs by the node and exchanging by the triangle, and each move of the camera pays for
//! some of both. What waits is only slightly wrong, and is put right once the camera rests.

use super::Pixels;
use crate::camera::Camera;

/// Each move pays for judging this many nodes. A look that costs more waits, up to a limit.
const NODES_PER_MOVE: usize = 60_000;
const MOST_MOVES_PER_LOOK: usize = 4;
/// It does not wait if the camera has swerved by this many radians, or leapt by this share of the
/// model.
const SWERVE: f64 = 0.15;
const LEAP: f64 = 0.15;

/// Nothing is folded for the sake of a smaller error than the first. For one below the second, each
/// move pays for exchanging this share of the cut.
const UNNOTICED: Pixels = Pixels(1.0);
const SLIGHT: Pixels = Pixels(3.0);
const EXCHANGED_PER_MOVE: f64 = 0.02;

pub struct Throttle {
    leap: f64,
    /// The camera after the last move, and the moves since the last look.
    camera: Camera,
    moves: usize,
    /// What has been paid for and not used.
    nodes: usize,
    triangles: u64,
}

impl Throttle {
    pub fn new(camera: Camera, model_size: f64) -> Self {
        Self { leap: model_size * LEAP, camera, moves: 0, nodes: 0, triangles: 0 }
    }

    /// Counts a move to `now`, and says whether a look at `nodes`, last judged from `then`, can wait
    /// for the next. It cannot if the camera has stopped.
    pub fn can_wait(&mut self, then: &Camera, now: &Camera, nodes: usize) -> bool {
        let stopped = std::mem::replace(&mut self.camera, *now) == *now;
        self.moves += 1;
        self.nodes += NODES_PER_MOVE;
        let gentle =
            now.ahead().angle(&then.ahead()) < SWERVE && (now.eye - then.eye).norm() < self.leap;
        gentle && !stopped && self.nodes < price(nodes)
    }

    /// Pays for a look at a cut of this many nodes and triangles.
    pub fn evaluate(&mut self, camera: Camera, nodes: usize, triangles: u64) {
        let moves = std::mem::take(&mut self.moves);
        self.camera = camera;
        self.nodes = self.nodes.saturating_sub(price(nodes)).min(NODES_PER_MOVE - 1);
        self.triangles = (moves as f64 * triangles as f64 * EXCHANGED_PER_MOVE).ceil() as u64;
    }

    /// Whether others may fold to pay for `triangles` that mend `error`. The largest errors must be
    /// asked about first.
    pub fn allows_exchange(&mut self, error: Pixels, triangles: u64) -> bool {
        let least = if self.triangles > 0 { UNNOTICED } else { SLIGHT };
        self.triangles = self.triangles.saturating_sub(triangles);
        error.0 >= least.0
    }
}

fn price(nodes: usize) -> usize {
    nodes.min(NODES_PER_MOVE * MOST_MOVES_PER_LOOK)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Bounds, Point, Up, Vector};

    fn at(x: f64) -> Camera {
        let bounds = Bounds::around([Point::origin(), Point::new(100.0, 100.0, 100.0)]);
        let camera = Camera::overlooking(&bounds, Up::default());
        let step = Vector::x() * x;
        Camera { eye: camera.eye + step, target: camera.target + step, ..camera }
    }

    /// The looks in 60 moves of `step` each.
    fn looks(nodes: usize, step: f64) -> usize {
        let (mut throttle, mut then) = (Throttle::new(at(0.0), 100.0), at(0.0));
        let look = |now: &Camera| {
            let waits = throttle.can_wait(&then, now, nodes);
            if !waits {
                throttle.evaluate(*now, nodes, 0);
                then = *now;
            }
            !waits
        };
        (1..=60).map(|count| at(f64::from(count) * step)).filter(look).count()
    }

    #[test]
    fn looks_are_rarer_in_proportion_to_their_cost_unless_the_camera_leaps_or_stops() {
        assert_eq!([1000, 60_000, 90_000, 180_000].map(|n| looks(n, 0.1)), [60, 60, 40, 20]);
        assert_eq!(looks(10_000_000, 0.1), 60 / MOST_MOVES_PER_LOOK);
        assert_eq!([looks(10_000_000, 20.0), looks(10_000_000, 0.0)], [60, 60]);
    }

    #[test]
    fn slight_errors_are_rationed_and_plain_ones_are_not() {
        let mut throttle = Throttle::new(at(0.0), 100.0);
        throttle.can_wait(&at(0.0), &at(1.0), 0);
        throttle.evaluate(at(1.0), 0, 10_000);
        assert!(!throttle.allows_exchange(Pixels(0.9), 0));
        assert_eq!((0..1000).filter(|_| throttle.allows_exchange(Pixels(2.0), 2)).count(), 100);
        assert!(throttle.allows_exchange(Pixels(3.0), 2));
    }
}
