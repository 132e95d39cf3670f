//! The boundary path (sections 5.1 and 5.3): the nodes that could fold or unfold next, kept ranked
//! as the camera moves.
//!
//! The paper links the boundary nodes into a list. Here they lie in flat arrays for 8-wide SIMD, one
//! *segment* for each cull node, and a node stays there while it is unfolded, so that its rank is
//! known when it can fold again. Leaves can do neither, and are left out. A segment is skipped until
//! the eye has moved or turned enough to matter to its nearest node.

use super::executor::Executor;
use super::kernel::{Criteria, Kernel, Motion};
use super::prediction::Prediction;
use super::queue::{BucketQueue, Rank};
use super::segment::{Entry, Queues, Role, Segment};
use crate::base::simd::{LANES, Level};
use crate::camera::{Camera, Frustum};
use crate::cut::{CullNode, NodeId};
use crate::scene::{Bounds, Point};
use crate::tree::Branch;

/// The queues are refilled once they have more entries than this for each node.
const ENTRIES_PER_NODE: usize = 2;

/// A walk is split into this many jobs, whatever the threads.
const JOBS: usize = 32;

/// Where a node is on the path.
#[derive(Clone, Copy, PartialEq)]
struct Slot {
    segment: u32,
    index: u32,
}

const ABSENT: Slot = Slot { segment: u32::MAX, index: 0 };

pub struct BoundaryPath {
    /// By cull node.
    segments: Vec<Segment>,
    /// By [`NodeId`].
    slots: Vec<Slot>,
    queues: Queues,
    /// Nodes taken from their queues, to go back when the pass ends.
    deferred: Vec<NodeId>,
    count: usize,
    /// For each job of a walk, the nodes whose ranks it changed.
    changed: [Vec<Entry>; JOBS],
    level: Level,
}

impl BoundaryPath {
    /// What it takes for every node of the cut, on the path or not.
    pub const BYTES_PER_SLOT: usize = size_of::<Slot>();

    pub fn new() -> Self {
        Self {
            segments: Vec::new(),
            slots: Vec::new(),
            queues: Queues::default(),
            deferred: Vec::new(),
            count: 0,
            changed: [const { Vec::new() }; JOBS],
            level: Level::new(),
        }
    }

    /// About the memory that its nodes take.
    pub fn bytes(&self) -> u64 {
        let in_segment = Segment::BYTES_PER_NODE;
        (self.count * (in_segment + ENTRIES_PER_NODE * BucketQueue::BYTES_PER_ENTRY)) as u64
    }

    /// The rank of the most urgent boundary node.
    pub fn highest_rank(&mut self) -> Rank {
        let Some((node, rank)) = self.pop_unfold(Rank::NEVER) else { return Rank::NEVER };
        self.set_role(node, Role::Unfold);
        rank
    }

    /// Adds boundary nodes, each given with its repvert, and evaluates them.
    pub fn add<'a>(
        &mut self,
        CullNode(number): CullNode,
        nodes: impl Iterator<Item = (NodeId, Point, &'a Branch)>,
        is_relevant: impl Fn(&Bounds, &Branch) -> bool,
        criteria: Criteria,
    ) {
        self.segments.resize_with(self.segments.len().max(number as usize + 1), Segment::new);
        let segment = &mut self.segments[number as usize];
        let first = segment.count;
        for (node, repvert, branch) in nodes {
            if self.slots.len() <= node.index() {
                self.slots.resize(node.index() + 1, ABSENT);
            }
            debug_assert!(self.slots[node.index()] == ABSENT);
            self.slots[node.index()] = Slot { segment: number, index: segment.count as u32 };
            let support = branch.support(repvert);
            segment.push(node, &support, branch, is_relevant(&support, branch));
        }
        let range = first..segment.count;
        self.count += range.len();
        if !range.is_empty() {
            let (motion, changed) = (Motion::Resting, &mut self.changed[0]);
            let nearest = Kernel { segment, range, criteria, motion, changed }.run(self.level);
            changed.drain(..).for_each(|entry| self.queues.push(entry));
            let (_, least) =
                segment.evaluated.get_or_insert((criteria.metric.prediction.current, nearest));
            *least = least.min(nearest);
        }
    }

    /// Takes `node` off the path, if it is on it.
    pub fn remove(&mut self, node: NodeId) {
        let slot = self.slots.get_mut(node.index()).map(|slot| std::mem::replace(slot, ABSENT));
        let Some(slot) = slot.filter(|&slot| slot != ABSENT) else { return };
        self.count -= 1;
        if let Some(moved) = self.segments[slot.segment as usize].swap_remove(slot.index as usize) {
            self.slots[moved.index()] = slot;
        }
    }

    /// Asks, of a box around its support, whether a node with this error moves anything that is shown.
    pub fn set_relevant(
        &mut self,
        node: NodeId,
        error: f32,
        is_relevant: impl FnOnce(&Bounds) -> bool,
    ) {
        let Slot { segment, index } = self.slots[node.index()];
        let (segment, index) = (&mut self.segments[segment as usize], index as usize);
        let error = if is_relevant(&segment.support(index)) { error } else { -1.0 };
        segment.blocks[index / LANES].batch.error[index % LANES] = error;
    }

