//! The vertex format that the shaders take.
//!
//! Shading normals are computed here, once for each change to a triangle, where all three corners
//! are at hand. A shader would have to find the face's normal again at every pixel of every frame.

use std::borrow::Cow;
use std::mem::offset_of;

use glium::vertex::{AttributeType, VertexFormat};
use nalgebra::Vector3;

use crate::cut::{ListId, RESIDUE_SCALE, Vertex};
use crate::scene::{Surface, Vector};
use crate::tree::Normal;

/// A corner keeps its own normal while the cosine between it and the face's is above the first of
/// these, and has the face's below the second. A pipe that is down to five sides still looks round.
const BLEND_COSINES: [f32; 2] = [0.75, 0.35];

/// A [`Vertex`] with its octahedral normal decoded, on the side from which the triangle winds
/// anticlockwise.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct GpuVertex {
    position: [f32; 3],
    /// The residue, then the upper half of the error's bits.
    residue: [i16; 4],
    /// The normal, then the low bits of the list's number.
    normal: [i8; 4],
    colour: [u8; 4],
    part: u32,
}

impl GpuVertex {
    /// A corner that is in no list, at `offset` from its origin.
    pub fn new(offset: Vector, normal: Vector, Surface { part, colour }: Surface) -> Self {
        let position = offset.cast::<f32>();
        let residue = offset.zip_map(&position, |exact, rounded| {
            ((exact - f64::from(rounded)) as f32 / (rounded.abs() * RESIDUE_SCALE)) as i16
        });
        Self {
            position: position.into(),
            residue: residue.push(0).into(),
            normal: normal.map(|c| (c * 127.0).round() as i8).push(0).into(),
            colour: colour.srgb8(),
            part: part.0,
        }
    }
}

impl glium::Vertex for GpuVertex {
    fn build_bindings() -> VertexFormat {
        use AttributeType::*;
        const {
            &[
                (Cow::Borrowed("position"), offset_of!(GpuVertex, position), -1, F32F32F32, false),
                (Cow::Borrowed("residue"), offset_of!(GpuVertex, residue), -1, I16I16I16I16, false),
                (Cow::Borrowed("normal"), offset_of!(GpuVertex, normal), -1, I8I8I8I8, false),
                (Cow::Borrowed("colour"), offset_of!(GpuVertex, colour), -1, U8U8U8U8, true),
                (Cow::Borrowed("part"), offset_of!(GpuVertex, part), -1, U32, false),
            ]
        }
    }
}

/// Appends `vertices`, which are whole triangles of `list`.
pub fn pack(vertices: &[Vertex], list: ListId, out: &mut Vec<GpuVertex>) {
    out.reserve(vertices.len());
    for triangle in vertices.as_chunks::<3>().0 {
        let face = face_normal(triangle);
        out.extend(triangle.iter().map(|vertex| {
            let normal = shading_normal(vertex.normal, face);
            // Offset so that the cast, which truncates, rounds to the nearest.
            let byte = |c: f32| ((c * 127.0 + 128.5) as i32 - 128) as i8;
            let [x, y, z] = vertex.residue;
            GpuVertex {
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

/// The corner's own normal on the side of `face`, blended towards `face` the more they differ.
fn shading_normal(packed: [i8; 2], face: Vector3<f32>) -> Vector3<f32> {
    if Normal(packed) == Normal::FLAT {
        return face;
    }
    let own = Normal(packed).vector();
    let own = own * 1f32.copysign(own.dot(&face));
    match (BLEND_COSINES[0] - own.dot(&face)) / (BLEND_COSINES[0] - BLEND_COSINES[1]) {
        ..=0.0 => own,
        1.0.. => face,
        blend => own.lerp(&face, blend).normalize(),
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
