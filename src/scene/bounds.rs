//! Axis-aligned boxes.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::{Point, Vector};

/// An axis-aligned box. It is empty if `min` exceeds `max`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[serde(from = "JsonBounds", into = "JsonBounds")]
#[repr(C)]
pub struct Bounds {
    /// The least coordinates.
    pub min: Point,
    /// The greatest coordinates.
    pub max: Point,
}

impl Bounds {
    /// The box around nothing.
    pub const EMPTY: Self = Self {
        min: Point::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The box around `points`.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    /// Whether the box holds no point.
    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    /// This box, grown to hold `point`.
    #[inline]
    pub fn with(self, point: Point) -> Self {
        self.union(Self { min: point, max: point })
    }

    /// The box around both.
    #[inline]
    pub fn union(mut self, other: Self) -> Self {
        for axis in 0..3 {
            // Plain comparisons are single instructions; `f64::min` must also look for NaN.
            let (min, max) = (other.min[axis], other.max[axis]);
            self.min[axis] = if min < self.min[axis] { min } else { self.min[axis] };
            self.max[axis] = if max > self.max[axis] { max } else { self.max[axis] };
        }
        self
    }

    /// The middle.
    #[inline]
    pub fn centre(&self) -> Point {
        nalgebra::center(&self.min, &self.max)
    }

    /// The length of each side.
    #[inline]
    pub fn size(&self) -> Vector {
        self.max - self.min
    }

    /// The eight corners.
    pub fn corners(&self) -> [Point; 8] {
        let ends = [self.min, self.max];
        std::array::from_fn(|i| Point::new(ends[i & 1].x, ends[i >> 1 & 1].y, ends[i >> 2].z))
    }

    /// The distance from `point`; 0 if it is inside.
    #[inline]
    pub fn distance(&self, point: Point) -> f64 {
        self.gap(&Self { min: point, max: point })
    }

    /// The distance to `other`; 0 if they touch.
    #[inline]
    pub fn gap(&self, other: &Self) -> f64 {
        (self.min - other.max).sup(&(other.min - self.max)).sup(&Vector::zeros()).norm()
    }

    /// How far its sides are from those of `other`, at the most.
    #[cfg(feature = "cli")]
    pub(crate) fn difference(&self, other: &Self) -> f64 {
        (self.min - other.min).amax().max((self.max - other.max).amax())
    }
}

/// A box as JSON has it.
#[derive(Serialize, Deserialize)]
struct JsonBounds {
    min: [f64; 3],
    max: [f64; 3],
}

impl From<JsonBounds> for Bounds {
    fn from(JsonBounds { min, max }: JsonBounds) -> Self {
        Self { min: min.into(), max: max.into() }
    }
}

impl From<Bounds> for JsonBounds {
    fn from(Bounds { min, max }: Bounds) -> Self {
        Self { min: min.into(), max: max.into() }
    }
}
