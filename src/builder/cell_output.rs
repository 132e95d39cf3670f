//! What a cell leaves for the next round, and what cells tell each other of their crossings.
//!
//! The cell that keeps a crossing does not know what became of its far corners. Their cells send
//! it *news*, which it reads once the whole round is done.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

use super::assemble::Loan;
use super::cell::{Cell, Cluster, Crossing, Parcel, Triangle};
use super::distribute;
use super::layout::{Layout, Packed};
use super::partition::Partition;
use super::shuffle::Mail;
use crate::base::{Extent, Result, Spool};
use crate::scene::Point;
use crate::tree::Normal;

/// What became of one corner of a crossing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct News {
    repvert: Point,
    key: u64,
    /// The cluster, among those that the sender leaves, and the corner's place in it.
    tree: u32,
    offset: u32,
    corner: u32,
    normal: Normal,
    padding: u16,
}

/// Triangles' corners here number the clusters that their own cell leaves.
pub struct Remains {
    pub clusters: Extent<Cluster>,
    triangles: Extent<Triangle>,
    /// The crossings that this cell keeps: the living ones, and then the borrowed.
    crossings: Extent<Crossing>,
    living_crossings: usize,
    /// A position for about every `stride` triangles' worth of work.
    pub samples: Vec<Point>,
}

impl Remains {
    /// Stores what outlives `cell`, and posts its news.
    pub fn new(
        cell: &Cell,
        layout: &Layout,
        packed: &Packed,
        stride: usize,
        spool: &Spool,
        news: &Mail<Extent<News>>,
    ) -> Result<Self> {
        let clusters = layout.clusters();
        let merged = |index: usize| {
            let mut triangle = cell.triangles[index];
            let seats = layout.corner_seats(&triangle);
            (triangle.corners, triangle.offsets) = (seats.map(|s| s.tree), seats.map(|s| s.offset));
            triangle
        };
        let crossing = |index: usize| {
            let mut crossing = Crossing { triangle: merged(index), ..*cell.crossing(index)? };
            for (position, tree) in crossing.positions.iter_mut().zip(crossing.triangle.corners) {
                *position = clusters.get(tree as usize).map_or(*position, |tree| tree.repvert);
            }
            Some(crossing)
        };

        let mut letters: BTreeMap<u32, Vec<News>> = BTreeMap::new();
        let all = cell.triangles.len() - cell.crossings.len()..cell.triangles.len();
        for crossing in all.filter_map(crossing).filter(|c| c.keeper() != cell.number) {
            let own = (0..3).filter(|&corner| crossing.homes[corner] == cell.number);
            letters.entry(crossing.keeper()).or_default().extend(own.map(|c| crossing.news(c)));
        }
        for (keeper, letter) in letters {
            news.post(cell.number as usize, keeper, spool.put(&letter)?);
        }

        let survivors = || packed.survivors.iter().map(|&index| index as usize);
        let inner = survivors().filter(|&index| cell.crossing(index).is_none());
        let triangles: Vec<Triangle> = inner.map(merged).collect();
        let mut crossings: Vec<Crossing> = survivors().filter_map(crossing).collect();
        let living_crossings = crossings.len();
        crossings.extend(packed.borrowed.iter().filter_map(|&index| crossing(index as usize)));

        let corners =
            survivors().map(|index| cell.positions[cell.triangles[index].corners[0] as usize]);
        let repverts = clusters.iter().map(|cluster| cluster.repvert).step_by(2);
        Ok(Self {
            samples: corners.chain(repverts).step_by(stride).collect(),
            clusters: spool.put(&clusters)?,
            triangles: spool.put(&triangles)?,
            crossings: spool.put(&crossings)?,
            living_crossings,
        })
    }

    /// How much is left to do, in triangles.
    pub fn load(&self) -> usize {
        self.triangles.len() + self.living_crossings + self.clusters.len() / 2
    }

    /// Reads the news and sends everything on to the cells of `partition`. `first_ids` has the id
    /// of each cell's first cluster. Returns where the borrowed corners are.
    pub fn forward(
        self,
        cell: usize,
        news: Vec<Extent<News>>,
        first_ids: &[u32],
        (partition, mail): (&Partition, &Mail<Parcel>),
        spool: &Spool,
    ) -> Result<Vec<Loan>> {
        let mut crossings = self.crossings.read()?;
        let mut by_key: Vec<(u64, usize)> = crossings.iter().map(|c| c.key).zip(0..).collect();
        by_key.sort_unstable();
        for letter in news {
            for news in letter.read()? {
                let (_, index) = by_key[by_key.partition_point(|&(key, _)| key < news.key)];
                crossings[index].hear(&news);
            }
        }
        for Crossing { triangle, homes, .. } in &mut crossings {
            triangle
                .corners
                .iter_mut()
                .zip(homes)
                .for_each(|(id, home)| *id += first_ids[*home as usize]);
        }
        let (living, borrowed) = crossings.split_at(self.living_crossings);

        let mut clusters = self.clusters.read()?;
        clusters.iter_mut().zip(first_ids[cell]..).for_each(|(cluster, id)| cluster.id = id);
        let inner = self.triangles.read()?.into_iter().map(|mut triangle| {
            let positions = triangle.corners.map(|tree| clusters[tree as usize].repvert);
            triangle.corners = triangle.corners.map(|tree| first_ids[cell] + tree);
            (triangle, positions)
        });
        let triangles = inner.chain(living.iter().map(|c| (c.triangle, c.positions)));
        distribute::remains(cell, &clusters, triangles, partition, spool, mail)?;

        let loan = |Crossing { triangle, homes, .. }: &Crossing| {
            let far = homes.iter().position(|&home| home as usize != cell).expect("it crosses");
            Loan::new(triangle.corners[far], triangle.offsets[far], triangle.normals[far])
        };
        Ok(borrowed.iter().map(loan).collect())
    }
}

impl Crossing {
    fn news(&self, corner: usize) -> News {
        News {
            repvert: self.positions[corner],
            key: self.key,
            tree: self.triangle.corners[corner],
            offset: self.triangle.offsets[corner],
            corner: corner as u32,
            normal: self.triangle.normals[corner],
            padding: 0,
        }
    }

    fn hear(&mut self, news: &News) {
        debug_assert_eq!(self.key, news.key);
        let corner = news.corner as usize;
        self.positions[corner] = news.repvert;
        self.triangle.corners[corner] = news.tree;
        self.triangle.offsets[corner] = news.offset;
        self.triangle.normals[corner] = news.normal;
    }
}
