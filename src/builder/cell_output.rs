//! What a cell outputs for the next round, and the ghost exchange between a round's cells.
//!
//! The cell that owns a crossing triangle does not know what its ghost corners were merged into.
//! Their cells send it *ghost updates*, which it applies once the whole round is done.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

use super::cell::{Bucket, Cell, Cluster, CrossingTriangle, Triangle};
use super::distribute;
use super::layout::Layout;
use super::pack::PackedCell;
use super::partition::Partition;
use super::pending_cell::ExternalCorner;
use super::shuffle::Shuffle;
use crate::base::{Result, SideStream, SpillArray, SpillStore};
use crate::scene::Point;
use crate::tree::{Normal, TextureMap};

/// What became of one corner of a crossing triangle.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GhostUpdate {
    repvert: Point,
    key: u64,
    /// The cluster, among those that the sender outputs, and the corner's offset in it.
    tree: u32,
    offset: u32,
    corner: u32,
    normal: Normal,
    padding: u16,
}

/// Triangles' corners here number the clusters that their own cell outputs.
pub struct CellOutput {
    pub clusters: SpillArray<Cluster>,
    triangles: SpillArray<Triangle>,
    /// The crossing triangles that this cell owns: the survivors, and then those that became
    /// subtris.
    crossings: SpillArray<CrossingTriangle>,
    surviving_crossings: usize,
    /// Beside the inner triangles and the surviving crossing ones.
    maps: SpillArray<TextureMap>,
    /// A position for about every `stride` triangles' worth of work.
    pub samples: Vec<Point>,
}

impl CellOutput {
    /// Stores what `cell` outputs, and sends its ghost updates.
    pub fn new(
        cell: &Cell,
        layout: &Layout,
        packed: &PackedCell,
        stride: usize,
        spill: &SpillStore,
        ghost_updates: &Shuffle<SpillArray<GhostUpdate>>,
    ) -> Result<Self> {
        let clusters = layout.clusters();
        let merged = |index: usize| {
            let mut triangle = cell.triangles[index];
            let corners = layout.corner_leaf_positions(&triangle);
            (triangle.corners, triangle.offsets) =
                (corners.map(|c| c.tree), corners.map(|c| c.offset));
            triangle
        };
        let crossing = |index: usize| {
            let mut crossing =
                CrossingTriangle { triangle: merged(index), ..*cell.crossing(index)? };
            for (position, tree) in crossing.positions.iter_mut().zip(crossing.triangle.corners) {
                *position = clusters.get(tree as usize).map_or(*position, |tree| tree.repvert);
            }
            Some(crossing)
        };

        let mut by_owner: BTreeMap<u32, Vec<GhostUpdate>> = BTreeMap::new();
        let all = cell.triangles.len() - cell.crossings.len()..cell.triangles.len();
        for crossing in all.filter_map(crossing).filter(|c| c.owner() != cell.number) {
            let own = (0..3).filter(|&corner| crossing.cells[corner] == cell.number);
            by_owner
                .entry(crossing.owner())
                .or_default()
                .extend(own.map(|c| crossing.ghost_update(c)));
        }
        for (owner, updates) in by_owner {
            ghost_updates.send(cell.number as usize, owner, spill.put(&updates)?);
        }

        let survivors = || packed.survivors.iter().map(|&index| index as usize);
        let inner = survivors().filter(|&index| cell.crossing(index).is_none());
        let triangles: Vec<Triangle> = inner.map(merged).collect();
        let mut crossings: Vec<CrossingTriangle> = survivors().filter_map(crossing).collect();
        let surviving_crossings = crossings.len();
        let external_subtris = packed.pages.iter().flat_map(|page| &page.external_subtris);
        crossings.extend(external_subtris.filter_map(|&index| crossing(index as usize)));

        let corners =
            survivors().map(|index| cell.positions[cell.triangles[index].corners[0] as usize]);
        let repverts = clusters.iter().map(|cluster| cluster.repvert).step_by(2);
        Ok(Self {
            samples: corners.chain(repverts).step_by(stride).collect(),
            clusters: spill.put(&clusters)?,
            triangles: spill.put(&triangles)?,
            crossings: spill.put(&crossings)?,
            surviving_crossings,
            maps: spill.put(&cell.maps.select(survivors()).0)?,
        })
    }

    /// How much is left to do, in triangles.
    pub fn work_left(&self) -> usize {
        self.triangles.len() + self.surviving_crossings + self.clusters.len() / 2
    }

    /// Applies the ghost updates, and distributes everything to the cells of the next round.
    /// `first_ids` has the id of each cell's first cluster. Returns the external corners of this
    /// cell's pages.
    pub fn forward(
        self,
        cell: usize,
        ghost_updates: Vec<SpillArray<GhostUpdate>>,
        first_ids: &[u32],
        partition: &Partition,
        shuffle: &Shuffle<Bucket>,
        spill: &SpillStore,
    ) -> Result<Vec<ExternalCorner>> {
        let mut crossings = self.crossings.read()?;
        let mut by_key: Vec<(u64, usize)> = crossings.iter().map(|c| c.key).zip(0..).collect();
        by_key.sort_unstable();
        for updates in ghost_updates {
            for update in updates.read()? {
                let (_, index) = by_key[by_key.partition_point(|&(key, _)| key < update.key)];
                crossings[index].apply(&update);
            }
        }
        for CrossingTriangle { triangle, cells, .. } in &mut crossings {
            triangle
                .corners
                .iter_mut()
                .zip(cells)
                .for_each(|(id, corner_cell)| *id += first_ids[*corner_cell as usize]);
        }
        let (surviving, external_subtris) = crossings.split_at(self.surviving_crossings);

        let mut clusters = self.clusters.read()?;
        clusters.iter_mut().zip(first_ids[cell]..).for_each(|(cluster, id)| cluster.id = id);
        let inner = self.triangles.read()?.into_iter().map(|mut triangle| {
            let positions = triangle.corners.map(|tree| clusters[tree as usize].repvert);
            triangle.corners = triangle.corners.map(|tree| first_ids[cell] + tree);
            (triangle, positions)
        });
        let triangles = inner.chain(surviving.iter().map(|c| (c.triangle, c.positions)));
        let maps = SideStream(self.maps.read()?);
        distribute::cell_output(cell, &clusters, (triangles, &maps), partition, spill, shuffle)?;

        let external_corner = |CrossingTriangle { triangle, cells, .. }: &CrossingTriangle| {
            let ghost = cells
                .iter()
                .position(|&corner_cell| corner_cell as usize != cell)
                .expect("it crosses");
            ExternalCorner::new(
                triangle.corners[ghost],
                triangle.offsets[ghost],
                triangle.normals[ghost],
            )
        };
        Ok(external_subtris.iter().map(external_corner).collect())
    }
}

impl CrossingTriangle {
    fn ghost_update(&self, corner: usize) -> GhostUpdate {
        GhostUpdate {
            repvert: self.positions[corner],
            key: self.key,
            tree: self.triangle.corners[corner],
            offset: self.triangle.offsets[corner],
            corner: corner as u32,
            normal: self.triangle.normals[corner],
            padding: 0,
        }
    }

    fn apply(&mut self, update: &GhostUpdate) {
        debug_assert_eq!(self.key, update.key);
        let corner = update.corner as usize;
        self.positions[corner] = update.repvert;
        self.triangle.corners[corner] = update.tree;
        self.triangle.offsets[corner] = update.offset;
        self.triangle.normals[corner] = update.normal;
    }
}
