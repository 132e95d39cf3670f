//! The simplifier's step: see how the view changed, evaluate the nodes again, and run a pass.
//!
//! Occlusion is a feedback loop: the cut hides things, and what is hidden changes the cut. So after
//! the camera stops, a few *refinements* redraw the depth pyramid; then the cut is settled, and
//! nothing happens until the view changes by enough to be seen.

use std::sync::Arc;

use super::boundary_path::BoundaryPath;
use super::evaluator::Evaluator;
use super::executor::{Executor, Sequential};
use super::kernel::Motion;
use super::paging::{Fetch, LoadedPage, PageRequest, Paging};
use super::pass::{Ending, Pass, Shortage, UpdateSink};
use super::prediction::{Predictor, Timing};
use super::queue::Rank;
use super::relevance::Relevance;
use super::{Detail, Filter, Pixels, TUNING, View};
use crate::base::{Error, Result};
use crate::camera::Camera;
use crate::cut::{CullNode, Cut, NodeId, Updates};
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
    predictor: Predictor,
    refinements_left: u32,
    /// Whether the model in full has been found not to fit in memory.
    exceeds_memory: bool,
    last_step: Step,
}

impl Simplifier {
    /// Starts at the root, for a first view. It fails if the view is unusable.
    pub fn new(tree: Arc<VertexTree>, view: &View) -> Result<Self> {
        view.check()?;
        let cut = Cut::new(&tree);
        let unfiltered = View { filter: Filter::default(), ..view.clone() };
        let evaluator = Evaluator::new(unfiltered, tree.summary().builder);
        let mut path = BoundaryPath::new();
        let root = tree.root();
        let nodes = [(NodeId::ROOT, root.repvert, &root.branch)].into_iter();
        path.add(CullNode(0), nodes, |_, _| true, evaluator.criteria());
        Ok(Self {
            cut,
            path,
            evaluator,
            relevance: Relevance::default(),
            paging: Paging::new(&tree),
            predictor: Predictor::new(view.camera, tree.summary().bulk.size().max()),
            refinements_left: TUNING.refinements,
            exceeds_memory: false,
            last_step: Step::default(),
            tree,
        })
    }

    /// Brings the cut nearer to what `view` asks for, and appends what changed to `updates`. All
    /// updates must reach the [`ActiveLists`](crate::ActiveLists) once, in order. A node whose page
    /// is not in memory stays folded, and the page is requested.
    pub fn step(&mut self, view: &View, updates: &mut Updates) -> Result<Step> {
        view.check()?;
        self.step_into(view, Fetch::Deferred, updates, &mut Keep, &Sequential)
    }

    /// Says when the next steps happen, for an engine that does not step once a frame. Detail is
    /// made ready for wherever the eye may get to while a step's cut is drawn.
    pub fn set_timing(&mut self, timing: Timing) {
        self.predictor.set_timing(timing);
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
            let step =
                self.step_into(view, Fetch::Blocking, &mut updates, &mut Discard, &Sequential)?;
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
        executor: &impl Executor,
    ) -> Result<Step> {
        self.predictor.observe(&view.camera);
        if !(view.detail.is_full() && self.exceeds_memory) {
            let step = self.run_pass(view, fetch, updates, sink, executor)?;
            if !(view.detail.is_full() && step.short_of_memory) {
                return Ok(step);
            }
            self.exceeds_memory = true;
        }
        // The model in full unfolds in no useful order. What fits must be chosen for the view.
        let detail = Detail { budget: Some(u64::MAX), ..view.detail };
        self.run_pass(&View { detail, ..view.clone() }, fetch, updates, sink, executor)
    }

    fn run_pass(
        &mut self,
        view: &View,
        fetch: Fetch,
        updates: &mut Updates,
        sink: &mut impl UpdateSink,
        executor: &impl Executor,
    ) -> Result<Step> {
        let moved = self.has_moved(view);
        let change = self.change_to(view, moved);
        if change == ViewChange::None && self.last_step.status == PassStatus::Settled {
            return Ok(self.last_step);
        }
        self.follow(view, change, updates, executor)?;

        // If the pass fails, the next one tries again.
        self.last_step.status = PassStatus::Unfinished;
        self.paging.begin_pass();
        let Self { tree, cut, path, evaluator, relevance, paging, .. } = self;
        let mut pass =
            Pass { tree, cut, path, evaluator, relevance, paging, fetch, updates, sink, executor };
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
            self.last_step.status = if self.paging.has_postponed() {
                PassStatus::Unfinished
            } else if !self.paging.requests().is_empty() {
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
            self.paging.prefetch(
                &self.tree,
                &self.cut,
                metric,
                &self.predictor.after(TUNING.prefetch_frames),
                worst.priority(),
            );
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

    /// Brings the priorities up to date for `view`.
    fn follow(
        &mut self,
        view: &View,
        change: ViewChange,
        updates: &mut Updates,
        executor: &impl Executor,
    ) -> Result<()> {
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
                Some(if change == ViewChange::Pose { Motion::Moving } else { Motion::Resting })
            }
        };
        if let Some(motion) = motion {
            self.evaluator.follow(view, self.predictor.predict(), self.tree.summary().builder);
            self.evaluator.motion = motion;
            self.evaluator.reevaluate(&self.cut, &mut self.path, executor);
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
        for (node, error, parts) in self.cut.interior_nodes() {
            self.path
                .set_relevant(node, error, |support| self.relevance.is_relevant(support, parts));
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
