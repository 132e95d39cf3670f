//! One pass of the simplifier: notice what changed in the view, judge the nodes again, adjust.
//!
//! Occlusion is a feedback loop: the cut hides things, and what is hidden changes the cut. So after
//! the camera stops, a few more *rounds* redraw the pyramid; then the cut is settled and nothing
//! happens until the view changes by enough to be seen.

use std::sync::Arc;

use super::group::Occasion;
use super::judge::Judge;
use super::occlusion::Occlusion;
use super::pacing::Pacing;
use super::paging::{Pace, Paging};
use super::ranking::Rank;
use super::relevance::Relevance;
use super::watch::Watch;
use super::{Detail, Filter, Pixels, View};
use crate::base::{Error, Result};
use crate::camera::Camera;
use crate::cut::{Cut, NodeId, Updates};
use crate::tree::VertexTree;

/// More rounds than this make pictures no better.
const ROUNDS: u32 = 3;

/// Where a pass's updates go.
pub trait Outlet {
    /// How many changes to gather before [`Outlet::send`] is called.
    fn batch_size(&self) -> usize;

    /// Takes the updates, leaving them empty. Returns whether the pass may go on.
    fn send(&mut self, updates: &mut Updates) -> bool;
}

/// For a cut that nobody draws.
struct Nowhere;

impl Outlet for Nowhere {
    fn batch_size(&self) -> usize {
        1024
    }

    fn send(&mut self, updates: &mut Updates) -> bool {
        updates.clear();
        true
    }
}

/// What is left to do for the current view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlook {
    /// The pass was cut short.
    Unfinished,
    /// Nodes are waiting for their pages.
    Pages,
    /// Another round would improve the cut, if the camera stays.
    Rounds,
    Settled,
}

pub struct Simplifier {
    pub(super) tree: Arc<VertexTree>,
    pub(super) cut: Cut,
    pub(super) watch: Watch,
    pub(super) judge: Judge,
    pub(super) relevance: Relevance,
    pub(super) occlusion: Occlusion,
    pub(super) pacing: Pacing,
    pub(super) paging: Paging,
    pub(super) updates: Updates,
    /// The view that the nodes were judged for.
    pub(super) view: View,
    /// The size of the cut that the pyramid shows; `None` if there is no pyramid.
    pub(super) drawn_at: Option<u64>,
    /// Nodes taken from their queues, to go back when the pass ends.
    pub(super) set_aside: Vec<NodeId>,
    /// Pages found damaged, to be reported.
    pub(super) damage: Vec<Error>,
    pub(super) short_of_memory: bool,
    /// The rank of the most urgent node that is still folded.
    pub(super) worst: Rank,
    pub(super) outlook: Outlook,
    /// Whether the nodes were last judged for a camera on its way.
    pub(super) moving: bool,
    rounds: u32,
}

impl Simplifier {
    pub fn new(tree: Arc<VertexTree>, view: &View) -> Self {
        let cut = Cut::new(&tree);
        let view = View { filter: Filter::default(), ..view.clone() };
        let judge = Judge::new(&view, tree.summary().builder, Vec::new());
        let mut watch = Watch::new(cut.cull_nodes().count());
        let root = tree.root();
        let cull_node = cut.cull_nodes().of(root.branch.family.page, 0);
        let nodes = [(NodeId::ROOT, root.repvert, &root.branch)].into_iter();
        watch.add(cull_node, nodes, |_, _| true, (&judge, None));
        Self {
            cut,
            watch,
            judge,
            relevance: Relevance::default(),
            occlusion: Occlusion::default(),
            paging: Paging::new(&tree),
            pacing: Pacing::new(view.camera, tree.summary().bulk.size().max()),
            updates: Updates::default(),
            view,
            drawn_at: None,
            set_aside: Vec::new(),
            damage: Vec::new(),
            short_of_memory: false,
            worst: Rank::NEVER,
            outlook: Outlook::Unfinished,
            moving: false,
            rounds: ROUNDS,
            tree,
        }
    }

    pub fn cut(&self) -> &Cut {
        &self.cut
    }

    /// Runs passes, for nobody to draw, until the cut for `view` is settled.
    pub fn settle(&mut self, view: &View) -> Result<()> {
        while self.pass(view, Pace::InStep, &mut Nowhere)? != Outlook::Settled {}
        Ok(())
    }

    /// Whether the memory cap, rather than the criteria, set the detail in the last pass.
    pub fn is_short_of_memory(&self) -> bool {
        self.short_of_memory
    }

    /// The largest error that is left, with what is out of sight weighed as the criteria weigh it.
    pub(super) fn error(&self) -> Pixels {
        if self.worst == Rank::NEVER { Pixels(0.0) } else { self.pixels(self.worst) }
    }

