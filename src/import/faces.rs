//! Polygons that index one long list of vertices, as OBJ, PLY and text STL have them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::polygon::Triangulator;
use super::used_vertices::UsedVertices;
use crate::base::{Result, SpillArray, SpillStore, Warning, WarningKind};
use crate::scene::{BATCH_TRIANGLES, Mesh, Point, Surface};

/// A batch of polygons.
#[derive(Default)]
pub(super) struct Faces {
    corners: Vec<u32>,
    runs: Vec<Run>,
}

/// Consecutive faces that have the same number of corners and the same surface.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Run {
    faces: u32,
    sides: u32,
    surface: Surface,
}

impl Faces {
    /// Adds a polygon of at least three corners.
    #[inline]
    pub fn push(&mut self, ring: &[u32], surface: Surface) {
        debug_assert!(ring.len() >= 3);
        let sides = ring.len() as u32;
        self.corners.extend_from_slice(ring);
        match self.runs.last_mut() {
            Some(run) if run.sides == sides && run.surface == surface => run.faces += 1,
            _ => self.runs.push(Run { faces: 1, sides, surface }),
        }
    }

    /// The corners of all the faces.
    pub fn into_corners(self) -> Vec<u32> {
        self.corners
    }

    /// For each triangle that [`Faces::into_mesh`] gives, the places of its corners among those.
    /// `read` is the same.
    pub fn corner_places(
        mut self,
        read: impl FnMut(Range<usize>, &mut Vec<Point>) -> Result<()>,
    ) -> Result<Vec<[u32; 3]>> {
        let (mut positions, mut places, mut first) = (Vec::new(), Vec::new(), 0);
        let mut triangulator = Triangulator::default();
        UsedVertices::renumber(&mut self.corners).fetch(&mut positions, read)?;
        for sides in
            self.runs.iter().flat_map(|run| std::iter::repeat_n(run.sides, run.faces as usize))
        {
            let ring = &self.corners[first as usize..][..sides as usize];
            match sides {
                3 => places.push([first, first + 1, first + 2]),
                _ => places.extend(
                    triangulator.places(ring, &positions).iter().map(|t| t.map(|i| first + i)),
                ),
            }
            first += sides;
        }
        Ok(places)
    }

    /// Fills `mesh` with the triangles, and returns which of the file's vertices it holds. `read`
    /// appends a range of those.
    pub fn into_mesh(
        mut self,
        mesh: &mut Mesh,
        read: impl FnMut(Range<usize>, &mut Vec<Point>) -> Result<()>,
    ) -> Result<UsedVertices> {
        let used = UsedVertices::renumber(&mut self.corners);
        used.fetch(&mut mesh.positions, read)?;
        let mut triangulator = Triangulator::default();
        let mut rest = self.corners.as_slice();
        for Run { faces, sides, surface } in self.runs {
            let corners;
            (corners, rest) = rest.split_at((faces * sides) as usize);
            if sides == 3 {
                mesh.triangles.extend_from_slice(corners.as_chunks().0);
            } else {
                for ring in corners.chunks_exact(sides as usize) {
                    triangulator.triangulate(ring, &mesh.positions, &mut mesh.triangles);
                }
            }
            mesh.surfaces.resize(mesh.triangles.len(), surface);
        }
        Ok(used)
    }
}

/// All of a file's polygons, in a spill store. Batches end by the count of triangles alone, so they
/// do not depend on how the text was saved.
#[derive(Default)]
pub(super) struct FaceStore {
    batches: Vec<(SpillArray<u32>, SpillArray<Run>)>,
    open: Faces,
    open_triangles: usize,
}

impl FaceStore {
    /// Adds a polygon of at least three corners.
    #[inline]
    pub fn push(&mut self, ring: &[u32], surface: Surface, spill: &SpillStore) -> Result<()> {
        self.open.push(ring, surface);
        self.open_triangles += ring.len() - 2;
        if self.open_triangles >= BATCH_TRIANGLES { self.end_batch(spill) } else { Ok(()) }
    }

    /// Stores the polygons that are in no batch yet.
    pub fn end_batch(&mut self, spill: &SpillStore) -> Result<()> {
        if std::mem::take(&mut self.open_triangles) > 0 {
            self.batches.push((spill.put(&self.open.corners)?, spill.put(&self.open.runs)?));
            self.open.corners.clear();
            self.open.runs.clear();
        }
        Ok(())
    }

    pub fn batches(&self) -> usize {
        self.batches.len()
    }

    pub fn read(&self, batch: usize) -> Result<Faces> {
        let (corners, runs) = &self.batches[batch];
        Ok(Faces { corners: corners.read()?, runs: runs.read()? })
    }
}

/// The warning for `count` faces that had fewer than three corners.
pub(super) fn short_faces_warning(count: u64) -> Option<Warning> {
    let text = format!("faces with fewer than three corners were passed over: {count}");
    (count > 0).then(|| Warning::new(WarningKind::Ignored, text))
}
