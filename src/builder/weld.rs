//! Makes one leaf of all corners at the same position, whatever their parts and colours. That is
//! what keeps seams shut at every cut.

use super::cell::{Cell, Crossing, Triangle};
use super::distribute::FirstParcel;
use crate::base::Result;
use crate::scene::{Point, Vector};

/// A cell of the first round, with no clusters yet, and the number of positions that are its own.
pub fn weld(number: u32, parcels: Vec<FirstParcel>) -> Result<(Cell, usize)> {
    let mut cell = Cell { number, ..Cell::default() };
    let most = parcels.iter().map(|p| p.positions.len() + 3 * p.crossings.len()).sum();
    cell.triangles.reserve(parcels.iter().map(|p| p.triangles.len() + p.crossings.len()).sum());
    let mut table = Table::new(most);
    for FirstParcel { positions, triangles, runs, crossings } in parcels {
        let leaves: Vec<u32> = positions.read()?.into_iter().map(|p| table.number(p)).collect();
        let mut triangles = triangles.read()?.into_iter();
        for run in runs.read()? {
            let welded = |corners: [u32; 3]| {
                Triangle::new(corners.map(|corner| leaves[corner as usize]), run.surface)
            };
            cell.triangles.extend(triangles.by_ref().take(run.triangles as usize).map(welded));
        }
        crossings.read_into(0..crossings.len(), &mut cell.crossings)?;
    }
    for Crossing { positions, homes, .. } in &cell.crossings {
        for corner in (0..3).filter(|&corner| homes[corner] == number) {
            table.number(positions[corner]);
        }
    }
    let own = table.positions.len();
    for Crossing { positions, triangle, .. } in &cell.crossings {
        cell.triangles.push(Triangle::new(positions.map(|p| table.number(p)), triangle.surface));
    }
    cell.positions = table.positions;
    Ok((cell, own))
}

/// Numbers distinct positions, by open addressing. Its slots are four bytes, so it stays in cache
/// where a map with the positions as keys would not.
struct Table {
    slots: Vec<u32>,
    positions: Vec<Point>,
}

impl Table {
    fn new(most: usize) -> Self {
        let slots = vec![u32::MAX; (most + most / 2 + 1).next_power_of_two()];
        Self { slots, positions: Vec::with_capacity(most) }
    }

    fn number(&mut self, position: Point) -> u32 {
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
