//! Folds and unfolds by rank, within the triangle budget and the memory cap (Luebke, section 4.3).
//!
//! The paper fills the budget from the root in every frame. Here the cut is kept, and an urgent node
//! is paid for by folding clearly less urgent ones. The folds go first, so no prefix of the updates
//! is over budget.

use std::sync::Arc;

use super::group::Role;
use super::paging::Pace;
use super::ranking::Rank;
use super::simplifier::{Outlet, Simplifier};
use crate::base::Result;
use crate::cut::NodeId;
use crate::tree::Page;

/// A node folds only if it ranks this far below what would unfold it, so that nothing flickers: by a
/// sixth at rest, and by a half on the move, when each change is work and may be undone at once.
const HYSTERESIS_AT_REST: u16 = 4;
const HYSTERESIS_ON_THE_MOVE: u16 = 14;
/// How many nodes are tried for the last few triangles of a budget.
const LAST_TRIES: usize = 512;
/// While the cut grows, the pyramid is redrawn each time it has grown by this factor, from this size.
const REDRAW_GROWTH: u64 = 3;
const REDRAW_FROM: u64 = 5_000;

/// What the cut takes besides its pages, on both threads, with their arrays' slack.
const BYTES_PER_NODE: u64 = 80;
const BYTES_PER_WATCHED_NODE: u64 = 110;
const BYTES_PER_TRIANGLE: u64 = 210;

/// What keeps a node from unfolding.
#[derive(Clone, Copy, PartialEq)]
enum Shortage {
    Triangles,
    Memory,
}

impl Simplifier {
    /// Folds until the cut is within its budget, which may have shrunk.
    pub(super) fn make_room(&mut self, outlet: &mut impl Outlet) {
        while self.cut.shown() > self.budget() {
            let node =
                self.watch.least_urgent(Rank::HIGHEST).expect("a cut with triangles can fold");
            self.fold(node);
            self.flush(outlet);
        }
    }

    /// Unfolds what the criteria ask for and folds what they do not. Returns whether it finished.
    pub(super) fn adjust(&mut self, pace: Pace, outlet: &mut impl Outlet) -> Result<bool> {
        let finished = self.exchange(pace, outlet);
        while let Some(node) = self.set_aside.pop() {
            // Its parent may have folded meanwhile, and its number gone to another node.
            if self.watch.is_watching(node) {
                self.watch.cast(node, self.role(node));
            }
        }
        self.worst = self.watch.worst();
        self.watch.sweep();
        finished
    }

    fn exchange(&mut self, pace: Pace, outlet: &mut impl Outlet) -> Result<bool> {
        let (unfold_from, fold_below) = match self.view.detail.error {
            Some(_) => (Rank::ONE, Rank(Rank::ONE.0 - self.hysteresis())),
            None => (Rank(1), Rank(1)),
        };
        let mut shortage = None;
        while shortage.is_none() {
            // Needless detail goes at the same pace, so that neither kind of work waits for the other.
            if let Some(needless) = self.watch.least_urgent(fold_below) {
                self.fold(needless);
            }
            let Some((node, rank)) = self.watch.most_urgent(unfold_from) else { break };
            if let Some(page) = self.page_for(node, pace)? {
                shortage = self.pay_for(node, rank, &page, outlet);
                match shortage {
                    None => self.unfold(node, &page),
                    Some(_) => self.set_aside.push(node),
                }
            }
            if !self.flush(outlet) {
                return Ok(false);
            }
            if self.heeds_occlusion()
                && self.cut.shown() > self.drawn_at.unwrap_or(0).max(REDRAW_FROM) * REDRAW_GROWTH
            {
                self.look();
            }
        }
        while let Some(needless) = self.watch.least_urgent(fold_below) {
            self.fold(needless);
            if !self.flush(outlet) {
                return Ok(false);
            }
        }
        self.short_of_memory = shortage == Some(Shortage::Memory);
        if shortage == Some(Shortage::Triangles) {
            self.spend_the_rest(unfold_from);
        }
        Ok(true)
    }

    /// The page with a node's family. Without it, the node is set aside, or left out if the page is
    /// damaged.
    fn page_for(&mut self, node: NodeId, pace: Pace) -> Result<Option<Arc<Page>>> {
        let (family, leaves) = self.cut.family(node);
        let page = match self.cut.held(family.page) {
            Some(page) => Ok(Some(page.clone())),
            None => self.paging.fetch(&self.tree, family.page, pace),
        };
        let checked = page.and_then(|page| {
            let check = |page: Arc<Page>| {
                self.tree.check_link(&page, family.page, family.index, leaves).map(|()| page)
            };
            page.map(check).transpose()
        });
        match checked {
            Ok(None) if !self.paging.is_damaged(family.page) => self.set_aside.push(node),
            Err(_) if pace == Pace::InStep => self.set_aside.push(node),
            Err(error) => {
                self.damage.extend(self.paging.give_up(family.page).then_some(error));
                return Ok(None);
            }
            _ => {}
        }
        checked
    }

