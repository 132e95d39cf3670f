//! A cut as a stream of triangles, for the writers.

use std::sync::Arc;

use crate::base::Result;
use crate::scene::{Mesh, Scene, Source};
use crate::simplify::{Camera, Detail, Filter};
use crate::tree::VertexTree;

/// A settled cut, or the whole model, as a [`Source`]. A part's triangles may come in any batches.
pub struct Extract {}

impl Extract {
    /// The cut that `camera` settles on from the root. Without a camera, detail is spread evenly.
    /// Hidden parts are left out, and triangles are clipped to the sections.
    pub fn new(
        _tree: Arc<VertexTree>,
        _camera: Option<Camera>,
        _detail: Detail,
        _filter: Filter,
    ) -> Result<Self> {
        todo!()
    }
}

impl Source for Extract {
    fn scene(&self) -> &Scene {
        todo!()
    }

    fn batches(&self) -> usize {
        todo!()
    }

    fn read(&self, _batch: usize, _mesh: &mut Mesh) -> Result<()> {
        todo!()
    }
}
