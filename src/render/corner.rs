//! A triangle's corner as the shaders take it.
//!
//! Normals are settled here, once for each change to a triangle, where all three corners are at
//! hand. A shader would have to find the face's normal again at every pixel of every frame.

use std::borrow::Cow;
use std::mem::offset_of;

use glium::vertex::{AttributeType, VertexFormat};
use nalgebra::Vector3;

use crate::cut::{ListId, RESIDUE_SCALE, Vertex};

/// A corner keeps its own normal while the cosine between it and the face's is above the first of
/// these, and has the face's below the second. A pipe that is down to five sides still looks round.
const LEAN: [f32; 2] = [0.75, 0.35];

/// A [`Vertex`] with its normal unpacked, on the side from which the triangle winds anticlockwise.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Corner {
    position: [f32; 3],
    /// The residue, then the upper half of the error's bits.
    residue: [i16; 4],
    /// The normal, then the low bits of the list's number.
    normal: [i8; 4],
    colour: [u8; 4],
    part: u32,
}

impl glium::Vertex for Corner {
    fn build_bindings() -> VertexFormat {
        use AttributeType::*;
        const {
            &[
                (Cow::Borrowed("position"), offset_of!(Corner, position), -1, F32F32F32, false),
                (Cow::Borrowed("residue"), offset_of!(Corner, residue), -1, I16I16I16I16, false),
                (Cow::Borrowed("normal"), offset_of!(Corner, normal), -1, I8I8I8I8, false),
                (Cow::Borrowed("colour"), offset_of!(Corner, colour), -1, U8U8U8U8, true),
                (Cow::Borrowed("part"), offset_of!(Corner, part), -1, U32, false),
            ]
        }
    }
}

/// Appends the corners of `vertices`, which are whole triangles of `list`.
pub fn pack(vertices: &[Vertex], list: ListId, corners: &mut Vec<Corner>) {
    corners.reserve(vertices.len());
    for triangle in vertices.as_chunks::<3>().0 {
        let face = face_normal(triangle);
        corners.extend(triangle.iter().map(|vertex| {
            let normal = shading_normal(vertex.normal, face);
            // Offset so that the cast, which cuts towards zero, rounds to the nearest.
            let byte = |c: f32| ((c * 127.0 + 128.5) as i32 - 128) as i8;
            let [x, y, z] = vertex.residue;
            Corner {
                position: vertex.position,
                residue: [x, y, z, (vertex.error.to_bits() >> 16) as i16],
                normal: [byte(normal.x), byte(normal.y), byte(normal.z), list.0 as i8],
                colour: vertex.colour,
                part: vertex.part,
            }
        }));
    }
}

fn face_normal([a, b, c]: &[Vertex; 3]) -> Vector3<f32> {
    let lost = |v: &Vertex, axis: usize| v.position[axis].abs() * f32::from(v.residue[axis]);
    let edge = |to: &Vertex| {
        Vector3::from_fn(|axis, _| {
            let rest = (lost(to, axis) - lost(a, axis)) * RESIDUE_SCALE;
            f64::from(to.position[axis] - a.position[axis] + rest)
        })
    };
    let normal = edge(b).cross(&edge(c));
    (normal * (1.0 / (normal.norm() + f64::MIN_POSITIVE))).cast()
}

/// The corner's own normal on the side of `face`, leaning to `face` the more they differ.
fn shading_normal(packed: [i8; 2], face: Vector3<f32>) -> Vector3<f32> {
    if packed == [-128; 2] {
        return face;
    }
    let [x, y] = packed.map(|c| f32::from(c) / 127.0);
    let z = 1.0 - x.abs() - y.abs();
    let fold = if z < 0.0 { -z } else { 0.0 };
    let own = Vector3::new(x - fold.copysign(x), y - fold.copysign(y), z);
    let own = own * (1f32.copysign(own.dot(&face)) / own.norm());
    match (LEAN[0] - own.dot(&face)) / (LEAN[0] - LEAN[1]) {
        ..=0.0 => own,
        1.0.. => face,
        lean => own.lerp(&face, lean).normalize(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_is_kept_near_the_face_on_either_side_and_given_up_far_from_it() {
        let near = Vector3::new(27.0, 0.0, 100.0).normalize();
        assert!((shading_normal([27, 0], Vector3::z()) - near).norm() < 1e-6);
        assert!((shading_normal([27, 0], -Vector3::z()) + near).norm() < 1e-6);
        assert_eq!(shading_normal([120, 0], Vector3::z()), Vector3::z());
        assert_eq!(shading_normal([-128; 2], Vector3::x()), Vector3::x());
    }
}
