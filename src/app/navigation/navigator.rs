//! Moving the camera: orbit, pan, zoom, fly mode and the standard views.
//!
//! The camera is a turntable, so the horizon stays level. Gestures have an anchor, a point of the
//! model that stays under the cursor. The camera's target follows that point's depth, so that the
//! next gesture over empty space, and a switch to orthographic, have the right scale.
//!
//! On a globe, up is where the gesture is: panning turns the globe, flying follows its curve, and
//! the horizon comes level while the camera turns or zooms.

use nalgebra::{Matrix3, Rotation3, Unit, UnitQuaternion};

use super::screen_space::ScreenVector;
use crate::camera::{Camera, Projection};
use crate::scene::{Bounds, Point, Up, Vector, ellipsoid};
use crate::tree::Summary;

/// How long an animated transition to another view takes, in seconds.
const TRANSITION_SECONDS: f64 = 0.35;
/// The turn of a drag over the picture's whole height, in radians.
const FULL_DRAG: f64 = 3.5;

/// The side from which a standard view looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StandardView {
    Front,
    Back,
    Right,
    Left,
    Top,
    Bottom,
    Isometric,
}

impl StandardView {
    /// The direction from the model to the eye.
    pub fn direction(self, up: Up) -> Vector {
        up.basis()
            * match self {
                Self::Front => Vector::z(),
                Self::Back => -Vector::z(),
                Self::Right => Vector::x(),
                Self::Left => -Vector::x(),
                Self::Top => Vector::y(),
                Self::Bottom => -Vector::y(),
                Self::Isometric => Vector::repeat(1.0).normalize(),
            }
    }
}

/// The camera, and the ways to move it.
pub struct Navigator {
    camera: Camera,
    up: Up,
    globe: bool,
    /// The length of the model's diagonal.
    size: f64,
    transition: Option<Transition>,
    /// The speed in fly mode, in units a second; 0 while not flying.
    speed: f64,
}

struct Transition {
    from: Camera,
    to: Camera,
    done: f64,
}

impl Navigator {
    pub fn new(camera: Camera, up: Up, model: &Bounds) -> Self {
        Self { camera, up, globe: false, size: model.size().norm(), transition: None, speed: 0.0 }
    }

    pub fn of(camera: Camera, model: &Summary) -> Self {
        let own = Self::new(camera, model.up, &model.bulk);
        if model.globe { Self { globe: true, size: 2.0 * ellipsoid::EQUATOR, ..own } } else { own }
    }

    /// Whether `point` is on or above a globe. Deep inside one, the model's own axes serve.
    fn is_on_globe(&self, point: Point) -> bool {
        self.globe && point.coords.norm() > 0.9 * ellipsoid::EQUATOR
    }

    /// The rotation from the model's axes to those at `point`.
    fn local_axes(&self, point: Point) -> Matrix3<f64> {
        if self.is_on_globe(point) { ellipsoid::axes_at(point) } else { Matrix3::identity() }
    }

    fn up_at(&self, point: Point) -> Vector {
        self.local_axes(point) * self.up.vector()
    }

    fn rotate(&mut self, pivot: Point, turn: Rotation3<f64>) {
        let [eye, target] =
            [self.camera.eye, self.camera.target].map(|at| pivot + turn * (at - pivot));
        self.jump(Camera {
            eye,
            target,
            up: turn * self.camera.axes().row(1).transpose(),
            ..self.camera
        });
    }

    /// On a globe, takes this `share` of the slant out of the horizon at `pivot`.
    fn level(&mut self, pivot: Point, share: f64) {
        if self.is_on_globe(pivot) {
            let (right, up) = (self.camera.axes().row(0).transpose(), self.up_at(pivot));
            self.rotate(pivot, Rotation3::new(up.cross(&right) * right.dot(&up) * share.min(1.0)));
        }
    }

    pub fn camera(&self) -> Camera {
        self.camera
    }

    /// Where the camera will be when its transition ends.
    pub fn destination(&self) -> Camera {
        let resolution = self.camera.resolution;
        self.transition
            .as_ref()
            .map_or(self.camera, |transition| Camera { resolution, ..transition.to })
    }

    pub fn is_animating(&self) -> bool {
        self.transition.is_some()
    }

    pub fn resize(&mut self, resolution: [u32; 2]) {
        self.camera.resolution = resolution;
    }

    /// Takes `camera` at once, unless no picture can be taken with it.
    pub fn jump(&mut self, camera: Camera) {
        self.transition = None;
        self.set(camera);
    }

    fn set(&mut self, camera: Camera) {
        let camera = Camera { resolution: self.camera.resolution, ..camera };
        if camera.check().is_ok() {
            self.camera = camera;
        }
    }

