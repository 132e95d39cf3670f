//! The simplifier's step: see how the view changed, evaluate the nodes again, and run a pass.
//!
//! Occlusion is a feedback loop: the cut hides things, and what is hidden changes the cut. So after
//! the camera stops, a few *refinements* redraw the depth pyramid; then the cut is settled, and
//! nothing happens until the view changes by enough to be seen.

use std::sync::Arc;

use super::boundary_path::BoundaryPath;
use super::evaluator::Evaluator;
use super::kernel::Motion;
use super::paging::{Fetch, LoadedPage, PageRequest, Paging};
use super::pass::{Ending, Pass, Shortage, UpdateSink};
use super::queue::Rank;
use super::relevance::Relevance;
use super::throttle::Throttle;
use super::{Detail, Filter, Pixels, TUNING, View};
use crate::base::{Error, Result};
use crate::camera::Camera;
use crate::cut::{Cut, NodeId, Updates};
use crate::tree::VertexTree;

/// What is left to do for the current view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PassStatus {
    /// The pass was cut short. Step again.
    #[default]
    Unfinished,
    /// Nodes are waiting for the pages that were requested.
    AwaitingPages,
    /// Another step would improve the cut, if the camera stays where it is.
    Refining,
    /// Nothing will change until the view does.
    Settled,
}

/// How a step of a [`Simplifier`] ended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// What is left to do.
    pub status: PassStatus,
    /// The largest error that is left, with what is out of sight weighed as the criteria weigh it.
    pub error: Pixels,
    /// Whether the memory cap, rather than the criteria, set the detail.
    pub short_of_memory: bool,
}

/// How a view differs from the one before, by the work that it calls for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ViewChange {
    /// Not by enough to be seen.
    None,
    /// The priorities still hold.
    Budget,
    /// The camera has moved: those priorities that it may have affected are out of date.
    Pose,
    /// The projection, the thresholds or the sections: all priorities are.
    Criteria,
    /// Which parts are shown: the active lists are too.
    Parts,
}

/// Keeps a cut right for a view, for an engine that has its own job system. It starts no thread and
/// reads neither the clock nor the disk. [`Walk`](crate::Walk) runs one on threads of its own.
///
/// ```
/// use std::sync::Arc;
/// use vertex_tree::{ActiveLists, BuildOptions, Camera, Detail, PassStatus, Resources};
/// use vertex_tree::{Simplifier, Updates, View, build, demo};
///
/// let tree = Arc::new(build(&*demo(50_000), &BuildOptions::default(), &Resources::default())?);
/// let camera = Camera::overlooking(&tree.summary().bulk, tree.summary().up);
/// let view = View::new(camera, Detail::budget(5_000));
///
/// let (mut lists, mut updates) = (ActiveLists::new(&tree), Updates::default());
/// let mut simplifier = Simplifier::new(tree.clone(), &view)?;
/// loop {
///     let step = simplifier.step(&view, &mut updates)?; // in a job
///     lists.update(&mut updates); // where the engine draws
///     for request in simplifier.page_requests().to_vec() {
///         simplifier.receive(request.load(&tree)); // `load` in a job that may block
///     }
///     if step.status == PassStatus::Settled {
///         break;
///     }
/// }
/// assert!((4_990..=5_000).contains(&lists.triangles()));
/// # Ok::<(), vertex_tree::Error>(())
/// ```
pub struct Simplifier {
    tree: Arc<VertexTree>,
    cut: Cut,
    path: BoundaryPath,
    evaluator: Evaluator,
    relevance: Relevance,
    paging: Paging,
    throttle: Throttle,
    refinements_left: u32,
    last_step: Step,
}

