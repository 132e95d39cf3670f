//! Suballocates a buffer: a first-fit free list that coalesces neighbouring ranges.

use std::ops::Range;

/// The free ranges of a buffer, in order and never touching.
#[derive(Debug)]
pub struct RangeAllocator {
    gaps: Vec<Range<usize>>,
    size: usize,
}

impl RangeAllocator {
    /// An unused buffer of `size` items.
    pub fn new(size: usize) -> Self {
        Self { gaps: std::iter::once(0..size).collect(), size }
    }

    /// Whether nothing is allocated.
    pub fn is_unused(&self) -> bool {
        self.gaps.first() == Some(&(0..self.size))
    }

    /// Allocates `len` consecutive items, if there is room.
    pub fn allocate(&mut self, len: usize) -> Option<Range<usize>> {
        let index = self.gaps.iter().position(|gap| gap.len() >= len)?;
        let start = self.gaps[index].start;
        self.gaps[index].start += len;
        if self.gaps[index].is_empty() {
            self.gaps.remove(index);
        }
        Some(start..start + len)
    }

    /// Frees what [`RangeAllocator::allocate`] returned.
    pub fn free(&mut self, range: Range<usize>) {
        let first = self.gaps.partition_point(|gap| gap.end < range.start);
        let last = self.gaps.partition_point(|gap| gap.start <= range.end);
        let join = |a: Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let joined = self.gaps[first..last].iter().fold(range, join);
        self.gaps.splice(first..last, [joined]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_never_overlap_and_are_refused_only_when_no_gap_fits() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut allocator, mut used) = (RangeAllocator::new(300), [false; 300]);
        let mut taken: Vec<Range<usize>> = Vec::new();
        for _ in 0..5000 {
            if random.u8(..5) < 2 && !taken.is_empty() {
                let range = taken.swap_remove(random.usize(..taken.len()));
                used[range.clone()].fill(false);
                allocator.free(range);
                continue;
            }
            let len = random.usize(1..30);
            let first_fit = used.windows(len).position(|run| !run.contains(&true));
            assert_eq!(allocator.allocate(len), first_fit.map(|start| start..start + len));
            if let Some(start) = first_fit {
                used[start..start + len].fill(true);
                taken.push(start..start + len);
            }
        }
        assert!(!allocator.is_unused());
        taken.into_iter().for_each(|range| allocator.free(range));
        assert!(allocator.is_unused());
    }
}
