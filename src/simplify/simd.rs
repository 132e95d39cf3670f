//! 8-wide SIMD arithmetic, in plain loops that the compiler auto-vectorises.
//!
//! Everything here is always inlined, so that it is compiled anew, for each instruction set, into
//! whichever [`pulp::WithSimd`] uses it. No operation is fused, so every set gives the same bits.

use nalgebra::Vector3;

pub use crate::base::array_from_fn;

pub const LANES: usize = 8;
pub type Lanes = [f32; LANES];

#[inline(always)]
pub fn lanes(value: impl Fn(usize) -> f32) -> Lanes {
    array_from_fn(value)
}

/// One instruction, unlike `f32::max`. If `a` is not a number, it gives `b`.
#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The integer nearest to `value`, within 0 and `most`, which is below 65,536.
#[inline(always)]
pub fn round_clamped(value: f32, most: f32) -> u32 {
    // Adding this leaves it in the low bits, with no conversion.
    (min(max(value, 0.0), most) + (1 << 23) as f32).to_bits() & 0xFFFF
}

#[inline(always)]
pub fn dot(a: Vector3<f32>, [x, y, z]: &[Lanes; 3]) -> Lanes {
    let [[ax, ay, az]] = a.data.0;
    lanes(|i| ax * x[i] + ay * y[i] + az * z[i])
}

#[inline(always)]
pub fn length([x, y, z]: &[Lanes; 3]) -> Lanes {
    lanes(|i| (x[i] * x[i] + y[i] * y[i] + z[i] * z[i]).sqrt())
}

/// The least that any point of each box has along `direction`.
#[inline(always)]
pub fn nearest(direction: Vector3<f32>, centre: &[Lanes; 3], half: &[Lanes; 3]) -> Lanes {
    let [[x, y, z]] = direction.data.0;
    let reach = dot(Vector3::new(x.abs(), y.abs(), z.abs()), half);
    let middle = dot(direction, centre);
    lanes(|i| middle[i] - reach[i])
}
