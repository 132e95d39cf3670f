//! The caller's choices for an import.

use crate::scene::Up;

/// What to assume of files that do not say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The up axis.
    pub up: Option<Up>,
    /// The length of the file's unit, in metres.
    pub metres_per_unit: Option<f64>,
    /// The name of a glTF file whose morphing nodes are left out, since they play as a series.
    pub(crate) without_morphs: Option<String>,
}
