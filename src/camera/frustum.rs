//! The view frustum, for culling boxes.

use super::{Camera, Projection};
use crate::scene::{Bounds, Point, Vector};

/// The four sides of what a camera sees. There is no near or far plane.
#[derive(Clone, Copy, Debug)]
pub struct Frustum {
    eye: Point,
    /// Outward unit normals, and each plane's distance from the eye.
    sides: [(Vector, f64); 4],
}

impl Frustum {
    /// The frustum of `camera`.
    pub fn new(camera: &Camera) -> Self {
        Self::with_slopes(camera, camera.slopes())
    }

    /// The same with other [slopes](Camera::slopes), to make it wider.
    pub(crate) fn with_slopes(camera: &Camera, slopes: [f64; 2]) -> Self {
        let axes = camera.axes();
        let sides = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)].map(|(axis, sign)| {
            let outward = axes.row(axis).transpose() * sign;
            match camera.projection {
                Projection::Perspective => {
                    ((outward - camera.ahead() * slopes[axis]).normalize(), 0.0)
                }
                Projection::Orthographic => (outward, slopes[axis] * camera.focus()),
            }
        });
        Self { eye: camera.eye, sides }
    }

    /// Each side's outward unit normal, and its distance from the eye.
    pub(crate) fn sides(&self) -> [(Vector, f64); 4] {
        self.sides
    }

    /// False only if no point of `bounds` is in view.
    pub fn touches(&self, bounds: &Bounds) -> bool {
        !bounds.is_empty() && self.reaches(bounds).all(|(middle, half)| middle - half <= 0.0)
    }

    /// Whether all of `bounds` is in view.
    pub fn holds(&self, bounds: &Bounds) -> bool {
        self.reaches(bounds).all(|(middle, half)| middle + half <= 0.0)
    }

    /// For each side, how far outside it the box's middle is, and the box's half width across it.
    fn reaches(&self, bounds: &Bounds) -> impl Iterator<Item = (f64, f64)> {
        let (middle, half) = (bounds.centre() - self.eye, bounds.size() / 2.0);
        self.sides.iter().map(move |(normal, d)| (normal.dot(&middle) - d, normal.abs().dot(&half)))
    }
}
