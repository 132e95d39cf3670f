//! The transform to clip space, with reversed Z and an infinite far plane, so that depths hold from
//! a bolt at arm's length to a site's far edge.
//!
//! Depth is a float that falls from 1 at the near plane to 0 at infinity. A float's steps shrink
//! towards 0 just as perspective crowds depths there, so the relative precision is the same at
//! every distance, and the near plane can be as close as one likes. An orthographic projection's
//! depth is linear, so its range is fitted to what is in view.
//!
//! Eugene Lapidous and Guofang Jiao, *Optimal Depth Buffer for Low-Cost Graphics Hardware*, 1999.

use nalgebra::Matrix3;

use crate::camera::{Camera, Projection};
use crate::scene::{Bounds, Point, Vector};

/// The view and projection transforms, from the model's coordinates to clip space.
#[derive(Clone, Copy, Debug)]
pub struct ClipTransform {
    pub eye: Point,
    /// Its rows are right, up and ahead.
    pub axes: Matrix3<f64>,
    /// What takes right and up to clip coordinates.
    pub scale: [f64; 2],
    /// The clip coordinates z and w, each as a factor of the distance ahead and a constant.
    pub z: [f64; 2],
    pub w: [f64; 2],
}

impl ClipTransform {
    /// The transform of `camera`, for a model in `whole` of which the boxes `seen` are drawn.
    pub fn new(camera: &Camera, whole: &Bounds, seen: impl Iterator<Item = Bounds>) -> Self {
        let (unit, z, w) = match camera.projection {
            Projection::Perspective => {
                let near = 1e-3 * camera.focus().min(whole.size().norm()).clamp(1e-12, 1.0);
                (1.0, [0.0, near], [1.0, 0.0])
            }
            Projection::Orthographic => {
                let [near, far] = orthographic_range(camera, seen);
                (camera.focus(), [-1.0 / (far - near), far / (far - near)], [0.0, 1.0])
            }
        };
        let scale = camera.slopes().map(|slope| 1.0 / (slope * unit));
        Self { eye: camera.eye, axes: camera.axes(), scale, z, w }
    }

    /// `z` and `w` together, as the shaders take them.
    pub fn depth_terms(&self) -> [f32; 4] {
        [self.z[0], self.z[1], self.w[0], self.w[1]].map(|term| term as f32)
    }

    /// The clip coordinates of `point`.
    pub fn clip(&self, point: Point) -> nalgebra::Vector4<f64> {
        let seen = self.axes * (point - self.eye);
        let [z, w] = [self.z, self.w].map(|[factor, constant]| factor * seen.z + constant);
        [seen.x * self.scale[0], seen.y * self.scale[1], z, w].into()
    }
}

/// The least and the greatest distance ahead at which an orthographic camera sees any of the boxes.
fn orthographic_range(camera: &Camera, seen: impl Iterator<Item = Bounds>) -> [f64; 2] {
    let [across, high] = camera.slopes().map(|slope| slope * camera.focus());
    let (ahead, radius) = (camera.ahead(), across.hypot(high));
    let [mut near, mut far] = [f64::INFINITY, f64::NEG_INFINITY];
    for bounds in seen {
        // The box's own range, and that of the line of sight through it once it has grown by the
        // picture's radius: a wide ground is only as deep as the part of it that shows.
        let (middle, half) = (bounds.centre() - camera.eye, bounds.size() / 2.0);
        let (mid, reach) = (middle.dot(&ahead), half.dot(&ahead.abs()));
        let (mut enters, mut leaves) = (mid - reach, mid + reach);
        let grown = half + Vector::repeat(radius);
        for axis in (0..3).filter(|&axis| ahead[axis].abs() > 1e-12) {
            let (mid, reach) = (middle[axis] / ahead[axis], grown[axis] / ahead[axis].abs());
            (enters, leaves) = (enters.max(mid - reach), leaves.min(mid + reach));
        }
        if enters <= leaves {
            (near, far) = (near.min(enters), far.max(leaves));
        }
    }
    let margin = 0.01 * (far - near + radius);
    if near <= far { [near - margin, far + margin] } else { [0.0, camera.focus()] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_orthographic_close_up_on_a_wide_ground_spends_its_depths_on_what_shows() {
        let ground = Bounds { min: Point::new(-5e3, -5e3, 0.0), max: Point::new(5e3, 5e3, 0.0) };
        let camera = Camera::new(Point::new(1.0, 1.0, 1.0), Point::origin(), Vector::z());
        let camera = Camera { projection: Projection::Orthographic, ..camera };
        let [near, far] = orthographic_range(&camera, [ground].into_iter());
        assert!(far - near < 10.0);
        let transform = ClipTransform::new(&camera, &ground, [ground].into_iter());
        let grid =
            (-40..40).flat_map(|x| (-40..40).map(move |y| [x, y, 0].map(|c| c as f64 / 10.0)));
        let shown =
            grid.map(|point| transform.clip(point.into())).filter(|clip| clip.xy().amax() <= 1.0);
        assert_eq!(shown.map(|clip| (0.0..1.0).contains(&clip.z)).min(), Some(true));
    }
}
