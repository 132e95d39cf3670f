//! Fetches the vertices that a batch uses from an array that may be larger than memory.

use std::ops::Range;

use bytemuck::Pod;

use crate::base::{Extent, Result, Spool};

/// The distinct vertices that some corners use, in ascending order.
pub(super) struct Used(Vec<u32>);

impl Used {
    /// Finds the vertices of `corners`, and renumbers the corners to index them.
    pub fn renumber(corners: &mut [u32]) -> Self {
        let (first, last) = corners.iter().fold((u32::MAX, 0), |(a, b), &c| (a.min(c), b.max(c)));
        let span = last.saturating_sub(first) as usize + 1;
        let mut used = Vec::with_capacity(span.min(corners.len()));
        if span <= 8 * corners.len() {
            // In most files a batch's vertices lie close together, and a table beats a sort.
            let mut slots = vec![0u32; span];
            corners.iter().for_each(|corner| slots[(corner - first) as usize] = 1);
            for (offset, slot) in slots.iter_mut().enumerate().filter(|(_, slot)| **slot == 1) {
                *slot = used.len() as u32;
                used.push(first + offset as u32);
            }
            corners.iter_mut().for_each(|corner| *corner = slots[(*corner - first) as usize]);
        } else {
            let keys = corners.iter().zip(0..).map(|(&vertex, at)| u64::from(vertex) << 32 | at);
            let mut keys: Vec<u64> = keys.collect();
            keys.sort_unstable();
            for key in keys {
                let vertex = (key >> 32) as u32;
                if used.last() != Some(&vertex) {
                    used.push(vertex);
                }
                corners[key as u32 as usize] = used.len() as u32 - 1;
            }
        }
        Self(used)
    }

    /// The greatest vertex.
    pub fn last(&self) -> Option<u32> {
        self.0.last().copied()
    }

    /// Appends an item for each vertex to `out`. `read` appends a range of the array.
    pub fn gather<T: Copy>(
        &self,
        out: &mut Vec<T>,
        mut read: impl FnMut(Range<usize>, &mut Vec<T>) -> Result<()>,
    ) -> Result<()> {
        // Reading through a gap this wide costs about as much as another system call.
        const GAP: u32 = 64;
        const LONGEST: usize = 1 << 12;
        out.reserve(self.0.len());
        let mut window = Vec::new();
        for run in self.0.chunk_by(|a, b| b - a <= GAP).flat_map(|run| run.chunks(LONGEST)) {
            let range = run[0] as usize..run[run.len() - 1] as usize + 1;
            if range.len() == run.len() {
                read(range, out)?;
            } else {
                window.clear();
                read(range, &mut window)?;
                out.extend(run.iter().map(|vertex| window[(vertex - run[0]) as usize]));
            }
        }
        Ok(())
    }
}

/// An array that grows at its end, and lives in a spool.
pub(super) struct Column<T> {
    full: Vec<Extent<T>>,
    last: Vec<T>,
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Self { full: Vec::new(), last: Vec::new() }
    }
}

impl<T: Pod> Column<T> {
    const BLOCK: usize = (1 << 18) / size_of::<T>().next_power_of_two();

    pub fn len(&self) -> usize {
        self.full.len() * Self::BLOCK + self.last.len()
    }

    #[inline]
    pub fn extend(&mut self, mut items: &[T], spool: &Spool) -> Result<()> {
        while let Some(filling) = items.split_off(..Self::BLOCK - self.last.len()) {
            self.last.extend_from_slice(filling);
            self.full.push(spool.put(&self.last)?);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_and_scattered_corners_find_their_vertices_on_disk() {
        let folder = tempfile::tempdir().unwrap();
        let spool = Spool::new(100_000, folder.path());
        let mut column = Column::default();
        for piece in (0..100_000u32).collect::<Vec<_>>().chunks(7001) {
            column.extend(piece, &spool).unwrap();
        }
        let mut random = fastrand::Rng::with_seed(1);
        for (count, range) in [(0, 0..1), (9000, 10_000..40_000), (900, 0..100_000)] {
            let corners: Vec<u32> = (0..count).map(|_| random.u32(range.clone())).collect();
            let (mut local, mut items) = (corners.clone(), Vec::new());
            Used::renumber(&mut local).gather(&mut items, |r, out| column.read(r, out)).unwrap();
            assert!(items.is_sorted_by(|a, b| a < b));
            assert_eq!(local.iter().map(|&i| items[i as usize]).collect::<Vec<_>>(), corners);
        }
    }
}
