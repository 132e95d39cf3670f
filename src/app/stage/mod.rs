//! The cuts and their pictures.
//!
//! There are two of each. The quick cut always fits the frame rate. Where that is not enough for a
//! sharp picture, a second cut is refined behind it while the camera rests, and is drawn once, when
//! it is ready. So moving off never waits for millions of triangles to fold away, which with a
//! single cut would make every gesture start with a stutter.

pub mod criteria;
pub mod governor;

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glium::Surface;
use glium::backend::Context;

use crate::app::background::task::Waker;
use crate::app::notices::Notices;
use crate::base::Result;
use crate::camera::Camera;
use crate::render::{Quality, Renderer, Style};
use crate::simplify::{Detail, Filter, View};
use crate::tree::VertexTree;
use crate::walk::{Frame, Walk};
use criteria::{Criteria, Criterion};
use governor::{FINE, Governor};

/// How long a frame applies updates, while moving and at rest.
const APPLY_MOVING: Duration = Duration::from_millis(6);
const APPLY_RESTING: Duration = Duration::from_millis(25);
/// A sharp picture that takes longer than this would be felt, since no input is read meanwhile. So
/// a change is first shown plainly, and the sharp picture waits as long as it takes, up to the
/// limit, in case the user is not done.
const DEAR: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_millis(700);
/// The number of frames in the plots.
pub const HISTORY: usize = 240;

/// What is to be drawn.
#[derive(Clone, PartialEq)]
pub struct Shot {
    pub camera: Camera,
    pub filter: Filter,
    pub style: Style,
    pub moving: bool,
}

/// A picture that was drawn.
#[derive(Clone, Copy, Default)]
pub struct Drawn {
    pub frame: Frame,
    /// After culling.
    pub triangles: u64,
    pub time: Duration,
}

/// A cut, and its last picture.
struct Layer {
    walk: Walk,
    renderer: Renderer,
    wake: Waker,
    frame: Frame,
    /// What the picture shows, unless the cut has changed since.
    pictured: Option<(Camera, Filter, Style)>,
}

impl Layer {
    fn new(tree: &Arc<VertexTree>, graphics: &Rc<Context>, wake: &Waker) -> Result<Self> {
        let shared = wake.clone();
        let walk = Walk::with_waker(tree.clone(), move || shared())?;
        Ok(Self {
            walk,
            renderer: Renderer::new(graphics)?,
            wake: wake.clone(),
            frame: Frame::default(),
            pictured: None,
        })
    }

    fn advance(&mut self, shot: &Shot, detail: Detail, notices: &mut Notices) -> Result<()> {
        let camera = shot.style.frozen.unwrap_or(shot.camera);
        let limit = if shot.moving { APPLY_MOVING } else { APPLY_RESTING };
        self.frame =
            self.walk.advance(&View { camera, detail, filter: shot.filter.clone() }, limit)?;
        if self.frame.added + self.frame.removed + self.frame.adjusted > 0 {
            self.pictured = None;
        }
        if self.frame.backlog {
            (self.wake)();
        }
        while let Some(damage) = self.walk.take_damage() {
            notices.fail(&damage);
        }
        Ok(())
    }

    /// Draws unless the picture would be the same. Returns the triangles drawn.
    fn draw(&mut self, shot: &Shot, quality: Quality) -> Result<Option<u64>> {
        let wanted = (shot.camera, shot.filter.clone(), Style { quality, ..shot.style.clone() });
        if self.pictured.as_ref() == Some(&wanted) {
            return Ok(None);
        }
        let (camera, filter, style) = self.pictured.insert(wanted);
        let view = View { camera: *camera, detail: Detail::FULL, filter: filter.clone() };
        self.renderer.draw(self.walk.lists_mut(), &view, style).map(Some)
    }
}

