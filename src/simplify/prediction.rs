//! Where the eye may be when a step's updates are drawn.
//!
//! The camera's last move is carried on, by dead reckoning. A hand starts, stops and turns at once,
//! so that guess comes with a spread, which follows how wrong the last guesses were.

use nalgebra::{Rotation3, UnitQuaternion};

use super::TUNING;
use crate::camera::Camera;
use crate::scene::{Point, Vector};

/// When a step happens, in frames. The default is one step a frame, which the next frame shows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// From the last step's view to this one's; 0 if it is the same frame's.
    pub elapsed: f64,
    /// From this step's view to the last frame that will show its cut.
    pub lead: f64,
}

impl Default for Timing {
    fn default() -> Self {
        Self { elapsed: 1.0, lead: 1.0 }
    }
}

/// The cameras that a cut should suit.
#[derive(Clone, Copy)]
pub struct Prediction {
    /// The view's own.
    pub current: Camera,
    /// Where it will be if it goes on as it is going.
    pub expected: Camera,
    /// How far from there the eye may be instead, and how many radians further it may have turned.
    pub spread: f64,
    pub turn: f64,
}

impl Prediction {
    pub fn still(camera: Camera) -> Self {
        Self { current: camera, expected: camera, spread: 0.0, turn: 0.0 }
    }

    pub fn is_moving(&self) -> bool {
        self.expected != self.current
    }

    /// The eyes at the edge of the spread: further, less far, and a step to either side.
    pub fn possible_eyes(&self) -> impl Iterator<Item = Point> {
        let (eye, spread) = (self.expected.eye, self.spread);
        let (ahead, right) = (self.expected.ahead(), self.expected.axes().row(0).transpose());
        let steps = [ahead, -ahead, right, -right].into_iter().filter(move |_| spread > 0.0);
        steps.map(move |step| eye + step * spread)
    }
}

/// How the camera changes in a frame.
#[derive(Clone, Copy, Default)]
struct Move {
    translation: Vector,
    /// The axis times the angle.
    rotation: Vector,
    /// The logarithm of the ratio of the distances to the target.
    zoom: f64,
}

impl Move {
    fn between(from: &Camera, to: &Camera, frames: f64) -> Self {
        let rotation = Rotation3::from_matrix_unchecked(to.axes().transpose() * from.axes());
        Self {
            translation: (to.eye - from.eye) / frames,
            rotation: UnitQuaternion::from_rotation_matrix(&rotation).scaled_axis() / frames,
            zoom: (to.focus() / from.focus()).ln() / frames,
        }
    }

    /// Whether it goes against `other`, and no part of it goes on in the same way.
    fn opposes(&self, other: &Self) -> bool {
        let along = [self.translation.dot(&other.translation), self.rotation.dot(&other.rotation)];
        along.iter().all(|&along| along <= 0.0) && along.iter().any(|&along| along < 0.0)
    }

    /// `camera` after `times` such moves.
    fn repeated(&self, camera: &Camera, times: f64) -> Camera {
        let rotation = (self.rotation * times).cap_magnitude(TUNING.jump_rotation);
        let (rotation, zoom) = (Rotation3::new(rotation), (self.zoom * times).clamp(-0.3, 0.3));
        let eye = camera.eye + self.translation * times;
        let target = eye + rotation * (camera.target - camera.eye) * zoom.exp();
        let moved = Camera { eye, target, up: rotation * camera.up, ..*camera };
        if moved.check().is_ok() { moved } else { *camera }
    }
}

/// How a move follows the one before.
#[derive(Clone, Copy)]
enum Course {
    Steady,
    /// It undid it. A hand that rocks is as likely to go back again as to go on.
    Reversed,
    /// To another place, which says nothing of the next move.
    Jump,
}

/// Follows the camera from step to step.
pub struct Predictor {
    timing: Timing,
    /// The length of a jump.
    jump: f64,
    camera: Camera,
    /// `None` at rest.
    last_move: Option<Move>,
    course: Course,
    /// How wrong a guess one frame ahead has lately been, at the most.
    spread: f64,
    turn: f64,
}

impl Predictor {
    pub fn new(camera: Camera, model_size: f64) -> Self {
        let jump = model_size * TUNING.jump_translation;
        Self {
            timing: Timing::default(),
            jump,
            camera,
            last_move: None,
            course: Course::Steady,
            spread: 0.0,
            turn: 0.0,
        }
    }

    /// What is no number of frames is taken for the default.
    pub fn set_timing(&mut self, Timing { elapsed, lead }: Timing) {
        let usable = |frames: f64| if frames >= 0.0 { frames } else { 1.0 };
        let lead = usable(lead).min(TUNING.longest_lead);
        self.timing = Timing { elapsed: usable(elapsed), lead };
    }

    /// Takes the next step's camera.
    pub fn observe(&mut self, camera: &Camera) {
        if self.timing.elapsed == 0.0 && self.camera == *camera {
            return;
        }
        let before = std::mem::replace(&mut self.camera, *camera);
        let last = self.last_move.take();
        if before == *camera {
            return;
        }
        let new = Move::between(&before, camera, self.timing.elapsed.max(1.0));
        self.last_move = Some(new);
        // A fast flight is no jump if it goes on much as before.
        let last = last.filter(|last| (new.translation - last.translation).norm() <= self.jump);
        let surprise = (new.translation - last.unwrap_or_default().translation).norm();
        if surprise > self.jump || new.rotation.norm() > TUNING.jump_rotation {
            (self.course, self.spread, self.turn) = (Course::Jump, 0.0, 0.0);
            return;
        }
        let reversed = last.is_some_and(|last| new.opposes(&last));
        self.course = if reversed { Course::Reversed } else { Course::Steady };
        if let Some(last) = last {
            let speed = new.translation.norm().max(last.translation.norm());
            let least = speed * TUNING.least_spread;
            self.spread = (self.spread * TUNING.spread_decay).max(surprise).max(least);
            self.spread = self.spread.min(speed * TUNING.most_spread);
            let least = (new.rotation.norm() * TUNING.turn_spread).max(TUNING.least_turn);
            let surprise = (new.rotation - last.rotation).norm();
            self.turn = (self.turn * TUNING.spread_decay).max(surprise).max(least);
        }
    }

    pub fn predict(&self) -> Prediction {
        Prediction {
            current: self.camera,
            expected: self.after(self.timing.lead),
            spread: self.spread * self.timing.lead,
            turn: (self.turn * self.timing.lead).min(TUNING.jump_rotation / 2.0),
        }
    }

    /// Where the camera is expected after this many frames.
    pub fn after(&self, frames: f64) -> Camera {
        match (self.last_move, self.course) {
            (Some(last), Course::Steady) => last.repeated(&self.camera, frames),
            (Some(last), Course::Reversed) => last.repeated(&self.camera, -1.0),
            _ => self.camera,
        }
    }
}
