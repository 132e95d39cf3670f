//! Builds the patch graph of a series, a level at a time (sections 3.5 and 6.4.1).
//!
//! A level partitions what the last one left. Each cell is stored as a node and simplified to about
//! half, with the vertices that it shares locked. A cell that can be simplified without loss is not
//! stored, so what stands still or moves evenly costs little. Cells run on all cores and are stored
//! in their order, so the file is the same on any number of threads and under any cap.

use std::io::BufWriter;

use rayon::prelude::*;

use super::collapse::{Collapser, Goal};
use super::extraction::extract;
use super::file::{self, Description, NodeEntry, Writer};
use super::hypermesh::{Box4, Hypermesh};
use super::partition::{Axes, Partition, PatchSize, Piece, Sample, gather};
use super::series::Series;
use super::tuning::TUNING;
use crate::base::{Error, Progress, Resources, Result, SpillStore};
use crate::import::steps::Steps;
use crate::patches::Volume;

/// Builds the series of `steps` in a scratch file. `name` is its file's, and `iso` is for volumes.
pub fn build(
    steps: &dyn Steps,
    name: &str,
    iso: Option<f64>,
    resources: &Resources,
) -> Result<Series> {
    let work = || build_in_cells(steps, name, iso, resources, TUNING.cell_tetrahedra);
    resources.on_threads_that_fit(TUNING.memory_per_thread, work)
}

/// The same with about `cell_size` tetrahedra in a cell.
pub(super) fn build_in_cells(
    steps: &dyn Steps,
    name: &str,
    iso: Option<f64>,
    resources: &Resources,
    cell_size: usize,
) -> Result<Series> {
    let in_scratch = |error: Error| error.in_file(&resources.scratch);
    let store = SpillStore::new(TUNING.scratch_memory, &resources.scratch);
    let keep = |mesh: Hypermesh| {
        let piece = Piece::new(&mesh, None, &store)?;
        Ok((piece, Axes::of(0).samples(&mesh), Box4::around(&mesh.vertices)))
    };
    let began = std::time::Instant::now();
    let mut extraction = extract(steps, name, iso, &resources.progress, keep)?;
    let (mut level, mut bounds) = (Level::default(), Box4::EMPTY);
    for (piece, samples, own) in std::mem::take(&mut extraction.pieces) {
        level.pieces.push(piece);
        level.samples.extend(samples);
        bounds = bounds.union(own);
    }
    let tetrahedra = level.len();
    log::debug!("extracting {tetrahedra} tetrahedra took {:.3?}", began.elapsed());

    let scratch = tempfile::tempfile_in(&resources.scratch).map_err(|e| in_scratch(e.into()))?;
    let mut builder = Builder {
        writer: Writer::new(BufWriter::new(scratch.try_clone()?)).map_err(in_scratch)?,
        errors: Vec::new(),
        store: &store,
        progress: &resources.progress,
        cell_size,
        lossless: TUNING.lossless * bounds.space().size().norm(),
    };
    // Each level has a little more than half of the last one's.
    resources.progress.begin("simplifying", tetrahedra * 9 / 4);
    let mut stalls = 0;
    while !level.pieces.is_empty() {
        let before = level.len();
        let effort = match stalls {
            _ if before <= TUNING.root_tetrahedra => Effort::None,
            0..2 => Effort::Careful,
            2..4 => Effort::Folding,
            _ => Effort::None,
        };
        level = builder.simplify(level, effort).map_err(|error| match error.kind() {
            crate::base::ErrorKind::Io => in_scratch(error),
            _ => error,
        })?;
        stalls += u32::from(level.len() as f64 > TUNING.stalled * before as f64);
    }
    let description = Description::new(name, steps, extraction, tetrahedra, bounds);
    builder.writer.finish(description).map_err(in_scratch)?;
    Series::from_file(scratch, resources)
}

/// What one level is made from.
#[derive(Default)]
struct Level {
    number: u32,
    pieces: Vec<Piece>,
    samples: Vec<Sample>,
}

