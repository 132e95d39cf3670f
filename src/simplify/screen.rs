//! The projection from the model to the samples of a depth pyramid.
//!
//! Depth is kept as *reversed Z*, which is greater for what is nearer and linear across the screen:
//! the inverse of depth in perspective, and its negative in an orthographic view.

use nalgebra::{Matrix3, Matrix4};

use super::TUNING;
use crate::base::simd::*;
use crate::camera::{Camera, Projection};
use crate::scene::Point;

#[derive(Clone, Copy, Default)]
pub struct Screen {
    pub eye: Point,
    /// Right, up and ahead: the basis of *view space*.
    pub axes: [[f32; 3]; 3],
    /// Columns and rows of samples.
    pub size: [usize; 2],
    /// Right and up, over depth in perspective, times `zoom` plus `middle` are the column and row.
    /// Samples lie at whole numbers.
    pub zoom: [f32; 2],
    pub middle: [f32; 2],
    pub orthographic: bool,
    /// The cosine of the angle between the line of sight and the corners.
    corner_cosine: f32,
}

/// The samples that eight things may cover.
pub struct ScreenRects<S: Simd> {
    /// The first and the last column and row.
    pub first: [i32x8<S>; 2],
    pub last: [i32x8<S>; 2],
    /// Of the nearest point.
    pub reversed_z: f32x8<S>,
}

impl Screen {
    /// About this many samples, or the camera's pixels if they are fewer, over these slopes.
    pub fn new(camera: &Camera, slopes: [f64; 2], samples: f64) -> Self {
        let own = camera.slopes();
        let pixels = [0, 1].map(|i| f64::from(camera.resolution[i]) * slopes[i] / own[i]);
        let shrink = (samples / (pixels[0] * pixels[1])).sqrt().min(1.0);
        let size = pixels.map(|pixels| (pixels * shrink).round().clamp(1.0, 16_384.0) as usize);
        let orthographic = camera.projection == Projection::Orthographic;
        let depth = if orthographic { camera.focus() } else { 1.0 };
        Self {
            eye: camera.eye,
            axes: camera.axes().transpose().cast().into(),
            size,
            zoom: [0, 1].map(|i| (size[i] as f64 / 2.0 / slopes[i] / depth) as f32),
            middle: size.map(|samples| (samples as f32 - 1.0) / 2.0),
            orthographic,
            corner_cosine: (1.0 / slopes[0].hypot(slopes[1]).hypot(1.0)) as f32,
        }
    }

    /// The same from another eye.
    pub fn moved_to(&self, eye: Point) -> Self {
        Self { eye, ..*self }
    }

    /// The same with one sample in the middle of every four.
    pub fn halved(&self) -> Self {
        Self {
            size: self.size.map(|samples| samples.div_ceil(2)),
            zoom: self.zoom.map(|zoom| zoom / 2.0),
            middle: self.middle.map(|middle| (middle - 0.5) / 2.0),
            ..*self
        }
    }

    /// Column, row and reversed Z, from view space.
    #[inline(always)]
    pub fn project<S: Simd>(&self, Vectors { x, y, z }: Vectors<S>) -> Vectors<S> {
        let inverse = z.recip();
        let (x, y, z) =
            if self.orthographic { (x, y, -z) } else { (x * inverse, y * inverse, inverse) };
        Vectors { x: x * self.zoom[0] + self.middle[0], y: y * self.zoom[1] + self.middle[1], z }
    }

    /// Projects boxes that are given from the eye, as if each were nearer by its `bias`. It also
    /// says which are on the screen.
    #[inline(always)]
    pub fn project_boxes<S: Simd>(
        &self,
        simd: S,
        boxes: Boxes<S>,
        bias: f32x8<S>,
    ) -> (ScreenRects<S>, mask32x8<S>) {
        let ([right, up, ahead], half) = (self.axes, boxes.half);
        let x = Vectors::splat(simd, [right[0], up[0], ahead[0]]) * half.x;
        let y = Vectors::splat(simd, [right[1], up[1], ahead[1]]) * half.y;
        let z = Vectors::splat(simd, [right[2], up[2], ahead[2]]) * half.z;
        let centre = boxes.centre.in_basis(&self.axes);
        let (mut low, mut high) =
            (Vectors::splat(simd, [f32::MAX; 3]), Vectors::splat(simd, [f32::MIN; 3]));
        for diagonal in [x + y + z, x + y - z, x - y + z, x - y - z] {
            let (there, back) = (self.project(centre + diagonal), self.project(centre - diagonal));
            (low, high) = (there.min(back).min(low), there.max(back).max(high));
        }
        let front = centre.z - x.z.abs() - y.z.abs() - z.z.abs();
        let (mut margin, mut reversed_z) = (splat(simd, TUNING.box_margin), bias - front);
        if !self.orthographic {
            // A box that reaches behind the eye could be anywhere.
            margin = front.simd_gt(0.0).select(margin, splat(simd, f32::INFINITY));
            reversed_z = (front.max(boxes.distance() * self.corner_cosine) - bias).max(0.0).recip();
        }
        let (left, top, right, bottom) =
            (low.x - margin, low.y - margin, high.x + margin, high.y + margin);
        let (last_column, last_row) = (self.size[0] as f32 - 1.0, self.size[1] as f32 - 1.0);
        let off_screen = right.simd_lt(-0.5)
            | bottom.simd_lt(-0.5)
            | left.simd_gt(last_column + 0.5)
            | top.simd_gt(last_row + 0.5);
        let first = [round_clamped(left, last_column), round_clamped(top, last_row)];
        let last = [round_clamped(right, last_column), round_clamped(bottom, last_row)];
        (ScreenRects { first, last, reversed_z }, !off_screen)
    }

    /// The homogeneous matrix from this screen's column, row and reversed Z to those of `other`.
    pub fn reprojection(&self, other: &Self) -> Option<Matrix4<f32>> {
        Some((other.matrix(self.eye) * self.matrix(self.eye).try_inverse()?).cast())
    }

    /// The homogeneous projection of points that are given from `origin`.
    fn matrix(&self, origin: Point) -> Matrix4<f64> {
        let view = Matrix3::from(self.axes).transpose().cast().to_homogeneous();
        let ([zx, zy], [mx, my]) = (self.zoom.map(f64::from), self.middle.map(f64::from));
        let rows = match self.orthographic {
            true => [[zx, 0., 0., mx], [0., zy, 0., my], [0., 0., -1., 0.], [0., 0., 0., 1.]],
            false => [[zx, 0., mx, 0.], [0., zy, my, 0.], [0., 0., 0., 1.], [0., 0., 1., 0.]],
        };
        Matrix4::from(rows).transpose() * view * Matrix4::new_translation(&(origin - self.eye))
    }
}
