//! One pass: folds and unfolds by rank, within the triangle budget and the memory cap (section 4.3).
//!
//! The paper fills the budget from the root in every frame. Here the cut is kept, and an urgent node
//! is paid for by folding clearly less urgent ones. The folds go first, so no prefix of the updates
//! is over budget.

use std::sync::Arc;

use super::TUNING;
use super::boundary_path::BoundaryPath;
use super::evaluator::Evaluator;
use super::executor::Executor;
use super::kernel::Motion;
use super::paging::{Fetch, Paging};
use super::queue::Rank;
use super::relevance::Relevance;
use super::segment::Role;
use crate::base::Result;
use crate::cut::{Cut, Memory, NodeId, Updates};
use crate::tree::{FamilyId, Page, VertexTree};

/// Where a pass's updates go.
pub trait UpdateSink {
    /// Called between whole folds and unfolds, to take the updates so far if it wants them. Returns
    /// whether the pass may go on.
    fn offer(&mut self, updates: &mut Updates) -> bool;
}

/// What keeps a node from unfolding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shortage {
    Triangles,
    Memory,
}

pub enum Ending {
    /// The sink stopped it.
    Interrupted,
    /// The criteria are met, or something ran short.
    Finished(Option<Shortage>),
}

/// What a pass works on.
pub struct Pass<'a, S, E> {
    pub tree: &'a VertexTree,
    pub cut: &'a mut Cut,
    pub path: &'a mut BoundaryPath,
    pub evaluator: &'a mut Evaluator,
    pub relevance: &'a Relevance,
    pub paging: &'a mut Paging,
    pub fetch: Fetch,
    pub updates: &'a mut Updates,
    pub sink: &'a mut S,
    pub executor: &'a E,
}

