//! What a model is before it has a tree: parts, colours, and a stream of triangles.

mod bounds;
mod colour;
mod part;
#[cfg(test)]
pub(crate) mod samples;
mod source;
mod up;

pub use bounds::Bounds;
pub use colour::Colour;
pub use part::{Part, PartId, Scene};
pub use source::{BATCH_TRIANGLES, Mesh, Soup, Source, Surface};
pub use up::Up;

/// A position in the model's own coordinates.
pub type Point = nalgebra::Point3<f64>;
/// A direction or a displacement in the model's own coordinates.
pub type Vector = nalgebra::Vector3<f64>;
