//! Between the picture and the model. Places in the picture are pixels from its top left corner.

use nalgebra::{Point2, Vector2};

use crate::camera::{Camera, Projection};
use crate::query::{Ray, Tolerance};
use crate::scene::{Bounds, Point, Vector};

/// A place in the picture.
pub type Spot = Point2<f64>;
/// A movement in the picture.
pub type Stroke = Vector2<f64>;

impl Camera {
    /// The middle of the picture.
    pub(in crate::app) fn middle(&self) -> Spot {
        self.resolution.map(|pixels| f64::from(pixels) / 2.0).into()
    }

    /// How far ahead of the eye `point` is.
    pub(in crate::app) fn depth(&self, point: Point) -> f64 {
        self.ahead().dot(&(point - self.eye))
    }

    /// The length that a pixel covers at this depth.
    pub(in crate::app) fn pixel_at(&self, depth: f64) -> f64 {
        let depth = if self.projection == Projection::Perspective { depth } else { self.focus() };
        depth * self.slopes()[1] / self.middle().y
    }

    /// Where `point` appears, unless it is behind the eye.
    pub(in crate::app) fn project(&self, point: Point) -> Option<Spot> {
        let seen = self.axes() * (point - self.eye);
        let pixel = self.pixel_at(seen.z);
        (pixel > 0.0).then(|| self.middle() + Stroke::new(seen.x, -seen.y) / pixel)
    }

    /// The point at this depth that appears at `spot`.
    pub(in crate::app) fn unproject(&self, spot: Spot, depth: f64) -> Point {
        let aside = (spot - self.middle()) * self.pixel_at(depth);
        self.eye + self.axes().transpose() * Vector::new(aside.x, -aside.y, depth)
    }

    /// The ray through `spot`. A parallel one starts before all of `model`.
    pub(in crate::app) fn ray(&self, spot: Spot, model: &Bounds) -> Ray {
        match self.projection {
            Projection::Perspective => {
                Ray::new(self.eye, self.unproject(spot, self.focus()) - self.eye)
            }
            Projection::Orthographic => {
                let start = self.depth(model.centre()) - model.size().norm();
                Ray::new(self.unproject(spot, start), self.ahead())
            }
        }
    }

    /// The corners of what the camera sees as far as the back of `model`, in a box's order.
    pub(in crate::app) fn frustum_corners(&self, model: &Bounds) -> [Point; 8] {
        let depths = model.corners().map(|corner| self.depth(corner));
        let near = match self.projection {
            Projection::Perspective => 0.0,
            Projection::Orthographic => depths.into_iter().fold(0.0, f64::min),
        };
        let (far, size) = (depths.into_iter().fold(self.focus(), f64::max), self.middle() * 2.0);
        let picture =
            Bounds { min: Point::new(0.0, 0.0, near), max: Point::new(size.x, size.y, far) };
        picture.corners().map(|corner| self.unproject(corner.xy(), corner.z))
    }

    /// The part of a line that is in the picture.
    pub(in crate::app) fn clip(&self, [from, to]: [Point; 2]) -> Option<[Point; 2]> {
        let (mut enters, mut leaves) = (0.0, 1.0);
        for (axis, sign) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
            let [here, there] = [from, to].map(|end| {
                let seen = self.axes() * (end - self.eye);
                sign * seen[axis] - self.middle()[axis] * self.pixel_at(seen.z)
            });
            match (here > 0.0, there > 0.0) {
                (true, true) => return None,
                (true, false) => enters = f64::max(enters, here / (here - there)),
                (false, true) => leaves = f64::min(leaves, here / (here - there)),
                (false, false) => {}
            }
        }
        (enters <= leaves).then(|| [enters, leaves].map(|share| from + (to - from) * share))
    }

    /// So many pixels to each side of a ray.
    pub(in crate::app) fn tolerance(&self, pixels: f64) -> Tolerance {
        match self.projection {
            Projection::Perspective => Tolerance::Slope(pixels * self.pixel_at(1.0)),
            Projection::Orthographic => Tolerance::Radius(pixels * self.pixel_at(1.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_point_of_a_spots_ray_appears_at_that_spot() {
        let mut camera = Camera::new(Point::new(3.0, 2.0, 9.0), Point::origin(), Vector::y());
        let model = Bounds::around([Point::new(-1.0, -1.0, -1.0), Point::new(1.0, 1.0, 1.0)]);
        for projection in [Projection::Perspective, Projection::Orthographic] {
            camera.projection = projection;
            let spot = Spot::new(100.0, 50.0);
            for distance in [0.5, 40.0] {
                let point = camera.ray(spot, &model).at(distance);
                assert!((camera.project(point).unwrap() - spot).norm() < 1e-6);
                assert!(point.x < 3.0 && (camera.axes() * (point - camera.eye)).y > 0.0);
            }
        }
    }
}
