//! Walk mode: a kinematic character controller for a person of ordinary size, in a model in metres.
//!
//! The body is a capsule from the knee to the head, so that whatever is lower than the knee is
//! stepped onto. It moves in substeps shorter than its radius and is pushed out of collisions
//! horizontally, so it slides along walls and cannot tunnel. Over nothing at all it keeps its
//! height instead of falling.

use nalgebra::Matrix3;

use crate::base::Result;
use crate::query::{Query, Ray};
use crate::scene::{Point, Vector};

pub const EYE_HEIGHT: f64 = 1.65;
/// Metres a second.
pub const WALKING_SPEED: f64 = 1.8;
const STEP_HEIGHT: f64 = 0.45;
const RADIUS: f64 = 0.2;
const HALF_FOOT: f64 = 0.1;
/// The rate, per second, at which the eye follows the floor. It smooths stairs out.
const EYE_SMOOTHING: f64 = 10.0;

/// The character in walk mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Walker {
    feet: Point,
    /// How far the eye still is above its place.
    lag: f64,
    /// Its second column is up.
    basis: Matrix3<f64>,
}

impl Walker {
    /// One whose eye is at `eye`, and whose feet will find the floor at the first step.
    pub fn at(eye: Point, basis: Matrix3<f64>) -> Self {
        Self { feet: eye - basis.column(1) * EYE_HEIGHT, lag: 0.0, basis }
    }

    fn up(&self) -> Vector {
        self.basis.column(1).into()
    }

    pub fn eye(&self) -> Point {
        self.feet + self.up() * (EYE_HEIGHT + self.lag)
    }

    /// Whether the eye has caught up with the feet.
    pub fn is_steady(&self) -> bool {
        self.lag == 0.0
    }

    /// Tries to move by the horizontal vector `step`, in so many seconds.
    pub fn advance(
        mut self,
        model: &Query,
        step: Vector,
        seconds: f64,
        collides: bool,
    ) -> Result<Self> {
        let substeps = (step.norm() / (RADIUS / 2.0)).ceil().max(1.0);
        for _ in 0..substeps as u32 {
            let wanted = self.feet + step / substeps;
            self.feet = if collides { self.slide(model, wanted)? } else { wanted };
            let rise = self.rise(model)?;
            // Rounding must not keep a walker who stands still bobbing for ever.
            if rise.abs() > 1e-6 {
                self.feet += self.up() * rise;
                self.lag -= rise;
            }
        }
        self.lag *= if self.lag.abs() > 1e-3 { (-EYE_SMOOTHING * seconds).exp() } else { 0.0 };
        Ok(self)
    }

    /// How far above the feet the floor is. A slope too steep to be one still leads down.
    fn rise(&self, model: &Query) -> Result<f64> {
        let knee = self.feet + self.up() * STEP_HEIGHT;
        Ok(match model.floor_in(knee, self.basis, HALF_FOOT)? {
            Some(drop) => STEP_HEIGHT - drop,
            None => (model.pick(&Ray::new(knee, -self.up()))?)
                .map_or(0.0, |slope| (STEP_HEIGHT - slope.distance).min(0.0)),
        })
    }

    /// The nearest position to `feet` where the body fits.
    fn slide(&self, model: &Query, mut feet: Point) -> Result<Point> {
        let up = self.up();
        let body =
            |feet: Point| [STEP_HEIGHT + RADIUS, EYE_HEIGHT - RADIUS / 2.0].map(|h| feet + up * h);
        for _ in 0..4 {
            let Some(gap) = model.touch(body(feet), 0.99 * RADIUS)? else { return Ok(feet) };
            let (away, height) = (gap.from - gap.to, (gap.from - gap.to).dot(&up));
            let Some(level) = (away - up * height).try_normalize(1e-6) else { break };
            feet += level * ((RADIUS * RADIUS - height * height).sqrt() - away.dot(&level));
        }
        // A walker that starts inside something may walk out of it.
        let stuck = model.touch(body(self.feet), 0.9 * RADIUS)?.is_some();
        Ok(if stuck { feet } else { self.feet })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::tests::{blocks, tree_of};
    use crate::scene::PartId;

    const GROUND: [[f64; 3]; 2] = [[-20.0, -1.0, -20.0], [20.0, 0.0, 20.0]];
    const WALL: [[f64; 3]; 2] = [[2.0, 0.0, -20.0], [2.01, 3.0, 20.0]];

    /// Where the eye ends after going `way` from above the origin in so many frames, and resting.
    fn after(boxes: &[[[f64; 3]; 2]], way: Vector, frames: u32, collides: bool) -> Point {
        let tree = blocks(boxes);
        let (model, mut walker) =
            (Query::new(&tree), Walker::at(Point::new(0.0, 2.5, 0.0), Matrix3::identity()));
        let steps = (0..frames).map(|_| way / f64::from(frames));
        for step in steps.chain([Vector::zeros(); 20]) {
            walker = walker.advance(&model, step, 0.1, collides).unwrap();
        }
        assert_eq!(walker.advance(&model, Vector::zeros(), 0.1, collides).unwrap(), walker);
        walker.eye()
    }

    #[test]
    fn a_thin_wall_stops_even_one_long_step_and_lets_it_slide() {
        for frames in [1, 40] {
            let eye = after(&[GROUND, WALL], Vector::new(6.0, 0.0, 3.0), frames, true);
            assert!((eye - Point::new(2.0 - RADIUS, EYE_HEIGHT, 3.0)).norm() < 0.01, "{eye}");
        }
    }

    #[test]
    fn without_collision_the_walker_passes_the_wall_and_keeps_to_the_floor() {
        let eye = after(&[GROUND, WALL], Vector::x() * 6.0, 40, false);
        assert!((eye - Point::new(6.0, EYE_HEIGHT, 0.0)).norm() < 1e-6);
    }

    #[test]
    fn steep_open_stairs_are_climbed_and_a_table_is_not() {
        let tread = |n: f64| [[0.8 + 0.2 * n, 0.2 * n - 0.03, -0.5], [1.0 + 0.2 * n, 0.2 * n, 0.5]];
        let mut boxes = vec![GROUND, [[3.0, 1.9, -1.0], [9.0, 2.0, 1.0]]];
        boxes.extend((1..=10).map(|n| tread(f64::from(n))));
        let eye = after(&boxes, Vector::x() * 5.0, 60, true);
        assert!((eye - Point::new(5.0, 2.0 + EYE_HEIGHT, 0.0)).norm() < 0.3, "{eye}");
        let eye =
            after(&[GROUND, [[1.0, 0.7, -2.0], [3.0, 0.75, 2.0]]], Vector::x() * 2.0, 30, true);
        assert!(eye.x < 1.0 && (eye.y - EYE_HEIGHT).abs() < 1e-6);
    }

    #[test]
    fn nobody_hovers_over_a_cliff() {
        let corners = [[0.0, 0.0, -9.0], [0.0, 0.0, 9.0], [9.0, -27.0, 0.0]].map(Point::from);
        let tree = tree_of(&[(corners, PartId(0))]);
        let walker = Walker::at(Point::new(0.0, EYE_HEIGHT, 0.0), Matrix3::identity());
        let walker = walker.advance(&Query::new(&tree), Vector::x() * 4.0, 10.0, true).unwrap();
        assert!((walker.feet.y + 3.0 * walker.feet.x).abs() < 1e-6 && walker.feet.x > 3.9);
    }

    #[test]
    fn beyond_the_edge_of_the_model_nobody_falls() {
        assert!((after(&[GROUND], Vector::x() * 25.0, 10, true).y - EYE_HEIGHT).abs() < 1e-6);
    }
}
