//! Points and vectors, in double precision.

/// A position in the model's own coordinates.
pub type Point = nalgebra::Point3<f64>;
/// A direction or a displacement in the model's own coordinates.
pub type Vector = nalgebra::Vector3<f64>;