impl<S: UpdateSink, E: Executor> Pass<'_, S, E> {
    /// Folds until the cut is within its budget, which may have shrunk.
    pub fn fold_to_budget(&mut self) {
        while self.cut.shown() > self.budget() {
            let node = self.path.pop_fold(Rank::HIGHEST).expect("a cut with triangles can fold");
            self.fold(node);
            self.sink.offer(self.updates);
        }
    }

    /// Unfolds what the criteria ask for, and folds what they do not.
    pub fn run(mut self) -> Result<Ending> {
        let ending = self.adjust();
        self.path.requeue_deferred(|node| role(self.cut, node));
        debug_assert!(self.cut.shown() <= self.budget());
        ending
    }

    fn adjust(&mut self) -> Result<Ending> {
        let (unfold_from, fold_below) = match self.evaluator.view.detail.error {
            Some(_) => (Rank::ONE, Rank(Rank::ONE.0 - self.hysteresis())),
            None => (Rank(1), Rank(1)),
        };
        let mut shortage = None;
        while shortage.is_none() {
            // One fold for each unfold, so that neither kind of work waits for the other.
            if let Some(needless) = self.path.pop_fold(fold_below) {
                self.fold(needless);
            }
            let Some((node, rank)) = self.path.pop_unfold(unfold_from) else { break };
            if let Some(page) = self.page_for(node)? {
                shortage = self.make_room_for(node, rank, &page);
                match shortage {
                    None => self.unfold(node, &page),
                    Some(_) => self.path.defer(node),
                }
            }
            if !self.sink.offer(self.updates) {
                return Ok(Ending::Interrupted);
            }
            if self.evaluator.is_outgrown_by(self.cut) {
                self.evaluator.reevaluate(self.cut, self.path, self.executor);
            }
        }
        while let Some(needless) = self.path.pop_fold(fold_below) {
            self.fold(needless);
            if !self.sink.offer(self.updates) {
                return Ok(Ending::Interrupted);
            }
        }
        if shortage == Some(Shortage::Triangles) {
            self.fill_budget(unfold_from);
        }
        Ok(Ending::Finished(shortage))
    }

    /// The page with a node's family. Without it, the node is deferred, or left out of the queue if
    /// the page is damaged.
    fn page_for(&mut self, node: NodeId) -> Result<Option<Arc<Page>>> {
        let (family, leaves) = self.cut.family(node);
        let page = self.paging.fetch(self.tree, family.page, self.fetch);
        let checked = page.and_then(|page| {
            let check = |page: Arc<Page>| {
                self.tree.check_link(&page, family.page, family.index, leaves).map(|()| page)
            };
            page.map(check).transpose()
        });
        match checked {
            Ok(None) if !self.paging.is_damaged(family.page) => self.path.defer(node),
            Err(_) if self.fetch == Fetch::Blocking => self.path.defer(node),
            Err(error) => {
                self.paging.mark_damaged(family.page, error);
                return Ok(None);
            }
            _ => {}
        }
        checked
    }

    /// Folds less urgent nodes until `node` can unfold, or says why it cannot.
    fn make_room_for(&mut self, node: NodeId, rank: Rank, page: &Page) -> Option<Shortage> {
        let cost = self.cut.cost(node, page);
        let is_negligible = self.evaluator.motion == Motion::Moving
            && self.evaluator.pixels(rank).0 < TUNING.negligible_error.0;
        let below = if is_negligible { 0 } else { rank.0.saturating_sub(self.hysteresis()) };
        loop {
            let shortage = self.shortage(node, cost)?;
            match self.path.pop_fold(Rank(below.max(1))) {
                None => return Some(shortage),
                Some(parent) if Some(parent) == self.cut.parent(node) => self.path.defer(parent),
                Some(other) => self.fold(other),
            }
            self.sink.offer(self.updates);
        }
    }

    fn shortage(&self, node: NodeId, cost: u64) -> Option<Shortage> {
        if self.cut.shown() + cost > self.budget() {
            return Some(Shortage::Triangles);
        }
        let is_full = self.memory().used > self.share_of_cap(TUNING.cut_memory_share);
        (is_full && node != NodeId::ROOT).then_some(Shortage::Memory)
    }

    /// What the cut takes on both threads, with the tree's directory.
    fn memory(&self) -> Memory {
        let Memory { used, vacant } = self.cut.memory(BoundaryPath::BYTES_PER_SLOT);
        Memory { used: used + self.path.bytes() + self.tree.directory_bytes(), vacant }
    }

    fn share_of_cap(&self, share: f64) -> u64 {
        (self.tree.memory() as f64 * share) as u64
    }

    /// Unfolds lesser nodes that are small enough for what the budget has left.
    fn fill_budget(&mut self, unfold_from: Rank) {
        let mut misses = 0;
        while self.cut.shown() < self.budget() && misses < TUNING.last_tries {
            let Some((node, _)) = self.path.pop_unfold(unfold_from) else { return };
            let (family, leaves) = self.cut.family(node);
            let page = self.paging.working_set.get(family.page);
            let page = page.filter(|page| page.continues(family.index, leaves));
            let cost = page.as_ref().map_or(0, |page| self.cut.cost(node, page));
            misses += 1;
            match page.filter(|_| self.shortage(node, cost).is_none()) {
                Some(page) => {
                    self.unfold(node, &page);
                    misses = if cost > 0 { 0 } else { misses };
                }
                None => self.path.defer(node),
            }
        }
    }

    fn hysteresis(&self) -> u16 {
        match self.evaluator.motion {
            Motion::Moving => TUNING.moving_hysteresis,
            Motion::Resting => TUNING.resting_hysteresis,
        }
    }

    fn budget(&self) -> u64 {
        self.evaluator.view.detail.budget.unwrap_or(u64::MAX)
    }

    /// Unfolds a node, and extends the boundary path to its children.
    fn unfold(&mut self, node: NodeId, page: &Arc<Page>) {
        self.cut.unfold(node, page, self.updates);
        let (id, _) = self.cut.family(node);
        let family = page.family(id.index);
        let children = self.cut.children(node).zip(family.children);
        self.path.add(
            self.cut.cull_nodes().of(id.page, family.subtris.start),
            children.filter_map(|(id, child)| Some((id, child.repvert, page.branch(child)?))),
            |support, branch| self.relevance.is_relevant(support, branch.parts()),
            self.evaluator.criteria(),
        );
        self.path.set_role(node, Role::Fold);
        if let Some(parent) = self.cut.parent(node) {
            self.path.set_role(parent, Role::Neither);
        }
        let Memory { used, vacant } = self.memory();
        let room =
            self.share_of_cap(TUNING.cut_and_pages_memory_share).saturating_sub(used + vacant);
        self.paging.working_set.keep(self.tree, (id.page, page), room);
    }

    /// Folds a node, and takes its children off the boundary path.
    fn fold(&mut self, node: NodeId) {
        self.cut.children(node).for_each(|child| self.path.remove(child));
        self.cut.fold(node, self.updates);
        let (FamilyId { page, .. }, _) = self.cut.family(node);
        if !self.cut.cull_nodes().uses(page) {
            self.paging.working_set.remove(self.tree, page);
        }
        self.path.set_role(node, Role::Unfold);
        if let Some(parent) = self.cut.parent(node).filter(|&parent| self.cut.can_fold(parent)) {
            self.path.set_role(parent, Role::Fold);
        }
    }
}

fn role(cut: &Cut, node: NodeId) -> Role {
    match cut.children(node).next() {
        None => Role::Unfold,
        Some(_) if cut.can_fold(node) => Role::Fold,
        Some(_) => Role::Neither,
    }
}
