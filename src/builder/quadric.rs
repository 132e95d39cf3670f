//! Garland and Heckbert's quadric error metric (QEM): sums of squared distances to planes.
//!
//! Each is kept about its own vertex, not about a common origin, so it is as precise for a bolt at
//! survey coordinates as for one at the origin.

use std::ops::AddAssign;

use bytemuck::{Pod, Zeroable};

use crate::scene::Vector;

/// `xᵀAx + 2bᵀx + c`, of the displacement `x` from its vertex.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Quadric {
    /// xx, yy, zz, xy, xz, yz.
    a: [f64; 6],
    b: Vector,
    c: f64,
}

impl Quadric {
    /// Adds `weight × (normal · x)²`: a plane through the vertex.
    #[inline]
    pub fn add_plane(&mut self, normal: Vector, weight: f64) {
        let (n, w) = (normal, normal * weight);
        let terms = [w.x * n.x, w.y * n.y, w.z * n.z, w.x * n.y, w.x * n.z, w.y * n.z];
        self.a.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }

    #[inline]
    fn times(&self, v: Vector) -> Vector {
        let [xx, yy, zz, xy, xz, yz] = self.a;
        let (x, y, z) = (v.x, v.y, v.z);
        Vector::new(xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z)
    }

    /// The value at the vertex.
    #[inline]
    pub fn at_vertex(&self) -> f64 {
        self.c.max(0.0)
    }

    /// The same function, about a vertex that has moved by `step`.
    #[inline]
    pub fn translated(&self, step: Vector) -> Self {
        let b = self.b + self.times(step);
        Self { a: self.a, b, c: self.c + (b + self.b).dot(&step) }
    }

    /// Where along `edge` the sum with `other`, whose vertex is at its far end, is least: the share
    /// of the way, and the value there.
    #[inline]
    pub fn minimum_along(&self, other: &Self, edge: Vector) -> (f64, f64) {
        let (near, far) = (self.times(edge).dot(&edge), other.times(edge).dot(&edge));
        let (near_slope, far_slope) = (self.b.dot(&edge), other.b.dot(&edge));
        // A share that is not a number, where the sum is flat, becomes 0.
        let share = (far - near_slope - far_slope) / (near + far);
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        let rest = share - 1.0;
        let value =
            share * (share * near + 2.0 * near_slope) + rest * (rest * far + 2.0 * far_slope);
        (share, (value + self.c + other.c).max(0.0))
    }

    /// The step to its minimum. Tikhonov `regularization` holds the vertex back along directions in
    /// which the quadric hardly changes, so that flat and straight regions stay put.
    #[inline]
    pub fn step_to_minimum(&self, regularization: f64) -> Vector {
        let [xx, yy, zz, xy, xz, yz] = self.a;
        let trace = xx + yy + zz;
        let [xx, yy, zz] = [xx, yy, zz].map(|entry| entry / trace + regularization);
        let [xy, xz, yz] = [xy, xz, yz].map(|entry| entry / trace);
        let cofactors = [
            yy * zz - yz * yz,
            xx * zz - xz * xz,
            xx * yy - xy * xy,
            xz * yz - xy * zz,
            xy * yz - xz * yy,
            xy * xz - xx * yz,
        ];
        let determinant = xx * cofactors[0] + xy * cofactors[3] + xz * cofactors[4];
        let step = Self { a: cofactors, ..*self }.times(self.b) / (-determinant * trace);
        if step.iter().all(|c| c.is_finite()) { step } else { Vector::zeros() }
    }
}

impl AddAssign for Quadric {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.a.iter_mut().zip(other.a).for_each(|(sum, term)| *sum += term);
        self.b += other.b;
        self.c += other.c;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_planes_meet_in_their_corner() {
        let corner = Vector::new(1.0, -2.0, 3.0);
        let mut sum = Quadric::default();
        for normal in [Vector::x(), Vector::new(0.6, 0.8, 0.0), Vector::new(0.0, 0.6, 0.8)] {
            let mut plane = Quadric::default();
            plane.add_plane(normal, 2.0);
            sum += plane.translated(-corner);
        }
        assert!((sum.at_vertex() - 2.0 * (1.0 + 1.0 + 1.44)).abs() < 1e-12);
        assert!((sum.step_to_minimum(0.0) - corner).norm() < 1e-12);
        let (share, value) = sum.minimum_along(&Quadric::default(), corner * 4.0);
        assert!((share - 0.25).abs() < 1e-12 && value < 1e-12);
    }
}
