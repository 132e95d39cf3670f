//! From file names to an open model, through the cache of built trees.

mod cache;
mod open;
#[cfg(feature = "cli")]
mod scene_file;

pub use open::{Model, open};
#[cfg(all(feature = "cli", feature = "opengl"))]
pub use scene_file::SCENE_EXTENSION;
