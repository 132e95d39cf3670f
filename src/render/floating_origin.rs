//! The floating origin: the point that positions on the card are relative to.
//!
//! A position there has 23 bits, so it is the finer the nearer it is to the origin. What is far from
//! the eye needs no fine position, so the origin only has to stay near the eye. Moving it uploads
//! every triangle again, which a walk does every 500 metres, and never within a building.

use crate::camera::{Camera, Projection};
use crate::scene::Point;

/// How far the eye may be from the origin, as a multiple of its distance from what it looks at. A
/// vertex that near is then out by a sixteenth of a pixel at the most.
const REACH: f64 = 512.0;

#[derive(Default)]
pub struct FloatingOrigin {
    point: Point,
    /// The last picture's eye, and how far it had come from the one before.
    last: Option<(Point, f64)>,
}

impl FloatingOrigin {
    pub fn point(&self) -> Point {
        self.point
    }

    /// Moves if `camera` is out of reach, and says whether it did. Nothing in view is nearer to the
    /// eye than `nearest`. The model's `middle` is preferred, since it serves for the longest.
    pub fn follow(&mut self, camera: &Camera, nearest: f64, middle: Point) -> bool {
        let step = self.last.map_or(0.0, |(eye, _)| (camera.eye - eye).norm());
        let last = self.last.replace((camera.eye, step));
        let distance = match camera.projection {
            Projection::Perspective => camera.focus().min(1.0).max(nearest),
            Projection::Orthographic => camera.focus(),
        };
        // Nothing is seen closely in a fast flight. One long step is only a change of view.
        let distance = distance.max(last.map_or(0.0, |(_, before)| before.min(step)));
        let is_within = |point: Point, reach: f64| (camera.eye - point).amax() <= reach * distance;
        if last.is_some() && is_within(self.point, REACH) {
            return false;
        }
        // A round number leaves round coordinates as they are.
        let grid = distance.log2().ceil().exp2();
        self.point = match is_within(middle, 0.75 * REACH) {
            true => middle,
            false => camera.eye.map(|coordinate| (coordinate / grid).round() * grid),
        };
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Vector;

    #[test]
    fn it_moves_seldom_at_any_speed_and_at_once_after_a_jump_or_a_stop() {
        let at = |x: f64| {
            let eye = Point::new(x, 5e6, 2.0);
            Camera::new(eye, eye + Vector::x() * 10.0, Vector::z())
        };
        for speed in [0.5, 5.0, 500.0] {
            let mut origin = FloatingOrigin::default();
            let mut follow = |x: f64| origin.follow(&at(x), 0.0, Point::origin());
            let moves = (0..2000).filter(|&frame| follow(f64::from(frame) * speed)).count();
            assert!((2..=5).contains(&moves), "{moves} at {speed}");
            for x in [1999.0 * speed, -3e4] {
                origin.follow(&at(x), 0.0, Point::origin());
                assert!((origin.point() - at(x).eye).amax() <= REACH);
            }
        }
    }
}
