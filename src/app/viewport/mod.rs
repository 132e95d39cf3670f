//! The cuts and their pictures.
//!
//! There are two of each. The interactive cut always fits the frame rate. Where that is not enough
//! for the final picture, a second cut is refined in the background while the camera rests, and is
//! drawn once, when it is ready. So moving off never waits for millions of triangles to fold away,
//! which with a single cut would make every gesture start with a stutter.

pub mod criteria;
pub mod governor;
mod video_memory;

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
use crate::dynamic::{Clock, Pager, Request, Series, Slice};
use crate::render::{Quality, Renderer, Style};
use crate::simplify::{Detail, Filter, Pixels, View};
use crate::tree::VertexTree;
use crate::walk::{Frame, Walk};
use criteria::{Criteria, Criterion};
use governor::{Governor, RESTING_ERROR};
use video_memory::VideoMemory;

/// How long a frame applies updates, while moving and at rest.
const APPLY_MOVING: Duration = Duration::from_millis(6);
const APPLY_RESTING: Duration = Duration::from_millis(25);
/// A final picture that takes longer than this would be felt, since no input is read meanwhile. So
/// a change is first shown with fast shading, and the final picture waits as long as it takes, up
/// to the limit, in case the user is not done.
const SLOW_FRAME: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_millis(700);
/// An error of the static model beyond this, in pixels, is that of a cut that is still loading.
const LARGEST_SHARED_ERROR: f32 = 4.0;
/// The number of frames in the plots.
pub const HISTORY: usize = 240;

/// What is to be drawn.
#[derive(Clone, PartialEq)]
pub struct FrameRequest {
    pub camera: Camera,
    pub filter: Filter,
    pub style: Style,
    pub clock: Option<Clock>,
    pub moving: bool,
}

/// The statistics of a frame that was drawn.
#[derive(Clone, Copy, Default)]
pub struct FrameStats {
    pub frame: Frame,
    /// After culling.
    pub triangles: u64,
    pub time: Duration,
}

/// A cut, and its last picture.
struct CutView {
    walk: Walk,
    renderer: Renderer,
    wake: Waker,
    frame: Frame,
    detail: Detail,
    /// What the picture shows, unless the cut has changed since.
    last_drawn: Option<(Camera, Filter, Style)>,
}

impl CutView {
    fn new(tree: &Arc<VertexTree>, graphics: &Rc<Context>, wake: &Waker) -> Result<Self> {
        let shared = wake.clone();
        let walk = Walk::with_waker(tree.clone(), move || shared())?;
        Ok(Self {
            walk,
            renderer: Renderer::new(graphics)?,
            wake: wake.clone(),
            frame: Frame::default(),
            detail: Detail::FULL,
            last_drawn: None,
        })
    }

