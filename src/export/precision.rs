//! Whether single precision can hold a model, and about which origin.
//!
//! What is judged is the error that rounding really makes, so coordinates that came as `f32` are
//! never moved or widened, however large they are.

use crate::scene::{Bounds, Point, Vector};

/// The error allowed, as a fraction of a thing's size: four bits more than if it lay at the origin.
const RELATIVE_TOLERANCE: f64 = 1.0 / (1 << 20) as f64;
/// Small parts of a model are allowed the error of one this large, in metres: 15 µm.
const MIN_PART_SIZE: f64 = 16.0;
/// Large parts are allowed no more than one this large: 1 mm.
const MAX_PART_SIZE: f64 = 1024.0;
/// The spacing of the origins for triangles that are too far from their part's.
const ORIGIN_SPACING: f64 = 256.0;

/// The extent of some points, and the most that single precision moves one of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounding {
    bounds: Bounds,
    pub error: f64,
}

impl Rounding {
    pub const NONE: Self = Self { bounds: Bounds::EMPTY, error: 0.0 };

    pub fn of(points: &[Point]) -> Self {
        let one = |&point: &Point| Self {
            bounds: Bounds { min: point, max: point },
            error: rounding_error(point.coords),
        };
        points.iter().map(one).fold(Self::NONE, Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), error: self.error.max(other.error) }
    }

    fn size(&self) -> f64 {
        if self.bounds.is_empty() { 0.0 } else { self.bounds.size().max() }
    }

    /// Whether the error is small beside the whole.
    pub fn is_slight(&self) -> bool {
        self.error <= self.size() * RELATIVE_TOLERANCE
    }

    /// Whether the error is small beside even the least part that such a model may have.
    pub fn is_negligible(&self) -> bool {
        self.error <= self.size().min(MIN_PART_SIZE) * RELATIVE_TOLERANCE
    }

    /// The origin for this part of `model`. Zero is best, then one that all parts share, since a
    /// vertex on a seam is then rounded alike on both sides. Origins are exact in `f32` themselves.
    pub fn origin_within(&self, model: &Self) -> Vector {
        let allowed =
            self.size().clamp(model.size().min(MIN_PART_SIZE), MAX_PART_SIZE) * RELATIVE_TOLERANCE;
        if self.error <= allowed {
            return Vector::zeros();
        }
        let [shared, own] = [model, self].map(|whole| round_to_f32(whole.bounds.centre().coords));
        let reach = (self.bounds.min - shared).coords.amax();
        let reach = reach.max((self.bounds.max - shared).coords.amax());
        if reach * f64::from(f32::EPSILON) / 2.0 <= allowed { shared } else { own }
    }
}

/// Whether the triangle keeps its shape in single precision about `origin`.
pub(super) fn keeps_shape([a, b, c]: [Point; 3], origin: Vector) -> bool {
    let error =
        [a, b, c].map(|p| rounding_error(p.coords - origin)).into_iter().fold(0.0, f64::max);
    error <= MIN_PART_SIZE * RELATIVE_TOLERANCE
        || error * 1024.0 <= (b - a).amax().max((c - a).amax())
}

/// `origin` if the triangle keeps its shape about that, or else one close by.
pub(super) fn origin_for(corners: [Point; 3], origin: Vector) -> Vector {
    if keeps_shape(corners, origin) {
        return origin;
    }
    round_to_f32(corners[0].coords.map(|c| (c / ORIGIN_SPACING).round() * ORIGIN_SPACING))
}

fn round_to_f32(vector: Vector) -> Vector {
    vector.map(|c| f64::from(c as f32) + 0.0)
}

fn rounding_error(vector: Vector) -> f64 {
    (vector - round_to_f32(vector)).amax()
}
