//! One frame of the review window: what has arrived, what the user did, the panels, the picture.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use egui::ViewportCommand;
use glium::Surface;
use glium::backend::Context;

use super::Options;
use super::background::clerk::{Clerk, Receipt};
use super::background::load::{Loaded, Loader, Order};
use super::background::task::Waker;
use super::commands::SNAP_REACH;
use super::input::{Action, Circumstances, Input};
use super::keys::{Command, DeskCommand, Panel};
use super::motion::lens::Spot;
use super::notices::Notices;
use super::review::tools::Aim;
use super::session::{Hands, Session};
use super::stage::Stage;
use super::stage::criteria::Criteria;
use super::stage::governor::Governor;
use super::ui::{self, Panels};
use super::window::Content;
use crate::base::{Error, Result, has_extension};
use crate::builder::EQUAL_CORNERS;
use crate::render::Picture;
use crate::replay::CameraPath;
use crate::review::views;

/// No frame moves things on by more than this, so that a stall is not a leap.
const LONGEST_STEP: Duration = Duration::from_millis(150);
/// How often a load or a cut under way is looked at, if nothing wakes the window sooner.
const POLL: Duration = Duration::from_millis(100);
/// The pace of frames in which nothing new is drawn, where the screen does not set one.
const IDLE_FRAME: Duration = Duration::from_millis(12);

/// Everything in the window.
pub struct Desk {
    pub session: Option<Session>,
    /// There is none if the session's simplifier or renderer has failed.
    pub stage: Option<Stage>,
    pub loader: Loader,
    pub clerk: Clerk,
    pub notices: Notices,
    pub criteria: Criteria,
    pub governor: Governor,
    pub panels: Panels,
    /// What buttons have asked for.
    pub asked: Vec<Command>,
    pub wake: Waker,
    graphics: Rc<Context>,
    input: Input,
    resolution: [u32; 2],
    /// Whether a failure to load is the end of the program.
    must_load: bool,
    typing: bool,
    wants_screenshot: bool,
    posing: bool,
    last_frame: Instant,
    /// Seconds that slow frames have kept the user waiting.
    stalled: f64,
}

impl Desk {
    pub fn new(options: Options, graphics: Rc<Context>, wake: Waker) -> Result<Self> {
        let Options { model, start, views, resources, watch, .. } = options;
        Ok(Self {
            session: None,
            stage: None,
            governor: Governor::new(options.fps, resources.memory),
            loader: Loader::new(Order { model, views, start }, resources, watch, &wake),
            clerk: Clerk::new(wake.clone()),
            notices: Notices::new(options.echo),
            criteria: Criteria::new(options.detail, options.automatic),
            panels: Panels::new(&wake),
            asked: Vec::new(),
            wake,
            graphics,
            input: Input::default(),
            resolution: options.size,
            must_load: !watch,
            typing: false,
            wants_screenshot: false,
            posing: false,
            last_frame: Instant::now(),
            stalled: 0.0,
        })
    }

    /// Opens models, takes in views and plays paths, each known by its extension.
    pub fn open(&mut self, mut files: Vec<PathBuf>) {
        let others = |file: &mut PathBuf| has_extension(file, &[views::EXTENSION, "path", "views"]);
        for file in files.extract_if(.., others) {
            match &self.session {
                None => self.notices.warn("open a model before its views or paths"),
                Some(session) if has_extension(&file, &[views::EXTENSION]) => {
                    session.import_views(file, &self.clerk)
                }
                Some(session) => {
                    let tree = session.tree.clone();
                    self.clerk
                        .send(move || CameraPath::read(&file, tree.summary()).map(Receipt::Path));
                }
            }
        }
        if !files.is_empty() {
            let look = self.session.as_ref().map(|session| &session.look);
            self.loader.open(self.loader.current.with_files(files, self.resolution, look));
            self.must_load = false;
        }
    }

