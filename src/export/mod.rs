//! Writers, a file a format. Each takes a [`Source`].

use std::path::Path;

use crate::base::{Resources, Result};
use crate::scene::Source;

/// Writes `source` in the format that the extension of `path` names, and returns any warnings.
pub fn export(_source: &dyn Source, _path: &Path, _resources: &Resources) -> Result<Vec<String>> {
    todo!()
}
