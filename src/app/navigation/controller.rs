//! Steers the camera by gestures and keys.
//!
//! A gesture needs the point under the cursor, and walk mode the floor. Both may have to come from
//! the disk, so they are picked on other threads. The answer is nearly always there within the same
//! frame; until it is, the gesture's movements add up and none is lost.

use super::navigator::Navigator;
use super::screen_space::{ScreenPoint, ScreenVector};
use super::walk_mode::{EYE_HEIGHT, WALKING_SPEED, Walker};
use crate::app::background::task::{Task, Waker};
use crate::app::input::DragMode;
use crate::app::tools::filtered_model::FilteredModel;
use crate::base::Result;
use crate::camera::{Camera, Projection};
use crate::query::Ray;
use crate::scene::{Point, Vector};

/// What Shift multiplies the speed by.
const BOOST: f64 = 4.0;
/// The metres that a notch of the wheel moves the camera in walk mode.
const NOTCH_STEP: f64 = 0.5;
/// How far from a wall the walker is placed, where there is room.
const WALL_STANDOFF: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
enum Intent {
    Drag(DragMode),
    Zoom,
    Approach,
    /// To enter walk mode there.
    EnterWalkMode,
}

/// A gesture in progress: its anchor on the model, and the motion not yet applied.
struct Gesture {
    intent: Intent,
    cursor: ScreenPoint,
    point: Option<Point>,
    delta: ScreenVector,
    notches: f64,
}

/// The navigator, and what drives it.
pub struct CameraController {
    pub navigator: Navigator,
    gesture: Option<Gesture>,
    anchor_task: Task<Option<Point>>,
    clear_ahead: Option<f64>,
    probe_task: Task<Option<f64>>,
    flying: bool,
    walk_mode: bool,
    /// Whether collision is off in walk mode.
    pub passes_through: bool,
    /// Set when there was no floor to enter walk mode on.
    pub found_no_ground: bool,
    /// The walker whose eye the camera was last given.
    walker: Option<Walker>,
    walk_task: Task<Walker>,
    /// Metres ahead that the wheel has asked for in walk mode.
    pending_distance: f64,
}

impl CameraController {
    pub fn new(navigator: Navigator, wake: &Waker) -> Self {
        Self {
            navigator,
            gesture: None,
            anchor_task: Task::new(wake),
            clear_ahead: None,
            probe_task: Task::new(wake),
            flying: false,
            walk_mode: false,
            passes_through: false,
            found_no_ground: false,
            walker: None,
            walk_task: Task::new(wake),
            pending_distance: 0.0,
        }
    }

    pub fn is_in_walk_mode(&self) -> bool {
        self.walk_mode
    }

    /// The point that an orbit turns about.
    pub fn pivot(&self) -> Option<Point> {
        self.gesture
            .as_ref()
            .filter(|gesture| gesture.intent == Intent::Drag(DragMode::Orbit))?
            .point
    }

    /// Ends the gesture and walk mode, for something else to move the camera.
    pub fn release(&mut self) -> &mut Navigator {
        (self.walk_mode, self.gesture) = (false, None);
        self.walk_task.forget();
        &mut self.navigator
    }

    /// Ends a gesture that has had its effect.
    pub fn end_gesture(&mut self) {
        self.gesture.take_if(|gesture| gesture.point.is_some());
    }

    /// Enters walk mode: where the camera is if that is within the model, or else at
    /// `cursor`.
    pub fn enter_walk_mode(&mut self, model: &FilteredModel, cursor: ScreenPoint) {
        self.navigator.set_projection(Projection::Perspective);
        self.walk_mode = true;
        self.begin_gesture(model, cursor, Intent::EnterWalkMode);
    }

    pub fn begin_drag(&mut self, model: &FilteredModel, cursor: ScreenPoint, drag_mode: DragMode) {
        let drag_mode = if self.walk_mode { DragMode::Look } else { drag_mode };
        self.begin_gesture(model, cursor, Intent::Drag(drag_mode));
    }