    fn take_model(&mut self, ctx: &egui::Context) -> Result<()> {
        let Some(outcome) = self.loader.take() else { return Ok(()) };
        match outcome.and_then(|loaded| self.install(loaded)) {
            Err(error) if self.must_load => return Err(error),
            Err(error) => self.notices.fail(&error),
            Ok(()) => {
                let title = self.loader.current.title().replace(char::is_control, " ");
                ctx.send_viewport_cmd(ViewportCommand::Title(format!("{title} - hds")));
            }
        }
        self.must_load = false;
        Ok(())
    }

    fn install(&mut self, loaded: Loaded) -> Result<()> {
        self.stage =
            Some(Stage::new(loaded.tree.clone(), self.graphics.clone(), self.wake.clone())?);
        self.notices.dismiss_errors();
        for warning in &loaded.tree.summary().warnings {
            // Triangles without area are no loss to the picture.
            match warning.ends_with(EQUAL_CORNERS) {
                true => self.notices.log(warning),
                false => self.notices.warn(warning),
            }
        }
        let older = self.session.take().filter(|_| loaded.again);
        let session = self.session.insert(Session::new(loaded, &self.wake, &self.clerk));
        self.panels.forget_model();
        let Some(older) = older else { return Ok(()) };
        self.notices.done(format!("reloaded {}", self.loader.current.title()));
        session.succeed(older)
    }

    fn take_receipts(&mut self) {
        while let Some(receipt) = self.clerk.receipt() {
            match (self.notices.unless_failed(receipt), &mut self.session) {
                (Some(Receipt::Written(file)), _) => {
                    self.notices.done(format!("wrote {}", file.display()))
                }
                (Some(Receipt::Views { file, views, news }), Some(session)) => {
                    news.into_iter().for_each(|news| self.notices.done(news));
                    if file == session.views_file {
                        session.views = views;
                    }
                }
                (Some(Receipt::Recall(Some(view))), Some(session)) => {
                    session.recall(&view, &mut self.notices)
                }
                (Some(Receipt::Path(path)), Some(session)) => {
                    session.tape.path = path;
                    session.tape.play();
                }
                _ => {}
            }
        }
    }

    /// Acts on the frame's events, and lets its time pass.
    fn take_input(&mut self, ctx: &egui::Context) {
        let (events, dropped, time, hurry) = ctx.input(|input| {
            let dropped = input.raw.dropped_files.iter().filter_map(|file| file.path.clone());
            (input.events.clone(), dropped.collect(), input.time, input.modifiers.shift)
        });
        self.open(dropped);
        let now = Circumstances {
            time: time - self.stalled,
            pixels_per_point: ctx.pixels_per_point(),
            typing: self.typing || self.panels.browser.is_some(),
            covered: &|at| ui::covers(ctx, at),
        };
        let actions = self.input.read(&events, &now);
        let (cursor, scale) = (self.input.hover(&now), f64::from(now.pixels_per_point));
        let (heading, dragging) = (self.input.heading(), self.input.is_dragging());
        let mut hands = Hands { heading, hurry, dragging, hover: None };
        for command in std::mem::take(&mut self.asked) {
            self.obey(ctx, command, None);
        }
        for action in actions {
            match (action, &mut self.session) {
                (Action::Command(command), _) => self.obey(ctx, command, cursor),
                (gesture, Some(session)) => session.gesture(gesture, &hands, scale),
                (_, None) => {}
            }
        }
        let since = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed();
        if let Some(session) = &mut self.session {
            session.pilot.navigator.resize(self.resolution);
            let aim = |spot| Aim { camera: session.camera(), spot, reach: SNAP_REACH * scale };
            hands.hover = cursor.map(aim);
            // The time that the window slept is not time spent moving.
            let step = if session.is_moving() { since.min(LONGEST_STEP) } else { IDLE_FRAME };
            session.advance(&hands, step.as_secs_f64(), &mut self.notices);
        }
    }

