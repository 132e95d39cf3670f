//! One frame of the window: finished background work, input, the panels, the picture.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use egui::ViewportCommand;
use glium::Surface;
use glium::backend::Context;

use super::background::io_worker::{IoWorker, JobResult};
use super::background::load::{LoadRequest, Loaded, Loader, add_files};
use super::background::system_dialog::{Answer, SystemDialog};
use super::background::task::Waker;
use super::commands::SNAP_RADIUS;
use super::input::{Action, InputContext, InputTranslator};
use super::keys::{AppCommand, Command, Panel};
use super::navigation::screen_space::ScreenPoint;
use super::notices::Notices;
use super::options::Options;
use super::session::{InputState, Session};
use super::state::AppState;
use super::tools::PickRequest;
use super::ui::{self, Panels};
use super::viewport::Viewport;
use super::viewport::criteria::Criteria;
use super::viewport::governor::Governor;
use super::window::Content;
use crate::base::{Error, Result, WarningKind, has_extension};
use crate::render::Picture;
use crate::replay::CameraPath;
use crate::review::{bcf, views};

/// The longest time step of a frame, so that a stall does not make the camera jump.
const LONGEST_STEP: Duration = Duration::from_millis(150);
/// How often a load or a cut under way is polled, if nothing wakes the window sooner.
const POLL: Duration = Duration::from_millis(100);
/// The time between frames in which nothing new is drawn, where vsync does not set one.
const IDLE_FRAME: Duration = Duration::from_millis(12);

/// Everything in the window.
pub struct App {
    state: AppState,
    panels: Panels,
    wake: Waker,
    graphics: Rc<Context>,
    input: InputTranslator,
    resolution: [u32; 2],
    /// Whether a failure to load is the end of the program.
    must_load: bool,
    typing: bool,
    /// The command for which files are being chosen.
    choosing_for: AppCommand,
    wants_screenshot: bool,
    capturing: bool,
    last_frame: Instant,
    /// Seconds that slow frames have kept the user waiting.
    stalled: f64,
}

impl App {
    pub fn new(
        options: Options,
        graphics: Rc<Context>,
        wake: Waker,
        dialog: SystemDialog,
    ) -> Result<Self> {
        let Options { model, older, start, views, resources, watch, .. } = options;
        let video_memory = graphics.get_free_video_memory().map(|bytes| bytes as u64);
        let state = AppState {
            session: None,
            viewport: None,
            governor: Governor::new(options.fps, resources.memory, video_memory),
            loader: Loader::new(
                LoadRequest { model, older, views, start },
                resources,
                watch,
                &wake,
            ),
            io_worker: IoWorker::new(wake.clone(), dialog),
            notices: Notices::new(options.sink),
            criteria: Criteria::new(options.detail, options.automatic),
            queued: Vec::new(),
        };
        Ok(Self {
            state,
            panels: Panels::new(&wake),
            wake,
            graphics,
            input: InputTranslator::default(),
            resolution: options.size,
            must_load: !watch,
            typing: false,
            choosing_for: AppCommand::Open,
            wants_screenshot: false,
            capturing: false,
            last_frame: Instant::now(),
            stalled: 0.0,
        })
    }

    /// Opens models, takes in views and plays paths, each known by its extension.
    fn open(&mut self, mut files: Vec<PathBuf>) {
        let is_path = |file: &PathBuf| has_extension(file, &["path", "views"]);
        let others = |file: &mut PathBuf| {
            is_path(file)
                || has_extension(file, &[views::EXTENSION])
                || has_extension(file, &bcf::EXTENSIONS)
        };
        for file in files.extract_if(.., others) {
            match &self.state.session {
                None => self.state.notices.warn("open a model before its views or paths"),
                Some(session) if !is_path(&file) => {
                    session.import_views(file, &self.state.io_worker)
                }
                Some(session) => {
                    let tree = session.tree.clone();
                    self.state
                        .io_worker
                        .send(move || CameraPath::read(&file, tree.summary()).map(JobResult::Path));
                }
            }
        }
        if !files.is_empty() {
            let style = self.state.session.as_ref().map(|session| &session.style);
            let request = self.state.loader.current.with_files(files, self.resolution, style);
            let Some(request) = self.state.notices.unless_failed(request) else { return };
            self.state.loader.open(request);
            self.must_load = false;
        }
    }

    /// Acts on the files that were chosen in a dialog.
    fn take_chosen(&mut self, files: Vec<PathBuf>) {
        match self.choosing_for {
            _ if files.is_empty() => {}
            AppCommand::Add => self.state.loader.change(|model| add_files(model, files)),
            AppCommand::Compare => self.state.loader.compare_with(Some(files)),
            _ => self.open(files),
        }
    }

    fn take_model(&mut self, ctx: &egui::Context) -> Result<()> {
        let Some(outcome) = self.state.loader.take() else { return Ok(()) };
        match outcome.and_then(|loaded| self.install(loaded)) {
            Err(error) if self.must_load => return Err(error),
            Err(error) => self.state.notices.fail(&error),
            Ok(()) => {
                let title = self.state.loader.current.title().replace(char::is_control, " ");
                ctx.send_viewport_cmd(ViewportCommand::Title(format!("{title} - hds")));
            }
        }
        self.must_load = false;
        Ok(())
    }

