//! Section planes and the section box, and the handles by which they are moved.
//!
//! A handle slides along its plane's normal. Outside this file the box is just six planes, and six
//! planes that make a box become one again, so saved views and flags need to know only planes.

use crate::camera::Section;
use crate::scene::{Bounds, Point, Vector};

/// The clipping planes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sections {
    /// What lies outside it is clipped.
    pub boxed: Option<Bounds>,
    /// Their normals are unit vectors.
    pub free: Vec<Section>,
}

/// One of the planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Handle {
    Face { axis: usize, high: bool },
    Free(usize),
}

impl Sections {
    pub fn from_planes(planes: &[Section]) -> Self {
        let around = |faces: &[Section]| Bounds::around(faces.iter().map(|face| face.point));
        let whole = Self { boxed: planes.get(..6).map(around), free: Vec::new() };
        let is_box = whole
            .planes()
            .zip(planes)
            .all(|(face, plane)| face.normal == plane.normal && face.beyond(plane.point) == 0.0);
        let mut sections = if is_box { whole } else { Self::default() };
        planes[sections.planes().count()..].iter().for_each(|&plane| sections.add(plane));
        sections
    }

    pub fn add(&mut self, plane: Section) {
        self.free.push(Section { normal: plane.normal.normalize(), ..plane });
    }

    pub fn planes(&self) -> impl Iterator<Item = Section> {
        self.handles().map(|(_, plane)| plane)
    }

    /// Each handle with its plane, whose point is where the handle sits.
    pub fn handles(&self) -> impl Iterator<Item = (Handle, Section)> {
        let faces = self.boxed.into_iter().flat_map(|bounds| {
            (0..6).map(move |face| {
                let (axis, high, mut point) = (face / 2, face % 2 == 1, bounds.centre());
                point[axis] = if high { bounds.max[axis] } else { bounds.min[axis] };
                let normal = Vector::ith(axis, if high { 1.0 } else { -1.0 });
                (Handle::Face { axis, high }, Section { point, normal })
            })
        });
        faces.chain(self.free.iter().enumerate().map(|(n, &plane)| (Handle::Free(n), plane)))
    }

    /// Moves a plane along its normal. The box's faces stop short of each other.
    pub fn push(&mut self, handle: Handle, by: f64) {
        match (handle, &mut self.boxed) {
            (Handle::Free(n), _) => {
                self.free.get_mut(n).into_iter().for_each(|plane| plane.point += plane.normal * by)
            }
            (Handle::Face { axis, high }, Some(bounds)) => {
                let side = bounds.size()[axis];
                let by = by.max((1e-3 * bounds.size().max() - side).min(0.0));
                if high { bounds.max[axis] += by } else { bounds.min[axis] -= by }
            }
            (Handle::Face { .. }, None) => {}
        }
    }
}

/// The outline of where `plane` passes through `bounds`, as separate lines.
pub fn intersect_box(plane: &Section, bounds: &Bounds) -> Vec<[Point; 2]> {
    const FACES: [[usize; 4]; 6] =
        [[0, 2, 6, 4], [1, 3, 7, 5], [0, 1, 5, 4], [2, 3, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]];
    let corners = bounds.corners();
    let across = |face: &[usize; 4]| {
        let mut crossings = (0..4).filter_map(|edge| {
            let (from, to) = (corners[face[edge]], corners[face[(edge + 1) % 4]]);
            let (here, there) = (plane.beyond(from), plane.beyond(to));
            ((here > 0.0) != (there > 0.0)).then(|| from + (to - from) * (here / (here - there)))
        });
        Some([crossings.next()?, crossings.next()?])
    };
    FACES.iter().filter_map(across).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOX: Bounds = Bounds { min: Point::new(0.1, 0.2, 0.3), max: Point::new(4.0, 5.0, 6.0) };

    #[test]
    fn six_planes_of_a_box_become_the_box_again_and_six_others_do_not() {
        let mut sections = Sections { boxed: Some(BOX), free: Vec::new() };
        sections.add(Section { point: BOX.centre(), normal: Vector::new(0.0, 0.0, 5.0) });
        let mut planes: Vec<_> = sections.planes().collect();
        assert_eq!(Sections::from_planes(&planes), sections);
        planes[3].normal *= -1.0;
        assert_eq!(Sections::from_planes(&planes), Sections { boxed: None, free: planes });
    }

    #[test]
    fn a_slanted_plane_traces_a_hexagon() {
        let plane = Section { point: BOX.centre(), normal: Vector::repeat(1.0) };
        let lines = intersect_box(&plane, &BOX);
        assert_eq!(lines.len(), 6);
        assert!(lines.iter().flatten().all(|&end| plane.beyond(end).abs() < 1e-9));
    }
}
