//! Unit vectors in two bytes, by octahedral encoding.

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector3;

/// A direction, or [`Normal::FLAT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Normal(pub [i8; 2]);

impl Normal {
    /// Stands for the triangle's own normal, whatever that is at the current cut.
    pub const FLAT: Self = Self([i8::MIN; 2]);

    /// The most that rounding turns a vector, in radians.
    pub(super) const LARGEST_ERROR: f32 = 0.02;

    pub(super) const fn zero() -> Self {
        Self([0; 2])
    }

    /// The direction of `vector`.
    #[inline]
    pub fn new(vector: Vector3<f32>) -> Self {
        let on_octahedron = vector / vector.abs().sum();
        let flat = reflect_lower_half(on_octahedron.x, on_octahedron.y, on_octahedron.z);
        Self(flat.map(|c| (c * 127.0 + 0.5f32.copysign(c)) as i8))
    }

    /// The unit vector.
    #[cfg(any(test, feature = "opengl"))]
    #[inline]
    pub fn vector(self) -> Vector3<f32> {
        let [x, y] = self.0.map(|c| f32::from(c) / 127.0);
        let z = 1.0 - x.abs() - y.abs();
        let [x, y] = reflect_lower_half(x, y, z);
        Vector3::new(x, y, z).normalize()
    }
}

/// Reflects the octahedron's lower half outward, or back again.
#[inline]
fn reflect_lower_half(x: f32, y: f32, z: f32) -> [f32; 2] {
    if z >= 0.0 { [x, y] } else { [(1.0 - y.abs()).copysign(x), (1.0 - x.abs()).copysign(y)] }
}
