//! The exact triangles of many parts, regrouped by part. What does not fit in memory is on disk.

use std::ops::Range;

use rayon::prelude::*;

use crate::base::{Resources, Result, SpillArray, SpillStore};
use crate::query::Bounded;
use crate::review::quantities::hash;
use crate::scene::{Bounds, Mesh, PartId, Point};
use crate::tree::{PageId, VertexTree};

/// A part and the box around it, for a hierarchy over parts.
#[derive(Clone, Copy)]
pub struct PartBox(pub PartId, pub Bounds);

impl Bounded for PartBox {
    fn bounds(&self) -> Bounds {
        self.1
    }
}

/// One part's triangles in one page.
struct Run {
    part: PartId,
    page: usize,
    positions: Range<usize>,
    /// Their corners count from the run's first position.
    triangles: Range<usize>,
    bounds: Bounds,
    fingerprint: u64,
}

struct StoredPage {
    positions: SpillArray<Point>,
    triangles: SpillArray<[u32; 3]>,
}

/// The triangles of some of a tree's parts.
pub struct PartStore {
    pages: Vec<StoredPage>,
    /// By part.
    runs: Vec<Run>,
}

impl PartStore {
    /// Reads the parts that are `wanted`, and keeps up to `memory` bytes of them in memory.
    pub fn read(
        tree: &VertexTree,
        wanted: &[bool],
        memory: u64,
        resources: &Resources,
    ) -> Result<Self> {
        let spill = SpillStore::new(memory, &resources.scratch);
        let count = if wanted.contains(&true) { tree.pages().len() } else { 0 };
        resources.progress.begin("gathering", count as u64);
        let read = |page: usize| {
            let mut mesh = Mesh::default();
            tree.read_exact(PageId(page as u32), &mut mesh)?;
            resources.progress.advance(1)?;
            regroup(&mesh, page, wanted, &spill)
        };
        let read: Vec<_> = (0..count).into_par_iter().map(read).collect::<Result<_>>()?;
        let (pages, runs): (Vec<_>, Vec<_>) = read.into_iter().unzip();
        let mut runs: Vec<Run> = runs.into_iter().flatten().collect();
        runs.sort_unstable_by_key(|run| (run.part, run.page));
        Ok(Self { pages, runs })
    }

    fn runs(&self, part: PartId) -> impl Iterator<Item = &Run> {
        let from_first = &self.runs[self.runs.partition_point(|run| run.part < part)..];
        from_first.iter().take_while(move |run| run.part == part)
    }

    /// A number that is the same for the same triangles, in any order and winding.
    pub fn fingerprint(&self, part: PartId) -> u64 {
        self.runs(part).fold(0, |sum, run| sum.wrapping_add(run.fingerprint))
    }

    /// The number of its triangles.
    pub fn count(&self, part: PartId) -> u64 {
        self.runs(part).map(|run| run.triangles.len() as u64).sum()
    }

    fn append(&self, run: &Run, mesh: &mut Mesh) -> Result<()> {
        let (page, first) = (&self.pages[run.page], mesh.triangles.len());
        let offset = mesh.positions.len() as u32;
        page.positions.read_into(run.positions.clone(), &mut mesh.positions)?;
        page.triangles.read_into(run.triangles.clone(), &mut mesh.triangles)?;
        mesh.triangles[first..].as_flattened_mut().iter_mut().for_each(|own| *own += offset);
        Ok(())
    }

    /// The triangles of `part`, without their surfaces.
    pub fn mesh(&self, part: PartId) -> Result<Mesh> {
        let mut mesh = Mesh::default();
        self.runs(part).try_for_each(|run| self.append(run, &mut mesh)).map(|()| mesh)
    }

    /// Those of them whose boxes touch `near`, unless there are more than `most`.
    pub fn mesh_near(&self, part: PartId, near: &Bounds, most: u64) -> Result<Option<Mesh>> {
        let (mut kept, mut mesh) = (Mesh::default(), Mesh::default());
        for run in self.runs(part).filter(|run| near.gap(&run.bounds) == 0.0) {
            mesh.clear();
            self.append(run, &mut mesh)?;
            for triangle in &mesh.triangles {
                let corners = triangle.map(|corner| mesh.positions[corner as usize]);
                if near.gap(&corners.bounds()) == 0.0 {
                    kept.triangles.push([0, 1, 2].map(|own| kept.positions.len() as u32 + own));
                    kept.positions.extend(corners);
                }
            }
            if kept.triangles.len() as u64 > most {
                return Ok(None);
            }
        }
        Ok(Some(kept))
    }
}

fn regroup(
    mesh: &Mesh,
    page: usize,
    wanted: &[bool],
    spill: &SpillStore,
) -> Result<(StoredPage, Vec<Run>)> {
    let parts = mesh.surfaces.iter().map(|surface| surface.part).zip(0u32..);
    let mut order: Vec<_> = parts.filter(|(part, _)| wanted[part.index()]).collect();
    order.sort_unstable();
    let hashes: Vec<u64> = mesh.positions.iter().copied().map(hash).collect();
    let (mut positions, mut triangles, mut runs) = (Vec::new(), Vec::new(), Vec::new());
    // Where each vertex was last put, which may be in an earlier run.
    let mut places: Vec<Option<usize>> = vec![None; mesh.positions.len()];
    for run in order.chunk_by(|a, b| a.0 == b.0) {
        let (first_position, first_triangle) = (positions.len(), triangles.len());
        let mut fingerprint = 0u64;
        for &(_, triangle) in run {
            let corners = mesh.triangles[triangle as usize].map(|corner| corner as usize);
            let [a, b, c] = corners.map(|corner| hashes[corner]);
            fingerprint = fingerprint.wrapping_add(a.wrapping_mul(b).wrapping_mul(c));
            triangles.push(corners.map(|corner| {
                let known = places[corner].filter(|&place| place >= first_position);
                let place = known.unwrap_or_else(|| {
                    positions.push(mesh.positions[corner]);
                    *places[corner].insert(positions.len() - 1)
                });
                (place - first_position) as u32
            }));
        }
        runs.push(Run {
            part: run[0].0,
            page,
            positions: first_position..positions.len(),
            triangles: first_triangle..triangles.len(),
            bounds: Bounds::around(positions[first_position..].iter().copied()),
            fingerprint,
        });
    }
    let (positions, triangles) = (spill.put(&positions)?, spill.put(&triangles)?);
    Ok((StoredPage { positions, triangles }, runs))
}