    /// Gives a node a role, and queues it for that.
    pub fn set_role(&mut self, node: NodeId, role: Role) {
        let Slot { segment, index } = self.slots[node.index()];
        let block = &mut self.segments[segment as usize].blocks[index as usize / LANES];
        block.states[index as usize % LANES].set(role);
        self.queues.push(block.entry(index as usize % LANES));
    }

    /// Takes the most urgent boundary node out of its queue, if its rank is at least `least`.
    pub fn pop_unfold(&mut self, least: Rank) -> Option<(NodeId, Rank)> {
        loop {
            let entry = self.queues.unfolds.pop_highest(least)?;
            if self.claim(entry, Role::Unfold) {
                return Some(entry);
            }
        }
    }

    /// Takes the least urgent node that can fold out of its queue, if its rank is below `limit`.
    pub fn pop_fold(&mut self, limit: Rank) -> Option<NodeId> {
        loop {
            let entry = self.queues.folds.pop_lowest(limit)?;
            if self.claim(entry, Role::Fold) {
                return Some(entry.0);
            }
        }
    }

    /// If an entry still holds, leaves its node without a role, so that no duplicate of it does.
    fn claim(&mut self, (node, rank): (NodeId, Rank), role: Role) -> bool {
        let Slot { segment, index } = self.slots[node.index()];
        let Some(segment) = self.segments.get_mut(segment as usize) else { return false };
        let state = &mut segment.blocks[index as usize / LANES].states[index as usize % LANES];
        let holds = state.has(role) && state.rank() == rank;
        if holds {
            state.set(Role::Neither);
        }
        holds
    }

    /// Keeps a node that was popped out of its queue until the pass ends.
    pub fn defer(&mut self, node: NodeId) {
        self.deferred.push(node);
    }

    pub fn requeue_deferred(&mut self, role: impl Fn(NodeId) -> Role) {
        while let Some(node) = self.deferred.pop() {
            // Its parent may have folded meanwhile, and its number gone to another node.
            if self.slots[node.index()] != ABSENT {
                self.set_role(node, role(node));
            }
        }
    }

    /// Whether any node may rank differently for `camera` than when it was evaluated.
    pub fn is_stale(&self, camera: &Camera) -> bool {
        let frustum = Frustum::new(camera);
        self.segments.iter().any(|segment| segment.is_stale(camera, &frustum))
    }

    /// Walks the path, and ranks nodes again. The jobs' changes are queued in the path's order, so
    /// the result is the same on any number of threads (section 9.2.2).
    pub fn reevaluate(&mut self, criteria: Criteria, motion: Motion, executor: &impl Executor) {
        let Self { segments, changed, count, level, .. } = self;
        let Prediction { current, expected, .. } = &criteria.metric.prediction;
        let frusta = [current, expected].map(Frustum::new);
        let (mut rest, mut nodes, mut number) = (&mut segments[..], 0, 0);
        let mut jobs = changed.each_mut().map(|changed| {
            number += 1;
            let mut taken = 0;
            while nodes * JOBS < *count * number {
                (nodes, taken) = (nodes + rest[taken].count, taken + 1);
            }
            (rest.split_off_mut(..taken).expect("it counted these"), changed)
        });
        executor.for_each(&mut jobs, |(segments, changed)| {
            for segment in segments.iter_mut().filter(|segment| segment.count > 0) {
                // A new pyramid affects all that is in view.
                let in_view = frusta.iter().any(|frustum| frustum.touches(&segment.bounds));
                if motion == Motion::Resting
                    || (in_view
                        && (criteria.occlusion.is_some() || !frusta[0].touches(&segment.bounds)))
                    || segment.is_stale(current, &frusta[0])
                {
                    let range = 0..segment.count;
                    let nearest = Kernel { segment, range, criteria, motion, changed }.run(*level);
                    segment.evaluated = Some((*current, nearest));
                }
            }
        });
        if self.would_overflow(self.changed.iter().map(Vec::len).sum()) {
            self.changed.iter_mut().for_each(Vec::clear);
            self.refill_queues();
        }
        for changed in &mut self.changed {
            changed.drain(..).for_each(|entry| self.queues.push(entry));
        }
    }

    /// Refills the queues once most of their entries are stale.
    pub fn compact_queues(&mut self) {
        if self.would_overflow(0) {
            self.refill_queues();
        }
    }

    fn would_overflow(&self, more: usize) -> bool {
        let Queues { unfolds, folds } = &self.queues;
        unfolds.pushes() + folds.pushes() + more > ENTRIES_PER_NODE * self.count + 1024
    }

    fn refill_queues(&mut self) {
        self.queues.unfolds.clear();
        self.queues.folds.clear();
        for segment in &self.segments {
            (0..segment.count).for_each(|index| {
                self.queues.push(segment.blocks[index / LANES].entry(index % LANES))
            });
        }
    }
}
