//! What a click does: select a part, or measure.
//!
//! Clicks wait in a queue while the exact geometry is queried for them, so they take effect in
//! their order however slow the disk is.

pub mod filtered_model;
pub mod section_handles;

use std::collections::VecDeque;

use crate::app::background::task::{Task, Waker};
use crate::app::navigation::screen_space::ScreenPoint;
use crate::app::notices::Notices;
use crate::base::Result;
use crate::camera::Camera;
use crate::query::{Gap, Hit, Query, clearance};
use crate::review::caps;
use crate::review::measure::{Kind, Measurement};
use crate::review::state::Review;
use crate::scene::{PartId, Point, Up};
use crate::simplify::Showing;
use filtered_model::FilteredModel;

/// What clicks are for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Measure(Kind),
}

impl Tool {
    /// Whether its clicks set points, which snap to corners.
    fn sets_marks(self) -> bool {
        matches!(self, Self::Measure(Kind::Distance | Kind::Angle | Kind::Point))
    }
}

/// An end of a measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub point: Point,
    pub is_corner: bool,
}

/// A point on the screen to pick at, and the radius in pixels within which it snaps to a vertex.
#[derive(Clone, Copy, PartialEq)]
pub struct PickRequest {
    pub camera: Camera,
    pub cursor: ScreenPoint,
    pub snap_radius: f64,
}

impl PickRequest {
    fn mark(&self, model: &FilteredModel) -> Result<Option<Mark>> {
        let Self { camera, cursor, snap_radius } = *self;
        let ray = camera.ray(cursor, &model.tree.summary().bounds);
        let tolerance = camera.tolerance(snap_radius);
        let corner = match caps::snap(&model.caps, &model.filter, &ray, tolerance) {
            // What is behind a cap cannot be seen.
            None if caps::pick(&model.caps, &model.filter, &ray).is_none() => {
                model.solid().snap(&ray, tolerance)?
            }
            corner => corner,
        };
        Ok(match corner {
            Some(point) => Some(Mark { point, is_corner: true }),
            None => {
                model.pick(&camera, cursor)?.map(|hit| Mark { point: hit.point, is_corner: false })
            }
        })
    }

    fn result(&self, model: &FilteredModel, tool: Tool, adding: bool) -> Result<PickResult> {
        if tool.sets_marks() {
            return self.mark(model).map(PickResult::Mark);
        }
        Ok(match (tool, model.pick(&self.camera, self.cursor)?) {
            (Tool::Measure(Kind::Diameter), Some(hit)) => {
                let found = Measurement::diameter(&model.tree, &hit)?;
                PickResult::Measured(
                    found.ok_or(
                        "that surface is not a cylinder; click the side of a pipe or a hole",
                    ),
                )
            }
            (Tool::Measure(Kind::Perpendicular), Some(hit)) => {
                // A ceiling counts even if a section has taken it away to show the floor.
                let is_solid = |part| model.filter.showing(part) == Showing::Solid;
                let found =
                    Measurement::perpendicular(&Query::new(&model.tree).of_parts(is_solid), &hit)?;
                PickResult::Measured(found.ok_or("there is nothing opposite that face"))
            }
            (_, hit) => PickResult::Part { hit, adding },
        })
    }
}

enum PickResult {
    /// Or why there is none.
    Measured(Result<Measurement, &'static str>),
    Part {
        hit: Option<Hit>,
        adding: bool,
    },
    Mark(Option<Mark>),
}

/// The active tool, and its results.
pub struct Tools {
    tool: Tool,
    clicks: VecDeque<(PickRequest, bool)>,
    pick_task: Task<PickResult>,
    /// The points of the next measurement, as far as they are set.
    pub marks: Vec<Mark>,
    /// Where a click would put a mark.
    pub preview: Option<Mark>,
    previewed: Option<PickRequest>,
    preview_task: Task<Option<Mark>>,
    /// The two parts whose clearance is wanted.
    pair: Option<[PartId; 2]>,
    clearance_task: Task<Option<Gap>>,
    /// The part that was last clicked, for the part tree to show.
    pub clicked: Option<PartId>,
}

impl Tools {
    pub fn new(wake: &Waker) -> Self {
        Self {
            tool: Tool::Select,
            clicks: VecDeque::new(),
            pick_task: Task::new(wake),
            marks: Vec::new(),
            preview: None,
            previewed: None,
            preview_task: Task::new(wake),
            pair: None,
            clearance_task: Task::new(wake),
            clicked: None,
        }
    }

