//! What `hds` does in place of a window when there is no display: a short replay off screen.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::view_flags::{CameraFlags, DetailFlags, PartFlags, StyleFlags};
use super::{output, terminal};
use crate::base::{Error, Progress, Resources, Result};
use crate::render::{Quality, Renderer, Style};
use crate::replay::{CameraPath, Playback, Player, Report, SyncMode};
use crate::simplify::{Detail, View};
use crate::walk::Walk;

/// About how long the replay takes. The path is thinned to fit.
const REPLAY_TIME: Duration = Duration::from_secs(12);
/// The simplify thread runs free, as it would in the window.
const SYNC_MODE: SyncMode = SyncMode::FreeRunning(Duration::from_millis(16));
/// A limit on the triangles unless the flags set the detail, so that software can draw them.
const BUDGET: u64 = 200_000;

/// Whether a window can be asked for. Only X11 and Wayland systems can be without one.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos"))
        || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

/// Fails if there is no display.
pub fn require_display() -> Result<()> {
    let cause = "there is no display for a window; without --window, the command needs none";
    if has_display() { Ok(()) } else { Err(Error::unavailable(cause)) }
}

/// What the window would have shown.
pub struct HeadlessTour<'a> {
    pub model: &'a ModelFlags,
    pub detail: &'a DetailFlags,
    pub camera: &'a CameraFlags,
    pub parts: &'a PartFlags,
    pub style: &'a StyleFlags,
}

impl HeadlessTour<'_> {
    /// Says that there is no display, flies the canonical path, prints the timings and leaves a
    /// picture in the current folder.
    pub fn run(&self, resources: &Resources) -> Outcome {
        let title = self.model.title();
        terminal::report(
            "note",
            &format!("there is no display, so flying through {title} off screen"),
        );
        let mut renderer = Renderer::off_screen()?;
        let (tree, series) = self.model.open_with_series(resources)?;
        let mut playback = self.model.time.playback(series.clone());
        let camera = self.camera.camera(&tree)?;
        let detail = self.detail.detail(camera.resolution[1]);
        let mut still = View { camera, detail, filter: self.parts.filter(&tree)? };
        let budget = if self.detail.is_chosen() { detail.budget } else { Some(BUDGET) };
        let moving = View { detail: Detail { budget, ..detail }, ..still.clone() };
        let (style, _) = self.style.style(&tree, &still.filter)?;
        let path = CameraPath::canonical(tree.summary());

        let mut walk = Walk::new(Arc::clone(&tree))?;
        let progress = &resources.progress;
        let report = terminal::with_bar(progress, || {
            fly_thinned(&path, moving, &mut walk, &mut playback, &mut renderer, &style, progress)
        })?;
        terminal::print(report.summary().to_string())?;

        // A series is often empty at first.
        let middle = series.as_ref().map(|series| series.times()[0].midpoint(series.times()[1]));
        let slice = self.model.time.slice(series, middle, &mut still)?;
        let is_short = walk.settle(&still)?.short_of_memory || report.is_short_of_memory();
        terminal::warn_if_short_of_memory(is_short, detail);
        renderer.draw(
            walk.lists_mut(),
            &still,
            &Style { quality: Quality::Fine, slice, ..style },
        )?;
        let file = unused_name();
        renderer.picture()?.save(&file)?;
        terminal::print(format!("\n{}", output::written(&file, "")))
    }
}

/// Flies as many frames of `path` as a trial of a few says will fit into the time.
fn fly_thinned(
    path: &CameraPath,
    view: View,
    walk: &mut Walk,
    playback: &mut Playback,
    renderer: &mut Renderer,
    style: &Style,
    progress: &Progress,
) -> Result<Report> {
    const TRIAL_FRAMES: usize = 4;
    let frames = path.cameras.len();
    let mut trial = Player::new(path, frames / TRIAL_FRAMES, view.clone(), SYNC_MODE);
    progress.begin("warming up", 0);
    let mut fly = |player: &mut Player| playback.draw_step(player, walk, (renderer, style));
    fly(&mut trial)?;
    let (began, flown) = (Instant::now(), trial.frames_left());
    while fly(&mut trial)?.is_some() {}
    let whole_path = began.elapsed().mul_f64(frames as f64 / flown as f64);

    let step = whole_path.div_duration_f64(REPLAY_TIME).ceil() as usize;
    let mut player = Player::new(path, step, view, SYNC_MODE);
    player.finish(progress, fly)?;
    Ok(player.report(renderer.name()))
}

/// `hds.png`, or a numbered name if that is taken: nobody asked for this file.
fn unused_name() -> PathBuf {
    let numbered = (2..).map(|number| format!("hds-{number}.png"));
    let mut names = std::iter::once("hds.png".to_owned()).chain(numbered);
    names.find(|name| Path::new(name).symlink_metadata().is_err()).unwrap_or_default().into()
}
