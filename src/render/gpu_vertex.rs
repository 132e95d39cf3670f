//! The vertex format that the shaders take: 16 bytes a corner.
//!
//! A position is three 24-bit mantissas with one exponent, about an origin near the eye. The bytes
//! that this leaves hold the normal, and each corner carries a third of what the triangle has as a
//! whole. The first corner is the provoking one, and reads the other two thirds through attributes
//! that reach into the corners after it.
//!
//! A textured triangle has 16 bytes more a corner, in a buffer of their own: the corner's coordinates,
//! and again a third of the whole.
//!
//! Shading normals are computed here, once for each change to a triangle, where all three corners
//! are at hand. A shader would have to find the face's normal again at every pixel of every frame.

use std::borrow::Cow;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glium::buffer::Buffer;
use glium::index::IndicesSource;
use glium::uniforms::Uniforms;
use glium::vertex::{AttributeType::*, VertexFormat, VerticesSource};
use glium::{DrawError, DrawParameters, Program};
use nalgebra::Vector3;

use crate::cut::{ListId, TextureCorners, Vertex};
use crate::scene::{Point, Surface, Vector};
use crate::tree::Normal;

/// A corner keeps its own normal while the cosine between it and the face's is above the first of
/// these, and has the face's below the second. A pipe that is down to five sides still looks round.
const BLEND_COSINES: [f32; 2] = [0.75, 0.35];

/// A corner. Its normal is on the side from which the triangle winds anticlockwise.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct GpuVertex {
    /// A mantissa each, above a byte: the exponent, and the octahedral normal's two.
    position: [i32; 3],
    /// In the first corner the colour, in the second the three errors and the low bits of the
    /// list's number, and in the third the part.
    word: [u8; 4],
}

/// What must follow the last vertex in a buffer, since attributes reach that far.
pub const PADDING: [GpuVertex; 2] = [GpuVertex { position: [0; 3], word: [0; 4] }; 2];

const FORMAT: VertexFormat = &[
    (Cow::Borrowed("position"), 0, -1, I32I32I32, false),
    (Cow::Borrowed("colour"), 12, -1, U8U8U8U8, true),
    (Cow::Borrowed("errors_and_list"), 28, -1, U8U8U8U8, false),
    (Cow::Borrowed("own_word"), 12, -1, U32, false),
    (Cow::Borrowed("next_word"), 28, -1, U32, false),
    (Cow::Borrowed("word_after_next"), 44, -1, U32, false),
];

const TEXTURE_FORMAT: VertexFormat = &[
    (Cow::Borrowed("corner_uv"), 0, -1, F32F32, false),
    (Cow::Borrowed("texture_word"), 8, -1, U32, false),
    (Cow::Borrowed("factor"), 12, -1, U8U8U8U8, true),
    (Cow::Borrowed("least_measures"), 24, -1, U16U16U16U16, true),
    (Cow::Borrowed("most_measures"), 40, -1, U16U16U16U16, true),
];

/// Some of the vertices of a buffer that [`pack_texture`] has filled.
fn texture_vertices(buffer: &Buffer<[GpuVertex]>, range: Range<usize>) -> VerticesSource<'_> {
    let slice = buffer.slice(range).expect("it is inside");
    VerticesSource::VertexBuffer(slice.as_slice_any(), TEXTURE_FORMAT, false)
}

/// A buffer of vertices, and the one beside it if they are drawn with textures.
#[derive(Clone, Copy)]
pub struct Streams<'a>(pub &'a Buffer<[GpuVertex]>, pub Option<&'a Buffer<[GpuVertex]>>);

/// How something is to be drawn: without textures, and with them.
pub type Shading<'a, U> = ([&'a Program; 2], &'a U, &'a DrawParameters<'a>);

impl Streams<'_> {
    pub fn draw(
        self,
        (range, indices): (Range<usize>, IndicesSource),
        target: &mut impl glium::Surface,
        ([plain, mapped], uniforms, parameters): Shading<impl Uniforms>,
    ) -> Result<(), DrawError> {
        let own = vertices(self.0, range.clone());
        match self.1.map(|beside| texture_vertices(beside, range)) {
            Some(beside) => target.draw((own, beside), indices, mapped, uniforms, parameters),
            None => target.draw(own, indices, plain, uniforms, parameters),
        }
    }
}

/// A triangle's texture, in as many bytes as its vertices.
#[inline]
pub fn pack_texture(corners: Option<&TextureCorners>) -> [GpuVertex; 3] {
    let Some(&TextureCorners { texture, factor, uvs, chart }) = corners else {
        return Zeroable::zeroed();
    };
    let [a, b, c]: [[u32; 2]; 3] = bytemuck::cast(uvs);
    let [least, most]: [[u32; 2]; 2] = bytemuck::cast(chart);
    bytemuck::cast([a, [texture, u32::from_ne_bytes(factor)], b, least, c, most])
}

