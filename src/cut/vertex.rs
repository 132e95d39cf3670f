//! A triangle's corner, as a graphics card takes it.

use bytemuck::{Pod, Zeroable};

use crate::scene::{Point, Vector};
use crate::tree::VertexTree;

/// What [`Vertex::residue`] is multiplied by, besides the magnitude of [`Vertex::position`].
const RESIDUE_SCALE: f32 = 1.0 / (1u64 << 38) as f32;

/// A corner of an active triangle; three in a row make the triangle.
///
/// Its position is `origin + position + abs(position) * residue * 2^-38`, which has 38 bits. A shader
/// that splits the eye likewise, and subtracts the large halves first, draws a bolt steadily
/// anywhere in a country.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// The nearest single-precision position about the lists' origin.
    pub position: [f32; 3],
    /// What rounding `position` lost.
    pub residue: [i16; 3],
    /// The corner's normal in the full model, in octahedral form: `x` and `y` over 127, and
    /// `z = 1 - |x| - |y|`, with the lower half folded outward. Its sign means nothing. `[-128; 2]`
    /// stands for the triangle's own normal, to which a shader should also lean when they differ.
    pub normal: [i8; 2],
    /// The triangle's colour: sRGB, and linear alpha.
    pub colour: [u8; 4],
    /// The triangle's part, as an index.
    pub part: u32,
    /// The error of the corner's proxy, in the model's units; 0 for a leaf.
    pub error: f32,
}

impl Vertex {
    /// The position in the model, given the lists' origin.
    #[inline]
    pub fn point(&self, origin: Point) -> Point {
        origin
            + Vector::from_fn(|axis, _| {
                let position = f64::from(self.position[axis]);
                position + position.abs() * f64::from(f32::from(self.residue[axis]) * RESIDUE_SCALE)
            })
    }
}

/// The point that a tree's vertices are relative to.
pub(super) fn origin(tree: &VertexTree) -> Point {
    // A round number leaves single-precision coordinates as they are.
    tree.summary().bulk.centre().map(|c| (c / 256.0).round() * 256.0)
}

/// The part of a [`Vertex`] that follows the corner's proxy.
#[derive(Clone, Copy, Debug)]
pub(super) struct ProxyData {
    pub position: [f32; 3],
    residue: [i16; 3],
    error: f32,
}

impl ProxyData {
    /// `offset` is from the lists' origin.
    #[inline]
    pub fn new(offset: Vector, error: f32) -> Self {
        let position = offset.map(|c| c as f32);
        let residue = offset.zip_map(&position, |exact, rounded| {
            ((exact - f64::from(rounded)) as f32 / (rounded.abs() * RESIDUE_SCALE)) as i16
        });
        Self { position: position.into(), residue: residue.into(), error }
    }

    #[inline]
    pub fn vertex(self, normal: [i8; 2], colour: [u8; 4], part: u32) -> Vertex {
        let Self { position, residue, error } = self;
        Vertex { position, residue, normal, colour, part, error }
    }

    #[inline]
    pub fn write_to(self, vertex: &mut Vertex) {
        (vertex.position, vertex.residue, vertex.error) = (self.position, self.residue, self.error);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vertex_thousands_of_kilometres_out_is_placed_to_a_thirtieth_of_a_millimetre() {
        let offset = Vector::new(512_345.678_9, -6_543_210.123_4, 0.0);
        let vertex = ProxyData::new(offset, 0.0).vertex([0; 2], [0; 4], 0);
        assert!((vertex.point(Point::origin()).coords - offset).amax() < 3e-5);
    }
}
