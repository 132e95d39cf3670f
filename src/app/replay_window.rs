//! A timed replay, in a window.

use std::sync::Arc;
use std::time::Duration;

use egui::{Key, ViewportCommand};
use glium::Surface;

use super::window::{Content, DisplayConnection};
use super::{ui, units};
use crate::base::{Error, ErrorKind, Result};
use crate::render::{Renderer, Style};
use crate::replay::{FramePictures, FrameSample, Playback, Player, Report};
use crate::tree::VertexTree;
use crate::walk::Walk;

/// Plays a replay in a window, and closes it. The picture keeps the player's resolution whatever
/// the window's, so the timings are those of a replay off screen. Closing it early is a failure.
pub fn replay(
    tree: Arc<VertexTree>,
    mut player: Player,
    playback: Playback,
    style: Style,
    pictures: Option<&mut FramePictures>,
) -> Result<Report> {
    let (walk, size, mut name) = (Walk::new(tree)?, player.view().camera.resolution, String::new());
    DisplayConnection::connect()?.show(size, |graphics, _, _| {
        let mut renderer = Renderer::new(&graphics)?;
        player.prepare(&mut renderer);
        renderer.name().clone_into(&mut name);
        Ok(ReplayWindow {
            player: &mut player,
            playback,
            walk,
            renderer,
            style,
            pictures,
            last: FrameSample::default(),
        })
    })?;
    match player.frames_left() {
        0 => Ok(player.report(&name)),
        left => {
            let cause = format!("the window was closed {left} frames before the path's end");
            Err(Error::of_kind(ErrorKind::Cancelled, cause))
        }
    }
}

struct ReplayWindow<'a> {
    player: &'a mut Player,
    playback: Playback,
    walk: Walk,
    renderer: Renderer,
    style: Style,
    pictures: Option<&'a mut FramePictures>,
    last: FrameSample,
}

impl Content for ReplayWindow<'_> {
    fn lay_out(&mut self, ctx: &egui::Context, _: [u32; 2]) -> Result<()> {
        if self.player.frames_left() == 0 || ctx.input(|input| input.key_pressed(Key::Escape)) {
            ctx.send_viewport_cmd(ViewportCommand::Close);
        }
        let FrameSample { number, frame, drawn, total, .. } = self.last;
        let (triangles, time) = (units::count(drawn.triangles), total.as_millis());
        let figures =
            format!("{triangles} triangles  ·  {time} ms  ·  error {:.2} px", frame.error.0);
        ui::status_line(ctx, &format!("frame {number}  ·  {figures}"));
        Ok(())
    }

    fn draw(&mut self, target: &mut impl Surface) -> Result<()> {
        let sample = self.playback.draw_step(
            self.player,
            &mut self.walk,
            (&mut self.renderer, &self.style),
        )?;
        if let (Some(sample), Some(pictures)) = (sample, &mut self.pictures) {
            pictures.keep(sample.number, &self.renderer)?;
        }
        self.last = sample.unwrap_or(self.last);
        self.renderer.present(target);
        Ok(())
    }

    fn on_presented(&mut self) -> Duration {
        Duration::ZERO
    }
}