/// Some of a buffer's vertices, to be drawn.
pub fn vertices(buffer: &Buffer<[GpuVertex]>, range: Range<usize>) -> VerticesSource<'_> {
    let slice = buffer.slice(range).expect("it is inside");
    VerticesSource::VertexBuffer(slice.as_slice_any(), FORMAT, false)
}

impl GpuVertex {
    #[inline]
    fn new(offset: Vector, Normal([x, y]): Normal, word: [u8; 4]) -> Self {
        // The exponent is that of the mantissas' unit, as an `f32` has it.
        let magnitude = (offset.x.abs().max(offset.y.abs()).max(offset.z.abs()) as f32).to_bits();
        let exponent = (magnitude >> 23).max(23) - 22;
        let per_unit = f64::from_bits(u64::from(1023 + 127 - exponent) << 52);
        let field = |coordinate: f64, byte: u8| {
            let mantissa = (coordinate * per_unit + 0.5f64.copysign(coordinate)) as i32;
            mantissa.min((1 << 23) - 1) << 8 | i32::from(byte)
        };
        let position =
            [field(offset.x, exponent as u8), field(offset.y, x as u8), field(offset.z, y as u8)];
        Self { position, word }
    }

    /// A flat triangle that is in no list, at `offsets` from its origin.
    pub fn triangle(offsets: [Vector; 3], normal: Vector, surface: Surface) -> [Self; 3] {
        let words = [surface.colour.srgb8(), [0; 4], surface.part.0.to_ne_bytes()];
        [0, 1, 2]
            .map(|corner| Self::new(offsets[corner], Normal::new(normal.cast()), words[corner]))
    }

    /// An end of a line, which is lit as a surface with this normal is.
    pub fn line_end(offset: Vector, normal: Vector, colour: [u8; 4]) -> Self {
        Self::new(offset, Normal::new(normal.cast()), colour)
    }
}

/// A triangle of `list`, whose origin lies at `shift` from the one that it is to be drawn about.
#[inline]
pub fn pack([a, b, c]: &[Vertex; 3], list: ListId, shift: Vector) -> [GpuVertex; 3] {
    let offset = |vertex: &Vertex| vertex.point(Point::from(shift)).coords;
    let (p, q, r) = (offset(a), offset(b), offset(c));
    let face = (q - p).cross(&(r - p));
    let face = (face * (1.0 / (face.norm() + f64::MIN_POSITIVE))).cast();
    let flat = Normal::new(face);
    let normal = |vertex: &Vertex| match Normal(vertex.normal) {
        Normal::FLAT => flat,
        own => Normal::new(shading_normal(own, face)),
    };
    let errors = [error_byte(a.error), error_byte(b.error), error_byte(c.error), list.0 as u8];
    [
        GpuVertex::new(p, normal(a), a.colour),
        GpuVertex::new(q, normal(b), errors),
        GpuVertex::new(r, normal(c), a.part.to_ne_bytes()),
    ]
}

/// Six bits of an error's exponent and two of its mantissa: from 2^-32, in steps of about a fifth.
fn error_byte(error: f32) -> u8 {
    ((error.to_bits() + (1 << 20)) >> 21).saturating_sub((127 - 32) << 2).min(255) as u8
}

/// The corner's own normal on the side of `face`, blended towards `face` the more they differ. It
/// is not quite a unit vector.
#[inline]
fn shading_normal(own: Normal, face: Vector3<f32>) -> Vector3<f32> {
    let own = own.vector();
    let cosine = own.dot(&face);
    let blend = (BLEND_COSINES[0] - cosine.abs()) / (BLEND_COSINES[0] - BLEND_COSINES[1]);
    (own * 1f32.copysign(cosine)).lerp(&face, blend.clamp(0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_is_kept_near_the_face_on_either_side_and_given_up_far_from_it() {
        let near = Vector3::new(27.0, 0.0, 100.0).normalize();
        assert!((shading_normal(Normal([27, 0]), Vector3::z()) - near).norm() < 1e-6);
        assert!((shading_normal(Normal([27, 0]), -Vector3::z()) + near).norm() < 1e-6);
        assert_eq!(shading_normal(Normal([120, 0]), Vector3::z()), Vector3::z());
    }

    #[test]
    fn a_position_of_any_size_keeps_23_bits_and_leaves_the_normal_whole() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let scale = 2f64.powi(random.i32(-60..60));
            let mut coordinate = || match random.u8(..4) {
                0 => (1.0 - random.f64() * 3e-7).copysign(random.f64() - 0.5),
                _ => random.f64() - 0.5,
            };
            let offset = Vector::from_fn(|_, _| coordinate() * scale);
            let normal = [random.i8(..), random.i8(..)];
            let [x, y, z] = GpuVertex::new(offset, Normal(normal), [0; 4]).position;
            let unit = f64::from(f32::from_bits((x as u32 & 255) << 23));
            let decoded = Vector::from([x, y, z].map(|field| f64::from(field >> 8) * unit));
            assert!((decoded - offset).amax() <= offset.amax() * 2f64.powi(-22), "{offset}");
            assert_eq!([y as i8, z as i8], normal);
        }
    }
}
