//! What someone on foot stands on and bumps into.

use super::Query;
use super::closest::{Gap, segment_to_triangle};
use crate::base::Result;
use crate::camera::Section;
use crate::scene::{Bounds, Point, Up};

/// The cosine of the steepest slope that is still a floor, 60 degrees.
const STEEPEST: f64 = 0.5;

impl Query<'_> {
    /// The shortest line from `segment` to the model, if it is shorter than `radius`: where a
    /// capsule is touched.
    pub fn touch(&self, segment: [Point; 2], radius: f64) -> Result<Option<Gap>> {
        let around = Bounds::around(segment);
        let (mut nearest, mut reach) = (None, radius);
        self.tree.search(
            |bounds, parts| {
                Some(bounds.gap(&around))
                    .filter(|&gap| gap < radius && self.may_keep(bounds, parts))
            },
            |corners, surface| {
                if Bounds::around(corners).gap(&around) < reach && (self.takes)(surface.part) {
                    let left = self.planes.iter().fold(corners.to_vec(), |left, p| p.clip(left));
                    for pair in left.windows(2).skip(1) {
                        let gap = segment_to_triangle(segment, [left[0], pair[0], pair[1]]);
                        if gap.length() < reach {
                            (nearest, reach) = (Some(gap), gap.length());
                        }
                    }
                }
                reach
            },
        )?;
        Ok(nearest)
    }

    /// How far below `point` the highest floor is, under a square that reaches `half_width` to
    /// each side. A foot, unlike a ray, does not fall through a grating.
    pub fn floor(&self, point: Point, up: Up, half_width: f64) -> Result<Option<f64>> {
        let (frame, up) = (up.frame(), up.vector());
        let wall = |axis: usize, sign: f64| {
            let normal = frame.column(axis) * sign;
            Section { point: point + normal * half_width, normal }
        };
        let lid = Section { point, normal: up };
        let shaft = [wall(0, 1.0), wall(0, -1.0), wall(2, 1.0), wall(2, -1.0), lid];
        let in_shaft = |bounds: &Bounds| !shaft.iter().any(|plane| plane.removes(bounds));
        let mut drop = f64::INFINITY;
        self.tree.search(
            |bounds, parts| {
                let to_top = (-lid.beyond(bounds.min)).min(-lid.beyond(bounds.max));
                (in_shaft(bounds) && self.may_keep(bounds, parts)).then_some(to_top.max(0.0))
            },
            |corners @ [a, b, c], surface| {
                if in_shaft(&Bounds::around(corners)) && (self.takes)(surface.part) {
                    let normal = (b - a).cross(&(c - a));
                    if normal.dot(&up).abs() > STEEPEST * normal.norm() {
                        let planes = shaft.iter().chain(&self.planes);
                        let left = planes.fold(corners.to_vec(), |left, plane| plane.clip(left));
                        drop = left.iter().fold(drop, |drop, &at| drop.min(-lid.beyond(at)));
                    }
                }
                drop
            },
        )?;
        Ok(drop.is_finite().then_some(drop))
    }
}