    /// The error of a node in plain view that has this rank.
    pub(super) fn pixels(&self, rank: Rank) -> Pixels {
        Pixels(rank.priority() * self.view.detail.error.map_or(1.0, |allowed| allowed.0))
    }

    /// Brings the cut nearer to what `view` asks for. Some updates may be left in `self.updates`.
    pub(super) fn pass(
        &mut self,
        view: &View,
        pace: Pace,
        outlet: &mut impl Outlet,
    ) -> Result<Outlook> {
        let before = self.view.camera;
        let reshown = !view.filter.same_parts(&self.view.filter);
        let lens = |camera: &Camera| (camera.angle, camera.resolution, camera.projection);
        let criteria = |detail: Detail| (detail.is_full(), Detail { budget: None, ..detail });
        let changed = reshown
            || lens(&view.camera) != lens(&before)
            || criteria(view.detail) != criteria(self.view.detail)
            || view.filter.sections != self.view.filter.sections;
        let moved =
            view.camera != before && !view.detail.is_full() && self.watch.is_stale(&view.camera);
        if moved && !changed && self.can_put_off(view) {
            return Ok(Outlook::Rounds);
        }
        let rebudgeted = view.detail.budget != self.view.detail.budget;
        self.view.detail = view.detail;

        if reshown {
            self.show(&view.filter)?;
        }
        if changed || moved {
            self.view.camera = view.camera;
            self.view.filter.sections.clone_from(&view.filter.sections);
            let sections = std::mem::take(&mut self.judge.sections);
            self.judge = Judge::new(&self.view, self.tree.summary().builder, sections);
            self.moving = !changed;
            self.pacing.look(view.camera, self.watch.len(), self.cut.shown());
            self.look();
        }
        if changed || moved || rebudgeted {
            self.rounds = ROUNDS;
        } else if self.outlook == Outlook::Rounds {
            self.rounds -= 1;
            self.moving = false;
            self.look();
        } else if self.outlook == Outlook::Settled {
            return Ok(Outlook::Settled);
        }
        if !self.heeds_occlusion() {
            self.rounds = u32::from(self.moving);
        }

        self.paging.wishes.clear();
        self.make_room(outlet);
        if reshown {
            self.cut.list_pending(&mut self.updates);
        }
        // If it fails, the next pass tries again.
        self.outlook = Outlook::Unfinished;
        self.outlook = match self.adjust(pace, outlet)? {
            false => Outlook::Unfinished,
            true if !self.paging.wishes.is_empty() => Outlook::Pages,
            true if self.rounds > 0 => Outlook::Rounds,
            true => Outlook::Settled,
        };
        self.paging.release();
        if moved && pace == Pace::Free {
            let threshold = self.worst.priority();
            self.paging.look_ahead(&self.tree, &self.cut, &self.judge, &before, threshold);
        }
        Ok(self.outlook)
    }

    /// Whether a look from the moved camera can wait for its next move.
    fn can_put_off(&mut self, view: &View) -> bool {
        let idle = self.outlook != Outlook::Unfinished
            && self.outlook != Outlook::Pages
            && view.detail == self.view.detail;
        let can_wait = self.pacing.can_wait(&self.view.camera, &view.camera, self.watch.len());
        can_wait && idle && self.heeds_occlusion()
    }

    pub(super) fn heeds_occlusion(&self) -> bool {
        self.view.detail.occlusion && !self.view.detail.is_full()
    }

    /// Redraws the pyramid and judges the nodes again.
    pub(super) fn look(&mut self) {
        let occasion = if self.moving { Occasion::Moving } else { Occasion::Afresh };
        self.drawn_at = self.heeds_occlusion().then(|| {
            self.occlusion.draw(&self.cut, &self.view, self.moving);
            self.cut.shown()
        });
        self.watch.refresh(&self.judge, self.drawn_at.map(|_| &self.occlusion.pyramid), occasion);
    }

    /// Takes over which parts `filter` shows.
    fn show(&mut self, filter: &Filter) -> Result<()> {
        self.relevance = Relevance::new(&self.tree, filter)?;
        self.view.filter.parts = filter.parts.clone();
        self.cut.show(filter.parts.clone(), &mut self.updates);
        let root = self.tree.root();
        let mut pending = vec![(NodeId::ROOT, root.repvert, &root.branch)];
        while let Some((node, repvert, branch)) = pending.pop() {
            let matters = self.relevance.matters(&branch.support(repvert), branch.parts());
            self.watch.set_matters(node, branch, matters);
            if let Some(page) =
                self.cut.held(branch.family.page).filter(|_| self.cut.children(node).count() > 0)
            {
                let children =
                    self.cut.children(node).zip(page.family(branch.family.index).children);
                pending.extend(
                    children
                        .filter_map(|(id, child)| Some((id, child.repvert, page.branch(child)?))),
                );
            }
        }
        Ok(())
    }
}
