//! The camera, its frustum, and section planes.

mod frustum;
mod pose;
mod section;

pub use frustum::Frustum;
pub use pose::{Camera, Projection};
pub use section::Section;
pub(crate) use section::clip_polygon;
