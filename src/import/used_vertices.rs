//! Fetches the vertices that a batch uses from an array that may be larger than memory.

use std::ops::Range;

use crate::base::Result;

/// The distinct vertices that some corners use, in ascending order.
pub(super) struct UsedVertices(Vec<u32>);

impl UsedVertices {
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
    pub fn fetch<T: Copy>(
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::SpillStore;
    use crate::import::spill_vec::SpillVec;

    #[test]
    fn near_and_scattered_corners_find_their_vertices_on_disk() {
        let folder = tempfile::tempdir().unwrap();
        let spill = SpillStore::new(100_000, folder.path());
        let mut column = SpillVec::default();
        for piece in (0..100_000u32).collect::<Vec<_>>().chunks(7001) {
            column.extend(piece, &spill).unwrap();
        }
        let mut random = fastrand::Rng::with_seed(1);
        for (count, range) in [(0, 0..1), (9000, 10_000..40_000), (900, 0..100_000)] {
            let corners: Vec<u32> = (0..count).map(|_| random.u32(range.clone())).collect();
            let (mut local, mut items) = (corners.clone(), Vec::new());
            UsedVertices::renumber(&mut local)
                .fetch(&mut items, |r, out| column.read(r, out))
                .unwrap();
            assert!(items.is_sorted_by(|a, b| a < b));
            assert_eq!(local.iter().map(|&i| items[i as usize]).collect::<Vec<_>>(), corners);
        }
    }
}