    pub fn tool(&self) -> Tool {
        self.tool
    }

    /// Activates `tool`, or goes back to selecting if it is active.
    pub fn toggle(&mut self, tool: Tool) {
        self.tool = if self.tool == tool { Tool::Select } else { tool };
        self.marks.clear();
        self.clicks.clear();
        self.pick_task.forget();
    }

    pub fn click(&mut self, request: PickRequest, adding: bool) {
        self.clicks.push_back((request, adding));
    }

    pub fn is_measuring(&self) -> bool {
        self.clearance_task.is_busy()
    }

    /// Takes the results of finished queries, and starts those still waiting.
    pub fn advance(
        &mut self,
        model: &FilteredModel,
        hover: Option<PickRequest>,
        review: &mut Review,
        notices: &mut Notices,
    ) -> Result<()> {
        let up = model.tree.summary().up;
        loop {
            if let Some((request, adding)) = self.clicks.pop_front_if(|_| !self.pick_task.is_busy())
            {
                let (model, tool) = (model.clone(), self.tool);
                self.pick_task.start(move || request.result(&model, tool, adding));
            }
            match self.pick_task.take_soon().transpose()? {
                Some(PickResult::Part { hit, adding }) => {
                    self.select(hit.map(|h| h.part), adding, review)
                }
                Some(PickResult::Mark(mark)) => {
                    if let Some(measurement) = mark.and_then(|mark| self.add_mark(mark)) {
                        keep(measurement, up, review, notices);
                    }
                }
                Some(PickResult::Measured(Ok(measurement))) => {
                    keep(measurement, up, review, notices)
                }
                Some(PickResult::Measured(Err(reason))) => notices.warn(reason),
                None => break,
            }
        }
        self.update_preview(model, hover.filter(|_| self.tool.sets_marks()))?;
        self.find_clearance(model, review, notices)
    }

    fn select(&mut self, part: Option<PartId>, adding: bool, review: &mut Review) {
        self.clicked = part;
        match self.tool {
            Tool::Measure(Kind::Clearance) if part.is_none() || review.selection().len() == 1 => {
                review.toggle(part.as_slice());
            }
            Tool::Select if adding => review.toggle(part.as_slice()),
            Tool::Select | Tool::Measure(Kind::Clearance) => review.select(part),
            Tool::Measure(_) => {}
        }
    }

    /// Returns the measurement that `mark` completes.
    fn add_mark(&mut self, mark: Mark) -> Option<Measurement> {
        let Tool::Measure(kind) = self.tool else { return None };
        self.marks.push(mark);
        let is_complete = self.marks.len() == kind.points();
        is_complete
            .then(|| Measurement { kind, points: self.marks.drain(..).map(|m| m.point).collect() })
    }

    fn update_preview(&mut self, model: &FilteredModel, hover: Option<PickRequest>) -> Result<()> {
        if let Some(mark) = self.preview_task.take().transpose()? {
            self.preview = mark;
        }
        match hover {
            None => (self.preview, self.previewed) = (None, None),
            Some(request) if self.previewed != hover && !self.preview_task.is_busy() => {
                let model = model.clone();
                self.previewed = hover;
                self.preview_task.start(move || request.mark(&model));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn find_clearance(
        &mut self,
        model: &FilteredModel,
        review: &mut Review,
        notices: &mut Notices,
    ) -> Result<()> {
        let pair = review.selection()[..]
            .try_into()
            .ok()
            .filter(|_| self.tool == Tool::Measure(Kind::Clearance));
        if std::mem::replace(&mut self.pair, pair) != pair {
            self.clearance_task.forget();
            if let Some([one, other]) = pair {
                let tree = model.tree.clone();
                self.clearance_task.start(move || clearance(&tree, one, other));
            }
        }
        if let Some(Gap { from, to }) = self.clearance_task.take().transpose()?.flatten() {
            let measurement = Measurement { kind: Kind::Clearance, points: vec![from, to] };
            keep(measurement, model.tree.summary().up, review, notices);
        }
        Ok(())
    }
}

/// Prints `measurement`, and makes it the newest of the review's.
fn keep(measurement: Measurement, up: Up, review: &mut Review, notices: &Notices) {
    notices.print_result(measurement.description(up));
    review.edit_measurements(|all| {
        all.retain(|other| *other != measurement);
        all.push(measurement);
    });
}
