//! Steers the camera by gestures and keys.
//!
//! A gesture needs the point under the cursor, and a stride the floor. Both may have to come from
//! the disk, so they are asked of other threads. The answer is nearly always there within the same
//! frame; until it is, the gesture's movements add up and none is lost.

use super::lens::{Spot, Stroke};
use super::navigate::Navigator;
use super::stride::{EYE_HEIGHT, WALKING_PACE, Walker};
use crate::app::background::task::{Task, Waker};
use crate::app::input::Grip;
use crate::app::review::subject::Subject;
use crate::base::Result;
use crate::camera::{Camera, Projection};
use crate::query::Ray;
use crate::scene::{Point, Vector};

/// What Shift multiplies the pace by.
const HURRY: f64 = 4.0;
/// The metres that a notch of the wheel takes one on foot.
const NOTCH_STEP: f64 = 0.5;
/// How far from a wall one is put down, where there is room.
const STANDING_BACK: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
enum Intent {
    Drag(Grip),
    Zoom,
    Approach,
    /// To be put down there, on foot.
    Alight,
}

/// A gesture's hold on the model.
struct Hold {
    intent: Intent,
    spot: Spot,
    point: Option<Point>,
    stroke: Stroke,
    notches: f64,
}

/// The navigator, and what drives it.
pub struct Pilot {
    pub navigator: Navigator,
    hold: Option<Hold>,
    held_point: Task<Option<Point>>,
    clear_ahead: Option<f64>,
    sounding: Task<Option<f64>>,
    flying: bool,
    on_foot: bool,
    /// Whether walls let one through on foot.
    pub passes_through: bool,
    /// Set when there was nothing to be put down on.
    pub found_no_ground: bool,
    /// The walker whose eye the camera was last given.
    walker: Option<Walker>,
    stride: Task<Walker>,
    /// Metres ahead that the wheel has asked for on foot.
    owed: f64,
}

impl Pilot {
    pub fn new(navigator: Navigator, wake: &Waker) -> Self {
        Self {
            navigator,
            hold: None,
            held_point: Task::new(wake),
            clear_ahead: None,
            sounding: Task::new(wake),
            flying: false,
            on_foot: false,
            passes_through: false,
            found_no_ground: false,
            walker: None,
            stride: Task::new(wake),
            owed: 0.0,
        }
    }

    pub fn is_on_foot(&self) -> bool {
        self.on_foot
    }

    /// The point that an orbit turns about.
    pub fn pivot(&self) -> Option<Point> {
        self.hold.as_ref().filter(|hold| hold.intent == Intent::Drag(Grip::Orbit))?.point
    }

    /// Lets go of everything, for something else to move the camera.
    pub fn release(&mut self) -> &mut Navigator {
        (self.on_foot, self.hold) = (false, None);
        self.stride.forget();
        &mut self.navigator
    }

    /// Ends a gesture that has had its effect.
    pub fn rest(&mut self) {
        self.hold.take_if(|hold| hold.point.is_some());
    }

    /// Goes on foot: where the camera is if that is within the model, or else at `spot`.
    pub fn alight(&mut self, subject: &Subject, spot: Spot) {
        self.navigator.set_projection(Projection::Perspective);
        self.on_foot = true;
        self.take_hold(subject, spot, Intent::Alight);
    }

    pub fn grab(&mut self, subject: &Subject, spot: Spot, grip: Grip) {
        let grip = if self.on_foot { Grip::Look } else { grip };
        self.take_hold(subject, spot, Intent::Drag(grip));
    }

    pub fn drag(&mut self, stroke: Stroke) {
        self.hold.iter_mut().for_each(|hold| hold.stroke += stroke);
    }

    pub fn wheel(&mut self, subject: &Subject, spot: Spot, notches: f64, dragging: bool) {
        if self.on_foot {
            self.owed += notches * NOTCH_STEP;
            return;
        }
        // The point stays under a still cursor, so one pick serves a whole turn of the wheel.
        let camera = self.navigator.camera();
        let still_there = |hold: &Hold| {
            let held = hold.point.map_or(Some(hold.spot), |point| camera.project(point));
            hold.intent == Intent::Zoom && held.is_some_and(|held| (held - spot).norm() < 2.0)
        };
        if !dragging && !self.hold.as_ref().is_some_and(still_there) {
            self.take_hold(subject, spot, Intent::Zoom);
        }
        self.hold.iter_mut().for_each(|hold| hold.notches += notches);
    }

    pub fn go_to(&mut self, subject: &Subject, spot: Spot) {
        self.take_hold(subject, spot, Intent::Approach);
    }

    fn take_hold(&mut self, subject: &Subject, spot: Spot, intent: Intent) {
        self.hold = Some(Hold { intent, spot, point: None, stroke: Stroke::zeros(), notches: 0.0 });
        let (subject, camera, on_foot) = (subject.clone(), self.navigator.camera(), self.on_foot);
        self.held_point.start(move || match intent {
            Intent::Drag(Grip::Look) => Ok(None),
            Intent::Alight if subject.tree.summary().bulk.distance(camera.eye) == 0.0 => {
                Ok(Some(camera.eye))
            }
            Intent::Alight | Intent::Approach if on_foot => standing_at(&subject, &camera, spot),
            _ => Ok(subject.pick(&camera, spot)?.map(|hit| hit.point)),
        });
    }

