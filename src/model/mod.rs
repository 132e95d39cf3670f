//! From file names to an open model, through the cache of built trees.

mod cache;
mod open;
#[cfg(feature = "cli")]
mod scene_file;
#[cfg(feature = "cli")]
mod series;

#[cfg(feature = "cli")]
pub(crate) use open::SeriesOptions;
pub use open::{Model, open};
#[cfg(all(feature = "cli", feature = "opengl"))]
pub use scene_file::SCENE_EXTENSION;
#[cfg(feature = "cli")]
pub(crate) use series::{SeriesSource, open_with_series};