impl Simplifier {
    /// Starts at the root, for a first view. It fails if the view is unusable.
    pub fn new(tree: Arc<VertexTree>, view: &View) -> Result<Self> {
        view.check()?;
        let cut = Cut::new(&tree);
        let unfiltered = View { filter: Filter::default(), ..view.clone() };
        let evaluator = Evaluator::new(unfiltered, tree.summary().builder);
        let mut path = BoundaryPath::new(cut.cull_nodes().count());
        let root = tree.root();
        let cull_node = cut.cull_nodes().of(root.branch.family.page, 0);
        let nodes = [(NodeId::ROOT, root.repvert, &root.branch)].into_iter();
        path.add(cull_node, nodes, |_, _| true, evaluator.criteria());
        Ok(Self {
            cut,
            path,
            evaluator,
            relevance: Relevance::default(),
            paging: Paging::new(&tree),
            throttle: Throttle::new(view.camera, tree.summary().bulk.size().max()),
            refinements_left: TUNING.refinements,
            last_step: Step::default(),
            tree,
        })
    }

    /// Brings the cut nearer to what `view` asks for, and appends what changed to `updates`. All
    /// updates must reach the [`ActiveLists`](crate::ActiveLists) once, in order. A node whose page
    /// is not in memory stays folded, and the page is requested.
    pub fn step(&mut self, view: &View, updates: &mut Updates) -> Result<Step> {
        view.check()?;
        self.step_into(view, Fetch::Deferred, updates, &mut Keep)
    }

    /// The pages that the last step wants, the most urgent first. They replace earlier requests.
    pub fn page_requests(&self) -> &[PageRequest] {
        self.paging.requests()
    }

    /// Takes a page for the next step.
    pub fn receive(&mut self, page: LoadedPage) {
        self.paging.receive(page, self.last_step.status == PassStatus::AwaitingPages);
    }

    /// The next report of a damaged page, whose region stays coarse.
    pub fn take_damage(&mut self) -> Option<Error> {
        self.paging.take_damage()
    }

    pub(crate) fn cut(&self) -> &Cut {
        &self.cut
    }

    pub(crate) fn last_step(&self) -> Step {
        self.last_step
    }

    /// Steps, for nobody to draw, until the cut for `view` is settled.
    pub(crate) fn settle(&mut self, view: &View) -> Result<Step> {
        let mut updates = Updates::default();
        loop {
            let step = self.step_into(view, Fetch::Blocking, &mut updates, &mut Discard)?;
            if step.status == PassStatus::Settled {
                return Ok(step);
            }
        }
    }

    /// A step that hands whole batches of updates to `sink` as it goes. The last are left in
    /// `updates`. The view must have been checked.
    pub(crate) fn step_into(
        &mut self,
        view: &View,
        fetch: Fetch,
        updates: &mut Updates,
        sink: &mut impl UpdateSink,
    ) -> Result<Step> {
        let before = self.evaluator.view.camera;
        let moved = self.has_moved(view);
        let change = self.change_to(view, moved);
        if change == ViewChange::Pose && self.can_skip(view) {
            return Ok(Step { status: PassStatus::Refining, ..self.last_step });
        } else if change == ViewChange::None && self.last_step.status == PassStatus::Settled {
            return Ok(self.last_step);
        }
        self.follow(view, change, updates)?;

        // If the pass fails, the next one tries again.
        self.last_step.status = PassStatus::Unfinished;
        self.paging.clear_requests();
        let Self { tree, cut, path, evaluator, relevance, paging, throttle, .. } = self;
        let mut pass =
            Pass { tree, cut, path, evaluator, relevance, paging, throttle, fetch, updates, sink };
        pass.fold_to_budget();
        if change == ViewChange::Parts {
            pass.cut.list_pending(pass.updates);
        }
        let ending = pass.run();
        let worst = self.path.highest_rank();
        self.path.compact_queues();
        self.last_step.error =
            if worst == Rank::NEVER { Pixels(0.0) } else { self.evaluator.pixels(worst) };
        if let Ending::Finished(shortage) = ending? {
            self.last_step.short_of_memory = shortage == Some(Shortage::Memory);
            self.last_step.status = if !self.paging.requests().is_empty() {
                PassStatus::AwaitingPages
            } else if self.refinements_left > 0 {
                PassStatus::Refining
            } else {
                PassStatus::Settled
            };
        }
        self.paging.release_arrivals();
        if moved && fetch == Fetch::Deferred {
            let metric = self.evaluator.criteria().metric;
            self.paging.prefetch(&self.tree, &self.cut, metric, &before, worst.priority());
        }
        Ok(self.last_step)
    }

