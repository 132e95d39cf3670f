//! A triangle's normal, area and edge lengths, computed once for all who need them.

use crate::scene::{Point, Vector};

/// A triangle's shape.
pub struct Face {
    /// Of unit length, or zero if the corners are collinear.
    pub normal: Vector,
    pub area: f64,
    /// The squared length of the edge that starts at each corner.
    pub edges: [f64; 3],
}

impl Face {
    #[inline]
    pub fn new([a, b, c]: [Point; 3]) -> Self {
        let cross = (b - a).cross(&(c - a));
        let length = cross.norm();
        let normal = if length > 0.0 { cross * (1.0 / length) } else { Vector::zeros() };
        Self {
            normal,
            area: length / 2.0,
            edges: [(b - a).norm_squared(), (c - b).norm_squared(), (a - c).norm_squared()],
        }
    }

    /// The weight of its plane in a quadric. Area alone would let a thin pipe vanish long before it
    /// is too thin to see; with its length in the weight, the error follows the area that is swept.
    #[inline]
    pub fn weight(&self) -> f64 {
        (self.area * self.edges[0].max(self.edges[1]).max(self.edges[2])).sqrt()
    }
}