/// The pictures of one model.
pub struct Stage {
    tree: Arc<VertexTree>,
    graphics: Rc<Context>,
    wake: Waker,
    quick: Layer,
    fine: Option<Layer>,
    shows_fine: bool,
    /// Whether the picture is the last until something changes.
    finished: bool,
    /// What was last asked for, and when its sharp picture may be drawn.
    asked: Option<(Shot, Instant)>,
    /// What the last sharp picture took.
    sharp_time: Duration,
    /// The picture of this frame, and whether it tells what a moving frame costs.
    fresh: Option<(Drawn, bool)>,
    pub history: VecDeque<Drawn>,
}

impl Stage {
    pub fn new(tree: Arc<VertexTree>, graphics: Rc<Context>, wake: Waker) -> Result<Self> {
        let (quick, history) = (Layer::new(&tree, &graphics, &wake)?, VecDeque::new());
        let (shows_fine, finished) = (false, false);
        Ok(Self {
            tree,
            graphics,
            wake,
            quick,
            fine: None,
            shows_fine,
            finished,
            asked: None,
            sharp_time: Duration::ZERO,
            fresh: None,
            history,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The picture on the screen.
    pub fn last(&self) -> Drawn {
        self.history.back().copied().unwrap_or_default()
    }

    pub fn graphics_card(&self) -> &str {
        self.quick.renderer.name()
    }

    /// Advances the cuts, and draws if that or `shot` changes the picture.
    pub fn update(
        &mut self,
        shot: &Shot,
        criteria: &Criteria,
        governor: &Governor,
        notices: &mut Notices,
    ) -> Result<()> {
        let adapts = criteria.criterion == Criterion::Auto && shot.style.frozen.is_none();
        let mut affordable = governor.moving();
        if adapts && !shot.moving {
            affordable.error = Some(FINE);
        }
        self.quick.advance(shot, criteria.detail(affordable), notices)?;
        let Frame { settled, active, short_of_memory, .. } = self.quick.frame;
        let at_rest = !self.holds_back(shot) && settled && !shot.moving;
        let starved = adapts && affordable.budget.is_some_and(|budget| active > budget / 10 * 9);

        self.shows_fine = false;
        if short_of_memory || !adapts {
            self.fine = None;
        } else if at_rest && starved {
            let fine = match &mut self.fine {
                Some(fine) => fine,
                none => none.insert(Layer::new(&self.tree, &self.graphics, &self.wake)?),
            };
            fine.advance(shot, criteria.detail(governor.resting()), notices)?;
            self.shows_fine = fine.frame.settled;
        }
        self.finished = at_rest && (self.shows_fine || !starved || short_of_memory);

        let polished = self.finished || governor.polishes();
        let layer = self.fine.as_mut().filter(|_| self.shows_fine).unwrap_or(&mut self.quick);
        let triangles = layer.draw(shot, if polished { Quality::Fine } else { Quality::Fast })?;
        let drawn = |triangles| Drawn { frame: layer.frame, triangles, time: Duration::ZERO };
        self.fresh = triangles.map(|triangles| (drawn(triangles), adapts && shot.moving));
        Ok(())
    }

    /// Whether `shot` is too new for a sharp picture.
    fn holds_back(&mut self, shot: &Shot) -> bool {
        if self.asked.as_ref().is_none_or(|(asked, _)| asked != shot) {
            let wait = Some(self.sharp_time).filter(|&time| time > DEAR).unwrap_or_default();
            self.asked = Some((shot.clone(), Instant::now() + wait.min(LONGEST_WAIT)));
        }
        self.asked.as_ref().is_some_and(|&(_, until)| Instant::now() < until)
    }

    pub fn present(&self, target: &mut impl Surface) {
        self.fine
            .as_ref()
            .filter(|_| self.shows_fine)
            .unwrap_or(&self.quick)
            .renderer
            .present(target);
    }

    /// Learns how long the frame took. Returns whether it had a new picture.
    pub fn shown(&mut self, time: Duration, governor: &mut Governor) -> bool {
        let Some((drawn, telling)) = self.fresh.take() else { return false };
        if self.finished {
            self.sharp_time = time;
        } else if telling {
            governor.observe(time, drawn.frame.active);
        }
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(Drawn { time, ..drawn });
        true
    }
}