    pub fn animate_to(&mut self, to: Camera) {
        if to.check().is_ok() {
            self.transition = Some(Transition { from: self.camera, to, done: 0.0 });
        }
    }

    /// Advances the transition, eased by smoothstep.
    pub fn advance(&mut self, seconds: f64) {
        let Some(transition) = &mut self.transition else { return };
        transition.done += seconds / TRANSITION_SECONDS;
        let Transition { from, to, done } = *transition;
        if done < 1.0 {
            self.set(interpolate(&from, &to, done * done * (3.0 - 2.0 * done)));
        } else {
            self.jump(to);
        }
    }

    /// Turns the model about `pivot`, as far as straight above or below it.
    pub fn orbit(&mut self, pivot: Point, delta: ScreenVector) {
        self.turn(pivot, delta * FULL_DRAG / f64::from(self.camera.resolution[1]));
    }

    /// Turns the camera about its eye, towards the drag.
    pub fn look_around(&mut self, delta: ScreenVector) {
        let radians = 1.5 * self.camera.angle.to_radians() / f64::from(self.camera.resolution[1]);
        self.turn(self.camera.eye, delta * radians);
    }

    fn turn(&mut self, pivot: Point, radians: ScreenVector) {
        self.level(pivot, 8.0 * radians.norm());
        let (camera, world_up) = (self.camera, self.up_at(pivot));
        let [right, up, ahead] = [0, 1, 2].map(|row| camera.axes().row(row).transpose());
        let elevation = ahead.dot(&world_up).atan2(up.dot(&world_up));
        let limit = std::f64::consts::FRAC_PI_2.max(elevation.abs());
        let pitch = (elevation - radians.y).clamp(-limit, limit) - elevation;
        let turn = Rotation3::from_axis_angle(&Unit::new_normalize(world_up), -radians.x)
            * Rotation3::from_axis_angle(&Unit::new_normalize(right), pitch);
        self.rotate(pivot, turn);
    }

    /// Moves the camera sideways so that `anchor` follows the drag.
    pub fn pan(&mut self, anchor: Point, delta: ScreenVector) {
        let pixel = self.camera.pixel_at(self.camera.depth(anchor));
        self.travel(
            anchor,
            self.camera.axes().transpose() * Vector::new(-delta.x, delta.y, 0.0) * pixel,
        );
    }

    /// Shifts the camera; on a globe, round it as far as that takes `point` along the ground.
    fn travel(&mut self, point: Point, by: Vector) {
        if !self.is_on_globe(point) {
            return self.shift(by);
        }
        let outward = point.coords.normalize();
        self.shift(outward * by.dot(&outward));
        self.rotate(Point::origin(), Rotation3::new(outward.cross(&by) / point.coords.norm()));
    }

    pub fn shift(&mut self, by: Vector) {
        let Camera { eye, target, .. } = self.camera;
        self.jump(Camera { eye: eye + by, target: target + by, ..self.camera });
    }

    /// Puts the target at the depth of `anchor`, where that leaves the picture as it is.
    pub fn focus_on(&mut self, anchor: Point) {
        let (camera, depth) = (self.camera, self.camera.depth(anchor));
        match camera.projection {
            Projection::Perspective if depth > self.min_distance() => {
                self.jump(Camera { target: camera.eye + camera.ahead() * depth, ..camera });
            }
            Projection::Perspective => {}
            Projection::Orthographic => self.shift(camera.ahead() * (depth - camera.focus())),
        }
    }

    /// Goes towards `anchor` by so many notches of the wheel; it keeps its place in the picture.
    pub fn zoom(&mut self, anchor: Point, notches: f64) {
        self.focus_on(anchor);
        let (camera, focus) = (self.camera, self.camera.focus());
        let (least, most) = (self.min_distance().min(focus), (1e3 * self.size).max(focus));
        let scale = (focus * 0.85f64.powf(notches)).clamp(least, most) / focus;
        let [eye, target] = [camera.eye, camera.target].map(|at| anchor + (at - anchor) * scale);
        self.jump(Camera { eye, target, ..camera });
        self.level(anchor, 0.15 * notches.max(0.0));
    }

    fn min_distance(&self) -> f64 {
        (1e-4 * self.size).min(1e-3).max(1e-11 * self.camera.eye.coords.amax())
    }