    fn advance(
        &mut self,
        request: &FrameRequest,
        detail: Detail,
        notices: &mut Notices,
    ) -> Result<()> {
        let camera = request.style.frozen.unwrap_or(request.camera);
        let limit = if request.moving { APPLY_MOVING } else { APPLY_RESTING };
        self.detail = detail;
        self.frame =
            self.walk.advance(&View { camera, detail, filter: request.filter.clone() }, limit)?;
        if self.frame.added + self.frame.removed + self.frame.adjusted > 0 {
            self.last_drawn = None;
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
    fn draw(&mut self, request: &FrameRequest, quality: Quality) -> Result<Option<u64>> {
        let wanted =
            (request.camera, request.filter.clone(), Style { quality, ..request.style.clone() });
        if self.last_drawn.as_ref() == Some(&wanted) {
            return Ok(None);
        }
        let view = View { camera: wanted.0, detail: self.detail, filter: wanted.1.clone() };
        let drawn = self.renderer.draw(self.walk.lists_mut(), &view, &wanted.2)?;
        self.last_drawn = Some(wanted);
        Ok(Some(drawn.triangles))
    }
}

/// The pictures of one model.
pub struct Viewport {
    tree: Arc<VertexTree>,
    graphics: Rc<Context>,
    wake: Waker,
    /// The cut of a series serves both, since it changes at once.
    pager: Option<Pager>,
    interactive: CutView,
    refined: Option<CutView>,
    shows_refined: bool,
    video_memory: VideoMemory,
    /// Whether the picture is the last until something changes.
    finished: bool,
    /// The criterion for which the user has been told that memory is short.
    warned_of_memory: Option<Criterion>,
    /// What was last asked for, and when its final picture may be drawn.
    requested: Option<(FrameRequest, Instant)>,
    /// What the last final picture took.
    final_frame_time: Duration,
    /// This frame's statistics, and whether its time measures a moving frame for the governor.
    pending_stats: Option<(FrameStats, bool)>,
    pub history: VecDeque<FrameStats>,
}

impl Viewport {
    pub fn new(
        tree: Arc<VertexTree>,
        series: Option<Arc<Series>>,
        graphics: Rc<Context>,
        wake: Waker,
    ) -> Result<Self> {
        let (mut interactive, history) = (CutView::new(&tree, &graphics, &wake)?, VecDeque::new());
        interactive.renderer.load_tiles_in_background(wake.clone());
        let (shows_refined, finished) = (false, false);
        Ok(Self {
            tree,
            pager: series.map(|series| Pager::with_waker(series, wake.clone())),
            graphics,
            wake,
            interactive,
            refined: None,
            shows_refined,
            video_memory: VideoMemory::default(),
            finished,
            warned_of_memory: None,
            requested: None,
            final_frame_time: Duration::ZERO,
            pending_stats: None,
            history,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The picture on the screen.
    pub fn last(&self) -> FrameStats {
        self.history.back().copied().unwrap_or_default()
    }

    pub fn graphics_card(&self) -> &str {
        self.interactive.renderer.name()
    }

    /// Advances the cuts, and draws if that or `request` changes the picture.
    pub fn update(
        &mut self,
        request: &FrameRequest,
        criteria: &Criteria,
        governor: &Governor,
        notices: &mut Notices,
    ) -> Result<()> {
        let adapts = criteria.criterion == Criterion::Auto && request.style.frozen.is_none();
        let mut affordable = governor.moving();
        if adapts && !request.moving {
            affordable.error = Some(RESTING_ERROR);
        }
        let detail = |automatic| self.video_memory.limit(criteria.detail(automatic));
        let [mut moving, mut resting] = [affordable, governor.resting()].map(detail);
        // While the budget is short, the series need not be much finer than the model around it.
        let short = Pixels(self.interactive.frame.error.0.min(LARGEST_SHARED_ERROR) / 2.0);
        let error = moving.error.map(|own| if adapts && own < short { short } else { own });
        let wanted = if request.moving { Detail { error, ..moving } } else { resting };
        let slice = self.slice(request, wanted, notices)?;
        if let Some(slice) = &slice {
            [moving, resting] = [moving, resting].map(|detail| slice.rest_of(detail));
        }
        let is_loaded = slice.as_ref().is_none_or(|slice| slice.is_settled);
        let request =
            &FrameRequest { style: Style { slice, ..request.style.clone() }, ..request.clone() };
        self.interactive.advance(request, moving, notices)?;
        let Frame { settled, active, short_of_memory, .. } = self.interactive.frame;
        self.warn_if_short_of_memory(criteria.criterion, notices);
        let is_loaded = self.stream_tiles(&request.camera, notices)? && is_loaded;
        let at_rest = !self.defers_final_frame(request) && settled && is_loaded && !request.moving;
        let budget_bound = adapts && moving.budget.is_some_and(|budget| active > budget / 10 * 9);

        self.shows_refined = false;
        if short_of_memory || !adapts {
            if self.refined.is_some() {
                let why = if adapts { "memory is short" } else { "the detail is fixed" };
                log::debug!("dropping the refined cut, since {why}");
            }
            self.refined = None;
        } else if at_rest && budget_bound {
            let refined = match &mut self.refined {
                Some(refined) => refined,
                none => {
                    log::debug!("starting a refined cut, since {active} triangles fill the budget");
                    let mut refined = CutView::new(&self.tree, &self.graphics, &self.wake)?;
                    refined.renderer.share_tiles(&self.interactive.renderer);
                    none.insert(refined)
                }
            };
            refined.advance(request, resting, notices)?;
            self.shows_refined = refined.frame.settled;
        }
        self.finished = at_rest && (self.shows_refined || !budget_bound || short_of_memory);

        let fine_shading = (self.finished || governor.affords_fine_shading())
            && self.video_memory.holds_fine_picture(request.camera.resolution);
        let quality = if fine_shading { Quality::Fine } else { Quality::Fast };
        self.pending_stats =
            self.draw(request, quality, notices)?.map(|stats| (stats, adapts && request.moving));
        Ok(())
    }

    /// The moment of the series, if there is one, with as much as is loaded.
    fn slice(
        &mut self,
        request: &FrameRequest,
        detail: Detail,
        notices: &mut Notices,
    ) -> Result<Option<Arc<Slice>>> {
        let Some((pager, clock)) = self.pager.as_mut().zip(request.clock.as_ref()) else {
            return Ok(None);
        };
        let camera = request.style.frozen.as_ref().or(Some(&request.camera));
        let slice = pager.advance(&Request {
            camera,
            sections: &request.filter.sections,
            detail,
            clock,
        })?;
        while let Some(damage) = pager.take_damage() {
            notices.fail(&damage);
        }
        Ok(Some(Arc::new(slice)))
    }

    /// Takes the tiles that have come, and says whether `camera` has all that it needs. The interactive
    /// cut chooses them for both.
    fn stream_tiles(&mut self, camera: &Camera, notices: &mut Notices) -> Result<bool> {
        let CutView { renderer, walk, last_drawn, .. } = &mut self.interactive;
        if renderer.stream_tiles(walk.lists_mut(), camera)? {
            *last_drawn = None;
            self.refined.iter_mut().for_each(|refined| refined.last_drawn = None);
        }
        renderer.take_damage().inspect(|damage| notices.fail(damage));
        Ok(!renderer.is_loading_tiles())
    }

    /// Draws the cut that is shown. If the card has no memory for that, the next frame asks less.
    fn draw(
        &mut self,
        request: &FrameRequest,
        quality: Quality,
        notices: &mut Notices,
    ) -> Result<Option<FrameStats>> {
        let cut =
            self.refined.as_mut().filter(|_| self.shows_refined).unwrap_or(&mut self.interactive);
        let mut frame = cut.frame;
        if !self.video_memory.holds(frame.active) {
            return Ok(None);
        }
        if let Some(slice) = &request.style.slice {
            frame.active += slice.alive();
            frame.short_of_memory |= slice.is_short_of_memory;
        }
        match cut.draw(request, quality) {
            Ok(triangles) => {
                Ok(triangles.map(|triangles| FrameStats { frame, triangles, time: Duration::ZERO }))
            }
            Err(error) => {
                let picture = (request.camera.resolution, quality);
                notices.warn(self.video_memory.learn(error, frame.active, picture)?);
                (self.refined, self.shows_refined, self.finished) = (None, false, false);
                (self.wake)();
                Ok(None)
            }
        }
    }

    /// Says so once for each choice of a criterion. The automatic one promises no amount of detail.
    fn warn_if_short_of_memory(&mut self, criterion: Criterion, notices: &mut Notices) {
        let Frame { short_of_memory, settled, .. } = self.interactive.frame;
        self.warned_of_memory.take_if(|warned| *warned != criterion);
        // Until the cut has settled, the shortage may be that of the criterion before.
        if !(short_of_memory && settled) || self.warned_of_memory.replace(criterion).is_some() {
            return;
        }
        let shortage = match criterion {
            Criterion::Auto => return,
            Criterion::Full => "the full model does not fit in memory",
            Criterion::Error | Criterion::Budget => "this much detail does not fit in memory",
        };
        notices.warn(format!(
            "{shortage}, so this is the best picture that fits; start again with a larger --memory"
        ));
    }

    /// Whether `request` is too new for a final picture.
    fn defers_final_frame(&mut self, request: &FrameRequest) -> bool {
        if self.requested.as_ref().is_none_or(|(requested, _)| requested != request) {
            let wait =
                Some(self.final_frame_time).filter(|&time| time > SLOW_FRAME).unwrap_or_default();
            self.requested = Some((request.clone(), Instant::now() + wait.min(LONGEST_WAIT)));
        }
        self.requested.as_ref().is_some_and(|&(_, until)| Instant::now() < until)
    }

    pub fn present(&self, target: &mut impl Surface) {
        self.refined
            .as_ref()
            .filter(|_| self.shows_refined)
            .unwrap_or(&self.interactive)
            .renderer
            .present(target);
    }

    /// Whether this frame drew one.
    pub fn has_new_picture(&self) -> bool {
        self.pending_stats.is_some()
    }

    /// Learns how long the last frame took.
    pub fn on_timed(&mut self, time: Duration, governor: &mut Governor) {
        let Some((drawn, is_measurement)) = self.pending_stats.take() else { return };
        if self.finished {
            log::debug!(
                "final picture: {} triangles of the {} cut in {} ms",
                drawn.triangles,
                if self.shows_refined { "refined" } else { "interactive" },
                time.as_millis()
            );
            self.final_frame_time = time;
        } else if is_measurement {
            governor.observe(time, drawn.frame.active);
        }
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(FrameStats { time, ..drawn });
    }
}
