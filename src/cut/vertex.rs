//! A triangle's corner, as a graphics card takes it.

use bytemuck::{Pod, Zeroable};

use crate::scene::{Point, Vector};

/// What [`Vertex::residue`] is multiplied by, besides the magnitude of [`Vertex::position`].
pub const RESIDUE_SCALE: f32 = 1.0 / (1u64 << 38) as f32;

/// A corner of an active triangle; three in a row make the triangle.
///
/// Its place is `origin + position + abs(position) * residue * 2^-38`, which has 38 bits. A shader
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
    /// The place, given the lists' origin.
    pub fn point(&self, origin: Point) -> Point {
        origin
            + Vector::from_fn(|axis, _| {
                let position = f64::from(self.position[axis]);
                position + position.abs() * f64::from(f32::from(self.residue[axis]) * RESIDUE_SCALE)
            })
    }
}
