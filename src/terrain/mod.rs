//! A height grid and surveyed surfaces, stitched into one ground.

use std::path::PathBuf;

use crate::base::{Resources, Result};
use crate::import::ImportOptions;
use crate::scene::Source;

/// The ground that a model stands on.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Site {
    /// A height grid.
    pub terrain: Option<PathBuf>,
    /// Surveyed surfaces to set into it.
    pub surfaces: Vec<PathBuf>,
    /// Metres a cell and metres a unit of height, for grids that do not say.
    pub terrain_scale: Option<[f64; 2]>,
    /// Where the models' origin goes, and their turn about the vertical in degrees.
    pub place: Option<[f64; 4]>,
}

impl Site {
    /// Whether there is no ground and nothing to place.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The stitched ground, with `models` set down on it, as one scene.
    pub fn open(
        &self,
        _models: Option<Box<dyn Source>>,
        _options: &ImportOptions,
        _resources: &Resources,
    ) -> Result<Box<dyn Source>> {
        todo!()
    }
}