    fn install(&mut self, loaded: Loaded) -> Result<()> {
        self.state.viewport = Some(Viewport::new(
            loaded.tree.clone(),
            loaded.series.clone(),
            self.graphics.clone(),
            self.wake.clone(),
        )?);
        self.state.notices.dismiss_errors();
        for warning in loaded.tree.summary().warnings_with_kinds() {
            // Triangles without area are no loss to the picture.
            match warning.kind {
                WarningKind::DegenerateTriangles => self.state.notices.print_warning(&warning.text),
                _ => self.state.notices.warn(warning.text),
            }
        }
        let warnings = loaded.series.iter().flat_map(|series| &series.description.warnings);
        warnings.for_each(|warning| self.state.notices.warn(warning.clone()));
        let older = self.state.session.take().filter(|_| loaded.is_reload);
        let session =
            self.state.session.insert(Session::new(loaded, &self.wake, &self.state.io_worker));
        self.panels.forget_model();
        if let Some(changes) = &session.changes {
            self.panels.open = Some(Panel::Changes);
            self.state.notices.print_result(changes.summary());
            changes.warning().into_iter().for_each(|warning| self.state.notices.warn(warning));
        }
        let Some(older) = older else { return Ok(()) };
        self.state.notices.done(format!("reloaded {}", self.state.loader.current.title()));
        session.carry_over_from(older)
    }

    fn take_job_results(&mut self) {
        while let Some(result) = self.state.io_worker.next_result() {
            match (self.state.notices.unless_failed(result), &mut self.state.session) {
                (Some(JobResult::Written(file)), _) => {
                    self.state.notices.done(format!("wrote {}", file.display()))
                }
                (Some(JobResult::Chosen(Answer::Files(files))), _) => self.take_chosen(files),
                (Some(JobResult::Chosen(Answer::NoDialog)), _) => {
                    self.panels.browse(self.state.loader.current.folder())
                }
                (Some(JobResult::Views { file, views, message }), Some(session)) => {
                    message.into_iter().for_each(|message| self.state.notices.done(message));
                    if file == session.views_file {
                        session.views = views;
                    }
                }
                (Some(JobResult::Scene(file, views)), Some(session)) => {
                    self.state.notices.done(format!("saved the scene in {}", file.display()));
                    self.state.loader.current.views.clone_from(&file);
                    (session.views_file, session.views) = (file, views);
                }
                (Some(JobResult::Recall(Some(view))), Some(session)) => {
                    session.recall(&view, &mut self.state.notices)
                }
                (Some(JobResult::ClashTarget(file, version)), Some(session)) => {
                    session.clashes.export(session.exporter(version), file)
                }
                (Some(JobResult::Path(path)), Some(session)) => {
                    session.recorder.path = path;
                    session.recorder.play();
                }
                _ => {}
            }
        }
    }

    /// Acts on the frame's events, and advances the session by its time step.
    fn take_input(&mut self, ctx: &egui::Context) {
        let (events, dropped, time, boost) = ctx.input(|input| {
            let dropped = input.raw.dropped_files.iter().filter_map(|file| file.path.clone());
            (input.events.clone(), dropped.collect(), input.time, input.modifiers.shift)
        });
        self.open(dropped);
        let now = InputContext {
            time: time - self.stalled,
            pixels_per_point: ctx.pixels_per_point(),
            typing: self.typing || self.panels.file_dialog.is_some(),
            covered: &|at| ui::covers(ctx, at),
        };
        let actions = self.input.read(&events, &now);
        let (cursor, scale) = (self.input.hover(&now), f64::from(now.pixels_per_point));
        let (heading, dragging) = (self.input.heading(), self.input.is_dragging());
        let mut input_state = InputState { heading, boost, dragging, hover: None };
        for command in std::mem::take(&mut self.state.queued) {
            self.execute(ctx, command, None);
        }
        for action in actions {
            match (action, &mut self.state.session) {
                (Action::Command(command), _) => self.execute(ctx, command, cursor),
                (gesture, Some(session)) => session.gesture(gesture, &input_state, scale),
                (_, None) => {}
            }
        }
        let since = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed();
        if let Some(session) = &mut self.state.session {
            session.controller.navigator.resize(self.resolution);
            let pick_request = |screen_point| PickRequest {
                camera: session.camera(),
                cursor: screen_point,
                snap_radius: SNAP_RADIUS * scale,
            };
            input_state.hover = cursor.map(pick_request);
            // The time that the window slept is not time spent moving.
            let step = if session.is_animating() { since.min(LONGEST_STEP) } else { IDLE_FRAME };
            session.advance(&input_state, step.as_secs_f64(), &mut self.state.notices);
        }
    }

