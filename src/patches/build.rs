//! Builds the multi-triangulation of a vertex tree's triangles, level by level (section 3.5.1).
//!
//! A level partitions the mesh, and each cell is simplified with its outline locked. What the cell
//! had becomes a node, and what is left goes on to the next level. Cells run on all cores, and what
//! does not fit in memory waits in a scratch file; neither changes a byte of the result.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::folds::Folds;
use super::fragment::{Fragment, Spilled, Triangle};
use super::graph::{Graph, NodeId};
use super::grid::Grid;
use super::locks::Locks;
use super::partition::partition;
use super::thresholds::{Histogram, PageCounts};
use super::tuning::Tuning;
use crate::base::{Error, Resources, Result, SpillStore};
use crate::scene::{Bounds, PartId, Point};
use crate::simplify::{Filter, Showing};
use crate::tree::{PageId, PartExtent, VertexTree};

/// The mesh between levels gets the memory cap over this, and so do the tree's pages.
const MEMORY_DIVISOR: u64 = 5;

/// What a multi-triangulation is made of.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub tree: &'a VertexTree,
    /// Its hidden parts are left out.
    pub filter: &'a Filter,
    pub grid: Grid,
}

/// A graph with one root, and what was stored for each node. A node's `tight` box is around the
/// triangles that it changes.
pub struct Multitriangulation<T> {
    pub graph: Graph<Bounds>,
    pub nodes: Vec<T>,
}

/// Some of a level's mesh.
struct Piece {
    fragment: Spilled,
    /// The node whose simplified form it is, if its triangles do not say so yet.
    child: Option<NodeId>,
    /// The part and the middle of some of its triangles.
    samples: Vec<(PartId, Point)>,
}

/// What is sent to one cell.
#[derive(Default)]
struct Cell {
    pieces: Vec<Spilled>,
    /// The nodes that simplified to nothing, and their middles. Each needs an empty patch in a
    /// parent, or it would be a root.
    vanished: Vec<(NodeId, Point)>,
}

/// A node that has no number yet.
struct NewNode<T> {
    error: f32,
    changed: Bounds,
    patches: Vec<(Option<NodeId>, u32)>,
    stored: T,
}

/// What comes of a cell.
struct Outcome<T> {
    node: Option<NewNode<T>>,
    rest: Option<Piece>,
    vanished: Vec<(NodeId, Point)>,
}

/// A cell after its folds, the largest of their errors, and the box around what they changed.
struct Folded {
    coarse: Fragment,
    error: f32,
    changed: Bounds,
}

struct Builder<'a, F> {
    folds: Folds<'a>,
    extents: &'a [PartExtent],
    spill: SpillStore,
    resources: &'a Resources,
    tuning: Tuning,
    /// The number of triangles that each part has in the pieces that are being made.
    part_triangles: Vec<AtomicU64>,
    store: F,
}

/// Builds the graph. `store` gets each node's triangles, in the order of its patches.
pub fn build<T: Send>(
    Input { tree, filter, grid }: Input,
    mut tuning: Tuning,
    resources: &Resources,
    store: impl Fn(&Fragment) -> Result<T> + Sync,
) -> Result<Multitriangulation<T>> {
    let extents = tree.extents()?;
    let shown = (0..).zip(extents).filter(|&(n, _)| filter.showing(PartId(n)) != Showing::Hidden);
    let triangles: u64 = shown.map(|(_, extent)| extent.triangles).sum();
    if triangles == 0 {
        return Err(Error::invalid_argument("every part is left out"));
    }
    let grown = (triangles as usize / tuning.most_cells).min(tuning.largest_cell);
    tuning.cell_triangles = tuning.cell_triangles.max(grown);
    let builder = Builder {
        folds: Folds::new(tree, grid, resources.memory / MEMORY_DIVISOR),
        extents,
        spill: SpillStore::new(resources.memory / MEMORY_DIVISOR, &resources.scratch),
        resources,
        tuning,
        part_triangles: extents.iter().map(|_| AtomicU64::new(0)).collect(),
        store,
    };
    // The levels together have about twice the triangles, and the reading counts once more.
    resources.progress.begin("making patches", 3 * triangles);
    let (pieces, histogram) = builder.read(tree, filter)?;
    builder.levels(pieces, &histogram, tree.root().leaves)
}

