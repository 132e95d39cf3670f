//! The camera, its frustum, and section planes.

#[cfg(feature = "opengl")]
mod cap;
mod frustum;
mod pose;
mod section;

#[cfg(feature = "opengl")]
pub use cap::Cap;
pub use frustum::Frustum;
pub use pose::{Camera, Projection};
pub use section::Section;
pub(crate) use section::clip_polygon;
