//! Plays a camera path and times its frames. It is stepped from outside, so a loop and a window
//! drive it alike.

use std::time::{Duration, Instant};

use super::path::CameraPath;
use super::report::{FrameSample, Report};
use crate::base::{Progress, Result};
use crate::camera::Camera;
use crate::cut::{ActiveLists, Drawn};
#[cfg(feature = "opengl")]
use crate::render::{Renderer, Style};
use crate::simplify::View;
use crate::walk::Walk;

/// How long a frame may spend applying updates when it does not wait for them all.
const APPLY_LIMIT: Duration = Duration::from_millis(8);

/// How frames are synchronised with the simplify thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyncMode {
    /// Each frame waits for a whole simplify pass, so the counts repeat exactly.
    Lockstep,
    /// The simplify thread runs free, and frames begin at least this far apart.
    FreeRunning(Duration),
}

/// A replay in progress.
#[derive(Clone, Debug)]
pub struct Player {
    /// The cameras to fly, with their numbers in the path.
    cameras: Vec<(usize, Camera)>,
    view: View,
    sync_mode: SyncMode,
    last_began: Option<Instant>,
    samples: Vec<FrameSample>,
}

impl Player {
    /// Unless frames are in lockstep, none of `renderer`'s waits for a texture's tiles.
    #[cfg(feature = "opengl")]
    pub fn prepare(&self, renderer: &mut Renderer) {
        if self.sync_mode != SyncMode::Lockstep {
            renderer.load_tiles_in_background(std::sync::Arc::new(|| {}));
        }
    }

    /// A replay of every `step`th camera of `path`, with the resolution, the projection, the detail
    /// and the filter of `view`.
    pub fn new(path: &CameraPath, step: usize, view: View, sync_mode: SyncMode) -> Self {
        let cameras: Vec<_> =
            path.cameras.iter().copied().enumerate().step_by(step.max(1)).collect();
        Self {
            samples: Vec::with_capacity(cameras.len()),
            cameras,
            view,
            sync_mode,
            last_began: None,
        }
    }

    /// The view of the last frame.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The number of frames still to fly.
    pub fn frames_left(&self) -> usize {
        self.cameras.len() - self.samples.len()
    }

    /// Flies and times the next frame; `None` when the path is over. `draw` draws the lists, waits
    /// for the picture, and says what that took.
    ///
    /// The first camera is settled and drawn once before the clock starts, so that the timings are
    /// those of walking and not of opening.
    pub fn step(
        &mut self,
        walk: &mut Walk,
        mut draw: impl FnMut(&mut ActiveLists, &View) -> Result<Drawn>,
    ) -> Result<Option<FrameSample>> {
        let sample = self.step_with(walk, |_, _, _| Ok(()), |lists, view, ()| draw(lists, view))?;
        Ok(sample.copied())
    }

    /// The same, where each frame begins with `prepare`. That is given the frame's number, may
    /// change the view for this frame, and hands something on to `draw`.
    pub(super) fn step_with<T>(
        &mut self,
        walk: &mut Walk,
        mut prepare: impl FnMut(usize, &mut View, SyncMode) -> Result<T>,
        mut draw: impl FnMut(&mut ActiveLists, &View, &T) -> Result<Drawn>,
    ) -> Result<Option<&mut FrameSample>> {
        let Some(&(number, camera)) = self.cameras.get(self.samples.len()) else { return Ok(None) };
        let Camera { resolution, projection, .. } = self.view.camera;
        self.view.camera = Camera { resolution, projection, ..camera };
        match (self.last_began, self.sync_mode) {
            (None, _) => {
                let mut view = self.view.clone();
                let prepared = prepare(number, &mut view, SyncMode::Lockstep)?;
                walk.settle(&view)?;
                draw(walk.lists_mut(), &view, &prepared)?;
            }
            (Some(last), SyncMode::FreeRunning(period)) if !self.view.detail.is_full() => {
                std::thread::sleep(period.saturating_sub(last.elapsed()));
            }
            _ => {}
        }

        let began = *self.last_began.insert(Instant::now());
        let mut view = self.view.clone();
        let prepared = prepare(number, &mut view, self.sync_mode)?;
        let frame = match self.sync_mode {
            SyncMode::Lockstep => walk.advance_in_step(&view)?,
            SyncMode::FreeRunning(_) => walk.advance(&view, APPLY_LIMIT)?,
        };
        if let Some(damage) = walk.take_damage() {
            return Err(damage);
        }
        let drawing = Instant::now();
        let drawn = draw(walk.lists_mut(), &view, &prepared)?;
        let (draw, total) = (drawing.elapsed(), began.elapsed());
        self.samples.push(FrameSample { number, frame, drawn, draw, total });
        Ok(self.samples.last_mut())
    }

    /// Flies all the frames that are left, each by `step`, which calls [`Player::step`].
    pub fn finish(
        &mut self,
        progress: &Progress,
        mut step: impl FnMut(&mut Self) -> Result<Option<FrameSample>>,
    ) -> Result<()> {
        let (began, frames) = (Instant::now(), self.frames_left());
        progress.begin("flying", frames as u64);
        while step(self)?.is_some() {
            progress.advance(1)?;
        }
        log::debug!("{frames} frames took {:.3} s", began.elapsed().as_secs_f64());
        Ok(())
    }

    /// The measurements so far, as those of `renderer`.
    pub fn report(self, renderer: &str) -> Report {
        Report { renderer: renderer.to_owned(), samples: self.samples }
    }
}

/// A player's `draw` that needs no OpenGL: it counts the triangles that a renderer would be given.
#[cfg(feature = "cli")]
pub fn count_in_view() -> impl FnMut(&mut ActiveLists, &View) -> Result<Drawn> {
    let mut seen = Vec::new();
    move |lists, view| {
        let frustum = crate::camera::Frustum::new(&view.camera);
        seen.clear();
        lists.cull(|bounds| frustum.touches(bounds), &mut seen);
        let triangles = seen.iter().map(|&id| lists.list(id).vertices().len() as u64 / 3).sum();
        Ok(Drawn { triangles, ..Drawn::default() })
    }
}

/// A player's `draw` that draws with `renderer` and waits for the picture.
#[cfg(feature = "opengl")]
pub fn draw_and_wait(
    renderer: &mut Renderer,
    style: &Style,
) -> impl FnMut(&mut ActiveLists, &View) -> Result<Drawn> {
    move |lists, view| {
        renderer.stream_tiles(lists, &view.camera)?;
        renderer.take_damage().map_or(Ok(()), Err)?;
        renderer.draw(lists, view, style).inspect(|_| renderer.finish())
    }
}
