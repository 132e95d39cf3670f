//! Projection and unprojection. Screen space is in pixels from the picture's top left corner.

use nalgebra::{Point2, Vector2};

use crate::camera::{Camera, Frustum, Projection};
use crate::query::{Ray, Tolerance};
use crate::scene::{Bounds, Point, Vector};

/// A point in screen space.
pub type ScreenPoint = Point2<f64>;
/// A displacement in screen space.
pub type ScreenVector = Vector2<f64>;

impl Camera {
    /// The middle of the picture.
    pub(in crate::app) fn middle(&self) -> ScreenPoint {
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
    pub(crate) fn project(&self, point: Point) -> Option<ScreenPoint> {
        let in_view_space = self.axes() * (point - self.eye);
        let pixel = self.pixel_at(in_view_space.z);
        (pixel > 0.0)
            .then(|| self.middle() + ScreenVector::new(in_view_space.x, -in_view_space.y) / pixel)
    }

    /// The point at this depth that appears at `screen_point`.
    pub(in crate::app) fn unproject(&self, screen_point: ScreenPoint, depth: f64) -> Point {
        let offset = (screen_point - self.middle()) * self.pixel_at(depth);
        self.eye + self.axes().transpose() * Vector::new(offset.x, -offset.y, depth)
    }

    /// The ray through `screen_point`. An orthographic one starts before all of `model`.
    pub(in crate::app) fn ray(&self, screen_point: ScreenPoint, model: &Bounds) -> Ray {
        match self.projection {
            Projection::Perspective => {
                Ray::new(self.eye, self.unproject(screen_point, self.focus()) - self.eye)
            }
            Projection::Orthographic => {
                let start = self.depth(model.centre()) - model.size().norm();
                Ray::new(self.unproject(screen_point, start), self.ahead())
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

    /// The part of a line segment that is in the frustum.
    pub(in crate::app) fn clip(&self, [from, to]: [Point; 2]) -> Option<[Point; 2]> {
        let (mut enters, mut leaves) = (0.0, 1.0);
        for (normal, distance) in Frustum::new(self).sides() {
            let [here, there] = [from, to].map(|end| normal.dot(&(end - self.eye)) - distance);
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
    fn a_segment_is_clipped_at_the_edges_of_the_picture() {
        let mut camera = Camera::new(Point::new(3.0, 2.0, 9.0), Point::origin(), Vector::y());
        for projection in [Projection::Perspective, Projection::Orthographic] {
            camera.projection = projection;
            let at = |[x, y]: [f64; 2]| camera.unproject(ScreenPoint::new(x, y), 5.0);
            let [from, to] = camera.clip([[-100.0, 300.0], [900.0, 1300.0]].map(at)).unwrap();
            assert!((from - at([0.0, 400.0])).norm() + (to - at([320.0, 720.0])).norm() < 1e-9);
            assert_eq!(camera.clip([[-100.0, 50.0], [50.0, -100.0]].map(at)), None);
        }
    }

    #[test]
    fn every_point_of_a_pixels_ray_projects_to_that_pixel() {
        let mut camera = Camera::new(Point::new(3.0, 2.0, 9.0), Point::origin(), Vector::y());
        let model = Bounds::around([Point::new(-1.0, -1.0, -1.0), Point::new(1.0, 1.0, 1.0)]);
        for projection in [Projection::Perspective, Projection::Orthographic] {
            camera.projection = projection;
            let screen_point = ScreenPoint::new(100.0, 50.0);
            for distance in [0.5, 40.0] {
                let point = camera.ray(screen_point, &model).at(distance);
                assert!((camera.project(point).unwrap() - screen_point).norm() < 1e-6);
                assert!(point.x < 3.0 && (camera.axes() * (point - camera.eye)).y > 0.0);
            }
        }
    }
}
