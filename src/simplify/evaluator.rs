//! What nodes are evaluated against: the view, its error metric and its depth pyramid.

use super::boundary_path::BoundaryPath;
use super::executor::Executor;
use super::kernel::{Criteria, Motion};
use super::metric::ErrorMetric;
use super::occlusion::Occlusion;
use super::prediction::Prediction;
use super::queue::Rank;
use super::{Pixels, TUNING, View};
use crate::cut::Cut;
use crate::tree::Builder;

pub struct Evaluator {
    /// The view that the nodes' priorities are for.
    pub view: View,
    pub motion: Motion,
    metric: ErrorMetric,
    occlusion: Occlusion,
    /// The triangles in the cut that the pyramid shows; `None` if there is no pyramid.
    drawn_triangles: Option<u64>,
}

impl Evaluator {
    pub fn new(view: View, builder: Builder) -> Self {
        Self {
            metric: ErrorMetric::new(&view, Prediction::still(view.camera), builder, Vec::new()),
            view,
            motion: Motion::Resting,
            occlusion: Occlusion::default(),
            drawn_triangles: None,
        }
    }

    /// Takes over the camera and the sections of `view`.
    pub fn follow(&mut self, view: &View, prediction: Prediction, builder: Builder) {
        self.view.camera = view.camera;
        self.view.filter.sections.clone_from(&view.filter.sections);
        let sections = std::mem::take(&mut self.metric.sections);
        self.metric = ErrorMetric::new(&self.view, prediction, builder, sections);
    }

    pub fn criteria(&self) -> Criteria<'_> {
        let occlusion = self.drawn_triangles.map(|_| &self.occlusion);
        Criteria { metric: &self.metric, occlusion }
    }

    pub fn uses_occlusion(&self) -> bool {
        self.view.detail.occlusion && !self.view.detail.is_full()
    }

    /// Whether `cut` has grown so much that the pyramid no longer shows what it hides.
    pub fn is_outgrown_by(&self, cut: &Cut) -> bool {
        let drawn = self.drawn_triangles.unwrap_or(0).max(TUNING.redraw_from);
        self.uses_occlusion() && cut.shown() > drawn * TUNING.redraw_growth
    }

    /// Redraws the pyramid, and brings the priorities on `path` up to date.
    pub fn reevaluate(&mut self, cut: &Cut, path: &mut BoundaryPath, executor: &impl Executor) {
        self.drawn_triangles = self.uses_occlusion().then(|| {
            self.occlusion.draw(
                cut,
                &self.view.filter,
                &self.metric.prediction,
                self.motion == Motion::Resting,
                executor,
            );
            cut.shown()
        });
        path.reevaluate(self.criteria(), self.motion, executor);
    }

    /// The screen-space error of a node in plain view that has this rank.
    pub fn pixels(&self, rank: Rank) -> Pixels {
        Pixels(rank.priority() * self.view.detail.error.map_or(1.0, |allowed| allowed.0))
    }
}
