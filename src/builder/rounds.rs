//! Runs the rounds, from the leaves up, until one cluster holds everything.

use std::time::Instant;

use rayon::prelude::*;

use super::cell::{Bucket, Cell, Cluster};
use super::cell_output::{CellOutput, GhostUpdate};
use super::clustering::cluster;
use super::distribute::{self, SourceBucket};
use super::layout::Layout;
use super::leaves::make_leaves;
use super::options::BuildOptions;
use super::pack::pack;
use super::partition::Partition;
use super::pending_cell::{Membership, PendingCell, PendingPage};
use super::scan::Scan;
use super::shuffle::Shuffle;
use super::tiers::Tiers;
use super::tuning::TUNING;
use super::weld::weld;
use crate::base::{Error, Progress, Resources, Result, SpillArray, SpillStore};
use crate::scene::{Point, Source, Textures};
use crate::tree::Builder;

/// The cells of every round, the first round's first, and the cluster that holds them all.
pub struct Rounds {
    pub cells: Vec<Vec<PendingCell>>,
    pub root: Cluster,
}

impl Rounds {
    pub fn nodes(&self) -> u64 {
        1 + self.cells.iter().flatten().map(|cell| cell.nodes as u64).sum::<u64>()
    }
}

/// A round's input.
enum Input {
    First(Shuffle<SourceBucket>),
    Later(Shuffle<Bucket>),
}

struct Round<'a> {
    builder: Builder,
    textures: &'a Textures,
    /// Whether pages keep their triangles' texture maps. Seams count in any case.
    keeps_textures: bool,
    spill: &'a SpillStore,
    progress: &'a Progress,
    /// Its first cell's.
    tiers: Tiers,
    /// Its output is sampled once in this many triangles, for the next round's partition.
    stride: usize,
}

pub fn run(
    source: &dyn Source,
    scan: &Scan,
    options: &BuildOptions,
    resources: &Resources,
) -> Result<Rounds> {
    let spill =
        &SpillStore::new(resources.memory / TUNING.spill_memory_divisor, &resources.scratch);
    let progress = &resources.progress;
    let (mut work_left, mut cell_size) = (scan.triangles as usize, options.page_triangles.max(4));
    let started = Instant::now();
    let partition = choose_partition(&scan.samples, scan.stride, work_left, cell_size, 0);
    let mut input = Input::First(distribute::source(source, &partition, spill, progress)?);
    log::debug!("distributed the source to {} cells in {:.1?}", input.cells(), started.elapsed());
    // Later rounds add about a third.
    progress.begin("simplifying", scan.triangles * 4 / 3);

    let stride = (cell_size / TUNING.later_round_samples).max(1);
    let mut round = Round {
        builder: options.builder,
        textures: &source.scene().textures,
        keeps_textures: options.textures,
        spill,
        progress,
        tiers: Tiers::first(work_left / cell_size),
        stride,
    };
    let mut all = Vec::new();
    loop {
        let (number, started) = (all.len() + 1, Instant::now());
        let ghost_updates = Shuffle::new(input.cells());
        let cells = (0..input.cells()).into_par_iter().with_max_len(1);
        let built = cells.map(|cell| round.build_cell(&input, cell, &ghost_updates));
        let (mut pending, outputs): (Vec<PendingCell>, Vec<CellOutput>) =
            built.collect::<Result<_>>()?;
        log::debug!(
            "round {number}: merged {work_left} triangles in {} cells in {:.1?}",
            input.cells(),
            started.elapsed()
        );
        if let [last] = outputs.as_slice() {
            let root = last.clusters.read()?[0];
            all.push(pending);
            return if root.bounds.leaves < u32::MAX {
                Ok(Rounds { cells: all, root })
            } else {
                Err(too_large())
            };
        }

        let started = Instant::now();
        let mut first_ids = vec![0u32];
        for output in &outputs {
            let next = first_ids[first_ids.len() - 1].checked_add(output.clusters.len() as u32);
            first_ids.push(next.ok_or_else(too_large)?);
        }
        // Where most edges are longer than a cell is wide, only larger cells make headway.
        let before =
            std::mem::replace(&mut work_left, outputs.iter().map(CellOutput::work_left).sum());
        if work_left > before / TUNING.stall_divisor * (TUNING.stall_divisor - 1) {
            cell_size *= TUNING.stall_cell_growth;
            log::debug!("{work_left} of {before} triangles are left, so cells grow to {cell_size}");
        }
        let samples: Vec<Point> =
            outputs.iter().flat_map(|output| &output.samples).copied().collect();
        let partition = choose_partition(&samples, stride, work_left, cell_size, number);
        let shuffle = Shuffle::new(partition.cells());
        outputs.into_par_iter().zip(&mut pending).enumerate().try_for_each(
            |(cell, (output, pending))| {
                let external_corners = output.forward(
                    cell,
                    ghost_updates.receive(cell),
                    &first_ids,
                    &partition,
                    &shuffle,
                    spill,
                )?;
                pending.external_corners = Some(spill.put(&external_corners)?);
                progress.advance(0)
            },
        )?;
        log::debug!("round {number}: distributed its output in {:.1?}", started.elapsed());
        round.tiers = round.tiers.after(pending.len());
        all.push(pending);
        input = Input::Later(shuffle);
    }
}