    fn execute(&mut self, ctx: &egui::Context, command: Command, cursor: Option<ScreenPoint>) {
        let command = match (command, &mut self.state.session) {
            (Command::App(command), _) => command,
            (Command::Model(command), Some(session)) => {
                return session.execute(command, cursor, &mut self.state.notices);
            }
            (Command::Model(_), None) => return,
        };
        let active =
            self.state.viewport.as_ref().map_or(0, |viewport| viewport.last().frame.active);
        match command {
            AppCommand::Open | AppCommand::Add | AppCommand::Compare => {
                self.choosing_for = command;
                self.state
                    .io_worker
                    .choose_files(self.state.loader.current.folder(), &ui::EXTENSIONS)
            }
            AppCommand::Show(panel) => {
                self.panels.open = Some(panel).filter(|_| self.panels.open != Some(panel));
                if let (Panel::Sections, Some(session)) = (panel, &mut self.state.session) {
                    session.shows_sections = self.panels.open.is_some();
                }
            }
            AppCommand::Find => self.panels.type_in(Panel::Parts),
            AppCommand::FindClashes => self.panels.type_in(Panel::Clashes),
            AppCommand::SaveView => self.panels.type_in(Panel::Views),
            AppCommand::NextCriterion => {
                self.state.criteria.criterion = self.state.criteria.criterion.next()
            }
            AppCommand::MoreDetail => self.state.criteria.scale(std::f64::consts::SQRT_2, active),
            AppCommand::LessDetail => {
                self.state.criteria.scale(std::f64::consts::FRAC_1_SQRT_2, active)
            }
            AppCommand::Help => self.panels.help ^= true,
            AppCommand::Screenshot => self.wants_screenshot = self.state.viewport.is_some(),
            AppCommand::FullScreen => {
                self.panels.full_screen ^= true;
                ctx.send_viewport_cmd(ViewportCommand::Fullscreen(self.panels.full_screen));
            }
            AppCommand::Escape => self.back_out(),
            AppCommand::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
        }
    }

    fn back_out(&mut self) {
        let backed_out = std::mem::take(&mut self.panels.help)
            || self.state.notices.dismiss_errors()
            || self.state.session.as_mut().is_some_and(Session::back_out);
        if !backed_out {
            self.panels.open = None;
        }
    }
}

impl Content for App {
    fn lay_out(&mut self, ctx: &egui::Context, resolution: [u32; 2]) -> Result<()> {
        self.resolution = resolution;
        self.take_model(ctx)?;
        self.take_job_results();
        self.take_input(ctx);
        // A screenshot waits for the final picture, unless the camera does not.
        let ready = self.state.viewport.as_ref().zip(self.state.session.as_ref());
        let ready = ready.is_some_and(|(viewport, session)| {
            (viewport.is_finished() && !session.is_finding_caps())
                || session.recorder.is_playing()
                || session.clock.is_some_and(|clock| clock.is_playing)
        });
        self.capturing = self.wants_screenshot && ready;
        if let Some(files) = ui::show(ctx, &mut self.state, &mut self.panels, self.capturing) {
            self.take_chosen(files);
        }
        self.typing = ui::is_typing(ctx);
        Ok(())
    }

    fn draw(&mut self, target: &mut impl Surface) -> Result<()> {
        if let (Some(session), Some(viewport)) = (&self.state.session, &mut self.state.viewport) {
            match viewport.update(
                &session.frame_request(),
                &self.state.criteria,
                &self.state.governor,
                &mut self.state.notices,
            ) {
                Ok(()) => {
                    viewport.present(target);
                    return Ok(());
                }
                Err(error) => {
                    let advice = format!("{error}; open the model again");
                    self.state
                        .notices
                        .fail(&Error::of_kind(error.kind(), advice).with_source(error))
                }
            }
            self.state.viewport = None;
            (self.wake)();
        }
        let [red, green, blue, _] = ui::BACKDROP.to_normalized_gamma_f32();
        target.clear_color_srgb(red, green, blue, 1.0);
        Ok(())
    }

    fn on_timed(&mut self, time: Duration, refresh: Option<Duration>) {
        self.stalled += time.saturating_sub(LONGEST_STEP).as_secs_f64();
        self.state.governor.set_refresh(refresh);
        if let Some(viewport) = &mut self.state.viewport {
            viewport.on_timed(time, &mut self.state.governor);
        }
    }

    fn on_presented(&mut self) -> Duration {
        let drew = self.state.viewport.as_ref().is_some_and(Viewport::has_new_picture);
        let moving = self.state.session.as_ref().is_some_and(Session::is_animating);
        if drew || self.capturing || !self.state.queued.is_empty() {
            Duration::ZERO
        } else if moving {
            IDLE_FRAME
        } else if self.state.loader.status().is_some()
            || self.state.viewport.as_ref().is_some_and(|s| !s.is_finished())
        {
            POLL
        } else {
            Duration::MAX
        }
    }

    fn captures_frame(&self) -> bool {
        self.capturing
    }

    fn on_captured(&mut self, picture: Picture) {
        self.wants_screenshot = false;
        self.state
            .io_worker
            .write_new(self.state.loader.current.stem(), "png", move |file| picture.save(file));
    }
}