    /// Flies along `heading` (right, up, ahead), more slowly the nearer the surface ahead is.
    pub fn fly(&mut self, heading: Vector, seconds: f64, clear_ahead: Option<f64>) {
        // The least speed carries one through a wall; the greatest crosses the model in seconds.
        let least =
            if self.globe { 1.0 } else { (self.size / 20.0).min(1.0).max(self.size / 3000.0) };
        let focus = self.camera.focus();
        let wanted = (0.7 * clear_ahead.unwrap_or(focus)).clamp(least, self.size.max(focus));
        // It brakes faster than it speeds up, since a railing that flits past should not jerk it.
        let damping = if wanted < self.speed { 6.0 } else { 2.0 };
        let before = if self.speed > 0.0 { self.speed } else { wanted };
        self.speed = wanted * (before / wanted).powf((-damping * seconds).exp());
        let (axes, mut step) = (self.camera.axes(), heading * self.speed * seconds);
        if self.camera.projection == Projection::Orthographic {
            self.zoom(self.camera.target, 5.0 * heading.z * seconds);
            step = Vector::new(heading.x, heading.y, 0.0) * focus * seconds;
        }
        let level = axes.transpose() * Vector::new(step.x, 0.0, step.z);
        self.travel(self.camera.eye, level + self.up_at(self.camera.eye) * step.y);
    }

    /// Resets the speed, so that it does not carry over when flying starts again.
    pub fn stop_flying(&mut self) {
        self.speed = 0.0;
    }

    /// Animates most of the way to `point`, and faces it.
    pub fn approach(&mut self, point: Point) {
        let camera = self.camera;
        let to = match camera.projection {
            Projection::Perspective => self.facing(point, (camera.eye - point) * 0.35),
            Projection::Orthographic => {
                let eye = point + (camera.eye - camera.target) * 0.35;
                Camera { eye, target: point, ..camera }
            }
        };
        if to.focus() > self.min_distance() {
            self.animate_to(to);
        }
    }

    /// Animates to `eye`, and looks level there.
    pub fn stand_at(&mut self, eye: Point) {
        let ahead = self.up_at(eye).cross(&self.camera.axes().row(0).transpose()) * 5.0;
        self.animate_to(self.facing(eye + ahead, -ahead));
    }

    /// Animates to where `points` fill the picture, seen from `direction` or else as it is now.
    pub fn frame(&mut self, points: &[Point], direction: Option<Vector>) {
        let middle = Bounds::around(points.iter().copied()).centre();
        let facing = |direction: Vector| {
            self.facing(middle, self.local_axes(middle) * direction * self.size)
        };
        self.animate_to(direction.map_or(self.destination(), facing).filling(points));
    }

    /// A level camera that looks at `target` from `offset` away.
    fn facing(&self, target: Point, offset: Vector) -> Camera {
        let (world_up, rise) = (self.up_at(target), offset.normalize().dot(&self.up_at(target)));
        let up = if rise.abs() < 0.9999 {
            world_up
        } else {
            self.local_axes(target) * StandardView::Back.direction(self.up) * rise
        };
        Camera { eye: target + offset, target, up, ..self.destination() }
    }

    pub fn set_projection(&mut self, projection: Projection) {
        self.camera.projection = projection;
        if let Some(transition) = &mut self.transition {
            transition.to.projection = projection;
        }
    }
}