    /// Folds less urgent nodes until `node` can unfold, or says why it cannot.
    fn pay_for(
        &mut self,
        node: NodeId,
        rank: Rank,
        page: &Page,
        outlet: &mut impl Outlet,
    ) -> Option<Shortage> {
        let cost = self.cut.cost(node, page);
        let waits = self.moving && !self.pacing.allows_exchange(self.pixels(rank), cost);
        let below = if waits { 0 } else { rank.0.saturating_sub(self.hysteresis()) };
        loop {
            let shortage = self.shortage(node, cost, page)?;
            match self.watch.least_urgent(Rank(below.max(1))) {
                None => return Some(shortage),
                Some(parent) if Some(parent) == self.cut.parent(node) => {
                    self.set_aside.push(parent)
                }
                Some(other) => self.fold(other),
            }
            self.flush(outlet);
        }
    }

    fn shortage(&self, node: NodeId, cost: u64, page: &Page) -> Option<Shortage> {
        let (nodes, triangles, pages) = self.cut.size();
        let new_page =
            if self.cut.held(self.cut.family(node).0.page).is_some() { 0 } else { page.bytes() };
        let bytes = (pages + new_page)
            + nodes as u64 * BYTES_PER_NODE
            + self.watch.len() as u64 * BYTES_PER_WATCHED_NODE
            + triangles as u64 * BYTES_PER_TRIANGLE;
        if self.cut.shown() + cost > self.budget() {
            Some(Shortage::Triangles)
        } else {
            // The rest of the cap is for spare pages, the queue, the part list and the program.
            (bytes > self.tree.memory() / 16 * 11 && node != NodeId::ROOT)
                .then_some(Shortage::Memory)
        }
    }

    /// Unfolds lesser nodes that are small enough for what the budget has left.
    fn spend_the_rest(&mut self, unfold_from: Rank) {
        let mut misses = 0;
        while self.cut.shown() < self.budget() && misses < LAST_TRIES {
            let Some((node, _)) = self.watch.most_urgent(unfold_from) else { return };
            let (family, leaves) = self.cut.family(node);
            let page =
                self.cut.held(family.page).filter(|page| page.continues(family.index, leaves));
            let cost = page.map_or(0, |page| self.cut.cost(node, page));
            match page.filter(|page| self.shortage(node, cost, page).is_none()).cloned() {
                Some(page) => self.unfold(node, &page),
                None => self.set_aside.push(node),
            }
            misses += 1;
            if cost > 0 && self.set_aside.last() != Some(&node) {
                misses = 0;
            }
        }
    }

    fn role(&self, node: NodeId) -> Role {
        match self.cut.children(node).next() {
            None => Role::Unfold,
            Some(_) if self.cut.can_fold(node) => Role::Fold,
            Some(_) => Role::Neither,
        }
    }

    fn hysteresis(&self) -> u16 {
        if self.moving { HYSTERESIS_ON_THE_MOVE } else { HYSTERESIS_AT_REST }
    }

    fn budget(&self) -> u64 {
        self.view.detail.budget.unwrap_or(u64::MAX)
    }

    fn unfold(&mut self, node: NodeId, page: &Arc<Page>) {
        self.cut.unfold(node, page, &mut self.updates);
        let (id, _) = self.cut.family(node);
        let family = page.family(id.index);
        let children = self.cut.children(node).zip(family.children);
        self.watch.add(
            self.cut.cull_nodes().of(id.page, family.subtris.start),
            children.filter_map(|(id, child)| Some((id, child.repvert, page.branch(child)?))),
            |support, branch| self.relevance.matters(support, branch.parts()),
            (&self.judge, self.drawn_at.map(|_| &self.occlusion.pyramid)),
        );
        self.watch.cast(node, Role::Fold);
        if let Some(parent) = self.cut.parent(node) {
            self.watch.cast(parent, Role::Neither);
        }
    }

    fn fold(&mut self, node: NodeId) {
        self.cut.children(node).for_each(|child| self.watch.remove(child));
        self.cut.fold(node, &mut self.updates);
        self.watch.cast(node, Role::Unfold);
        if let Some(parent) = self.cut.parent(node).filter(|&parent| self.cut.can_fold(parent)) {
            self.watch.cast(parent, Role::Fold);
        }
    }

    /// Sends the updates on if there are enough. Returns whether the pass may go on.
    fn flush(&mut self, outlet: &mut impl Outlet) -> bool {
        self.updates.len() < outlet.batch_size() || outlet.send(&mut self.updates)
    }
}
