//! What a click does: select a part, measure between points, or between parts.
//!
//! Clicks wait in a queue while the exact geometry is queried for them, so they take effect in
//! their order however slow the disk is.

pub mod filtered_model;
pub mod section_handles;

use std::collections::VecDeque;

use crate::app::background::task::{Task, Waker};
use crate::app::navigation::screen_space::ScreenPoint;
use crate::app::notices::Notices;
use crate::app::units;
use crate::base::Result;
use crate::camera::Camera;
use crate::query::{Gap, Hit, clearance};
use crate::review::state::Review;
use crate::scene::{PartId, Point};
use filtered_model::FilteredModel;

/// What clicks are for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Measure,
    Clearance,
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
        Ok(match model.solid().snap(&ray, camera.tolerance(snap_radius))? {
            Some(point) => Some(Mark { point, is_corner: true }),
            None => {
                model.pick(&camera, cursor)?.map(|hit| Mark { point: hit.point, is_corner: false })
            }
        })
    }
}

enum PickResult {
    Part { hit: Option<Hit>, adding: bool },
    Mark(Option<Mark>),
}

/// The active tool, and its results.
pub struct Tools {
    tool: Tool,
    clicks: VecDeque<(PickRequest, bool)>,
    pick_task: Task<PickResult>,
    /// The ends of the measurement, as far as they are set.
    pub marks: Vec<Mark>,
    /// Where a click would put a mark.
    pub preview: Option<Mark>,
    previewed: Option<PickRequest>,
    preview_task: Task<Option<Mark>>,
    /// The two parts whose clearance is wanted, and that once it is known.
    pair: Option<[PartId; 2]>,
    pub clearance: Option<Gap>,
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
            clearance: None,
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

    /// The line that has been measured with the active tool.
    pub fn measured(&self) -> Option<Gap> {
        match (self.tool, &self.marks[..]) {
            (Tool::Measure, [from, to]) => Some(Gap { from: from.point, to: to.point }),
            _ => self.clearance,
        }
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
        loop {
            if let Some((request, adding)) = self.clicks.pop_front_if(|_| !self.pick_task.is_busy())
            {
                let (model, tool) = (model.clone(), self.tool);
                self.pick_task.start(move || match tool {
                    Tool::Measure => request.mark(&model).map(PickResult::Mark),
                    _ => Ok(PickResult::Part {
                        hit: model.pick(&request.camera, request.cursor)?,
                        adding,
                    }),
                });
            }
            match self.pick_task.take_soon().transpose()? {
                Some(PickResult::Part { hit, adding }) => {
                    self.select(hit.map(|h| h.part), adding, review)
                }
                Some(PickResult::Mark(mark)) => {
                    mark.into_iter().for_each(|mark| self.add_mark(mark, notices))
                }
                None => break,
            }
        }
        self.update_preview(model, hover.filter(|_| self.tool == Tool::Measure))?;
        self.find_clearance(model, review, notices)
    }

    fn select(&mut self, part: Option<PartId>, adding: bool, review: &mut Review) {
        self.clicked = part;
        match self.tool {
            Tool::Clearance if part.is_none() || review.selection().len() == 1 => {
                review.toggle(part.as_slice());
            }
            Tool::Select if adding => review.toggle(part.as_slice()),
            _ => review.select(part),
        }
    }

    fn add_mark(&mut self, mark: Mark, notices: &mut Notices) {
        if self.marks.len() == 2 {
            self.marks.clear();
        }
        self.marks.push(mark);
        if let Some(gap) = self.measured() {
            notices.print_result(format!("distance {}", units::gap(&gap)));
        }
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
        review: &Review,
        notices: &mut Notices,
    ) -> Result<()> {
        let pair = review.selection()[..].try_into().ok().filter(|_| self.tool == Tool::Clearance);
        if std::mem::replace(&mut self.pair, pair) != pair {
            self.clearance = None;
            self.clearance_task.forget();
            if let Some([one, other]) = pair {
                let tree = model.tree.clone();
                self.clearance_task.start(move || clearance(&tree, one, other));
            }
        }
        if let Some(gap) = self.clearance_task.take().transpose()?.flatten() {
            self.clearance = Some(gap);
            notices.print_result(format!("clearance {}", units::gap(&gap)));
        }
        Ok(())
    }
}