    /// Lets `seconds` pass with the keys asking for `heading`. Returns whether there is more to do.
    pub fn advance(
        &mut self,
        subject: &Subject,
        heading: Vector,
        hurry: bool,
        seconds: f64,
    ) -> Result<bool> {
        let heading = heading * if hurry { HURRY } else { 1.0 };
        self.flying = heading != Vector::zeros();
        self.follow_hold()?;
        self.navigator.advance(seconds);
        let mut settling = false;
        if !self.on_foot {
            self.fly(subject, heading, seconds)?;
        } else if !self.navigator.is_gliding() && !self.is_looking_for_ground() {
            settling = self.walk(subject, heading, seconds)?;
        }
        Ok(self.flying || settling || self.navigator.is_gliding())
    }

    fn is_looking_for_ground(&self) -> bool {
        self.hold
            .as_ref()
            .is_some_and(|hold| matches!(hold.intent, Intent::Alight | Intent::Approach))
    }

    fn follow_hold(&mut self) -> Result<()> {
        let (Some(hold), navigator) = (&mut self.hold, &mut self.navigator) else { return Ok(()) };
        let found = self.held_point.take_soon();
        if let Some(found) = &found {
            let (found, camera) = (found.clone().ok().flatten(), navigator.camera());
            if matches!(hold.intent, Intent::Approach | Intent::Alight) {
                match found {
                    Some(eye) if self.on_foot => navigator.stand_at(eye),
                    Some(point) => navigator.approach(point),
                    None if hold.intent == Intent::Alight => {
                        (self.on_foot, self.found_no_ground) = (false, true);
                    }
                    None => {}
                }
                (self.hold, self.walker) = (None, None);
                self.stride.forget();
                return Ok(());
            }
            // Over empty space, an orbit turns about the middle and not about nothing.
            let orbits = hold.intent == Intent::Drag(Grip::Orbit);
            let nowhere =
                if orbits { camera.target } else { camera.unproject(hold.spot, camera.focus()) };
            hold.point = Some(found.unwrap_or(nowhere));
            found.into_iter().for_each(|point| navigator.focus_on(point));
        }
        if let Some(point) = hold.point {
            let (stroke, notches) =
                (std::mem::take(&mut hold.stroke), std::mem::take(&mut hold.notches));
            if self.flying && hold.intent == Intent::Drag(Grip::Orbit) {
                hold.intent = Intent::Drag(Grip::Look);
            }
            match hold.intent {
                _ if stroke == Stroke::zeros() => {}
                Intent::Drag(Grip::Orbit) => navigator.orbit(point, stroke),
                Intent::Drag(Grip::Pan) => navigator.pan(point, stroke),
                _ => navigator.look(stroke),
            }
            if notches != 0.0 {
                navigator.zoom(point, notches);
            }
        }
        found.transpose().map(drop)
    }

    fn fly(&mut self, subject: &Subject, heading: Vector, seconds: f64) -> Result<()> {
        if !self.flying {
            self.navigator.land();
            return Ok(());
        }
        if !self.sounding.is_busy() {
            let (subject, camera) = (subject.clone(), self.navigator.camera());
            self.sounding
                .start(move || Ok(subject.pick(&camera, camera.middle())?.map(|hit| hit.distance)));
        }
        let sounded = self.sounding.take_soon();
        if let Some(Ok(clear)) = sounded {
            self.clear_ahead = clear;
        }
        self.navigator.fly(heading, seconds, self.clear_ahead);
        sounded.transpose().map(drop)
    }

    /// Returns whether the eye moved.
    fn walk(&mut self, subject: &Subject, heading: Vector, seconds: f64) -> Result<bool> {
        let (camera, up) = (self.navigator.camera(), subject.tree.summary().up);
        let known = self.walker.filter(|walker| (walker.eye() - camera.eye).norm() < 1e-6);
        if !self.stride.is_busy()
            && (self.flying || self.owed != 0.0 || !known.is_some_and(|w| w.is_steady()))
        {
            let right = camera.axes().row(0).transpose();
            let ahead = up.vector().cross(&right);
            let paid = if self.owed.abs() < 0.05 { self.owed } else { self.owed * 0.3 };
            self.owed -= paid;
            let step =
                (right * heading.x + ahead * heading.z) * WALKING_PACE * seconds + ahead * paid;
            let (subject, solid) = (subject.clone(), !self.passes_through);
            let walker = known.unwrap_or(Walker::at(camera.eye, up));
            self.stride.start(move || walker.stride(&subject.solid(), step, seconds, solid));
        }
        let Some(walker) = self.stride.take_soon() else { return Ok(false) };
        let walker = walker.inspect_err(|_| self.on_foot = false)?;
        self.navigator.shift(walker.eye() - camera.eye);
        self.walker = Some(walker);
        Ok(true)
    }
}

/// Where the eye is of one who stands on, or in front of, what is at `spot`.
fn standing_at(subject: &Subject, camera: &Camera, spot: Spot) -> Result<Option<Point>> {
    let up = subject.tree.summary().up.vector();
    let Some(hit) = subject.pick(camera, spot)? else { return Ok(None) };
    if hit.normal.dot(&up) > 0.5 {
        return Ok(Some(hit.point + up * EYE_HEIGHT));
    }
    let away = Ray::new(hit.point + hit.normal * 0.01, hit.normal);
    let room = subject.solid().pick(&away)?.map_or(f64::INFINITY, |behind| behind.distance);
    Ok(Some(away.at(STANDING_BACK.min(room / 2.0)) + up * (EYE_HEIGHT / 2.0)))
}
