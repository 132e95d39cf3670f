//! The camera: its pose and its projection.

use nalgebra::Matrix3;

use crate::base::{Error, Result};
use crate::scene::{Bounds, Point, Up, Vector};

/// How the model is projected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Projection {
    /// From the eye.
    #[default]
    Perspective,
    /// In parallel, at the scale that perspective has at the target. What lies behind the eye is
    /// seen too.
    Orthographic,
}

/// A camera in the model's coordinates, and the size of its picture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Where it is.
    pub eye: Point,
    /// A point that it looks at.
    pub target: Point,
    /// Roughly up in the picture.
    pub up: Vector,
    /// The vertical angle of view, in degrees.
    pub angle: f64,
    /// The picture's width and height, in pixels.
    pub resolution: [u32; 2],
    /// The projection.
    pub projection: Projection,
}

impl Camera {
    /// A perspective camera of 60 degrees and 1280 by 720 pixels.
    pub fn new(eye: Point, target: Point, up: Vector) -> Self {
        let projection = Projection::Perspective;
        Self { eye, target, up, angle: 60.0, resolution: [1280, 720], projection }
    }

    /// A camera that sees all of `bounds` from the front, a little to the right and above.
    pub fn overlooking(bounds: &Bounds, up: Up) -> Self {
        let eye = Point::from(up.basis() * Vector::new(0.55, 0.7, 1.0));
        Self::new(eye, Point::origin(), up.vector()).framing(bounds)
    }

    /// A camera for which all of `bounds` needs the same detail.
    pub(crate) fn seeing_evenly(bounds: &Bounds, up: Up) -> Self {
        let camera = Self::overlooking(bounds, up);
        // From far enough that a parallel view holds everything.
        let eye = camera.target + (camera.eye - camera.target) * 2.0;
        Self { eye, projection: Projection::Orthographic, ..camera }
    }

    /// This camera, moved without turning so that `bounds` nearly fills the picture.
    pub fn framing(mut self, bounds: &Bounds) -> Self {
        let (axes, slopes, centre) = (self.axes(), self.slopes(), bounds.centre());
        let needed = |corner: Point| {
            let seen = axes * (corner - centre);
            1.05 * (seen.x.abs() / slopes[0]).max(seen.y.abs() / slopes[1]) - seen.z
        };
        let least = (0.05 * bounds.size().norm()).max(1e-9 * (1.0 + centre.coords.amax()));
        let distance = bounds.corners().map(needed).into_iter().fold(least, f64::max);
        (self.eye, self.target) = (centre - self.ahead() * distance, centre);
        self
    }

    /// This camera, moved sideways as well as back, until `points` fill the picture but for a rim.
    #[cfg(feature = "cli")]
    pub(crate) fn filling(self, points: &[Point]) -> Self {
        const SHARE: f64 = 0.86;
        let bounds = &Bounds::around(points.iter().copied());
        let (axes, slopes) = (self.axes(), self.slopes().map(|slope| SHARE * slope));
        let seen: Vec<_> = points.iter().map(|point| axes * (point - bounds.centre())).collect();
        // How far out the side of a frustum with its eye in the box's middle must be pushed.
        let push = |axis: usize, sign: f64| {
            let spread =
                if self.projection == Projection::Perspective { slopes[axis] } else { 0.0 };
            seen.iter().map(|c| sign * c[axis] - spread * c.z).fold(f64::MIN, f64::max)
        };
        let [aside, above] = [0, 1].map(|axis| (push(axis, 1.0) - push(axis, -1.0)) / 2.0);
        let back = |axis| (push(axis, 1.0) + push(axis, -1.0)) / 2.0 / slopes[axis];
        let target = bounds.centre() + axes.transpose() * Vector::new(aside, above, 0.0);
        let eye = target - self.ahead() * back(0).max(back(1));
        let filled = Self { eye, target, ..self };
        // A line seen end on has no size to fill the picture with.
        let usable = filled.focus() > 0.01 * bounds.size().norm() && filled.check().is_ok();
        if usable { filled } else { self.framing(bounds) }
    }

    /// Fails if no picture can be taken with this camera.
    pub fn check(&self) -> Result<()> {
        let numbers = [self.eye.coords, self.target.coords, self.up];
        let cause = if !numbers.iter().flatten().all(|number| number.abs() < 1e18) {
            "the camera has a coordinate that is not finite, or beyond 1e18"
        } else if (self.target - self.eye).norm() == 0.0 {
            "the camera has no direction: its position and its focal point are the same"
        } else if self.ahead().cross(&self.up).norm() <= 1e-9 * self.up.norm() {
            "the camera's up vector is zero or points along its line of sight"
        } else if !(1e-3..=179.0).contains(&self.angle) {
            "the camera's angle of view must lie between 0.001 and 179 degrees"
        } else if !self.resolution.iter().all(|pixels| (1..=16_384).contains(pixels)) {
            "the picture's width and height must lie between 1 and 16384 pixels"
        } else {
            return Ok(());
        };
        Err(Error::invalid_argument(cause))
    }

    /// The unit vector along the line of sight.
    pub fn ahead(&self) -> Vector {
        (self.target - self.eye).normalize()
    }

    /// The matrix whose rows are the unit vectors right, up and ahead.
    pub fn axes(&self) -> Matrix3<f64> {
        let ahead = self.ahead();
        let right = ahead.cross(&self.up).normalize();
        Matrix3::from_columns(&[right, right.cross(&ahead), ahead]).transpose()
    }

    /// The tangents of half the horizontal and half the vertical angle of view.
    pub fn slopes(&self) -> [f64; 2] {
        let vertical = (self.angle.to_radians() / 2.0).tan();
        [vertical * f64::from(self.resolution[0]) / f64::from(self.resolution[1]), vertical]
    }

    /// The distance from the eye to the target, which sets an orthographic picture's scale.
    pub fn focus(&self) -> f64 {
        (self.target - self.eye).norm()
    }
}