/// The camera at this fraction of the way from `from` to `to`, with its orientation by slerp.
pub fn interpolate(from: &Camera, to: &Camera, share: f64) -> Camera {
    let orientation = |camera: &Camera| {
        let mirror = Matrix3::from_diagonal(&Vector::new(1.0, 1.0, -1.0));
        let axes = Rotation3::from_matrix_unchecked(camera.axes().transpose() * mirror);
        UnitQuaternion::from_rotation_matrix(&axes)
    };
    let orientation = orientation(from).slerp(&orientation(to), share);
    let target = from.target + (to.target - from.target) * share;
    let focus = from.focus() + (to.focus() - from.focus()) * share;
    let (eye, up) = (target + orientation * Vector::z() * focus, orientation * Vector::y());
    Camera { eye, target, up, angle: from.angle + (to.angle - from.angle) * share, ..*to }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANCHOR: Point = Point::new(2.0, 1.0, -3.0);
    const MODEL: Bounds =
        Bounds { min: Point::new(-20.0, -10.0, -30.0), max: Point::new(20.0, 10.0, 30.0) };

    fn navigators() -> impl Iterator<Item = Navigator> {
        let kinds = [Projection::Perspective, Projection::Orthographic];
        [Up::PlusY, Up::PlusZ, Up::MinusX].into_iter().flat_map(move |up| {
            let camera = Camera::overlooking(&MODEL, up);
            kinds.map(|projection| Navigator::new(Camera { projection, ..camera }, up, &MODEL))
        })
    }

    #[test]
    fn the_anchor_stays_under_the_cursor() {
        for mut navigator in navigators() {
            let (before, delta) = (navigator.camera(), ScreenVector::new(90.0, -40.0));
            let screen_point = before.project(ANCHOR).unwrap();
            navigator.orbit(ANCHOR, delta);
            navigator.zoom(ANCHOR, 3.0);
            let after = navigator.camera();
            assert!((after.project(ANCHOR).unwrap() - screen_point).norm() < 1e-6);
            assert!(after.ahead().dot(&before.ahead()) < 0.95);
            let pixel = |camera: Camera| camera.pixel_at(camera.depth(ANCHOR));
            assert!((pixel(after) / pixel(before) - 0.85f64.powi(3)).abs() < 1e-9);
            navigator.pan(ANCHOR, delta);
            assert!(
                (navigator.camera().project(ANCHOR).unwrap() - screen_point - delta).norm() < 1e-6
            );
        }
    }

    #[test]
    fn an_orbit_keeps_the_horizon_level_and_stops_at_the_pole() {
        for mut navigator in navigators() {
            let world_up = navigator.up.vector();
            for _ in 0..50 {
                navigator.orbit(ANCHOR, ScreenVector::new(13.0, 70.0));
                assert!((navigator.camera().axes() * world_up).x.abs() < 1e-9);
            }
            assert!((navigator.camera().ahead() + world_up).norm() < 1e-6);
        }
    }

    #[test]
    fn from_orbit_the_horizon_comes_level_and_stays_so_round_the_globe() {
        let anchor = ellipsoid::point_at([20.0, -10.0].into(), 0.0);
        let camera = Camera::new(Point::new(2.5e7, 0.0, 0.0), Point::origin(), Vector::z());
        let mut navigator =
            Navigator { globe: true, size: 1.3e7, ..Navigator::new(camera, Up::PlusZ, &MODEL) };
        let slant = |own: &Navigator| (own.camera.axes() * own.up_at(own.camera.eye)).x.abs();
        (0..75).for_each(|_| navigator.zoom(anchor, 1.0));
        assert!(
            (navigator.camera.project(anchor).unwrap() - camera.project(anchor).unwrap()).norm()
                < 0.01
        );
        assert!(navigator.camera.focus() < 200.0 && slant(&navigator) < 1e-3);
        navigator.orbit(anchor, ScreenVector::new(200.0, -200.0));
        let before = navigator.camera.eye.coords;
        (0..100).for_each(|_| navigator.fly(Vector::x(), 1.0, Some(5e4)));
        let after = navigator.camera.eye.coords;
        assert!((after - before).norm() > 3e6 && (after.norm() - before.norm()).abs() < 3e4);
        assert!(slant(&navigator) < 0.01);
    }

    #[test]
    fn endless_zooming_leaves_a_camera_that_can_come_back() {
        for mut navigator in navigators() {
            (0..2000).for_each(|_| navigator.zoom(ANCHOR, 5.0));
            (0..20).for_each(|_| navigator.zoom(ANCHOR, -5.0));
            assert!((1e2..1e6).contains(&navigator.camera().focus()));
        }
    }

    #[test]
    fn every_standard_view_fills_the_picture_with_the_model() {
        use StandardView::*;
        for mut navigator in navigators() {
            for side in [Front, Back, Top, Bottom, Right, Left, Isometric] {
                let direction = side.direction(navigator.up);
                navigator.frame(&MODEL.corners(), Some(direction));
                while navigator.is_animating() {
                    navigator.advance(0.05);
                }
                let camera = navigator.camera();
                assert!((camera.ahead() + direction).norm() < 1e-9);
                let out = |at| (camera.project(at).unwrap() - camera.middle()).abs();
                let shares =
                    MODEL.corners().map(|at| out(at).component_div(&camera.middle().coords));
                assert!((0.8..1.0).contains(&shares.iter().fold(0.0, |most, s| s.max().max(most))));
            }
        }
    }

    #[test]
    fn flight_slows_before_a_wall_but_passes_through_it() {
        let mut navigator = navigators().next().unwrap();
        let start = navigator.camera();
        let (mut steps, mut clear) = (Vec::new(), 30.0);
        while clear > 0.0 && steps.len() < 300 {
            navigator.fly(Vector::z(), 1.0 / 30.0, Some(clear));
            let left = 30.0 - start.depth(navigator.camera().eye);
            steps.push(std::mem::replace(&mut clear, left) - left);
        }
        assert!(clear <= 0.0);
        assert!(steps[0] > 10.0 * steps[steps.len() - 1]);
    }
}
