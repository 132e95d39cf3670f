//! A growable array that may be larger than memory.

use std::ops::Range;

use bytemuck::Pod;

use crate::base::{Result, SpillArray, SpillStore};

/// An array that grows at its end, and lives in a spill store.
pub(super) struct SpillVec<T> {
    full: Vec<SpillArray<T>>,
    last: Vec<T>,
}

impl<T> Default for SpillVec<T> {
    fn default() -> Self {
        Self { full: Vec::new(), last: Vec::new() }
    }
}

impl<T: Pod> SpillVec<T> {
    const BLOCK: usize = (1 << 18) / size_of::<T>().next_power_of_two();

    pub fn len(&self) -> usize {
        self.full.len() * Self::BLOCK + self.last.len()
    }

    #[inline]
    pub fn extend(&mut self, mut items: &[T], spill: &SpillStore) -> Result<()> {
        while let Some(filling) = items.split_off(..Self::BLOCK - self.last.len()) {
            self.last.extend_from_slice(filling);
            self.full.push(spill.put(&self.last)?);
            self.last.clear();
        }
        self.last.extend_from_slice(items);
        Ok(())
    }

    /// Appends the items in `range` to `out`.
    pub fn read(&self, mut range: Range<usize>, out: &mut Vec<T>) -> Result<()> {
        while !range.is_empty() {
            let start = range.start % Self::BLOCK;
            let within = start..Self::BLOCK.min(start + range.len());
            match self.full.get(range.start / Self::BLOCK) {
                Some(block) => block.read_into(within.clone(), out)?,
                None => out.extend_from_slice(&self.last[within.clone()]),
            }
            range.start += within.len();
        }
        Ok(())
    }
}