impl Level {
    fn len(&self) -> u64 {
        self.pieces.iter().map(|piece| piece.len() as u64).sum()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Effort {
    Careful,
    /// Tetrahedra may fold over, so that small pieces can vanish.
    Folding,
    /// The cells are the roots.
    None,
}

/// What has become of a cell.
#[derive(Default)]
struct Outcome {
    node: Option<(NodeEntry, Vec<u8>)>,
    simplified: Option<(Piece, Vec<Sample>)>,
}

struct Builder<'a> {
    writer: Writer<BufWriter<std::fs::File>>,
    /// Each node's.
    errors: Vec<f32>,
    store: &'a SpillStore,
    progress: &'a Progress,
    cell_size: usize,
    /// The error that counts as none.
    lossless: f64,
}

impl Builder<'_> {
    fn simplify(&mut self, level: Level, effort: Effort) -> Result<Level> {
        let (began, before) = (std::time::Instant::now(), level.len());
        let cells = (before as f64 / self.cell_size as f64).round() as usize;
        let partition = Partition::new(level.number, level.samples, cells);
        let mut cells: Vec<Vec<Piece>> = (0..partition.cells).map(|_| Vec::new()).collect();
        let shares = level.pieces.into_par_iter().map(|own| partition.distribute(own, self.store));
        for (cell, piece) in shares.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            cells[cell as usize].push(piece);
        }
        let mut next = Level { number: level.number + 1, ..Level::default() };
        let mut cells = cells.into_iter().peekable();
        while cells.peek().is_some() {
            let batch: Vec<_> = cells.by_ref().take(8 * rayon::current_num_threads()).collect();
            let outcomes = batch.into_par_iter().with_max_len(1);
            let outcomes = outcomes.map(|cell| self.cell(cell, effort, Axes::of(next.number)));
            for Outcome { node, simplified } in outcomes.collect::<Result<Vec<_>>>()? {
                self.errors.extend(node.as_ref().map(|(entry, _)| entry.error));
                let child =
                    node.map(|(entry, bytes)| self.writer.push(entry, &bytes)).transpose()?;
                if let Some((mut piece, samples)) = simplified {
                    piece.child = child;
                    next.pieces.push(piece);
                    next.samples.extend(samples);
                }
            }
        }
        log::debug!(
            "level {}, {effort:?}: {before} tetrahedra in {} cells, error {:.3e}, took {:.3?}",
            level.number,
            partition.cells,
            self.errors.last().unwrap_or(&0.0),
            began.elapsed()
        );
        Ok(next)
    }

    fn cell(&self, pieces: Vec<Piece>, effort: Effort, next_axes: Axes) -> Result<Outcome> {
        let (mesh, patches) = gather(pieces)?;
        self.progress.advance(mesh.tetrahedra.len() as u64)?;
        let children =
            patches.iter().filter_map(|(child, _)| Some(self.errors[child.as_ref()?.index()]));
        let inherited = children.reduce(f32::max).map(f64::from);
        let node = |error: f64, patches: Vec<PatchSize>| {
            let entry = NodeEntry::new(&mesh, error.max(self.lossless) as f32, &patches);
            file::pack(&mesh).map(|bytes| Some((entry, bytes)))
        };
        if mesh.tetrahedra.is_empty() {
            return Ok(Outcome::default());
        } else if effort == Effort::None {
            return Ok(Outcome { node: node(0.0, patches)?, simplified: None });
        }
        let mut collapser = Collapser::new(&mesh);
        if inherited.is_none() {
            collapser.simplify(Goal::Lossless(self.lossless));
        }
        let node = if 3 * collapser.len() <= 2 * mesh.tetrahedra.len() {
            None
        } else {
            let inherited = inherited.unwrap_or(0.0);
            let may_fold = effort == Effort::Folding;
            collapser.simplify(Goal::Half { free: inherited / 2.0, may_fold });
            node(collapser.error().hypot(inherited), patches)?
        };
        let rest = collapser.result();
        let simplified = (Piece::new(&rest, None, self.store)?, next_axes.samples(&rest));
        Ok(Outcome { node, simplified: Some(simplified) })
    }
}
