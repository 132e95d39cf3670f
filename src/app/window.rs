//! The window's event loop.
//!
//! The loop sleeps until there is an event, a waker is called or a panel's timer runs out.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::ViewportId;
use egui_glium::{EguiGlium, egui_winit};
use glium::backend::{Context, Facade};
use glium::texture::{RawImage2d, Texture2d};
use glium::{Display, Surface};
use glutin::surface::WindowSurface;
use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use super::background::fonts::FontFallback;
use super::background::system_dialog::SystemDialog;
use super::background::task::Waker;
use super::frame_timer::FrameTimer;
use super::{gl_window, ui};
use crate::base::{Error, PerSystem, Result};
use crate::render::Picture;

/// What a window shows. Through egui's context it asks for a title, or for the end.
pub(super) trait Content {
    /// Takes the input and lays out the panels, for a picture of `resolution` pixels.
    fn lay_out(&mut self, ctx: &egui::Context, resolution: [u32; 2]) -> Result<()>;

    /// Draws what lies under the panels.
    fn draw(&mut self, target: &mut impl Surface) -> Result<()>;

    /// Says how soon it wants the next frame.
    fn on_presented(&mut self) -> Duration;

    /// Learns how long the last frame took, and the time between two refreshes of the screen.
    fn on_timed(&mut self, _time: Duration, _refresh: Option<Duration>) {}

    /// Whether this frame is for [`Content::on_captured`], and not for the screen.
    fn captures_frame(&self) -> bool {
        false
    }

    /// Takes the captured frame.
    fn on_captured(&mut self, _picture: Picture) {}
}

/// The connection to the user's display. A process can have only one, once.
pub struct DisplayConnection(EventLoop<()>);

impl DisplayConnection {
    /// Connects to the display.
    pub fn connect() -> Result<Self> {
        // The keyboard's library is loaded at run time, with a panic if it is not there.
        let elsewhere = "cannot open a window: there is no desktop";
        let linux =
            "cannot open a window without libxkbcommon; on Debian, install libxkbcommon-x11-0";
        let missing = PerSystem { linux, windows: elsewhere, macos: elsewhere }.here();
        let events =
            std::panic::catch_unwind(EventLoop::new).map_err(|_| Error::unavailable(missing))?;
        events.map(Self).map_err(no_display)
    }

    /// Shows what `make` makes, in a window of `size` points, until that is closed.
    pub(super) fn show<C: Content>(
        self,
        size: [u32; 2],
        make: impl FnOnce(Rc<Context>, Waker, SystemDialog) -> Result<C>,
    ) -> Result<()> {
        let proxy = self.0.create_proxy();
        // A waker may outlive the loop, and then there is nobody to wake.
        let wake: Waker = Arc::new(move || proxy.send_event(()).unwrap_or_default());
        let mut program = EventHandler { size, wake, make: Some(make), open: None, failure: None };
        self.0.run_app(&mut program).map_err(no_display)?;
        program.failure.map_or(Ok(()), Err)
    }
}

fn no_display(error: winit::error::EventLoopError) -> Error {
    // The system's reason comes after the place in winit's source.
    let cause = error.to_string();
    let cause = cause.split_once(": ").map_or(&*cause, |(_, reason)| reason);
    Error::unavailable(format!("cannot open a window: {cause}")).with_source(error)
}

struct EventHandler<C, M> {
    size: [u32; 2],
    wake: Waker,
    make: Option<M>,
    open: Option<OpenWindow<C>>,
    failure: Option<Error>,
}

/// The fields are dropped in this order: what lives in the context, the context, the window.
struct OpenWindow<C> {
    content: C,
    egui: EguiGlium,
    fonts: FontFallback,
    display: Display<WindowSurface>,
    window: Window,
    occluded: bool,
    timer: FrameTimer,
    /// The time between two refreshes of its screen, and when that was asked for.
    refresh: Option<(Option<Duration>, Instant)>,
}

impl<C: Content, M: FnOnce(Rc<Context>, Waker, SystemDialog) -> Result<C>> ApplicationHandler
    for EventHandler<C, M>
{
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let Some(make) = self.make.take() else { return };
        let opened = gl_window::create(events, self.size).and_then(|(window, display)| {
            let egui = EguiGlium::new(ViewportId::ROOT, &display, &window, events);
            ui::apply_theme(egui.egui_ctx());
            let dialog = SystemDialog::over(&window);
            let content = make(display.get_context().clone(), self.wake.clone(), dialog)?;
            window.request_redraw();
            Ok(OpenWindow {
                content,
                egui,
                fonts: FontFallback::new(&self.wake),
                display,
                window,
                occluded: false,
                timer: FrameTimer::default(),
                refresh: None,
            })
        });
        self.open = self.or_exit(events, opened);
    }

    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if let StartCause::ResumeTimeReached { .. } = cause {
            events.set_control_flow(ControlFlow::Wait);
            self.user_event(events, ());
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // While the connection to the display is still there.
        self.open = None;
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.open.iter().for_each(|open| open.window.request_redraw());
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = self.open.as_mut().filter(|_| !events.exiting()) else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => return events.exit(),
            WindowEvent::RedrawRequested => {
                let outcome = open.frame(events);
                self.or_exit(events, outcome);
                return;
            }
            WindowEvent::Resized(size) if size.width > 0 && size.height > 0 => {
                open.display.resize(size.into());
            }
            WindowEvent::Occluded(occluded) => open.occluded = occluded,
            _ => {}
        }
        if open.egui.on_event(&open.window, &event).repaint {
            open.window.request_redraw();
        }
    }
}

