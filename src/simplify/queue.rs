//! The priority queues of section 4.3, kept from frame to frame.
//!
//! Priorities are rounded to *ranks*, sixteen to the octave, so each is a bucket queue, and every
//! operation takes constant time. Deletion is lazy: a node whose rank changes is pushed again, and
//! whoever pops an entry checks that it still holds.

use crate::cut::NodeId;

/// A priority's class. Ranks are 3 to 6% apart, and a priority of 1 is the lowest of its rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub u16);

impl Rank {
    /// Of nodes that must not unfold, whatever the budget.
    pub const NEVER: Self = Self(0);
    /// A priority's bits, shifted by this, are its rank.
    pub const SHIFT: u32 = 19;
    pub const ONE: Self = Self((1f32.to_bits() >> Self::SHIFT) as u16);
    /// Above all.
    pub const HIGHEST: Self = Self(RANKS as u16);

    /// The highest priority of this rank.
    pub fn priority(self) -> f32 {
        f32::from_bits(((u32::from(self.0) + 1) << Self::SHIFT) - 1).min(f32::MAX)
    }
}

const RANKS: usize = 1 << (31 - Rank::SHIFT);
const END: u32 = u32::MAX;

pub struct BucketQueue {
    /// Each rank's newest entry.
    heads: Vec<u32>,
    /// A node, and the entry of the same rank before it.
    entries: Vec<(NodeId, u32)>,
    /// No entry's rank lies outside these.
    lowest: usize,
    highest: usize,
}

impl Default for BucketQueue {
    fn default() -> Self {
        Self { heads: vec![END; RANKS], entries: Vec::new(), lowest: RANKS, highest: 0 }
    }
}

impl BucketQueue {
    pub const BYTES_PER_ENTRY: usize = size_of::<(NodeId, u32)>();

    /// The number of pushes since it was cleared.
    pub fn pushes(&self) -> usize {
        self.entries.len()
    }

    pub fn clear(&mut self) {
        self.heads.fill(END);
        self.entries.clear();
        (self.lowest, self.highest) = (RANKS, 0);
    }

    #[inline]
    pub fn push(&mut self, node: NodeId, Rank(rank): Rank) {
        let rank = usize::from(rank);
        let before = std::mem::replace(&mut self.heads[rank], self.entries.len() as u32);
        self.entries.push((node, before));
        (self.lowest, self.highest) = (self.lowest.min(rank), self.highest.max(rank));
    }

    /// An entry of the highest rank, if that is at least `least`.
    pub fn pop_highest(&mut self, least: Rank) -> Option<(NodeId, Rank)> {
        while self.highest > 0 && self.heads[self.highest] == END {
            self.highest -= 1;
        }
        self.pop(self.highest, self.highest >= least.0.into())
    }

    /// An entry of the lowest rank, if that is below `limit`.
    pub fn pop_lowest(&mut self, limit: Rank) -> Option<(NodeId, Rank)> {
        while self.heads.get(self.lowest) == Some(&END) {
            self.lowest += 1;
        }
        self.pop(self.lowest, self.lowest < limit.0.into())
    }

    fn pop(&mut self, rank: usize, wanted: bool) -> Option<(NodeId, Rank)> {
        let head = self.heads.get_mut(rank).filter(|_| wanted)?;
        let (node, before) = *self.entries.get(*head as usize)?;
        *head = before;
        Some((node, Rank(rank as u16)))
    }
}