impl<T: Send, F: Fn(&Fragment) -> Result<T> + Sync> Builder<'_, F> {
    fn read(&self, tree: &VertexTree, filter: &Filter) -> Result<(Vec<Piece>, Histogram)> {
        let counts = Mutex::new(PageCounts::default());
        let read = |id| {
            let page = self.folds.page(id)?;
            let own = PageCounts::of(&page, id, filter);
            counts.lock().add(&own);
            let fragment = self.folds.original(&page, filter)?;
            self.resources.progress.advance(fragment.triangles.len() as u64)?;
            self.piece(&fragment)
        };
        let pages = (0..tree.pages().len() as u32).into_par_iter().map(PageId);
        let pieces = pages.map(read).collect::<Result<_>>()?;
        Ok((pieces, Histogram::new(counts.into_inner(), tree.root().branch.error())))
    }

    fn levels(
        &self,
        mut pieces: Vec<Piece>,
        histogram: &Histogram,
        leaves: u32,
    ) -> Result<Multitriangulation<T>> {
        let count = |pieces: &[Piece]| -> usize {
            pieces.iter().map(|piece| piece.fragment.triangles.len()).sum()
        };
        let mut built = Multitriangulation { graph: Graph::default(), nodes: Vec::new() };
        let (mut vanished, mut last_error) = (Vec::new(), None);
        let (mut cell_triangles, mut level) = (self.tuning.cell_triangles, 0);
        loop {
            let (started, before) = (Instant::now(), count(&pieces));
            let is_small = before as f64 <= self.tuning.root_share * cell_triangles as f64;
            let error = match is_small {
                true => f32::INFINITY,
                false => histogram.next_threshold(last_error, &self.tuning),
            };
            let cells = self.distribute(pieces, vanished, cell_triangles, level)?;
            let (locks, cell_count) = (Locks::new(leaves), cells.len());
            cells.par_iter().try_for_each(|cell| locks.note(&cell.pieces))?;
            let is_alone = cell_count == 1 && !is_small;
            let outcomes =
                cells.into_par_iter().map(|cell| self.simplify(cell, &locks, error, is_alone));
            (pieces, vanished) = (Vec::new(), Vec::new());
            for mut outcome in outcomes.collect::<Result<Vec<_>>>()? {
                if let Some(NewNode { error, changed, patches, stored }) = outcome.node {
                    let id = built.graph.push(error, changed, patches);
                    built.nodes.push(stored);
                    match &mut outcome.rest {
                        Some(rest) => rest.child = Some(id),
                        None => vanished.push((id, changed.centre())),
                    }
                }
                pieces.extend(outcome.rest);
                vanished.extend(outcome.vanished);
            }
            let after = count(&pieces);
            log::debug!(
                "level {level}: {before} triangles in {cell_count} cells, to {after} at an error \
                 of {error:.2e}; {} nodes so far; {:.1?}",
                built.nodes.len(),
                started.elapsed()
            );
            if after == 0 {
                // Equal parts all vanish at one error, and their nodes then get an empty root.
                if vanished.len() > 1 {
                    let middles = Bounds::around(vanished.iter().map(|&(_, middle)| middle));
                    built.graph.push(0.0, middles, vanished.iter().map(|&(id, _)| (Some(id), 0)));
                    built.nodes.push((self.store)(&Fragment::default())?);
                }
                return Ok(built);
            }
            let has_stalled = after as f64 > self.tuning.stalled * before as f64 && cell_count > 1;
            cell_triangles = match has_stalled {
                true => 2 * cell_triangles,
                false => self.tuning.cell_triangles.max(cell_triangles / 2),
            };
            (last_error, level) = (Some(error), level + 1);
        }
    }

    /// The number of triangles that a sample stands for.
    fn sample_stride(&self) -> usize {
        (self.tuning.cell_triangles / self.tuning.samples_per_cell).max(1)
    }

    fn piece(&self, fragment: &Fragment) -> Result<Piece> {
        for run in fragment.triangles.chunk_by(|a, b| a.surface.part == b.surface.part) {
            self.part_triangles[run[0].surface.part.index()].fetch_add(run.len() as u64, Relaxed);
        }
        let stride = self.sample_stride();
        let seed = fragment.vertices.first().map_or(0, |vertex| vertex.first_leaf.into());
        let skipped = fastrand::Rng::with_seed(seed).usize(..stride);
        let sampled = fragment.triangles.iter().skip(skipped).step_by(stride);
        let samples = sampled.map(|one| (one.surface.part, middle(fragment, one))).collect();
        Ok(Piece { fragment: fragment.spill(&self.spill)?, child: None, samples })
    }

    /// Partitions the mesh. A small part goes by its own middle, and so stays whole and unlocked.
    fn distribute(
        &self,
        pieces: Vec<Piece>,
        vanished: Vec<(NodeId, Point)>,
        cell_triangles: usize,
        level: u32,
    ) -> Result<Vec<Cell>> {
        let most = (self.tuning.whole_part * cell_triangles as f64) as u64;
        let is_whole: Vec<bool> =
            self.part_triangles.iter().map(|count| count.swap(0, Relaxed) <= most).collect();
        let of_part = |part: PartId| {
            is_whole[part.index()].then(|| self.extents[part.index()].bounds.centre())
        };
        let samples = pieces.iter().flat_map(|piece| &piece.samples);
        let mut samples: Vec<Point> =
            samples.map(|&(part, middle)| of_part(part).unwrap_or(middle)).collect();
        let per_cell = cell_triangles as f64 / self.sample_stride() as f64;
        let partition = partition(&mut samples, per_cell, level);

        let split = |piece: Piece| {
            let (fragment, mut sent) = (piece.fragment.read()?, Vec::<(usize, Vec<_>)>::new());
            let mut last = None;
            for mut triangle in fragment.triangles.iter().copied() {
                piece.child.inspect(|&child| triangle.set_child(child));
                let key = of_part(triangle.surface.part);
                let key = key.unwrap_or_else(|| middle(&fragment, &triangle));
                let slot = match last {
                    Some((last_key, slot)) if last_key == key => slot,
                    _ => {
                        let cell = partition.cell_of(key);
                        sent.iter().rposition(|&(known, _)| known == cell).unwrap_or_else(|| {
                            sent.push((cell, Vec::new()));
                            sent.len() - 1
                        })
                    }
                };
                sent[slot].1.push(triangle);
                last = Some((key, slot));
            }
            let spill = |(cell, own)| Ok((cell, fragment.select(own).spill(&self.spill)?));
            sent.into_iter().map(spill).collect::<Result<Vec<_>>>()
        };
        let sent = pieces.into_par_iter().map(split).collect::<Result<Vec<_>>>()?;
        let mut cells: Vec<Cell> = (0..partition.cells()).map(|_| Cell::default()).collect();
        sent.into_iter().flatten().for_each(|(cell, piece)| cells[cell].pieces.push(piece));
        vanished.into_iter().for_each(|one| cells[partition.cell_of(one.1)].vanished.push(one));
        Ok(cells)
    }

    /// `fine` with every fold of up to `most_error` that moves no locked vertex.
    fn fold(&self, fine: &Fragment, locks: &Locks, most_error: f32) -> Result<Folded> {
        let mut vertices = fine.vertices.clone();
        let errors =
            self.folds.fold(&mut vertices, |vertex| locks.is_locked(vertex), most_error)?;
        let mut changed = Bounds::EMPTY;
        for triangle in &fine.triangles {
            if triangle.corners.iter().any(|&corner| errors[corner as usize].is_some()) {
                changed = changed.union(Bounds::around(fine.positions(triangle)));
            }
        }
        let mut coarse =
            Fragment { vertices, triangles: fine.triangles.clone(), maps: fine.maps.clone() };
        coarse.weld();
        let triangles = std::mem::take(&mut coarse.triangles);
        let error = errors.into_iter().flatten().fold(0.0, f32::max);
        Ok(Folded { coarse: coarse.select(triangles), error, changed })
    }

    /// The same for the one cell of a level. Locks can have kept the mesh far finer than the level's
    /// error, and it would then vanish at once and leave a large root. So it takes a smaller error.
    fn fold_alone(&self, fine: &Fragment, locks: &Locks, most_error: f32) -> Result<Folded> {
        let kept = |own: &Folded| own.coarse.triangles.len() as f64 / fine.triangles.len() as f64;
        let mut folded = self.fold(fine, locks, most_error)?;
        while kept(&folded) < self.tuning.level_ratio && folded.error.is_normal() {
            let finer = self.fold(fine, locks, folded.error.next_down())?;
            if kept(&finer) > self.tuning.most_kept {
                break;
            }
            folded = finer;
        }
        Ok(folded)
    }

    fn simplify(
        &self,
        cell: Cell,
        locks: &Locks,
        most_error: f32,
        is_alone: bool,
    ) -> Result<Outcome<T>> {
        let mut fine = Fragment::gather(cell.pieces)?;
        let fold = if is_alone { Self::fold_alone } else { Self::fold };
        let Folded { coarse, error, changed } = fold(self, &fine, locks, most_error)?;
        let (before, after) = (fine.triangles.len(), coarse.triangles.len());
        if before == 0 || after as f64 > self.tuning.most_kept * before as f64 {
            let rest = (before > 0).then(|| self.piece(&fine)).transpose()?;
            return Ok(Outcome { node: None, rest, vanished: cell.vanished });
        }

        fine.triangles.sort_by_key(Triangle::child);
        let patches = fine.triangles.chunk_by(|a, b| a.child() == b.child());
        let patches = patches.map(|patch| (patch[0].child(), patch.len() as u32));
        let patches = patches.chain(cell.vanished.iter().map(|&(child, _)| (Some(child), 0)));
        let node =
            NewNode { error, changed, patches: patches.collect(), stored: (self.store)(&fine)? };
        self.resources.progress.advance(before as u64)?;
        let rest = (after > 0).then(|| self.piece(&coarse)).transpose()?;
        Ok(Outcome { node: Some(node), rest, vanished: Vec::new() })
    }
}

/// The middle of a triangle's box, which the two halves of a long quadrilateral share.
fn middle(fragment: &Fragment, triangle: &Triangle) -> Point {
    Bounds::around(fragment.positions(triangle)).centre()
}
