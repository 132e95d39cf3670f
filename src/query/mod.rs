//! Picking (ray casting), distances and collision detection, on the exact triangles.
//!
//! Every query is a best-first [`VertexTree::search`](crate::VertexTree::search), so it reads only
//! the pages near its answer and needs no second hierarchy over the model. None of them uses a cut.

mod bvh;
mod clearance;
mod closest;
mod collide;
#[cfg(feature = "cli")]
mod parts;
mod pick;
mod subset;
#[cfg(test)]
pub(crate) mod tests;

#[cfg(feature = "cli")]
pub use bvh::{Bounded, Bvh};
pub use clearance::clearance;
#[cfg(feature = "cli")]
pub use closest::{Gap, between_triangles, closest_point};
#[cfg(feature = "cli")]
pub use parts::visit_parts;
pub use pick::{Hit, Ray, Tolerance};
pub use subset::Query;
