//! What a reader makes of one file.

use crate::base::{Error, Result, Warning, WarningKind};
use crate::scene::{Georeference, Mesh, Part, Textures, Up};

/// One file's model, in its own coordinates.
pub(super) struct Contents {
    /// An identity or a name that the file does not give is empty.
    pub parts: Vec<Part>,
    pub batches: Box<dyn Batches>,
    pub coordinates: Coordinates,
    /// They do not name the file.
    pub warnings: Vec<Warning>,
    /// Where the model lies on the map, if the file says.
    pub georeference: Option<Georeference>,
    /// The parts that the first release made of the file, if it named or divided them otherwise.
    pub former_parts: Option<FormerParts>,
    /// A triangle that has one still has its material's colour, and not yet its mean.
    pub textures: Textures,
}

impl Contents {
    pub fn new(
        parts: Vec<Part>,
        batches: Box<dyn Batches>,
        coordinates: Coordinates,
        warnings: Vec<Warning>,
    ) -> Self {
        Self {
            parts,
            batches,
            coordinates,
            warnings,
            georeference: None,
            former_parts: None,
            textures: Textures::default(),
        }
    }
}

/// What saved views may know a file's parts as.
#[derive(Default)]
pub(super) struct FormerParts {
    /// Only their names and paths count.
    pub parts: Vec<Part>,
    /// For each of today's parts, the one of `parts` that held it.
    pub indices: Vec<Option<usize>>,
}

/// What is known of a file's coordinates.
#[derive(Clone, Copy)]
pub(super) enum Coordinates {
    /// They are metres, and this way is up.
    Stated(Up),
    /// The format has no unit, and this way is usually up.
    Assumed(Up),
}

/// A file's triangles, as in [`Source`](crate::scene::Source). No batch is empty.
pub(super) trait Batches: Send + Sync {
    fn len(&self) -> usize;

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()>;
}

/// The warning for textured materials in a format whose textures are not read.
pub(super) fn textures_warning() -> Warning {
    Warning::new(WarningKind::Ignored, "textures are not drawn: materials show their base colour")
}

/// The error for a file with vertices and no faces.
pub(super) fn point_cloud_error() -> Error {
    Error::unsupported("it holds a point cloud or lines, and no faces; export a mesh")
}
