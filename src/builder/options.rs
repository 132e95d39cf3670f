//! What a caller may choose about a build.

use super::tuning::TUNING;
use crate::tree::Builder;

/// How to build.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BuildOptions {
    /// How vertices are clustered.
    pub builder: Builder,
    /// About how many triangles make a cell of the build, and so a page of the tree. A very large
    /// model has a few pages for each cell.
    pub page_triangles: usize,
    /// Whether the tree has the textures and the draped pictures. Without them, each textured
    /// triangle takes its mean colour.
    pub textures: bool,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self { builder: Builder::default(), page_triangles: TUNING.page_triangles, textures: true }
    }
}
