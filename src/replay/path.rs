//! Camera paths and their files.

use std::path::Path;

use crate::base::Result;
use crate::simplify::Camera;
use crate::tree::Summary;

/// A camera a frame, in the model's coordinates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CameraPath {
    /// The cameras. A file keeps neither their resolution nor their projection.
    pub cameras: Vec<Camera>,
}

impl CameraPath {
    /// The 700 frames of Luebke's section 7.3, fitted to `model`.
    pub fn canonical(_model: &Summary) -> Self {
        todo!()
    }

    /// Reads a path file, and fits it to `model` if its header asks for that.
    pub fn read(_file: &Path, _model: &Summary) -> Result<Self> {
        todo!()
    }

    /// Writes a path file, atomically.
    pub fn save(&self, _file: &Path) -> Result<()> {
        todo!()
    }
}
