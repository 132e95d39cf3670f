//! Brings each part's triangles together, for the formats that list part after part.
//!
//! A cut's batches follow space, not parts. One pass sorts each batch and puts it in a spill store;
//! the runs are then read back in the order of their parts. Only the list of runs must fit in
//! memory.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::palette::Palette;
use super::precision::Rounding;
use super::stream::stream;
use super::weld::{SubsetExtractor, sorted_by};
use crate::base::{Resources, Result, SpillArray, SpillStore};
use crate::scene::{BATCH_TRIANGLES, Colour, Mapping, Mesh, PartId, Point, Scene, Source, Surface};
use crate::texture::map_drape;

/// The triangles of another source, in order of their parts. Draped pictures have become textures,
/// and a textured triangle has the colour that its texels are multiplied by.
pub(super) struct ByPart<'a> {
    scene: &'a Scene,
    stored: Vec<SortedBatch>,
    runs: Vec<PartRun>,
    /// The runs of each batch.
    batches: Vec<Range<usize>>,
    /// One for each part.
    pub roundings: Vec<Rounding>,
    pub palette: Palette,
}

/// A batch of the other source, run after run.
struct SortedBatch {
    positions: SpillArray<Point>,
    faces: SpillArray<Face>,
    /// One for each face, or none.
    mappings: SpillArray<Mapping>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Face {
    /// Counted from the run's first position.
    corners: [u32; 3],
    colour: Colour,
}

/// The triangles that one batch had of one part.
struct PartRun {
    part: PartId,
    stored: u32,
    positions: Range<u32>,
    faces: Range<u32>,
}

/// A spill store for one of a writer's stages. The system caches files well, so it asks for little.
pub(super) fn spill_store(resources: &Resources) -> SpillStore {
    SpillStore::new((resources.memory / 16).min(256 << 20), &resources.scratch)
}

impl<'a> ByPart<'a> {
    pub fn new(source: &'a dyn Source, resources: &Resources) -> Result<Self> {
        let (scene, spill) = (source.scene(), spill_store(resources));
        let mut roundings = vec![Rounding::NONE; scene.parts.len()];
        let (mut stored, mut runs, mut palette) = (Vec::new(), Vec::new(), Palette::default());
        let sort = |mut mesh: Mesh| {
            map_drape(&scene.textures, &mut mesh)?;
            for (index, mapping) in mesh.mappings.iter() {
                mesh.surfaces[index].colour = mapping.factor;
            }
            Ok((store(&mesh, &spill)?, Palette::of(&mesh.surfaces)))
        };
        stream(source, "sorting by part", resources, sort, |sorted| {
            for ((batch, its_runs), colours) in sorted {
                for (run, rounding) in its_runs {
                    let whole = &mut roundings[run.part.index()];
                    *whole = whole.union(rounding);
                    runs.push(PartRun { stored: stored.len() as u32, ..run });
                }
                stored.push(batch);
                palette.add(colours.colours());
            }
            Ok(())
        })?;
        runs.sort_unstable_by_key(|run| (run.part, run.stored));
        Ok(Self { scene, stored, batches: batches(&runs), runs, roundings, palette })
    }
}

fn store(mesh: &Mesh, spill: &SpillStore) -> Result<(SortedBatch, Vec<(PartRun, Rounding)>)> {
    let part_of = |triangle: &u32| mesh.surfaces[*triangle as usize].part;
    let order = sorted_by(mesh, |triangle| mesh.surfaces[triangle].part);
    let mut extractor = SubsetExtractor::new(mesh);
    let (mut positions, mut faces, mut runs) = (Vec::new(), Vec::new(), Vec::new());
    for chosen in order.chunk_by(|a, b| part_of(a) == part_of(b)) {
        let subset = extractor.extract(chosen, true);
        let after = |before: usize, count: usize| before as u32..(before + count) as u32;
        let run = PartRun {
            part: part_of(&chosen[0]),
            stored: 0,
            positions: after(positions.len(), subset.positions.len()),
            faces: after(faces.len(), chosen.len()),
        };
        runs.push((run, Rounding::of(&subset.positions)));
        positions.extend(subset.positions);
        let coloured = subset.triangles.into_iter().zip(subset.surfaces);
        faces.extend(coloured.map(|(corners, Surface { colour, .. })| Face { corners, colour }));
    }
    let mappings = spill.put(&mesh.mappings.select(order.iter().map(|&index| index as usize)).0)?;
    Ok((
        SortedBatch { positions: spill.put(&positions)?, faces: spill.put(&faces)?, mappings },
        runs,
    ))
}

/// Ranges of runs that make a batch. A part is split only if it is larger than one.
fn batches(runs: &[PartRun]) -> Vec<Range<usize>> {
    let (mut batches, mut first, mut size, mut of_part) = (Vec::new(), 0, 0, 0);
    for (index, run) in runs.iter().enumerate() {
        let ends_part = runs.get(index + 1).is_none_or(|next| next.part != run.part);
        size += run.faces.len();
        of_part += run.faces.len();
        let full = if ends_part { size } else { of_part } >= BATCH_TRIANGLES;
        if full || index + 1 == runs.len() {
            batches.push(first..index + 1);
            (first, size) = (index + 1, 0);
        }
        if full || ends_part {
            of_part = 0;
        }
    }
    batches
}

impl Source for ByPart<'_> {
    fn scene(&self) -> &Scene {
        self.scene
    }

    fn batches(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let wide = |range: &Range<u32>| range.start as usize..range.end as usize;
        let mut faces = Vec::new();
        for run in &self.runs[self.batches[batch].clone()] {
            let (stored, first) = (&self.stored[run.stored as usize], mesh.positions.len() as u32);
            stored.positions.read_into(wide(&run.positions), &mut mesh.positions)?;
            stored.faces.read_into(wide(&run.faces), &mut faces)?;
            if stored.mappings.len() > 0 {
                mesh.mappings.0.resize(mesh.triangles.len(), Mapping::zeroed());
                stored.mappings.read_into(wide(&run.faces), &mut mesh.mappings.0)?;
            }
            for Face { corners, colour } in faces.drain(..) {
                mesh.triangles.push(corners.map(|corner| first + corner));
                mesh.surfaces.push(Surface { part: run.part, colour });
            }
        }
        mesh.mappings.pad(mesh.triangles.len());
        Ok(())
    }
}
