//! The vertex tree.

mod summary;

use std::ops::RangeInclusive;
use std::path::Path;

pub use summary::{Builder, Level, PartExtent, Summary};

use crate::base::{Resources, Result};
use crate::scene::{Bounds, PartId, Point, Scene, Surface};

/// The first bytes of a `.hds` file.
pub const MAGIC: [u8; 8] = *b"\x89HDS\r\n\x1a\n";

/// A model's vertex tree. It never changes, and reads its pages as they are needed.
pub struct VertexTree {}

impl VertexTree {
    /// Opens a `.hds` file, and reads only its directory.
    pub fn open(_path: &Path, _resources: &Resources) -> Result<Self> {
        todo!()
    }

    /// Writes a copy to `path`, atomically.
    pub fn save(&self, _path: &Path) -> Result<()> {
        todo!()
    }

    /// Checks every checksum in the file, without unpacking anything.
    pub fn verify(&self) -> Result<()> {
        todo!()
    }

    /// The figures of the model and the tree.
    pub fn summary(&self) -> &Summary {
        todo!()
    }

    /// The parts, which are read at the first call.
    pub fn scene(&self) -> Result<&Scene> {
        todo!()
    }

    /// Each part's extent, which are read at the first call.
    pub fn extents(&self) -> Result<&[PartExtent]> {
        todo!()
    }

    /// The figures of each level, the root's first. Reads every page.
    pub fn levels(&self) -> Result<Vec<Level>> {
        todo!()
    }

    /// Visits exact triangles, best first.
    ///
    /// `rank` gets a box around some triangles and a range that holds their parts. It returns the
    /// least score that any of them could have, or `None` to pass them over. `visit` gets each
    /// triangle of a box that was ranked, and returns the score to beat from then on
    /// (`f64::INFINITY` to see them all). The search ends when no box can beat it.
    pub fn search(
        &self,
        _rank: impl FnMut(&Bounds, RangeInclusive<PartId>) -> Option<f64>,
        _visit: impl FnMut([Point; 3], Surface) -> f64,
    ) -> Result<()> {
        todo!()
    }
}
