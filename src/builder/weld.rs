//! Makes one leaf of all corners at the same position, whatever their parts and colours. That is
//! what keeps seams shut at every cut.

use super::cell::{Cell, CrossingTriangle, Triangle};
use super::distribute::SourceBucket;
use super::side_streams::SideStreams;
use crate::base::{Result, SideStream};
use crate::scene::{Mapping, Point, Vector};

/// A cell of the first round, with no clusters yet; the number of positions that are its own; and
/// its triangles' mappings.
pub fn weld(number: u32, buckets: Vec<SourceBucket>) -> Result<(Cell, usize, SideStream<Mapping>)> {
    let mut cell = Cell { number, ..Cell::default() };
    let capacity = buckets.iter().map(|p| p.positions.len() + 3 * p.crossings.len()).sum();
    cell.triangles.reserve(buckets.iter().map(|p| p.triangles.len() + p.crossings.len()).sum());
    let mut table = PositionTable::new(capacity);
    let mut all_mappings = SideStreams::default();
    for SourceBucket { positions, triangles, runs, crossings, mappings } in buckets {
        all_mappings.append(mappings, [cell.triangles.len(), cell.crossings.len()])?;
        let leaves: Vec<u32> = positions.read()?.into_iter().map(|p| table.index_of(p)).collect();
        let mut triangles = triangles.read()?.into_iter();
        for run in runs.read()? {
            let welded = |corners: [u32; 3]| {
                Triangle::new(corners.map(|corner| leaves[corner as usize]), run.surface)
            };
            cell.triangles.extend(triangles.by_ref().take(run.triangles as usize).map(welded));
        }
        crossings.read_into(0..crossings.len(), &mut cell.crossings)?;
    }
    for CrossingTriangle { positions, cells, .. } in &cell.crossings {
        for corner in (0..3).filter(|&corner| cells[corner] == number) {
            table.index_of(positions[corner]);
        }
    }
    let (own, mappings) = (table.positions.len(), all_mappings.joined(cell.triangles.len()));
    for CrossingTriangle { positions, triangle, .. } in &cell.crossings {
        cell.triangles.push(Triangle::new(positions.map(|p| table.index_of(p)), triangle.surface));
    }
    cell.positions = table.positions;
    Ok((cell, own, mappings))
}

/// A hash table with open addressing that numbers distinct positions. Its slots are four bytes, so
/// it stays in cache where a map with the positions as keys would not.
struct PositionTable {
    slots: Vec<u32>,
    positions: Vec<Point>,
}

impl PositionTable {
    fn new(capacity: usize) -> Self {
        let slots = vec![u32::MAX; (capacity + capacity / 2 + 1).next_power_of_two()];
        Self { slots, positions: Vec::with_capacity(capacity) }
    }

    #[inline]
    fn index_of(&mut self, position: Point) -> u32 {
        // Adding zero turns −0 into +0.
        let position = position + Vector::zeros();
        let hash = position.iter().fold(0, |hash: u64, coordinate| {
            let product = u128::from(hash ^ coordinate.to_bits()) * 0x9E37_79B9_7F4A_7C15;
            (product >> 64) as u64 ^ product as u64
        });
        let mut slot = hash as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.positions.get(self.slots[slot] as usize) {
                Some(known) if *known == position => return self.slots[slot],
                Some(_) => slot += 1,
                None => {
                    self.slots[slot] = self.positions.len() as u32;
                    self.positions.push(position);
                    return self.slots[slot];
                }
            }
        }
    }
}
