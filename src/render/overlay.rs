//! Lines over the picture, as thin rectangles: core OpenGL's own lines are one pixel wide.
//!
//! They are few, so they are clipped and projected here, in double precision.

use nalgebra::{Vector2, Vector4};

use super::projection::ClipTransform;
use super::style::Line;

/// A line's width, as a share of the picture's height, and in pixels at the least.
const WIDTH: (f64, f64) = (1.0 / 450.0, 1.5);

/// A vertex of a line's rectangle.
#[derive(Clone, Copy, Debug)]
pub struct LineVertex {
    /// Normalised device coordinates, and the depth.
    position: [f32; 3],
    colour: [f32; 4],
}

glium::implement_vertex!(LineVertex, position, colour);

/// Two triangles for each line that shows.
pub fn rectangles(
    lines: &[Line],
    transform: &ClipTransform,
    resolution: [u32; 2],
) -> Vec<LineVertex> {
    let pixels = Vector2::from(resolution.map(f64::from));
    let width = (WIDTH.0 * pixels.y).max(WIDTH.1);
    let rectangle = |line: &Line| {
        let [from, to] = in_picture(line.ends.map(|end| transform.clip(end)))?;
        let along =
            (to.xy() / to.w - from.xy() / from.w).component_mul(&pixels).try_normalize(0.0)?;
        let corner = |(end, ahead, aside): (Vector4<f64>, f64, f64)| {
            let offset = (along * ahead + Vector2::new(-along.y, along.x) * aside) * width;
            let position = end.xyz() / end.w + offset.component_div(&pixels).push(0.0);
            LineVertex { position: position.cast().into(), colour: line.colour.linear() }
        };
        let [a, b, c, d] =
            [(from, -1.0, -1.0), (from, -1.0, 1.0), (to, 1.0, -1.0), (to, 1.0, 1.0)].map(corner);
        Some([a, b, c, c, b, d])
    };
    lines.iter().filter_map(rectangle).flatten().collect()
}

/// The part of a line in clip coordinates that lies within the picture's four sides.
fn in_picture(mut ends: [Vector4<f64>; 2]) -> Option<[Vector4<f64>; 2]> {
    for (axis, sign) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
        let [from, to] = ends.map(|end| 1.01 * end.w - sign * end[axis]);
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (false, false) => {}
            (_, end) => ends[usize::from(end)] = ends[0].lerp(&ends[1], from / (from - to)),
        }
    }
    ends.iter().all(|end| end.w > 0.0).then_some(ends)
}