    pub fn drag(&mut self, delta: ScreenVector) {
        self.gesture.iter_mut().for_each(|gesture| gesture.delta += delta);
    }

    pub fn wheel(
        &mut self,
        model: &FilteredModel,
        cursor: ScreenPoint,
        notches: f64,
        dragging: bool,
    ) {
        if self.walk_mode {
            self.pending_distance += notches * NOTCH_STEP;
            return;
        }
        // The point stays under a still cursor, so one pick serves a whole turn of the wheel.
        let camera = self.navigator.camera();
        let still_there = |gesture: &Gesture| {
            let anchor = gesture.point.map_or(Some(gesture.cursor), |point| camera.project(point));
            gesture.intent == Intent::Zoom
                && anchor.is_some_and(|anchor| (anchor - cursor).norm() < 2.0)
        };
        if !dragging && !self.gesture.as_ref().is_some_and(still_there) {
            self.begin_gesture(model, cursor, Intent::Zoom);
        }
        self.gesture.iter_mut().for_each(|gesture| gesture.notches += notches);
    }

    pub fn go_to(&mut self, model: &FilteredModel, cursor: ScreenPoint) {
        self.begin_gesture(model, cursor, Intent::Approach);
    }

    fn begin_gesture(&mut self, model: &FilteredModel, cursor: ScreenPoint, intent: Intent) {
        self.gesture = Some(Gesture {
            intent,
            cursor,
            point: None,
            delta: ScreenVector::zeros(),
            notches: 0.0,
        });
        let (model, camera, walk_mode) = (model.clone(), self.navigator.camera(), self.walk_mode);
        self.anchor_task.start(move || match intent {
            Intent::Drag(DragMode::Look) => Ok(None),
            Intent::EnterWalkMode if model.tree.summary().bulk.distance(camera.eye) == 0.0 => {
                Ok(Some(camera.eye))
            }
            Intent::EnterWalkMode | Intent::Approach if walk_mode => {
                standing_at(&model, &camera, cursor)
            }
            _ => Ok(model.pick(&camera, cursor)?.map(|hit| hit.point)),
        });
    }

    /// Advances by `seconds`, with the keys asking for `heading`. Returns whether there is more to
    /// do.
    pub fn advance(
        &mut self,
        model: &FilteredModel,
        heading: Vector,
        boost: bool,
        seconds: f64,
    ) -> Result<bool> {
        let heading = heading * if boost { BOOST } else { 1.0 };
        self.flying = heading != Vector::zeros();
        self.apply_gesture()?;
        self.navigator.advance(seconds);
        let mut settling = false;
        if !self.walk_mode {
            self.fly(model, heading, seconds)?;
        } else if !self.navigator.is_animating() && !self.is_looking_for_ground() {
            settling = self.walk(model, heading, seconds)?;
        }
        Ok(self.flying || settling || self.navigator.is_animating())
    }

    fn is_looking_for_ground(&self) -> bool {
        self.gesture.as_ref().is_some_and(|gesture| {
            matches!(gesture.intent, Intent::EnterWalkMode | Intent::Approach)
        })
    }