    /// Whether the camera has moved by enough to change a node's rank.
    fn has_moved(&self, view: &View) -> bool {
        view.camera != self.evaluator.view.camera
            && !view.detail.is_full()
            && self.path.is_stale(&view.camera)
    }

    fn change_to(&self, view: &View, moved: bool) -> ViewChange {
        let old = &self.evaluator.view;
        let intrinsics = |camera: &Camera| (camera.angle, camera.resolution, camera.projection);
        let thresholds = |detail: Detail| (detail.is_full(), Detail { budget: None, ..detail });
        if !view.filter.same_parts(&old.filter) {
            ViewChange::Parts
        } else if intrinsics(&view.camera) != intrinsics(&old.camera)
            || thresholds(view.detail) != thresholds(old.detail)
            || view.filter.sections != old.filter.sections
        {
            ViewChange::Criteria
        } else if moved {
            ViewChange::Pose
        } else if view.detail.budget != old.detail.budget {
            ViewChange::Budget
        } else {
            ViewChange::None
        }
    }

    /// Whether the evaluation for a moved camera can wait for its next move.
    fn can_skip(&mut self, view: &View) -> bool {
        let old = &self.evaluator.view;
        let idle = matches!(self.last_step.status, PassStatus::Refining | PassStatus::Settled)
            && view.detail == old.detail;
        let can_wait = self.throttle.can_wait(&old.camera, &view.camera, self.path.len());
        can_wait && idle && self.evaluator.uses_occlusion()
    }

    /// Brings the priorities up to date for `view`.
    fn follow(&mut self, view: &View, change: ViewChange, updates: &mut Updates) -> Result<()> {
        self.evaluator.view.detail = view.detail;
        if change == ViewChange::Parts {
            self.show(&view.filter, updates)?;
        }
        if change != ViewChange::None {
            self.refinements_left = TUNING.refinements;
        }
        let motion = match change {
            ViewChange::None if self.last_step.status == PassStatus::Refining => {
                self.refinements_left -= 1;
                Some(Motion::Resting)
            }
            ViewChange::None | ViewChange::Budget => None,
            ViewChange::Pose | ViewChange::Criteria | ViewChange::Parts => {
                self.evaluator.follow(view, self.tree.summary().builder);
                self.throttle.evaluate(view.camera, self.path.len(), self.cut.shown());
                Some(if change == ViewChange::Pose { Motion::Moving } else { Motion::Resting })
            }
        };
        if let Some(motion) = motion {
            self.evaluator.motion = motion;
            self.evaluator.reevaluate(&self.cut, &mut self.path);
        }
        if !self.evaluator.uses_occlusion() {
            self.refinements_left = u32::from(self.evaluator.motion == Motion::Moving);
        }
        Ok(())
    }

    /// Takes over which parts `filter` shows.
    fn show(&mut self, filter: &Filter, updates: &mut Updates) -> Result<()> {
        self.relevance = Relevance::new(&self.tree, filter)?;
        self.evaluator.view.filter.parts = filter.parts.clone();
        self.cut.show(filter.parts.clone(), updates);
        let root = self.tree.root();
        let mut pending = vec![(NodeId::ROOT, root.repvert, &root.branch)];
        while let Some((node, repvert, branch)) = pending.pop() {
            let relevant = self.relevance.is_relevant(&branch.support(repvert), branch.parts());
            self.path.set_relevant(node, branch, relevant);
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

/// Leaves all of a step's updates with the caller.
struct Keep;

impl UpdateSink for Keep {
    fn offer(&mut self, _: &mut Updates) -> bool {
        true
    }
}

/// For a cut that nobody draws.
struct Discard;

impl UpdateSink for Discard {
    fn offer(&mut self, updates: &mut Updates) -> bool {
        updates.clear();
        true
    }
}
