//! What an interior node has and a leaf has not: an error, bounds, a normal cone and children.
//!
//! Each is stored in a few bits and rounded to the safe side, so whatever holds for the node holds
//! for what is stored.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector3;

use super::ids::FamilyId;
use super::normal::Normal;
use crate::scene::{Bounds, PartId, Point, Vector};

/// A node's error, as the upper bits of an `f32`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct PackedError(u16);

impl PackedError {
    /// The low bits that are not stored, which leaves steps of 3% at the most.
    const SHIFT: u32 = 18;

    fn new(error: f32) -> Self {
        Self(error.min(1e30).to_bits().div_ceil(1 << Self::SHIFT) as u16)
    }

    #[inline]
    pub fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0) << Self::SHIFT)
    }
}

/// An interior node's own data.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Branch {
    pub error: PackedError,
    pub(super) support: Support,
    pub cone: Cone,
    /// The lowest and highest part among the triangles that the node moves.
    pub(super) parts: [u32; 2],
    /// Where its children and subtris are.
    pub family: FamilyId,
}

impl Branch {
    /// `support` is the box around all the triangles that have a corner in the node.
    #[inline]
    pub fn new(
        repvert: Point,
        error: f32,
        support: &Bounds,
        cone: Cone,
        parts: [u32; 2],
        family: FamilyId,
    ) -> Self {
        debug_assert!(parts[0] <= parts[1] && !support.is_empty());
        let error = PackedError::new(error);
        Self { error, support: Support::new(repvert, support), cone, parts, family }
    }

    /// How wrong the model is with this node folded, as a length. No child's is larger.
    pub fn error(&self) -> f32 {
        self.error.get()
    }

    /// A box around the repvert and all the triangles that the node moves.
    pub fn support(&self, repvert: Point) -> Bounds {
        let Support { exponent, below, above } = self.support;
        let unit = Support::unit(exponent);
        let distance = |codes: [u8; 3]| Vector::from(codes.map(|c| f64::from(c).powi(2) * unit));
        Bounds { min: repvert - distance(below), max: repvert + distance(above) }
    }

    /// A range that holds the parts of all the triangles that the node moves.
    pub fn parts(&self) -> RangeInclusive<PartId> {
        PartId(self.parts[0])..=PartId(self.parts[1])
    }
}

/// A quantized bounding box, as its distance from the repvert along each axis: `code² × 2^(exponent
/// − 16)`. Squaring keeps a wall's thickness thin beside its length.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Support {
    exponent: i8,
    below: [u8; 3],
    above: [u8; 3],
}

impl Support {
    #[inline]
    fn new(repvert: Point, bounds: &Bounds) -> Self {
        let (below, above) = (repvert - bounds.min, bounds.max - repvert);
        // The margin keeps the longest distance within 255².
        let longest = below.max().max(above.max()).max(1e-30) * 1.01;
        let exponent = ((longest.to_bits() >> 52) as i32 - 1022).min(127) as i8;
        let per_unit = 1.0 / Self::unit(exponent);
        let code = |distance: f64| {
            let root = (distance * per_unit).max(0.0).sqrt();
            (root as u8).saturating_add(u8::from(f64::from(root as u8) < root))
        };
        Self { exponent, below: below.map(code).into(), above: above.map(code).into() }
    }

    fn unit(exponent: i8) -> f64 {
        f64::from_bits(((i64::from(exponent) - 16 + 1023) as u64) << 52)
    }
}

/// The normal cone, which holds the normals of all the triangles that a node moves.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Cone {
    axis: Normal,
    /// The sine of the half angle, in 255ths. 255 stands for any wider cone too.
    sine: u8,
}

impl Cone {
    const UNBOUNDED: Self = Self { axis: Normal::zero(), sine: u8::MAX };

    /// The cone around the unit vectors within the box from `min` to `max`.
    #[inline]
    pub fn around(min: Vector3<f32>, max: Vector3<f32>) -> Self {
        let (centre, radius) = ((min + max) / 2.0, (max - min).norm() / 2.0);
        let length = centre.norm();
        // Where the ball around the box meets the unit sphere.
        let cosine = (1.0 + length * length - radius * radius) / (2.0 * length);
        if !(cosine > 0.05 && length > 0.01) {
            return Self::UNBOUNDED;
        }
        let sine = (1.0 - cosine * cosine).max(0.0).sqrt() + Normal::LARGEST_ERROR * cosine;
        Self { axis: Normal::new(centre), sine: (sine * 255.0 + 1.0) as u8 }
    }

    /// The octahedral axis's two bytes, and the sine in 255ths.
    pub fn bytes(self) -> [u8; 3] {
        bytemuck::cast(self)
    }

    /// The unit axis, and the sine of the half angle.
    #[cfg(test)]
    pub fn axis_and_sine(self) -> (Vector3<f32>, f32) {
        (self.axis.vector(), f32::from(self.sine) / 255.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_never_shrinks_an_error_a_box_or_a_cone() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let scale = 10f64.powi(random.i32(-9..9));
            let mut point = || Point::from(Vector::from_fn(|_, _| (random.f64() - 0.5) * scale));
            let (repvert, ends) = (point(), [point(), point()]);
            let normals = ends.map(|end| (end.coords + repvert.coords * 3.0).normalize().cast());
            let cone = Cone::around(normals[0].inf(&normals[1]), normals[0].sup(&normals[1]));
            let (error, bounds) = (random.f32() * scale as f32, Bounds::around(ends));
            let branch = Branch::new(repvert, error, &bounds, cone, [0; 2], FamilyId::zeroed());
            assert!((error..=error * 1.04).contains(&branch.error()));
            let support = branch.support(repvert);
            assert!(ends.iter().all(|&end| support.distance(end) <= scale * 1e-15));
            assert!(support.size().max() <= bounds.with(repvert).size().max() * 1.05);
            let (axis, sine) = cone.axis_and_sine();
            let inside = |n: &Vector3<f32>| n.dot(&axis) > 0.0 && n.cross(&axis).norm() <= sine;
            assert!(sine == 1.0 || normals.iter().all(inside));
        }
    }
}