impl<C, M> EventHandler<C, M> {
    fn or_exit<T>(&mut self, events: &ActiveEventLoop, outcome: Result<T>) -> Option<T> {
        outcome.inspect_err(|_| events.exit()).map_err(|error| self.failure = Some(error)).ok()
    }
}

impl<C: Content> OpenWindow<C> {
    fn frame(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let (began, resolution) = (Instant::now(), <[u32; 2]>::from(self.window.inner_size()));
        if self.occluded || resolution.contains(&0) {
            self.timer = FrameTimer::default();
            return Ok(());
        }
        if let Some(time) = self.timer.begin(began) {
            let refresh = self.refresh();
            self.content.on_timed(time, refresh);
        }
        let ctx = self.egui.egui_ctx().clone();
        let input = self.egui.egui_winit.take_egui_input(&self.window);
        let mut laid_out = Ok(());
        let mut output = ctx.run(input, |ctx| {
            laid_out = laid_out.clone().and_then(|()| self.content.lay_out(ctx, resolution));
        });
        laid_out?;
        self.fonts.load_missing(&ctx, &output.shapes);
        self.egui.egui_winit.handle_platform_output(&self.window, output.platform_output);
        let meshes = ctx.tessellate(output.shapes, output.pixels_per_point);
        let panels =
            UiMeshes { meshes, textures: output.textures_delta, scale: output.pixels_per_point };

        if self.content.captures_frame() {
            let texture = Texture2d::empty(&self.display, resolution[0], resolution[1]);
            let texture = texture.map_err(|error| {
                Error::unavailable(format!("no screenshot: {error}")).with_source(error)
            })?;
            self.paint(&panels, &mut texture.as_surface())?;
            self.content.on_captured(picture(texture.read()));
        } else {
            let mut target = self.display.draw();
            let painted = self.paint(&panels, &mut target);
            self.window.pre_present_notify();
            target.finish().map_err(|error| {
                Error::unavailable(format!("the window is lost: {error}")).with_source(error)
            })?;
            painted?;
        }
        let delay = self.content.on_presented();
        self.timer.end(Instant::now(), delay.is_zero());

        let Some(viewport_output) = output.viewport_output.remove(&ViewportId::ROOT) else {
            return Ok(());
        };
        let mut info = egui::ViewportInfo::default();
        let (commands, window) = (viewport_output.commands, &self.window);
        egui_winit::process_viewport_commands(&ctx, &mut info, commands, window, &mut Vec::new());
        if info.events.contains(&egui::ViewportEvent::Close) {
            events.exit();
        }
        let delay = delay.min(viewport_output.repaint_delay);
        events.set_control_flow(
            began.checked_add(delay).map_or(ControlFlow::Wait, ControlFlow::WaitUntil),
        );
        Ok(())
    }

    /// The window may have been moved to another screen, so this is asked for again now and then.
    fn refresh(&mut self) -> Option<Duration> {
        self.refresh.take_if(|(_, asked)| asked.elapsed() > Duration::from_secs(2));
        let ask = || {
            let millihertz = self.window.current_monitor()?.refresh_rate_millihertz()?;
            Duration::from_secs(1000).checked_div(millihertz)
        };
        self.refresh.get_or_insert_with(|| (ask(), Instant::now())).0
    }

    fn paint(&mut self, panels: &UiMeshes, target: &mut impl Surface) -> Result<()> {
        self.content.draw(target)?;
        let UiMeshes { meshes, textures, scale } = panels;
        self.egui.painter.paint_and_update_textures(
            &self.display,
            target,
            *scale,
            meshes,
            textures,
        );
        Ok(())
    }
}

/// What egui wants drawn.
struct UiMeshes {
    meshes: Vec<egui::ClippedPrimitive>,
    textures: egui::TexturesDelta,
    scale: f32,
}

fn picture(image: RawImage2d<u8>) -> Picture {
    let rows = image.data.as_chunks().0.chunks(image.width as usize).rev();
    let pixels = rows.flatten().map(|&[red, green, blue, _]| [red, green, blue]).collect();
    Picture { resolution: [image.width, image.height], pixels }
}
