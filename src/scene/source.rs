//! The stream of triangles that readers give and that the builder and the writers take.

use bytemuck::{Pod, Zeroable};

use super::{Colour, Mapping, PartId, Point, Scene};
use crate::base::{Result, SideStream, array_from_fn};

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
    /// Empty, or as long as `triangles` by the time that a source gives it.
    pub(crate) mappings: SideStream<Mapping>,
}

impl Mesh {
    /// Empties the mesh and keeps its memory.
    pub fn clear(&mut self) {
        self.positions.clear();
        self.triangles.clear();
        self.surfaces.clear();
        self.mappings.0.clear();
    }

    /// Drops the mappings unless they fit the triangles and `scene`. A caller's own source cannot
    /// see them, and may have changed either; its triangles then keep their mean colours.
    pub(crate) fn check_mappings(&mut self, scene: &Scene) {
        let mappings = &mut self.mappings.0;
        let fit = mappings.iter().all(|mapping| mapping.is_sound(scene.textures.list.len()));
        if !fit || mappings.len() != self.triangles.len() {
            mappings.clear();
        }
    }

    /// Follows its scene into one where so many `parts` and `textures` come first.
    pub(crate) fn renumber(&mut self, parts: u32, textures: usize) {
        if parts > 0 {
            self.surfaces.iter_mut().for_each(|surface| surface.part.0 += parts);
        }
        self.mappings.0.iter_mut().for_each(|mapping| mapping.renumber(textures));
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