fn too_large() -> Error {
    Error::limit(
        "the model has more than 4,294,967,294 vertices, which is the most that a tree holds",
    )
}

/// The cells of the round that `rounds_done` others come before.
fn choose_partition(
    samples: &[Point],
    stride: usize,
    work_left: usize,
    cell_size: usize,
    rounds_done: usize,
) -> Partition {
    let single_cell = if rounds_done == 0 {
        TUNING.single_cell_first_round
    } else {
        TUNING.single_cell_later_rounds
    };
    if work_left <= cell_size * single_cell {
        Partition::whole()
    } else {
        Partition::new(samples, cell_size / stride, rounds_done)
    }
}

impl Input {
    fn cells(&self) -> usize {
        match self {
            Self::First(shuffle) => shuffle.cells(),
            Self::Later(shuffle) => shuffle.cells(),
        }
    }
}

impl Round<'_> {
    /// Makes one cell's pages.
    fn build_cell(
        &self,
        input: &Input,
        number: usize,
        ghost_updates: &Shuffle<SpillArray<GhostUpdate>>,
    ) -> Result<(PendingCell, CellOutput)> {
        let (cell, remap) = match input {
            Input::First(shuffle) => {
                let (mut cell, own, mappings) = weld(number as u32, shuffle.receive(number))?;
                let remap = make_leaves(&mut cell, own, (&mappings, self.textures), self.builder);
                if !self.keeps_textures {
                    cell.maps.0.clear();
                }
                (cell, remap)
            }
            Input::Later(shuffle) => {
                (Cell::gather(number as u32, shuffle.receive(number))?, Vec::new())
            }
        };
        let forest = cluster(&cell, &remap, self.builder, self.tiers, input.cells() == 1);
        let absorb_ratio = match self.builder {
            Builder::Hybrid => Some(TUNING.absorb_error_ratio),
            Builder::Octree => None,
        };
        let layout = Layout::new(&cell, &forest, self.tiers.after(number), absorb_ratio);
        let packed = pack(&layout);
        let output =
            CellOutput::new(&cell, &layout, &packed, self.stride, self.spill, ghost_updates)?;

        let member = |(vertex, cluster): (u32, &Cluster)| {
            let position = layout.leaf_position(vertex);
            Membership { cluster: cluster.id, tree: position.tree, offset: position.offset }
        };
        let members: Vec<Membership> = match input {
            Input::First(_) => Vec::new(),
            Input::Later(_) => (0..).zip(&cell.clusters).map(member).collect(),
        };
        let pages = packed.pages.iter().map(|page| PendingPage::new(page, self.spill));
        let pending = PendingCell {
            pages: pages.collect::<Result<_>>()?,
            nodes: layout.nodes(),
            trees: output.clusters.len(),
            members: self.spill.put(&members)?,
            external_corners: None,
        };
        self.progress.advance(cell.triangles.len() as u64)?;
        Ok((pending, output))
    }
}
