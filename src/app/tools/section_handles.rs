//! Dragging a section plane by its handle, which slides along the plane's normal.

use crate::app::navigation::screen_space::ScreenVector;
use crate::camera::{Camera, Section};
use crate::review::sections::{Handle, Sections};

/// Moves a plane so that its handle follows `delta` as well as it can.
pub fn drag(sections: &mut Sections, handle: Handle, delta: ScreenVector, camera: &Camera) {
    let Some((_, plane)) = sections.handles().find(|&(other, _)| other == handle) else { return };
    if let Some(screen_axis) = screen_axis(&plane, camera) {
        let pixel = camera.pixel_at(camera.depth(plane.point));
        sections.push(handle, pixel * delta.dot(&screen_axis) / screen_axis.norm_squared());
    }
}

/// How a plane's handle moves in the picture when the plane moves by a pixel's length. A plane
/// that faces the eye would not move at all, so it comes nearer as its handle is pulled down.
pub fn screen_axis(plane: &Section, camera: &Camera) -> Option<ScreenVector> {
    let pixel = camera.pixel_at(camera.depth(plane.point));
    let screen_axis =
        camera.project(plane.point + plane.normal * pixel)? - camera.project(plane.point)?;
    let towards = -plane.normal.dot(&camera.ahead()).signum();
    Some(if screen_axis.norm() > 0.25 { screen_axis } else { ScreenVector::new(0.0, towards) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Bounds, Point, Up, Vector};

    const BOX: Bounds = Bounds { min: Point::new(0.1, 0.2, 0.3), max: Point::new(4.0, 5.0, 6.0) };

    #[test]
    fn a_handle_follows_the_cursor_along_its_rail() {
        let camera = Camera::overlooking(&BOX, Up::PlusZ);
        let mut sections = Sections { boxed: Some(BOX), free: Vec::new() };
        let (handle, before) = sections.handles().nth(1).unwrap();
        let delta = screen_axis(&before, &camera).unwrap().normalize() * -10.0;
        drag(&mut sections, handle, delta, &camera);
        let after = sections.planes().nth(1).unwrap();
        let [from, to] = [before, after].map(|plane| camera.project(plane.point).unwrap());
        assert!((to - from - delta).norm() < 0.2);
        sections.push(handle, -100.0);
        assert!((1e-4..0.01).contains(&sections.boxed.unwrap().size().x));
    }

    #[test]
    fn a_plane_that_faces_the_eye_moves_away_when_dragged_up() {
        let camera = Camera::new(Point::new(0.0, 0.0, 9.0), Point::origin(), Vector::y());
        let mut sections = Sections::default();
        sections.add(Section { point: Point::origin(), normal: Vector::z() });
        drag(&mut sections, Handle::Free(0), ScreenVector::new(0.0, -72.0), &camera);
        assert!((-1.1..-1.0).contains(&sections.free[0].point.z));
    }
}
