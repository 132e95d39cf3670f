//! Collision detection for walking: a capsule against the model, and the floor below a point.

use nalgebra::Matrix3;

use super::closest::{Gap, segment_to_triangle};
use super::subset::Query;
use crate::base::Result;
use crate::camera::Section;
use crate::scene::{Bounds, Point, Up};

/// The cosine of the steepest slope that is still a floor, 60 degrees.
const MIN_FLOOR_COSINE: f64 = 0.5;

impl Query<'_> {
    /// The shortest line from `segment` to the model, if it is shorter than `radius`: where a
    /// capsule is touched.
    pub fn touch(&self, segment: [Point; 2], radius: f64) -> Result<Option<Gap>> {
        let around = Bounds::around(segment);
        let (mut nearest, mut max_distance) = (None, radius);
        self.tree.search(
            |bounds, parts| {
                Some(bounds.gap(&around))
                    .filter(|&gap| gap < radius && self.may_include(bounds, parts))
            },
            |corners, surface| {
                if Bounds::around(corners).gap(&around) < max_distance
                    && (self.includes)(surface.part)
                {
                    let clipped =
                        self.planes.iter().fold(corners.to_vec(), |clipped, p| p.clip(clipped));
                    for pair in clipped.windows(2).skip(1) {
                        let gap = segment_to_triangle(segment, [clipped[0], pair[0], pair[1]]);
                        if gap.length() < max_distance {
                            (nearest, max_distance) = (Some(gap), gap.length());
                        }
                    }
                }
                max_distance
            },
        )?;
        Ok(nearest)
    }

    /// How far below `point` the highest floor is, under a square that reaches `half_width` to
    /// each side. A foot, unlike a ray, does not fall through a grating.
    pub fn floor(&self, point: Point, up: Up, half_width: f64) -> Result<Option<f64>> {
        self.floor_in(point, up.basis(), half_width)
    }

    /// The same in any `frame`, whose second column is up.
    pub(crate) fn floor_in(
        &self,
        point: Point,
        frame: Matrix3<f64>,
        half_width: f64,
    ) -> Result<Option<f64>> {
        let up = frame.column(1).into_owned();
        let side = |axis: usize, sign: f64| {
            let normal = frame.column(axis) * sign;
            Section { point: point + normal * half_width, normal }
        };
        let top = Section { point, normal: up };
        let prism = [side(0, 1.0), side(0, -1.0), side(2, 1.0), side(2, -1.0), top];
        let in_prism = |bounds: &Bounds| !prism.iter().any(|plane| plane.removes(bounds));
        let mut drop = f64::INFINITY;
        self.tree.search(
            |bounds, parts| {
                let to_top = -top.beyond(bounds.centre()) - bounds.size().dot(&up.abs()) / 2.0;
                (in_prism(bounds) && self.may_include(bounds, parts)).then_some(to_top.max(0.0))
            },
            |corners @ [a, b, c], surface| {
                if in_prism(&Bounds::around(corners)) && (self.includes)(surface.part) {
                    let normal = (b - a).cross(&(c - a));
                    if normal.dot(&up).abs() > MIN_FLOOR_COSINE * normal.norm() {
                        let planes = prism.iter().chain(&self.planes);
                        let clipped =
                            planes.fold(corners.to_vec(), |clipped, plane| plane.clip(clipped));
                        drop = clipped.iter().fold(drop, |drop, &at| drop.min(-top.beyond(at)));
                    }
                }
                drop
            },
        )?;
        Ok(drop.is_finite().then_some(drop))
    }
}
