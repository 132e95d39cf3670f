//! Which tiles lie in which of a fixed number of slots. The one that was wanted longest ago makes
//! room.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pyramids::TileId;

/// A tile, and the last plan that wanted it.
#[derive(Clone, Copy)]
struct Slot {
    tile: TileId,
    wanted: u64,
}

pub struct Residency {
    capacity: usize,
    slots: Vec<Slot>,
    by_tile: FxHashMap<TileId, usize>,
    plans: u64,
    /// What the last plan wants and is not there, the most urgent first.
    missing: Vec<TileId>,
    damaged: FxHashSet<TileId>,
}

impl Residency {
    pub fn new(capacity: usize) -> Self {
        let (slots, by_tile, missing, damaged) = Default::default();
        Self { capacity, slots, by_tile, plans: 0, missing, damaged }
    }

    /// Takes as many of the `wanted` tiles as fit, from the first on.
    pub fn plan(&mut self, wanted: &[TileId]) {
        self.plans += 1;
        self.missing.clear();
        for tile in wanted.iter().filter(|tile| !self.damaged.contains(tile)).take(self.capacity) {
            match self.by_tile.get(tile) {
                Some(&slot) => self.slots[slot].wanted = self.plans,
                None => self.missing.push(*tile),
            }
        }
    }

    pub fn missing(&self) -> &[TileId] {
        &self.missing
    }

    /// Gives a missing tile its slot, and tells which tile leaves that. `None` if it is not missing.
    pub fn admit(&mut self, tile: TileId) -> Option<(usize, Option<TileId>)> {
        self.missing.remove(self.missing.iter().position(|&missing| missing == tile)?);
        let (new, mut evicted) = (Slot { tile, wanted: self.plans }, None);
        let mut slot = self.slots.len();
        if slot < self.capacity {
            self.slots.push(new);
        } else {
            // A plan fits, so this one is not in it. Of equals, the finer goes.
            let age = |&slot: &usize| (self.slots[slot].wanted, !self.slots[slot].tile.0);
            slot = (0..slot).min_by_key(age)?;
            let old = std::mem::replace(&mut self.slots[slot], new);
            debug_assert!(old.wanted < self.plans);
            evicted = self.by_tile.remove(&old.tile).map(|_| old.tile);
        }
        self.by_tile.insert(tile, slot);
        Some((slot, evicted))
    }

    /// The tile is never asked for again. Returns whether it is the first such.
    pub fn mark_damaged(&mut self, tile: TileId) -> bool {
        self.missing.retain(|&missing| missing != tile);
        self.damaged.insert(tile) && self.damaged.len() == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_urgent_tiles_that_fit_are_resident_each_in_a_slot_of_its_own() {
        let (mut residency, mut random) = (Residency::new(8), fastrand::Rng::with_seed(1));
        let mut held = [None; 8];
        for _ in 0..500 {
            let mut wanted: Vec<_> = (0..20).map(TileId).collect();
            random.shuffle(&mut wanted);
            wanted.truncate(random.usize(..14));
            residency.plan(&wanted);
            for tile in residency.missing().to_vec() {
                assert!(!held.contains(&Some(tile)));
                let (slot, evicted) = residency.admit(tile).unwrap();
                assert_eq!(held[slot].replace(tile), evicted);
            }
            assert!(wanted.iter().take(8).all(|&tile| held.contains(&Some(tile))));
            assert_eq!(residency.admit(TileId(99)), None);
        }
    }
}
