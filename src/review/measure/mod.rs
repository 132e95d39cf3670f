//! Measurements on the exact geometry. Each is a kind and a few points, from which its value and
//! its drawing follow, so it is saved and moved as those points.

#[cfg(feature = "opengl")]
mod cylinder;
mod dimension;
#[cfg(feature = "opengl")]
mod labels;
mod measurement;
#[cfg(feature = "opengl")]
mod take;

#[cfg(feature = "opengl")]
pub use labels::Labels;
pub use measurement::{Kind, Measurement};
