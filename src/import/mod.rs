//! Readers, a file a format. Each gives a [`Source`].

use std::path::PathBuf;

use crate::base::{Resources, Result};
use crate::scene::{Source, Up};

/// What to assume of files that do not say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The up axis.
    pub up: Option<Up>,
    /// The length of the file's unit, in metres.
    pub metres_per_unit: Option<f64>,
}

/// Reads `files` as one scene.
pub fn import(
    _files: &[PathBuf],
    _options: &ImportOptions,
    _resources: &Resources,
) -> Result<Box<dyn Source>> {
    todo!()
}
