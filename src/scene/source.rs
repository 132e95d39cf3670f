//! The stream of triangles that readers give and that the builder and the writers take.

use bytemuck::{Pod, Zeroable};

use super::{Colour, PartId, Point, Scene};
use crate::base::{Result, array_from_fn};

/// The size to aim for in a batch: large enough to be worth a thread, small enough for its cache.
pub const BATCH_TRIANGLES: usize = 1 << 15;

/// A model as numbered batches of triangles, which can be read in any order, on many threads at
/// once and more than once. No caller needs to hold them all.
pub trait Source: Send + Sync {
    /// The parts that the triangles refer to.
    fn scene(&self) -> &Scene;

    /// The number of batches.
    fn batches(&self) -> usize;

    /// Appends a batch to `mesh`, which is empty. Every call for a batch gives the same triangles,
    /// some tens of thousands at the most. They may be degenerate or not finite: the builder drops
    /// and counts those.
    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()>;
}

/// A triangle's part and colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Surface {
    /// The part.
    pub part: PartId,
    /// The colour.
    pub colour: Colour,
}

/// Indexed triangles. Positions may repeat, and need not all be used.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The vertices.
    pub positions: Vec<Point>,
    /// Three indices into `positions` a triangle.
    pub triangles: Vec<[u32; 3]>,
    /// One for each triangle.
    pub surfaces: Vec<Surface>,
}

impl Mesh {
    /// Empties the mesh and keeps its memory.
    pub fn clear(&mut self) {
        self.positions.clear();
        self.triangles.clear();
        self.surfaces.clear();
    }

    /// Adds a triangle with three vertices of its own.
    pub fn push(&mut self, corners: [Point; 3], surface: Surface) {
        let first = self.positions.len() as u32;
        self.positions.extend(corners);
        self.triangles.push([first, first + 1, first + 2]);
        self.surfaces.push(surface);
    }

    /// Each triangle's corners and surface.
    pub fn iter(&self) -> impl Iterator<Item = ([Point; 3], Surface)> {
        let corners =
            self.triangles.iter().map(|t| array_from_fn(|i| self.positions[t[i] as usize]));
        corners.zip(self.surfaces.iter().copied())
    }
}

/// A [`Source`] that is held in memory, a mesh a batch.
#[derive(Clone, Debug, Default)]
pub struct Soup {
    /// The parts.
    pub scene: Scene,
    /// The batches.
    pub meshes: Vec<Mesh>,
}

impl Source for Soup {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.meshes.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        mesh.clone_from(&self.meshes[batch]);
        Ok(())
    }
}
