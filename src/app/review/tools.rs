//! What a click does: select a part, measure between points, or between parts.
//!
//! Clicks wait in a queue while the exact geometry is asked about them, so they take effect in
//! their order however slow the disk is.

use std::collections::VecDeque;

use super::Review;
use super::subject::Subject;
use crate::app::background::task::{Task, Waker};
use crate::app::motion::lens::Spot;
use crate::app::notices::Notices;
use crate::app::units;
use crate::base::Result;
use crate::camera::Camera;
use crate::query::{Gap, Hit, clearance};
use crate::scene::{PartId, Point};

/// What clicks are for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Measure,
    Clearance,
}

/// A place to measure from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub point: Point,
    pub is_corner: bool,
}

/// A place in a picture, and how many pixels from it a corner may be.
#[derive(Clone, Copy, PartialEq)]
pub struct Aim {
    pub camera: Camera,
    pub spot: Spot,
    pub reach: f64,
}

impl Aim {
    fn mark(&self, subject: &Subject) -> Result<Option<Mark>> {
        let Self { camera, spot, reach } = *self;
        let ray = camera.ray(spot, &subject.tree.summary().bounds);
        Ok(match subject.solid().snap(&ray, camera.tolerance(reach))? {
            Some(point) => Some(Mark { point, is_corner: true }),
            None => {
                subject.pick(&camera, spot)?.map(|hit| Mark { point: hit.point, is_corner: false })
            }
        })
    }
}

enum Found {
    Part { hit: Option<Hit>, adding: bool },
    Mark(Option<Mark>),
}

/// The tool in hand, and its results.
pub struct Tools {
    tool: Tool,
    clicks: VecDeque<(Aim, bool)>,
    finding: Task<Found>,
    /// The ends of the measurement, as far as they are set.
    pub marks: Vec<Mark>,
    /// Where a click would put a mark.
    pub preview: Option<Mark>,
    previewed: Option<Aim>,
    previewing: Task<Option<Mark>>,
    /// The two parts whose clearance is wanted, and that once it is known.
    pair: Option<[PartId; 2]>,
    pub clearance: Option<Gap>,
    clearing: Task<Option<Gap>>,
    /// The part that was last clicked, for the part tree to show.
    pub clicked: Option<PartId>,
}

impl Tools {
    pub fn new(wake: &Waker) -> Self {
        Self {
            tool: Tool::Select,
            clicks: VecDeque::new(),
            finding: Task::new(wake),
            marks: Vec::new(),
            preview: None,
            previewed: None,
            previewing: Task::new(wake),
            pair: None,
            clearance: None,
            clearing: Task::new(wake),
            clicked: None,
        }
    }

    pub fn tool(&self) -> Tool {
        self.tool
    }

    /// Takes `tool`, or puts it down if it is in hand.
    pub fn toggle(&mut self, tool: Tool) {
        self.tool = if self.tool == tool { Tool::Select } else { tool };
        self.marks.clear();
        self.clicks.clear();
        self.finding.forget();
    }

    pub fn click(&mut self, aim: Aim, adding: bool) {
        self.clicks.push_back((aim, adding));
    }

    /// The line that has been measured with the tool in hand.
    pub fn measured(&self) -> Option<Gap> {
        match (self.tool, &self.marks[..]) {
            (Tool::Measure, [from, to]) => Some(Gap { from: from.point, to: to.point }),
            _ => self.clearance,
        }
    }

    pub fn is_measuring(&self) -> bool {
        self.clearing.is_busy()
    }

    /// Takes in the answers that have come, and asks what is still to be asked.
    pub fn advance(
        &mut self,
        subject: &Subject,
        hover: Option<Aim>,
        review: &mut Review,
        notices: &mut Notices,
    ) -> Result<()> {
        loop {
            if let Some((aim, adding)) = self.clicks.pop_front_if(|_| !self.finding.is_busy()) {
                let (subject, tool) = (subject.clone(), self.tool);
                self.finding.start(move || match tool {
                    Tool::Measure => aim.mark(&subject).map(Found::Mark),
                    _ => Ok(Found::Part { hit: subject.pick(&aim.camera, aim.spot)?, adding }),
                });
            }
            match self.finding.take_soon().transpose()? {
                Some(Found::Part { hit, adding }) => {
                    self.select(hit.map(|h| h.part), adding, review)
                }
                Some(Found::Mark(mark)) => {
                    mark.into_iter().for_each(|mark| self.place(mark, notices))
                }
                None => break,
            }
        }
        self.look_ahead(subject, hover.filter(|_| self.tool == Tool::Measure))?;
        self.find_clearance(subject, review, notices)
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

    fn place(&mut self, mark: Mark, notices: &mut Notices) {
        if self.marks.len() == 2 {
            self.marks.clear();
        }
        self.marks.push(mark);
        if let Some(gap) = self.measured() {
            notices.record(format!("distance {}", units::gap(&gap)));
        }
    }

    fn look_ahead(&mut self, subject: &Subject, hover: Option<Aim>) -> Result<()> {
        if let Some(mark) = self.previewing.take().transpose()? {
            self.preview = mark;
        }
        match hover {
            None => (self.preview, self.previewed) = (None, None),
            Some(aim) if self.previewed != hover && !self.previewing.is_busy() => {
                let subject = subject.clone();
                self.previewed = hover;
                self.previewing.start(move || aim.mark(&subject));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn find_clearance(
        &mut self,
        subject: &Subject,
        review: &Review,
        notices: &mut Notices,
    ) -> Result<()> {
        let pair = review.selection()[..].try_into().ok().filter(|_| self.tool == Tool::Clearance);
        if std::mem::replace(&mut self.pair, pair) != pair {
            self.clearance = None;
            self.clearing.forget();
            if let Some([one, other]) = pair {
                let tree = subject.tree.clone();
                self.clearing.start(move || clearance(&tree, one, other));
            }
        }
        if let Some(gap) = self.clearing.take().transpose()?.flatten() {
            self.clearance = Some(gap);
            notices.record(format!("clearance {}", units::gap(&gap)));
        }
        Ok(())
    }
}
