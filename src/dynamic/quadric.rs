//! Quadrics in four dimensions (section 6.3).
//!
//! Reference: Michael Garland and Yuan Zhou, *Quadric-Based Simplification in Any Dimension*, 2005.

use nalgebra::Vector4;

/// A weighted sum of squared distances to hyperplanes: the upper triangle of its 5 by 5 matrix, and
/// the sum of the weights.
#[derive(Clone, Copy, Default)]
pub struct Quadric([f64; 16]);

impl Quadric {
    /// The square of `normal · (x - point)`, times `scale`. It counts as `weight` in the mean.
    #[inline]
    pub fn new(normal: Vector4<f64>, point: Vector4<f64>, scale: f64, weight: f64) -> Self {
        let (a, b, c, d, e) = (normal.x, normal.y, normal.z, normal.w, -normal.dot(&point));
        let [sa, sb, sc, sd, se] = [a * scale, b * scale, c * scale, d * scale, e * scale];
        #[rustfmt::skip]
        let terms = [
            sa * a, sa * b, sa * c, sa * d, sa * e,
            sb * b, sb * c, sb * d, sb * e,
            sc * c, sc * d, sc * e,
            sd * d, sd * e,
            se * e,
            weight,
        ];
        Self(terms)
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        for term in 0..16 {
            self.0[term] += other.0[term];
        }
    }

    /// The mean squared distance of `point`.
    #[inline]
    pub fn error(&self, point: &Vector4<f64>) -> f64 {
        let (q, x, y, z, t) = (&self.0, point.x, point.y, point.z, point.w);
        let sum = x * (q[0] * x + 2.0 * (q[1] * y + q[2] * z + q[3] * t + q[4]))
            + y * (q[5] * y + 2.0 * (q[6] * z + q[7] * t + q[8]))
            + z * (q[9] * z + 2.0 * (q[10] * t + q[11]))
            + t * (q[12] * t + 2.0 * q[13])
            + q[14];
        // A vertex whose tetrahedra have no volume gives NaN, and may go anywhere.
        (sum / q[15]).max(0.0)
    }
}