    fn apply_gesture(&mut self) -> Result<()> {
        let (Some(gesture), navigator) = (&mut self.gesture, &mut self.navigator) else {
            return Ok(());
        };
        let found = self.anchor_task.take_soon();
        if let Some(found) = &found {
            let (found, camera) = (found.clone().ok().flatten(), navigator.camera());
            if matches!(gesture.intent, Intent::Approach | Intent::EnterWalkMode) {
                match found {
                    Some(eye) if self.walk_mode => navigator.stand_at(eye),
                    Some(point) => navigator.approach(point),
                    None if gesture.intent == Intent::EnterWalkMode => {
                        (self.walk_mode, self.found_no_ground) = (false, true);
                    }
                    None => {}
                }
                (self.gesture, self.walker) = (None, None);
                self.walk_task.forget();
                return Ok(());
            }
            // Over empty space, an orbit turns about the middle and not about nothing.
            let orbits = gesture.intent == Intent::Drag(DragMode::Orbit);
            let nowhere = if orbits {
                camera.target
            } else {
                camera.unproject(gesture.cursor, camera.focus())
            };
            gesture.point = Some(found.unwrap_or(nowhere));
            found.into_iter().for_each(|point| navigator.focus_on(point));
        }
        if let Some(point) = gesture.point {
            let (delta, notches) =
                (std::mem::take(&mut gesture.delta), std::mem::take(&mut gesture.notches));
            if self.flying && gesture.intent == Intent::Drag(DragMode::Orbit) {
                gesture.intent = Intent::Drag(DragMode::Look);
            }
            match gesture.intent {
                _ if delta == ScreenVector::zeros() => {}
                Intent::Drag(DragMode::Orbit) => navigator.orbit(point, delta),
                Intent::Drag(DragMode::Pan) => navigator.pan(point, delta),
                _ => navigator.look_around(delta),
            }
            if notches != 0.0 {
                navigator.zoom(point, notches);
            }
        }
        found.transpose().map(drop)
    }

    fn fly(&mut self, model: &FilteredModel, heading: Vector, seconds: f64) -> Result<()> {
        if !self.flying {
            self.navigator.stop_flying();
            return Ok(());
        }
        if !self.probe_task.is_busy() {
            let (model, camera) = (model.clone(), self.navigator.camera());
            self.probe_task
                .start(move || Ok(model.pick(&camera, camera.middle())?.map(|hit| hit.distance)));
        }
        let probed = self.probe_task.take_soon();
        if let Some(Ok(clear)) = probed {
            self.clear_ahead = clear;
        }
        self.navigator.fly(heading, seconds, self.clear_ahead);
        probed.transpose().map(drop)
    }

    /// Returns whether the eye moved.
    fn walk(&mut self, model: &FilteredModel, heading: Vector, seconds: f64) -> Result<bool> {
        let camera = self.navigator.camera();
        let basis = model.tree.summary().basis_at(camera.eye);
        let known = self.walker.filter(|walker| (walker.eye() - camera.eye).norm() < 1e-6);
        if !self.walk_task.is_busy()
            && (self.flying
                || self.pending_distance != 0.0
                || !known.is_some_and(|w| w.is_steady()))
        {
            let right = camera.axes().row(0).transpose();
            let ahead = basis.column(1).cross(&right);
            let applied = if self.pending_distance.abs() < 0.05 {
                self.pending_distance
            } else {
                self.pending_distance * 0.3
            };
            self.pending_distance -= applied;
            let step =
                (right * heading.x + ahead * heading.z) * WALKING_SPEED * seconds + ahead * applied;
            let (model, collides) = (model.clone(), !self.passes_through);
            let walker = known.unwrap_or(Walker::at(camera.eye, basis));
            self.walk_task.start(move || walker.advance(&model.solid(), step, seconds, collides));
        }
        let Some(walker) = self.walk_task.take_soon() else { return Ok(false) };
        let walker = walker.inspect_err(|_| self.walk_mode = false)?;
        self.navigator.shift(walker.eye() - camera.eye);
        self.walker = Some(walker);
        Ok(true)
    }
}

/// Where the eye is of one who stands on, or in front of, what is at `cursor`.
fn standing_at(
    model: &FilteredModel,
    camera: &Camera,
    cursor: ScreenPoint,
) -> Result<Option<Point>> {
    let Some(hit) = model.pick(camera, cursor)? else { return Ok(None) };
    let up = model.tree.summary().up_at(hit.point);
    if hit.normal.dot(&up) > 0.5 {
        return Ok(Some(hit.point + up * EYE_HEIGHT));
    }
    let away = Ray::new(hit.point + hit.normal * 0.01, hit.normal);
    let room = model.solid().pick(&away)?.map_or(f64::INFINITY, |behind| behind.distance);
    Ok(Some(away.at(WALL_STANDOFF.min(room / 2.0)) + up * (EYE_HEIGHT / 2.0)))
}