    fn obey(&mut self, ctx: &egui::Context, command: Command, cursor: Option<Spot>) {
        let command = match (command, &mut self.session) {
            (Command::Desk(command), _) => command,
            (Command::Model(command), Some(session)) => {
                return session.obey(command, cursor, &mut self.notices);
            }
            (Command::Model(_), None) => return,
        };
        let active = self.stage.as_ref().map_or(0, |stage| stage.last().frame.active);
        match command {
            DeskCommand::Open => self.panels.browse(self.loader.current.folder()),
            DeskCommand::Show(panel) => {
                self.panels.open = Some(panel).filter(|_| self.panels.open != Some(panel));
                if let (Panel::Sections, Some(session)) = (panel, &mut self.session) {
                    session.shows_sections = self.panels.open.is_some();
                }
            }
            DeskCommand::Find => self.panels.type_in(Panel::Parts),
            DeskCommand::SaveView => self.panels.type_in(Panel::Views),
            DeskCommand::NextCriterion => self.criteria.criterion = self.criteria.criterion.next(),
            DeskCommand::MoreDetail => self.criteria.scale(std::f64::consts::SQRT_2, active),
            DeskCommand::LessDetail => self.criteria.scale(std::f64::consts::FRAC_1_SQRT_2, active),
            DeskCommand::Help => self.panels.help ^= true,
            DeskCommand::Screenshot => self.wants_screenshot = self.stage.is_some(),
            DeskCommand::FullScreen => {
                self.panels.full_screen ^= true;
                ctx.send_viewport_cmd(ViewportCommand::Fullscreen(self.panels.full_screen));
            }
            DeskCommand::Escape => self.back_out(),
            DeskCommand::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
        }
    }

    fn back_out(&mut self) {
        let backed_out = std::mem::take(&mut self.panels.help)
            || self.notices.dismiss_errors()
            || self.session.as_mut().is_some_and(Session::back_out);
        if !backed_out {
            self.panels.open = None;
        }
    }
}

impl Content for Desk {
    fn lay_out(&mut self, ctx: &egui::Context, resolution: [u32; 2]) -> Result<()> {
        self.resolution = resolution;
        self.take_model(ctx)?;
        self.take_receipts();
        self.take_input(ctx);
        // A screenshot waits for the sharp picture, unless the camera does not.
        let ready = self.stage.as_ref().zip(self.session.as_ref());
        let ready =
            ready.is_some_and(|(stage, session)| stage.is_finished() || session.tape.is_playing());
        self.posing = self.wants_screenshot && ready;
        ui::show(ctx, self, self.posing);
        self.typing = ui::is_typing(ctx);
        Ok(())
    }

    fn draw(&mut self, target: &mut impl Surface) -> Result<()> {
        if let (Some(session), Some(stage)) = (&self.session, &mut self.stage) {
            match stage.update(&session.shot(), &self.criteria, &self.governor, &mut self.notices) {
                Ok(()) => {
                    stage.present(target);
                    return Ok(());
                }
                Err(error) => {
                    self.notices.fail(&Error::new(format!("{error}; open the model again")))
                }
            }
            self.stage = None;
            (self.wake)();
        }
        let [red, green, blue, _] = ui::BACKDROP.to_normalized_gamma_f32();
        target.clear_color_srgb(red, green, blue, 1.0);
        Ok(())
    }

    fn shown(&mut self, time: Duration) -> Duration {
        self.stalled += time.saturating_sub(LONGEST_STEP).as_secs_f64();
        let drew = self.stage.as_mut().is_some_and(|stage| stage.shown(time, &mut self.governor));
        let moving = self.session.as_ref().is_some_and(Session::is_moving);
        if drew || self.posing || !self.asked.is_empty() {
            Duration::ZERO
        } else if moving {
            IDLE_FRAME
        } else if self.loader.status().is_some()
            || self.stage.as_ref().is_some_and(|s| !s.is_finished())
        {
            POLL
        } else {
            Duration::MAX
        }
    }

    fn poses(&self) -> bool {
        self.posing
    }

    fn keep(&mut self, picture: Picture) {
        self.wants_screenshot = false;
        self.clerk.write_new(self.loader.current.stem(), "png", move |file| picture.save(file));
    }
}
