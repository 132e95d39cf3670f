//! Suballocates a buffer or a file: a best-fit free list that coalesces neighbouring ranges.
//!
//! What fits in no gap is given a shorter one, and its owner asks again for the rest. So no space
//! is lost to fragmentation.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The free ranges, which never touch. There are none at first.
#[derive(Debug, Default)]
pub struct RangeAllocator {
    ends_by_start: BTreeMap<u64, u64>,
    /// Each one's length and start.
    by_length: BTreeSet<(u64, u64)>,
}

impl RangeAllocator {
    /// Allocates `len` items, or else as many as the longest gap has if that is at least `least`.
    pub fn allocate(&mut self, len: u64, least: u64) -> Option<Range<u64>> {
        let longest = self.by_length.last().filter(|&&(length, _)| length >= least);
        let &(length, start) = self.by_length.range((len, 0)..).next().or(longest)?;
        self.remove(start..start + length);
        let end = start + length.min(len);
        self.insert(end..start + length);
        Some(start..end)
    }

    /// Adds a range that is new, or that is all or part of what was allocated.
    pub fn free(&mut self, mut range: Range<u64>) {
        let before = self.ends_by_start.range(..range.start).next_back();
        if let Some((&start, &end)) = before.filter(|&(_, &end)| end == range.start) {
            self.remove(start..end);
            range.start = start;
        }
        if let Some(&end) = self.ends_by_start.get(&range.end) {
            self.remove(range.end..end);
            range.end = end;
        }
        self.insert(range);
    }

    fn insert(&mut self, gap: Range<u64>) {
        if !gap.is_empty() {
            self.ends_by_start.insert(gap.start, gap.end);
            self.by_length.insert((gap.end - gap.start, gap.start));
        }
    }

    fn remove(&mut self, gap: Range<u64>) {
        self.ends_by_start.remove(&gap.start);
        self.by_length.remove(&(gap.end - gap.start, gap.start));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_never_overlap_and_are_short_only_when_no_gap_fits() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut allocator, mut used) = (RangeAllocator::default(), [false; 300]);
        allocator.free(0..300);
        let mut taken: Vec<Range<u64>> = Vec::new();
        for _ in 0..5000 {
            if random.u8(..5) < 2 && !taken.is_empty() {
                let range = taken.swap_remove(random.usize(..taken.len()));
                used[range.start as usize..range.end as usize].fill(false);
                allocator.free(range);
                continue;
            }
            let len = random.u64(1..30);
            let longest = used.split(|&used| used).map(<[bool]>::len).max().unwrap() as u64;
            let range = allocator.allocate(len, 3);
            let expected = (longest >= len.min(3)).then_some(len.min(longest));
            assert_eq!(range.as_ref().map(|range| range.end - range.start), expected);
            for item in range.clone().into_iter().flatten() {
                assert!(!std::mem::replace(&mut used[item as usize], true));
            }
            taken.extend(range);
        }
        taken.into_iter().for_each(|range| allocator.free(range));
        assert_eq!(allocator.allocate(400, 1), Some(0..300));
    }
}
