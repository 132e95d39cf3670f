//! A timed replay, in a window.

use std::sync::Arc;
use std::time::Duration;

use egui::{Key, ViewportCommand};
use glium::Surface;

use super::window::{Content, Screen};
use super::{ui, units};
use crate::base::{Error, Result};
use crate::render::{Renderer, Style};
use crate::replay::{Flight, Report, Sample, draw_and_wait};
use crate::tree::VertexTree;
use crate::walk::Walk;

/// Flies `flight` in a window, and closes it. The picture keeps the flight's resolution whatever
/// the window's, so the figures are those of a replay off screen. Closing it early is a failure.
pub fn replay(tree: Arc<VertexTree>, mut flight: Flight, style: Style) -> Result<Report> {
    let (walk, size, mut name) = (Walk::new(tree)?, flight.view().camera.resolution, String::new());
    Screen::connect()?.show(size, |graphics, _| {
        let renderer = Renderer::new(&graphics)?;
        renderer.name().clone_into(&mut name);
        Ok(Screening { flight: &mut flight, walk, renderer, style, last: Sample::default() })
    })?;
    match flight.frames_left() {
        0 => Ok(flight.report(&name)),
        left => {
            Err(Error::new(format!("the window was closed {left} frames before the path's end")))
        }
    }
}

struct Screening<'a> {
    flight: &'a mut Flight,
    walk: Walk,
    renderer: Renderer,
    style: Style,
    last: Sample,
}

impl Content for Screening<'_> {
    fn lay_out(&mut self, ctx: &egui::Context, _: [u32; 2]) -> Result<()> {
        if self.flight.frames_left() == 0 || ctx.input(|input| input.key_pressed(Key::Escape)) {
            ctx.send_viewport_cmd(ViewportCommand::Close);
        }
        let Sample { number, triangles, total, .. } = self.last;
        let (triangles, time) = (units::count(triangles), total.as_millis());
        ui::figures(ctx, &format!("frame {number}  ·  {triangles} triangles  ·  {time} ms"));
        Ok(())
    }

    fn draw(&mut self, target: &mut impl Surface) -> Result<()> {
        let sample =
            self.flight.step(&mut self.walk, draw_and_wait(&mut self.renderer, &self.style))?;
        self.last = sample.unwrap_or(self.last);
        self.renderer.present(target);
        Ok(())
    }

    fn shown(&mut self, _: Duration) -> Duration {
        Duration::ZERO
    }
}
