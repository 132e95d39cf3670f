//! Builds the vertex tree.

use std::path::Path;

use crate::base::{Resources, Result};
use crate::scene::Source;
use crate::tree::{Builder, VertexTree};

/// How to build.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BuildOptions {
    /// How vertices are clustered.
    pub builder: Builder,
}

/// Builds the tree of `source`, without keeping it.
pub fn build(_: &dyn Source, _: &BuildOptions, _: &Resources) -> Result<VertexTree> {
    todo!()
}

/// Builds the tree of `source` into the `.hds` file at `path`, atomically, and opens it.
pub fn build_file(
    _: &dyn Source,
    _: &BuildOptions,
    _: &Resources,
    _path: &Path,
) -> Result<VertexTree> {
    todo!()
}
