//! Vectors and boxes for 8-wide SIMD.
//!
//! Whatever is generic over `S` is always inlined, so that it is compiled for each instruction set
//! into the function that `dispatch!` chooses at run time. No operation is fused or approximate, so
//! every set gives the same bits.

pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, dispatch, f32x8, i32x8, mask32x8};

pub const LANES: usize = 8;
/// Eight numbers, as they are stored.
pub type Lanes = [f32; LANES];
pub const LANE_NUMBERS: Lanes = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x8<S> {
    f32x8::load_array_ref(simd, lanes)
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> f32x8<S> {
    f32x8::splat(simd, value)
}

/// The integers nearest to `values`, within 0 and `most`.
#[inline(always)]
pub fn round_clamped<S: Simd>(values: f32x8<S>, most: f32) -> i32x8<S> {
    (values.max(0.0).min(most) + 0.5).to_int()
}

/// The numbers of the lanes that are set in a mask.
pub struct SetLanes(u8);

#[inline(always)]
pub fn set_lanes<S: Simd>(mask: mask32x8<S>) -> SetLanes {
    SetLanes(mask.to_bitmask() as u8)
}

impl Iterator for SetLanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let bits = std::num::NonZero::new(self.0)?;
        self.0 &= self.0 - 1;
        Some(bits.trailing_zeros() as usize)
    }
}

/// Eight vectors.
#[derive(Clone, Copy)]
pub struct Vectors<S: Simd> {
    pub x: f32x8<S>,
    pub y: f32x8<S>,
    pub z: f32x8<S>,
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &[Lanes; 3]) -> Self {
        Self { x: load(simd, x), y: load(simd, y), z: load(simd, z) }
    }

    #[inline(always)]
    pub fn splat(simd: S, [x, y, z]: [f32; 3]) -> Self {
        Self { x: splat(simd, x), y: splat(simd, y), z: splat(simd, z) }
    }

    #[inline(always)]
    pub fn relative_to(self, [x, y, z]: [f32; 3]) -> Self {
        Self { x: self.x - x, y: self.y - y, z: self.z - z }
    }

    #[inline(always)]
    pub fn along(self, [x, y, z]: [f32; 3]) -> f32x8<S> {
        self.x * x + self.y * y + self.z * z
    }

    /// The coordinates along three axes.
    #[inline(always)]
    pub fn in_basis(self, [x, y, z]: &[[f32; 3]; 3]) -> Self {
        Self { x: self.along(*x), y: self.along(*y), z: self.along(*z) }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8<S> {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, Self { x, y, z }: Self) -> Self {
        Self { x: self.y * z - self.z * y, y: self.z * x - self.x * z, z: self.x * y - self.y * x }
    }

    #[inline(always)]
    pub fn length(self) -> f32x8<S> {
        self.dot(self).sqrt()
    }

    #[inline(always)]
    pub fn min(self, Self { x, y, z }: Self) -> Self {
        Self { x: self.x.min(x), y: self.y.min(y), z: self.z.min(z) }
    }

    #[inline(always)]
    pub fn max(self, Self { x, y, z }: Self) -> Self {
        Self { x: self.x.max(x), y: self.y.max(y), z: self.z.max(z) }
    }

    /// This where `mask` is set, and `other` elsewhere.
    #[inline(always)]
    pub fn select(self, mask: mask32x8<S>, Self { x, y, z }: Self) -> Self {
        Self { x: mask.select(self.x, x), y: mask.select(self.y, y), z: mask.select(self.z, z) }
    }
}

impl<S: Simd> std::ops::Add for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self { x, y, z }: Self) -> Self {
        Self { x: self.x + x, y: self.y + y, z: self.z + z }
    }
}

impl<S: Simd> std::ops::Sub for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self { x, y, z }: Self) -> Self {
        Self { x: self.x - x, y: self.y - y, z: self.z - z }
    }
}

impl<S: Simd> std::ops::Mul<f32x8<S>> for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32x8<S>) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

/// Eight axis-aligned boxes, by their middles and half their sizes.
#[derive(Clone, Copy)]
pub struct Boxes<S: Simd> {
    pub centre: Vectors<S>,
    pub half: Vectors<S>,
}

impl<S: Simd> Boxes<S> {
    #[inline(always)]
    pub fn relative_to(self, point: [f32; 3]) -> Self {
        Self { centre: self.centre.relative_to(point), ..self }
    }

    /// The least that any point of each has along `direction`.
    #[inline(always)]
    pub fn least_along(self, direction @ [x, y, z]: [f32; 3]) -> f32x8<S> {
        self.centre.along(direction) - self.half.along([x.abs(), y.abs(), z.abs()])
    }

    /// How far the nearest point of each is from the origin, along each axis.
    #[inline(always)]
    pub fn nearest(self) -> Vectors<S> {
        let Vectors { x, y, z } = self.centre;
        let Vectors { x, y, z } = Vectors { x: x.abs(), y: y.abs(), z: z.abs() } - self.half;
        Vectors { x: x.max(0.0), y: y.max(0.0), z: z.max(0.0) }
    }

    #[inline(always)]
    pub fn distance(self) -> f32x8<S> {
        self.nearest().length()
    }
}
